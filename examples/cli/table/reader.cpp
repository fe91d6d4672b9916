#include "table/reader.hpp"

#include <algorithm>
#include <utility>

#include "table/limits.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

std::string delimiter_name(char delimiter) {
  return delimiter == '\t'  ? "tab"
         : delimiter == ' ' ? "space"
                            : std::string{'\'', delimiter, '\''};
}

}  // namespace

Reader::Reader(std::string source, const ReadOptions& options)
    : settings_(options), report_(std::move(source)), lines_(settings_.encoding, report_) {
  blank_row_.cells.push_back("");
}

bool Reader::find_header(bool eager) {
  if (cells_) return true;
  const auto is_full = [&] {
    return sample_.size() >= sample_lines || sample_size_ >= sample_bytes;
  };
  while (!is_full() && lines_.next(line_)) {
    sample_size_ += line_.text.size();
    sample_.push_back(line_);
  }
  const bool must_decide = is_full() || finished();
  if (!must_decide && !eager) return false;

  const Layout layout = detect_layout(sample_, settings_);
  if (!must_decide && !layout.is_clear) return false;
  if (layout.columns == 0) {
    const auto has_quote = [](const Line& line) { return contains(line.text, '"'); };
    const auto quoted = std::ranges::find_if(sample_, has_quote);
    if (quoted != sample_.end()) report_.fail(quoted->number, "found no table; check the quotes");
    report_.fail(is_full() ? "found no table in the first " + count_of(sample_.size(), "line")
                           : "the input is empty");
  }
  adopt(layout);
  return true;
}

void Reader::adopt(const Layout& layout) {
  if (layout.columns > max_columns) {
    report_.fail(layout.first_line, count_of(layout.columns, "column") +
                                        " are more than the limit of " +
                                        std::to_string(max_columns));
  }
  delimiter_ = layout.delimiter;
  columns_ = layout.columns;
  replayed_ = layout.header ? layout.header->last_line : layout.first_line - 1;
  note_title(layout);
  parser_.emplace(delimiter_);
  cells_.emplace(settings_, report_, column_names(layout), delimiter_);
  // The rows that have already arrived may settle the doubts about the first of them.
  for (const Record& record : layout.first_rows) {
    if (has_right_size(record)) cells_->learn(record);
  }
}

void Reader::note_title(const Layout& layout) {
  constexpr std::size_t most_shown = 5;
  const std::string padding{' ', '\t', '"', delimiter_};
  std::size_t titles = 0;
  for (const Line& line : std::span(sample_).first(layout.first_line - 1)) {
    if (line.text.find_first_not_of(padding) == std::string::npos) {
      report_.note_empty_row(line.number);
    } else if (++titles <= most_shown) {
      report_.note("skipped line " + std::to_string(line.number) +
                   ", above the table: " + excerpt(line.text));
    }
  }
  if (titles > most_shown) {
    report_.note("skipped " + count_of(titles - most_shown, "more line") +
                 " above the table, which starts on line " + std::to_string(layout.first_line));
  }
}

std::vector<std::string> Reader::column_names(const Layout& layout) {
  std::vector<std::string> names;
  bool has_value = false;
  for (std::size_t column = 0; column < columns_; ++column) {
    const std::string_view name = layout.header ? layout.header->cells[column] : "";
    const Kind kind = kind_of(name, settings_.missing);
    has_value = has_value || kind == Kind::number || kind == Kind::date;
    names.push_back(name.empty() ? "column" + std::to_string(column + 1) : std::string(name));
  }
  const std::string line = "line " + std::to_string(layout.first_line);
  if (!layout.header) {
    report_.note(line + " is data, not a header, so the columns are called column1 and so on");
  } else if (has_value) {
    report_.note(line + " is taken as the header, although it has numbers or dates in it");
  }
  return names;
}

bool Reader::next_line() {
  if (replayed_ >= sample_.size()) return lines_.next(line_);
  line_ = std::move(sample_[replayed_++]);
  return true;
}

bool Reader::next_filled_record() {
  while (next_line()) {
    const RecordParser::Result result = parser_->add(line_);
    if (result == RecordParser::Result::broken) fail_on_quote();
    if (result == RecordParser::Result::open) continue;
    if (parser_->record().used() > 0) return true;
    if (columns_ > 1) {
      report_.note_empty_row(line_.number);
    } else if (contains(line_.text, '"')) {
      return true;  // Programs write "" so that a missing value is not a blank line.
    } else {
      ++waiting_blanks_;
    }
  }
  if (finished()) {
    if (parser_->is_open()) fail_on_quote();
    while (waiting_blanks_ > 0) report_.note_empty_row(line_.number - --waiting_blanks_);
  }
  return false;
}

bool Reader::next_row() {
  if (!record_waiting_ && !next_filled_record()) return false;
  const Record& record = parser_->record();
  on_blank_row_ = record_waiting_ = waiting_blanks_ > 0;
  if (on_blank_row_) {
    const bool is_first = blank_row_.line == 0;
    blank_row_.line = record.line - waiting_blanks_--;
    if (is_first) {
      report_.note("there is one column, so blank lines such as line " +
                   std::to_string(blank_row_.line) + " are missing values");
    }
  } else if (has_right_size(record)) {
    cells_->learn(record);
  } else {
    const std::size_t found = record.cells.size() < columns_ ? record.cells.size() : record.used();
    report_.fail(record.line, "the row has " + count_of(found, "cell") + " but the table has " +
                                  count_of(columns_, "column") + "; if the delimiter is not " +
                                  delimiter_name(delimiter_) + ", give --delimiter");
  }
  ++rows_read_;
  return true;
}

bool Reader::has_right_size(const Record& record) const {
  return record.cells.size() >= columns_ && record.used() <= columns_;
}

void Reader::fail_on_quote() const {
  report_.fail(parser_->record().line, "a quote opens in this row and is not properly closed");
}

}  // namespace gpsmc::table
