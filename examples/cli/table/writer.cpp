#include "table/writer.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <system_error>
#include <utility>

#include <gpsmc/core/error.hpp>

#include "table/number.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// A spreadsheet ignores blanks before the sign that starts a formula. A number is no formula.
bool could_run_as_formula(std::string_view text) {
  consume_while(text, [](char c) { return c == ' ' || is_control(c); });
  if (text.empty() || !contains("=+-@", text.front())) return false;
  const auto number = parse_any_number(text);
  return !number || std::isinf(*number);
}

/// Semicolons and tabs too, since some spreadsheets would start a new cell there.
bool needs_quotes(std::string_view text) {
  return text.find_first_of(",;\t\"\r\n") != std::string_view::npos || trim(text) != text;
}

}  // namespace

Writer::Writer(std::ostream& out, std::string destination)
    : out_(out), destination_(std::move(destination)) {}

Writer& Writer::text(std::string_view value) {
  std::string formatted = could_run_as_formula(value) ? "'" : "";
  for (const char c : value) formatted.append(c == '"' ? 2 : 1, c);
  return cell(needs_quotes(value) ? '"' + formatted + '"' : formatted);
}

Writer& Writer::number(double value) {
  if (std::isnan(value)) return cell("");
  std::array<char, 32> buffer{};
  return cell(
      {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr});
}

Writer& Writer::integer(std::int64_t value) { return cell(std::to_string(value)); }

Writer& Writer::cell(std::string_view formatted) {
  if (std::exchange(row_started_, true)) row_ += ',';
  row_ += formatted;
  return *this;
}

void Writer::end_row() {
  // A lone empty cell would be a blank line, which most readers skip.
  if (row_started_ && row_.empty()) row_ = "\"\"";
  row_ += '\n';
  errno = 0;
  out_.write(row_.data(), static_cast<std::streamsize>(row_.size()));
  row_.clear();
  row_started_ = false;
  check();
}

void Writer::flush() {
  errno = 0;
  out_.flush();
  check();
}

void Writer::check() const {
  if (out_) return;
  const std::string cause = errno == 0 ? "" : ": " + std::generic_category().message(errno);
  throw InvalidArgument("cannot write to " + destination_ + cause);
}

}  // namespace gpsmc::table
