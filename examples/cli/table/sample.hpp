#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "table/kind.hpp"
#include "table/record.hpp"
#include "table/settings.hpp"

namespace gpsmc::table {

/// A row that is not empty. Its values are its numbers, dates and clocks.
struct SampleRow {
  Record record{};
  std::vector<Kind> kinds{};
  std::size_t used = 0;
  std::size_t values = 0;
  std::size_t texts = 0;
  bool is_comment = false;
  bool is_prose = false;  ///< A space follows the delimiter, as in "Plant A, March".
  bool could_be_names = false;
  bool opens_paragraph = false;
  bool opens_quoted = false;
  /// In characters: where the first cell begins, and where the second does.
  std::size_t indent = 0;
  std::size_t second_indent = 0;

  Kind kind(std::size_t column) const {
    return column < kinds.size() ? kinds[column] : Kind::missing;
  }
};

/// What a column holds in the rows that have values.
struct SampleColumn {
  bool is_text = false;
  bool is_time = false;    ///< Dates or clocks.
  bool is_sparse = false;  ///< Empty in most rows.
  bool is_full = false;    ///< Filled in two rows of three.

  bool holds_values() const { return !is_text && !is_sparse; }
};

/// The top of a file as it looks with one delimiter, and what its rows of data have in common.
class Sample {
 public:
  Sample(std::span<const Line> lines, char delimiter, const MissingCodes& missing);

  char delimiter() const { return delimiter_; }
  const std::vector<SampleRow>& rows() const { return rows_; }
  /// One for each cell of a usual row.
  const std::vector<SampleColumn>& columns() const { return columns_; }
  /// The usual number of cells in a row, and how many remain without trailing delimiters.
  std::size_t cells() const { return cells_; }
  std::size_t used() const { return used_; }
  /// How many digits lie in values. A wrong delimiter leaves many in cells such as 5;2.
  std::size_t digits() const { return digits_; }

  bool spans_table(const SampleRow& row) const { return row.used >= used_ && row.used <= cells_; }
  /// Whether the row has the usual size, and text only in columns of text.
  bool is_data(const SampleRow& row) const;
  /// Whether it has what most rows of data have, whatever stands in the sparse columns.
  bool is_complete(const SampleRow& row) const;
  /// Whether it has words where the data have values, as names and units do.
  bool is_label(const SampleRow& row) const;
  /// Whether it has text over most of the columns that hold something.
  bool covers_table(const SampleRow& row) const;

 private:
  void count_cells();
  void profile_columns();

  char delimiter_;
  std::vector<SampleRow> rows_;
  std::vector<SampleColumn> columns_;
  std::size_t cells_ = 0;
  std::size_t used_ = 0;
  std::size_t digits_ = 0;
};

/// False for spoilt values such as "<0.1" or "about 0.5", which must not pass for a header.
bool could_be_names(std::string_view text);

}  // namespace gpsmc::table
