#include "table/record.hpp"

#include <algorithm>
#include <new>

#include <csv.h>

#include "table/limits.hpp"
#include "table/text.hpp"

namespace gpsmc::table {

void PackedCells::push_back(std::string_view cell) {
  text_ += cell;
  ends_.push_back(static_cast<std::uint32_t>(text_.size()));
}

void PackedCells::clear() {
  text_.clear();
  ends_.clear();
}

void PackedCells::shrink_to_fit() {
  text_.shrink_to_fit();
  ends_.shrink_to_fit();
}

std::size_t Record::used() const {
  std::size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

RecordParser::RecordParser(char delimiter)
    : delimiter_(delimiter), parser_(std::make_unique<csv_parser>()) {
  csv_init(parser_.get(), 0);
  csv_set_delim(parser_.get(), delimiter);
  // The buffer grows by this step, not by doubling.
  csv_set_blk_size(parser_.get(), 16384);
}

RecordParser::~RecordParser() { csv_free(parser_.get()); }

RecordParser::Result RecordParser::add(const Line& line) {
  record_.last_line = line.number;
  if (open_) {
    record_bytes_ += line.text.size() + 1;
    if (record_bytes_ > max_line_bytes || !parse(line.text)) return Result::broken;
    return open_ ? Result::open : Result::complete;
  }

  record_.line = line.number;
  record_bytes_ = line.text.size();
  restart(Quotes::strict);
  if (parse(line.text)) return open_ ? Result::open : Result::complete;

  // Stray quotes, as in 5" pipe, are forgiven, but never allowed to swallow the lines below.
  restart(Quotes::lenient);
  if (!parse(line.text) || open_) {
    restart(Quotes::ordinary);
    parse(line.text);
  }
  return Result::complete;
}

void RecordParser::pad(std::size_t cells) {
  while (record_.cells.size() < cells) record_.cells.push_back("");
}

void RecordParser::restart(Quotes quotes) {
  csv_set_opts(parser_.get(), 0);
  csv_fini(parser_.get(), nullptr, nullptr, nullptr);
  csv_set_opts(parser_.get(),
               CSV_REPALL_NL | CSV_EMPTY_IS_NULL | (quotes == Quotes::strict ? CSV_STRICT : 0));
  // Lines hold no zero bytes, so making that the quote turns quoting off.
  csv_set_quote(parser_.get(), quotes == Quotes::ordinary ? '\0' : '"');
  record_.cells.clear();
}

bool RecordParser::parse(std::string_view line) {
  const auto end_cell = [](void* text, std::size_t size, void* context) {
    auto& self = *static_cast<RecordParser*>(context);
    const bool empty_and_unquoted = text == nullptr;
    if (empty_and_unquoted && self.delimiter_ == ' ') return;
    self.record_.cells.push_back(trim({static_cast<const char*>(text), size}));
  };
  const auto end_record = [](int, void* self) { static_cast<RecordParser*>(self)->open_ = false; };
  const auto push = [&](std::string_view text) {
    const std::size_t parsed =
        csv_parse(parser_.get(), text.data(), text.size(), end_cell, end_record, this);
    if (csv_error(parser_.get()) == CSV_ENOMEM) throw std::bad_alloc();
    return parsed == text.size();
  };

  std::string without_tabs;
  if (delimiter_ == ' ' && contains(line, '\t')) {
    without_tabs = line;
    std::ranges::replace(without_tabs, '\t', ' ');
    line = without_tabs;
  }
  open_ = true;
  return push(line) && push("\n");
}

}  // namespace gpsmc::table
