#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "table/kind.hpp"
#include "table/record.hpp"
#include "table/settings.hpp"

namespace gpsmc::table {

/// A row that is not empty. Its values are its numbers and dates.
struct SampleRow {
  Record record{};
  std::vector<Kind> kinds{};
  std::size_t used = 0;
  std::size_t values = 0;
  std::size_t texts = 0;
  bool is_comment = false;
  bool is_prose = false;  ///< A space follows the delimiter, as in "Plant A, March".
  bool could_be_names = false;
};

/// The top of a file as it looks with one delimiter, and what its rows of data have in common.
class Sample {
 public:
  Sample(std::span<const Line> lines, char delimiter, const MissingCodes& missing);

  const std::vector<SampleRow>& rows() const { return rows_; }
  /// The usual number of cells in a row, and how many remain without trailing delimiters.
  std::size_t cells() const { return cells_; }
  std::size_t used() const { return used_; }
  /// How many digits lie in values. A wrong delimiter leaves many in cells such as 5;2.
  std::size_t digits() const { return digits_; }

  bool spans_table(const SampleRow& row) const { return row.used >= used_ && row.used <= cells_; }
  /// Whether the row has the usual size, and text only in columns of text.
  bool is_data(const SampleRow& row) const;

 private:
  void measure();

  std::vector<SampleRow> rows_;
  std::size_t cells_ = 0;
  std::size_t used_ = 0;
  std::size_t digits_ = 0;
  std::vector<bool> is_text_column_;
};

}  // namespace gpsmc::table
