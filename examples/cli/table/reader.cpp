#include "table/reader.hpp"

#include <algorithm>
#include <utility>

#include "table/limits.hpp"
#include "table/number.hpp"
#include "table/remarks.hpp"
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
  while (!is_full() && next_unskipped(line_)) {
    sample_size_ += line_.text.size();
    sample_.push_back(line_);
  }
  const bool must_decide = is_full() || finished();
  if (!must_decide && !eager) return false;

  Layout layout = detect_layout(sample_, settings_);
  if (!must_decide && !layout.is_clear) return false;
  if (const std::size_t line = settings_.header_row.value_or(0); line > 0 && !layout.header) {
    report_.fail("line " + std::to_string(line) + ", which --header-row names, is empty or absent");
  }
  if (layout.headings.names.empty()) {
    const auto has_quote = [](const Line& line) { return contains(line.text, '"'); };
    const auto quoted = std::ranges::find_if(sample_, has_quote);
    if (quoted != sample_.end()) report_.fail(quoted->number, "found no table; check the quotes");
    report_.fail(is_full() ? "found no table in the first " + count_of(sample_.size(), "line")
                 : settings_.skipped.empty() ? "the input is empty"
                                             : "--skip-rows leaves no table");
  }
  adopt(std::move(layout));
  return true;
}

void Reader::adopt(Layout layout) {
  layout_ = std::move(layout);
  columns_ = layout_.headings.names.size();
  if (columns_ > max_columns) {
    report_.fail(layout_.first_line, count_of(columns_, "column") + " are more than the limit of " +
                                         std::to_string(max_columns));
  }
  const std::size_t last_label = !layout_.labels.empty() ? layout_.labels.back().last_line
                                 : layout_.header        ? layout_.header->last_line
                                                         : layout_.first_line - 1;
  while (replayed_ < sample_.size() && sample_[replayed_].number <= last_label) ++replayed_;
  note_title();
  note_header();
  for (const auto& [column, value] : settings_.conditions) {
    wanted_[layout_.headings.find(column, report_)].push_back(value);
  }
  for (const auto* names : {&settings_.dates, &settings_.not_dates}) {
    for (const std::string& name : *names) {
      if (!layout_.headings.matches(name).empty()) continue;
      report_.note("there is no column " + excerpt(name) + " for " +
                   (names == &settings_.dates ? "--dates" : "--not-dates"));
    }
  }
  parser_.emplace(layout_.delimiter);
  cells_.emplace(settings_, report_, std::move(layout_.headings), layout_.delimiter);
  // The rows that have already arrived may settle the doubts about the first of them.
  for (Record& record : std::exchange(layout_.first_rows, {})) {
    if (record.used() > columns_ || remark_in(record, layout_, *cells_)) continue;
    while (record.cells.size() < columns_) record.cells.push_back("");
    if (is_wanted(record)) cells_->learn(record);
  }
}

void Reader::note_title() {
  constexpr std::size_t most_shown = 5;
  const std::string padding{' ', '\t', '"', layout_.delimiter};
  std::size_t titles = 0;
  for (const Line& line : sample_) {
    if (line.number >= layout_.first_line) break;
    if (line.text.find_first_not_of(padding) == std::string::npos) {
      report_.note_empty_row(line.number);
    } else if (++titles <= most_shown) {
      report_.note("skipped line " + std::to_string(line.number) +
                   ", above the table: " + excerpt(line.text));
    }
  }
  if (titles > most_shown) {
    report_.note("skipped " + count_of(titles - most_shown, "more line") +
                 " above the table, which starts on line " + std::to_string(layout_.first_line));
  }
}

