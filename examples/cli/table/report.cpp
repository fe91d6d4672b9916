#include "table/report.hpp"

#include <utility>

#include <gpsmc/core/error.hpp>

#include "table/text.hpp"

namespace gpsmc::table {

Report::Report(std::string source) : source_(std::move(source)) {}

std::string Report::at(std::size_t line) const {
  return source_ + ", line " + std::to_string(line);
}

void Report::fail(const std::string& problem) const {
  throw InvalidArgument(source_ + ": " + problem);
}

void Report::fail(std::size_t line, const std::string& problem) const {
  throw InvalidArgument(at(line) + ": " + problem);
}

void Report::fail(std::size_t line, std::string_view column, const std::string& problem) const {
  throw InvalidArgument(at(line) + ", column " + excerpt(column) + ": " + problem);
}

void Report::note(const std::string& remark) { notes_.push_back(source_ + ": " + remark); }

void Report::note_first_few(std::string_view topic, const std::string& remark) {
  constexpr std::size_t most_shown = 3;
  const std::size_t count = ++counts_[std::string(topic)];
  if (count <= most_shown) note(remark);
  if (count == most_shown + 1) note(remark + "; more of this kind are not listed");
}

void Report::note_empty_row(std::size_t line) {
  constexpr std::size_t most_listed = 5;
  ++empty_rows_;
  if (empty_rows_ > most_listed + 1) return;
  if (empty_rows_ > 1) first_empty_lines_ += ", ";
  first_empty_lines_ += empty_rows_ <= most_listed ? std::to_string(line) : "...";
}

std::vector<std::string> Report::take_notes() {
  if (empty_rows_ > 0) {
    note("skipped " + count_of(empty_rows_, "empty row") +
         (empty_rows_ == 1 ? " (line " : " (lines ") + first_empty_lines_ + ")");
  }
  empty_rows_ = 0;
  first_empty_lines_.clear();
  return std::exchange(notes_, {});
}

}  // namespace gpsmc::table
