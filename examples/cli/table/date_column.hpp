#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "table/cells.hpp"
#include "table/digit_guess.hpp"

namespace gpsmc::table {

/// How a column's dates were read. It settles the doubts about later rows, which may be too few to
/// settle them again.
struct DateStyle {
  Holds holds = Holds::unknown;
  std::optional<DateOrder> order{};
  bool has_months = false;    ///< Mar 01 is March 2001.
  std::optional<int> year{};  ///< Mar 01 is a day of this year.
  std::optional<Packing> packing{};
  std::size_t width = 0;  ///< The digits that the packing was for.
  /// The state is from a release with looser rules, and later rows must match its times.
  bool has_old_rules = false;
};

struct Instant {
  double seconds;  ///< Since 1970: in UTC if there is a zone, and else as the clock read.
  std::optional<int> zone{};  ///< Seconds ahead of UTC.
};

/// The dates in one column. A flag decides first, then the cells, then the earlier style. What
/// stays open is an error that names the flag.
class DateColumn {
 public:
  /// `cells` must outlive this.
  DateColumn(const CellReader& cells, std::size_t column, Role role, const DateStyle& earlier = {});

  /// Decides once the column has a value, and then keeps to it, so that a stream cannot change
  /// its reading halfway.
  void settle();

  bool holds_dates() const;
  /// Whether the dates, in the rows so far, come with a time of day.
  bool has_clocks() const { return order_evidence().has_clocks; }
  /// Of a cell that is not missing.
  Instant read(const Cell& cell) const;

  DateStyle style() const;
  /// What was guessed, with the flag that would overrule it; or empty. Ask once a cell is read.
  std::string assumption() const;
  /// Why the reading may well be wrong, as for numbers that look like dates; or empty.
  std::string doubt() const;

 private:
  const TimeEvidence& evidence() const { return cells_.evidence(column_); }
  const OrderEvidence& order_evidence() const;
  bool has_months() const;
  std::optional<int> year() const;
  Date parse(const Cell& cell) const;
  double in_order(const Date& date, const Cell& cell) const;
  std::string flag(const char* name) const;

  const CellReader& cells_;
  std::size_t column_;
  Role role_;
  DateStyle earlier_;
  bool is_settled_ = false;
  DigitGuess digits_;
  std::optional<DateOrder> order_;  ///< Of the flag, or the earlier one if it fits.
};

}  // namespace gpsmc::table