void Reader::note_header() {
  const std::string line = "line " + std::to_string(layout_.first_line);
  if (!layout_.header) {
    report_.note(line + " is data, not a header, so the columns are called column1 and so on");
    return;
  }
  const PackedCells& names = layout_.header->cells;
  for (std::size_t column = 0; column < names.size() && !settings_.header_row; ++column) {
    if (!is_value(kind_of(names[column], settings_.missing))) continue;
    report_.note(line + " is taken as the header, although it has numbers or dates in it; if it " +
                 "is data, give --header-row 0");
    break;
  }
  if (layout_.has_row_names) {
    report_.note("the header is one cell short, so the first column is taken to name the rows");
  }
  for (const Record& label : layout_.labels) {
    const auto found = std::ranges::find(sample_, label.line, &Line::number);
    report_.note("line " + std::to_string(label.line) +
                 " is taken as units or more of the header, not as data: " + excerpt(found->text));
  }
}

bool Reader::next_unskipped(Line& line) {
  while (lines_.next(line)) {
    if (!settings_.skips(line.number)) return true;
  }
  return false;
}

bool Reader::next_line() {
  if (replayed_ >= sample_.size()) return next_unskipped(line_);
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

bool Reader::next_wanted_record() {
  while (next_filled_record()) {
    const Record& record = parser_->record();
    if (const auto remark =
            record.used() > 0 ? remark_in(record, layout_, *cells_) : std::nullopt) {
      report_.note_first_few(*remark, "skipped line " + std::to_string(record.line) + ", " +
                                          std::string(*remark) + ": " + excerpt(line_.text));
      continue;
    }
    settle_size();
    if (is_wanted(record)) return true;
    ++unwanted_rows_;
  }
  return false;
}

bool Reader::next_row() {
  if (!record_waiting_ && !next_wanted_record()) return false;
  const Record& record = parser_->record();
  on_blank_row_ = record_waiting_ = waiting_blanks_ > 0;
  if (on_blank_row_) {
    const bool is_first = blank_row_.line == 0;
    blank_row_.line = record.line - waiting_blanks_--;
    if (is_first) {
      report_.note("there is one column, so blank lines such as line " +
                   std::to_string(blank_row_.line) + " are missing values");
    }
  } else {
    cells_->learn(record);
  }
  ++rows_read_;
  return true;
}

/// Fills up a short row, if its cells suit the first columns, and refuses any other misfit.
void Reader::settle_size() {
  const Record& record = parser_->record();
  const std::size_t size = record.cells.size();
  if (size >= columns_ && record.used() <= columns_) return;
  bool suits = size < columns_ && layout_.allows_short_rows;
  for (std::size_t column = 0; column < size && suits; ++column) {
    const Kind kind = cells_->kind(record.cells[column]);
    const Kind usual = cells_->usual_kind(column);
    const bool has_other_delimiter =
        record.cells[column].find_first_of(";\t|") != std::string::npos;
    suits = kind == Kind::missing || (kind == usual && !has_other_delimiter) ||
            (usual == Kind::text && is_value(kind));
  }
  if (!suits) {
    const std::string line = std::to_string(record.line);
    const std::string problem = "the row has " +
                                count_of(size < columns_ ? size : record.used(), "cell") +
                                " but the table has " + count_of(columns_, "column");
    // Where no row has fitted yet, the fault is more likely the header's.
    report_.fail(
        record.line,
        problem +
            (rows_read_ + unwanted_rows_ > 0 || !layout_.header
                 ? "; correct it, or leave it out with --skip-rows " + line + '-' + line
                 : "; if the delimiter is not " + delimiter_name(layout_.delimiter) +
                       ", give --delimiter, and if line " + std::to_string(layout_.first_line) +
                       " does not name the columns, --header-row (0 for none)"));
  }
  if (!std::exchange(noted_short_row_, true)) {
    report_.note("rows such as line " + std::to_string(record.line) +
                 " are short, and are taken to lack their last cells, from " +
                 excerpt(cells_->names()[size]) + " on");
  }
  parser_->pad(columns_);
}

/// Conditions on one column are alternatives, and those on different columns must all hold.
bool Reader::is_wanted(const Record& record) const {
  return std::ranges::all_of(wanted_, [&](const auto& condition) {
    return is_one_of(record.cells[condition.first], condition.second);
  });
}

void Reader::fail_on_quote() const {
  report_.fail(parser_->record().line, "a quote opens in this row and is not properly closed");
}

}  // namespace gpsmc::table
