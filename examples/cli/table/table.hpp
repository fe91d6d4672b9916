#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/kind.hpp"
#include "table/options.hpp"
#include "table/times.hpp"

namespace gpsmc::table {

struct Times {
  std::vector<double> values;               ///< NaN where missing.
  bool are_dates = false;                   ///< If so, the values are seconds since 1970 in UTC.
  std::vector<std::optional<int>> zones{};  ///< Where the file gives one: seconds ahead of UTC.
};

/// A whole file, by default not empty. Cells stay text until their column is asked for, so a
/// column that nobody uses cannot cause an error. Every failure is an InvalidArgument.
///
///     const Table table = Table::read("flow.csv");
///     const std::vector<double> flow = table.numbers(table.find("flow"));
class Table {
 public:
  /// The path "-" stands for standard input.
  static Table read(const std::filesystem::path& path, const ReadOptions& options = {});
  /// For bytes already in memory. Messages call them `source`.
  static Table parse(std::string_view bytes, std::string source, const ReadOptions& options = {});

  const std::vector<std::string>& names() const;
  /// As Headings does.
  std::size_t find(std::string_view name) const;
  std::vector<std::size_t> find_all(std::string_view names) const;

  std::size_t rows() const;
  /// The line on which an editor shows the row, counted from 1.
  std::size_t line(std::size_t row) const;
  /// In UTF-8, without the quotes and the spaces around it.
  std::string_view text(std::size_t row, std::size_t column) const;

  /// Whether the cell is empty, or holds a code for a missing value.
  bool is_missing(std::size_t row, std::size_t column) const;

  /// Goes by the majority of the cells that are not missing, so that a typing error in a numeric
  /// column is reported by numbers() instead of turning the column into text. Numbers such as
  /// 20191231 count as dates if guess_digits takes them so, but numbers() still reads them.
  Kind kind(std::size_t column) const;
  /// Whether the first value is a number, whatever it may stand for.
  bool is_numeric(std::size_t column) const;
  /// Why a column of numbers may hold dates after all; or empty.
  std::string doubt(std::size_t column) const;
  /// NaN where missing.
  std::vector<double> numbers(std::size_t column) const;
  TimeColumns time_columns(std::vector<std::size_t> columns, const DateStyle& earlier = {}) const;
  Times times(const TimeColumns& columns) const;
  Times times(std::size_t column) const { return times(time_columns({column})); }

  /// What was skipped or assumed, one line of text each, starting with the name of the file.
  const std::vector<std::string>& notes() const;

 private:
  struct Contents;
  explicit Table(std::shared_ptr<const Contents> contents);

  std::shared_ptr<const Contents> contents_;
};

}  // namespace gpsmc::table
