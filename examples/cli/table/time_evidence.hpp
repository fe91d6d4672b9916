#pragma once

// What the cells of a column show about the way it writes times, gathered in bounded memory.

#include <array>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "table/date.hpp"
#include "table/digit_dates.hpp"

namespace gpsmc::table {

/// Of the order of day, month and year.
struct OrderEvidence {
  void learn(const Date& date, std::size_t line);
  bool allows(DateOrder order) const { return is_possible[static_cast<int>(order)]; }
  /// Whether another order also fits every cell, and gives other dates.
  bool has_rival(DateOrder order) const;

  std::vector<DateOrder> suggested{date_orders.begin(), date_orders.end()};  ///< Still open.
  std::size_t settled_on_line = 0;
  bool matters = false;  ///< It does not for the likes of 2019-12-31.
  bool has_clocks = false;
  std::array<bool, 3> is_possible{true, true, true};
  std::array<bool, 3> differs_from_next{};  ///< Of each order, and the first follows the last.
};

/// Of whether the numbers in Mar 01 and its like are years.
struct MonthEvidence {
  void learn(const Date& date);
  bool suggests_years() const;

  std::optional<MonthAndNumber> last{};
  bool has_no_day = false;   ///< As in Mar 99.
  bool has_no_year = false;  ///< As in Mar 1.
  std::size_t monthly_steps = 0;
  std::size_t other_steps = 0;
  std::size_t new_years = 0;  ///< Steps between the end of a year and the start of one.
};

/// Of whether a column of numbers holds dates.
struct DigitEvidence {
  void learn(std::string_view text, std::size_t line);
  std::size_t fits(Packing packing) const { return fitting[static_cast<int>(packing)]; }
  bool all_fit(Packing packing) const { return cells > 0 && fits(packing) == cells; }
  /// Allows for a few mistyped dates, which are then reported.
  bool most_fit(Packing packing) const { return cells > 0 && 10 * fits(packing) >= 9 * cells; }
  /// Whether there are so many values, in more than one hundred, that a counter or a measurement
  /// would have hit an impossible date.
  bool is_telling() const;

  std::size_t cells = 0;
  std::size_t width = 0;  ///< The most digits in a cell that could be a date.
  std::array<std::size_t, packings.size()> fitting{};
  std::vector<OrderEvidence> orders{};  ///< By packing, once a cell has fitted one.
  std::set<long long> first_values{};
  long long least = 0;
  long long greatest = 0;
  long long last = 0;
  std::size_t small_steps = 0;  ///< From row to row, in the last two digits alone.
  bool all_are_clocks = true;
  bool all_are_dotted = true;  ///< As is_dotted_date says.
  bool has_leading_zero = false;
};

/// Of whether a column holds time zones.
struct ZoneEvidence {
  void learn(std::string_view text);

  bool all_are_zones = true;
  bool all_are_names = true;  ///< In capitals, as CET and UTC+1.
  bool has_numbers = false;   ///< As +01 and -0500, which could be anything.
  std::optional<int> least{};
  std::optional<int> greatest{};
};

struct TimeEvidence {
  OrderEvidence order;
  MonthEvidence months;
  DigitEvidence digits;
  ZoneEvidence zones;
  std::string example;  ///< The first cell with a value.
  std::size_t example_line = 0;
};

std::vector<DateOrder> suggested_by(const Date& date, std::vector<DateOrder> orders);

}  // namespace gpsmc::table
