#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/kind.hpp"
#include "table/names.hpp"
#include "table/record.hpp"
#include "table/report.hpp"
#include "table/settings.hpp"
#include "table/time_evidence.hpp"

namespace gpsmc::table {

struct Cell {
  std::string_view text;
  std::size_t line;
  std::size_t column;
};

Kind kind_of(std::string_view text, const MissingCodes& missing);

/// What a flag or a saved state says of a column.
enum class Holds { unknown, dates, no_dates };

/// Converts cells to numbers, and gathers what DateColumn needs for dates. Alone, 1,234 can be read
/// in two ways, so it learns from the cells that cannot, and refuses to guess where there are none.
class CellReader {
 public:
  CellReader(const Settings& settings, const Report& report, Headings headings, char delimiter);

  const Settings& settings() const { return settings_; }
  const Headings& headings() const { return headings_; }
  const std::vector<std::string>& names() const { return headings_.names; }
  std::size_t find(std::string_view name) const { return headings_.find(name, report_); }

  /// Never fails, since nobody may ask for the column that has a fault.
  void learn(const Record& row);

  Kind kind(std::string_view text) const;
  /// That of the column's first value, if it has had one.
  Kind usual_kind(std::size_t column) const { return habits_.at(column).first_value; }
  Holds stated(std::size_t column) const { return habits_.at(column).stated; }
  const TimeEvidence& evidence(std::size_t column) const { return habits_.at(column).times; }
  /// The column's first cell that was not empty.
  std::string_view example(std::size_t column) const { return habits_.at(column).example; }
  /// NaN if missing.
  double number(const Cell& cell) const;
  [[noreturn]] void reject(const Cell& cell, const std::string& reason) const;

 private:
  /// What a column has shown of itself.
  struct Habits {
    Kind first_value = Kind::missing;
    std::string example{};
    std::optional<char> decimal{};
    std::size_t decimal_line = 0;
    bool groups_thousands = false;
    Holds stated = Holds::unknown;
    TimeEvidence times{};
  };

  void learn_decimal(const Cell& cell);
  void learn_time(const Cell& cell);
  bool is_decimal_by_default(char mark) const;
  double parse(const Cell& cell) const;

  const Settings& settings_;
  const Report& report_;
  Headings headings_;
  char delimiter_;
  std::vector<Habits> habits_;
  std::size_t last_learnt_line_ = 0;
  std::string decimals_seen_;  ///< In any column.
};

}  // namespace gpsmc::table
