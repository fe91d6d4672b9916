#include "table/sample.hpp"

#include <algorithm>
#include <map>
#include <string>

#include "table/cells.hpp"
#include "table/number.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

bool is_value(Kind kind) { return kind == Kind::number || kind == Kind::date; }

/// False for spoilt values such as "<0.1" or "about 0.5", which must not pass for a header.
bool could_be_names(std::string_view line) {
  const bool has_letters =
      std::ranges::any_of(line, [](char c) { return is_letter(c) || !is_ascii(c); });
  while (!line.empty()) {
    const std::string_view word = consume_while(line, [](char c) { return c != ' '; });
    if (word.find_first_of(".,") != word.npos && parse_any_number(word)) return false;
    consume(line, " ");
  }
  return has_letters;
}

SampleRow describe(const Record& record, std::string_view line, char delimiter,
                   const MissingCodes& missing) {
  SampleRow row{.record = record, .used = record.used()};
  for (std::size_t column = 0; column < record.cells.size(); ++column) {
    const Kind kind = row.kinds.emplace_back(kind_of(record.cells[column], missing));
    row.values += is_value(kind);
    row.texts += kind == Kind::text;
  }
  row.is_comment = record.cells[0].starts_with('#') && row.kinds[0] == Kind::text;
  row.is_prose = delimiter != ' ' && line.find(std::string{delimiter, ' '}) != line.npos;
  row.could_be_names = could_be_names(line);
  return row;
}

}  // namespace

Sample::Sample(std::span<const Line> lines, char delimiter, const MissingCodes& missing) {
  RecordParser parser(delimiter);
  for (const Line& line : lines) {
    const RecordParser::Result result = parser.add(line);
    if (result == RecordParser::Result::broken) break;
    if (result == RecordParser::Result::complete && parser.record().used() > 0) {
      rows_.push_back(describe(parser.record(), line.text, delimiter, missing));
    }
  }
  measure();
}

void Sample::measure() {
  const auto has_values = [](const SampleRow& row) { return row.values > 0; };
  const bool any_values = std::ranges::any_of(rows_, has_values);

  // A row under a header of its size votes twice. Ties go to later rows, since titles come first.
  std::map<std::size_t, std::size_t> votes;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (any_values && !has_values(rows_[i])) continue;
    const std::size_t size = rows_[i].kinds.size();
    const bool under_header =
        i > 0 && !has_values(rows_[i - 1]) && rows_[i - 1].kinds.size() == size;
    votes[size] += under_header ? 2 : 1;
    if (votes[size] >= votes[cells_]) cells_ = size;
  }

  std::vector<int> texts_over_values(cells_);
  for (const SampleRow& row : rows_) {
    if (row.kinds.size() != cells_) continue;
    if (has_values(row) || !any_values) used_ = std::max(used_, row.used);
    if (!has_values(row)) continue;
    for (std::size_t column = 0; column < cells_; ++column) {
      if (row.kinds[column] == Kind::text) ++texts_over_values[column];
      if (!is_value(row.kinds[column])) continue;
      --texts_over_values[column];
      digits_ += std::ranges::count_if(row.record.cells[column], is_digit);
    }
  }
  for (const int excess : texts_over_values) is_text_column_.push_back(excess > 0);
}

bool Sample::is_data(const SampleRow& row) const {
  if (row.kinds.size() < used_ || row.used > cells_ || row.is_comment) return false;
  for (std::size_t column = 0; column < row.used; ++column) {
    if (row.kinds[column] == Kind::text && !is_text_column_[column]) return false;
  }
  // A first row such as "Na" is a name that happens to spell a missing value.
  return row.values > 0 || &row != &rows_.front();
}

}  // namespace gpsmc::table
