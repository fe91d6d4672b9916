#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/date.hpp"
#include "table/options.hpp"

namespace gpsmc::table {

/// The usual codes for a missing value, and the user's.
class MissingCodes {
 public:
  explicit MissingCodes(const std::vector<std::string>& codes);

  bool match(std::string_view cell) const;
  /// By value, so that the code -9999 also covers -9999.0.
  bool match(double value) const;
  bool has_numbers() const { return !values_.empty(); }

 private:
  std::vector<std::string> codes_;
  std::vector<double> values_;
};

/// The lines from `first` to `last`, both included and counted from 1.
struct LineRange {
  std::size_t first;
  std::size_t last;
};

/// One --where.
struct Condition {
  std::string column;
  std::string value;
};

Condition parse_condition(const std::string& given);

/// ReadOptions, checked and parsed.
struct Settings {
  explicit Settings(const ReadOptions& options);

  std::string encoding;
  std::optional<char> delimiter;
  std::optional<char> decimal;
  std::optional<DateOrder> date_order;
  bool has_months;  ///< --date-order ym
  MissingCodes missing;
  std::optional<std::size_t> header_row;
  std::vector<LineRange> skipped;
  std::vector<Condition> conditions;
  bool zones;
  std::optional<int> year;
  std::vector<std::string> dates;
  std::vector<std::string> not_dates;
  bool guesses_dates;

  bool skips(std::size_t line) const;
};

/// False for characters that mean something else in a table.
bool can_delimit(char c);

}  // namespace gpsmc::table
