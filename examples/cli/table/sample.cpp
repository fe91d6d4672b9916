#include "table/sample.hpp"

#include <algorithm>
#include <map>
#include <string>

#include "table/cells.hpp"
#include "table/date.hpp"
#include "table/number.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

bool has_values(const SampleRow& row) { return row.values > 0; }

/// Between spaces, a lone # is the mark of a comment, and not the first column's name.
Record without_comment_mark(const Record& record) {
  Record rest{record.line, record.last_line};
  for (std::size_t column = 1; column < record.cells.size(); ++column) {
    rest.cells.push_back(record.cells[column]);
  }
  return rest;
}

/// The date "2019-12-31 12", or a whole line "31 12 2019", must not count against spaces as the
/// delimiter.
bool may_be_several_cells(std::string_view date, bool is_whole_line) {
  if (!contains(date, ' ') || contains(date, ':')) return false;
  return is_whole_line || (is_digit(date.back()) && parse_date(date)->has_clock);
}

SampleRow describe(const Record& record, std::string_view line, char delimiter,
                   const MissingCodes& missing) {
  const bool marked = delimiter == ' ' && record.cells[0] == "#" && record.cells.size() > 1;
  SampleRow row{.record = marked ? without_comment_mark(record) : record};
  row.used = row.record.used();
  for (std::size_t column = 0; column < row.record.cells.size(); ++column) {
    const std::string_view cell = row.record.cells[column];
    Kind& kind = row.kinds.emplace_back(kind_of(cell, missing));
    if (kind == Kind::date && may_be_several_cells(cell, record.cells.size() == 1))
      kind = Kind::text;
    row.values += is_value(kind);
    row.texts += kind == Kind::text;
  }
  row.opens_quoted = line.starts_with('"');
  row.is_comment = marked || (record.cells[0].starts_with('#') && row.kinds[0] == Kind::text);
  row.is_prose = delimiter != ' ' && line.find(std::string{delimiter, ' '}) != line.npos;
  row.could_be_names = could_be_names(line);
  row.indent = line.find_first_not_of("# ");
  row.second_indent = line.find_first_not_of(' ', line.find(' ', row.indent));
  return row;
}

}  // namespace

bool could_be_names(std::string_view text) {
  const bool has_letters = std::ranges::any_of(
      text, [](char c) { return is_letter(c) || !is_ascii(c) || c == '%' || c == '#'; });
  while (!text.empty()) {
    const std::string_view word = consume_while(text, is_not_space);
    if (word.find_first_of(".,") != word.npos && parse_any_number(word)) return false;
    consume(text, " ");
  }
  return has_letters;
}

Sample::Sample(std::span<const Line> lines, char delimiter, const MissingCodes& missing)
    : delimiter_(delimiter) {
  RecordParser parser(delimiter);
  bool after_blank = false;
  for (const Line& line : lines) {
    const RecordParser::Result result = parser.add(line);
    if (result == RecordParser::Result::broken) break;
    if (result == RecordParser::Result::open) continue;
    if (parser.record().used() > 0) {
      rows_.push_back(describe(parser.record(), line.text, delimiter, missing));
      rows_.back().opens_paragraph = after_blank;
    }
    after_blank = parser.record().used() == 0;
  }
  count_cells();
  profile_columns();
}

void Sample::count_cells() {
  const bool any_values = std::ranges::any_of(rows_, has_values);

  // A row under a header of its size votes twice. Ties go to later rows, since titles come first.
  std::map<std::size_t, std::size_t> votes;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (any_values && (!has_values(rows_[i]) || rows_[i].is_comment)) continue;
    const std::size_t size = rows_[i].kinds.size();
    const bool under_header =
        i > 0 && !has_values(rows_[i - 1]) && rows_[i - 1].kinds.size() == size;
    votes[size] += under_header ? 2 : 1;
    if (votes[size] >= votes[cells_]) cells_ = size;
  }
}

void Sample::profile_columns() {
  const bool any_values = std::ranges::any_of(rows_, has_values);
  struct Counts {
    std::size_t texts = 0, values = 0, times = 0, filled = 0;
  };
  std::vector<Counts> by_column(cells_);
  std::size_t counted = 0;
  for (const SampleRow& row : rows_) {
    if (row.kinds.size() != cells_) continue;
    if (has_values(row) || !any_values) used_ = std::max(used_, row.used);
    if (!has_values(row) || row.is_comment) continue;
    ++counted;
    for (std::size_t column = 0; column < cells_; ++column) {
      const Kind kind = row.kinds[column];
      Counts& counts = by_column[column];
      counts.filled += !row.record.cells[column].empty();
      counts.texts += kind == Kind::text;
      if (!is_value(kind)) continue;
      ++counts.values;
      counts.times += kind != Kind::number;
      digits_ += std::ranges::count_if(row.record.cells[column], is_digit);
    }
  }
  for (const auto& [texts, values, times, filled] : by_column) {
    columns_.push_back({texts > values, 2 * times > filled,
                        2 * filled<counted, counted> 0 && 3 * filled > 2 * counted});
  }
}

bool Sample::is_data(const SampleRow& row) const {
  if (row.kinds.size() < used_ || row.used > cells_ || row.is_comment) return false;
  for (std::size_t column = 0; column < row.used; ++column) {
    if (row.kinds[column] == Kind::text && !columns_[column].is_text) return false;
  }
  // A first row such as "Na" is a name that happens to spell a missing value.
  return row.values > 0 || &row != &rows_.front();
}

bool Sample::is_complete(const SampleRow& row) const {
  if (row.kinds.size() < used_ || row.used > cells_ || row.is_comment) return false;
  for (std::size_t column = 0; column < used_; ++column) {
    if (columns_[column].is_full && row.record.cells[column].empty()) return false;
    if (columns_[column].holds_values() && row.kinds[column] == Kind::text) return false;
  }
  return true;
}

bool Sample::is_label(const SampleRow& row) const {
  bool labels_time = false;
  std::size_t words = 0;
  std::size_t values = 0;
  for (std::size_t column = 0; column < cells_; ++column) {
    if (!columns_[column].holds_values()) continue;
    const Kind kind = row.kind(column);
    if (kind == Kind::text) words += could_be_names(row.record.cells[column]);
    if (kind == Kind::text && columns_[column].is_time) labels_time = true;
    if (!is_value(kind)) continue;
    // A time or a count in front makes a row of data, however many of its readings failed.
    if (columns_[column].is_time || words + values == 0) return false;
    values += !labels_time || row.record.cells[column] != "1";  // the unit of a pure number
  }
  return words > values;
}

bool Sample::covers_table(const SampleRow& row) const {
  std::size_t dense = 0;
  std::size_t named = 0;
  for (std::size_t column = 0; column < cells_; ++column) {
    if (columns_[column].is_sparse) continue;
    ++dense;
    named += row.kind(column) == Kind::text;
  }
  return 2 * named > dense;
}

}  // namespace gpsmc::table
