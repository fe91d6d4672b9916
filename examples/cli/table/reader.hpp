#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/cells.hpp"
#include "table/layout.hpp"
#include "table/lines.hpp"
#include "table/record.hpp"
#include "table/report.hpp"
#include "table/settings.hpp"

namespace gpsmc::table {

/// Bytes in, rows out: what Table and RowStream share. It does no input of its own and never waits.
class Reader {
 public:
  Reader(std::string source, const ReadOptions& options);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  void feed(std::string_view bytes) { lines_.feed(bytes); }
  void finish() { lines_.finish(); }
  bool finished() const { return lines_.finished(); }

  /// False if it needs more bytes. If `eager`, it makes do with the lines that it has, provided
  /// that they leave no doubt.
  bool find_header(bool eager);
  /// Moves to the next row. False if it needs more bytes or, once finished, if there are no more.
  bool next_row();

  const Record& row() const { return on_blank_row_ ? blank_row_ : parser_->record(); }
  std::size_t rows_read() const { return rows_read_; }
  /// How many rows --where has left out.
  std::size_t unwanted_rows() const { return unwanted_rows_; }
  /// Available once the header is found.
  const CellReader& cells() const { return cells_.value(); }
  Report& report() { return report_; }
  const Report& report() const { return report_; }

 private:
  void adopt(Layout layout);
  void note_title();
  void note_header();
  bool next_unskipped(Line& line);
  bool next_line();
  bool next_filled_record();
  bool next_wanted_record();
  void settle_size();
  bool is_wanted(const Record& record) const;
  [[noreturn]] void fail_on_quote() const;

  Settings settings_;
  Report report_;
  LineSplitter lines_;

  std::vector<Line> sample_;
  std::size_t sample_size_ = 0;  ///< In bytes.
  std::size_t replayed_ = 0;     ///< The lines of the sample that are dealt with.

  Layout layout_;
  std::size_t columns_ = 0;
  std::map<std::size_t, std::vector<std::string>> wanted_;  ///< By column, from --where.
  std::size_t unwanted_rows_ = 0;
  bool noted_short_row_ = false;
  std::optional<RecordParser> parser_;
  std::optional<CellReader> cells_;
  Line line_;
  std::size_t rows_read_ = 0;

  // In a file of one column, a blank line is a missing value if a row follows, so it has to wait.
  std::size_t waiting_blanks_ = 0;
  bool record_waiting_ = false;
  bool on_blank_row_ = false;
  Record blank_row_;
};

}  // namespace gpsmc::table
