#include "table/lines.hpp"

#include <algorithm>
#include <utility>

#include "table/limits.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

constexpr std::size_t sniffed_bytes = 4096;
constexpr std::string_view byte_order_mark = "\uFEFF";
constexpr std::string_view dos_end_of_file = "\x1A";

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

/// Text has an odd control character at most, while one random byte in ten is one.
bool looks_binary(std::string_view text) {
  const auto is_odd = [](char c) { return is_control(c) && c != '\t' && !is_line_end(c); };
  const std::size_t odd = std::ranges::count_if(text, is_odd);
  return odd > 4 && odd > text.size() / 20;
}

}  // namespace

LineSplitter::LineSplitter(std::string encoding, Report& report)
    : encoding_(std::move(encoding)), report_(report) {}

void LineSplitter::feed(std::string_view bytes) {
  if (!started_) {
    start_ += bytes;
    // Nothing is needed before the first line ends, and the end takes two bytes in UTF-16.
    const bool has_line = std::ranges::any_of(start_, is_line_end) && start_.size() >= 2;
    if (!has_line && start_.size() < sniffed_bytes && !finished_) return;
    bytes = start_;
    choose_encoding(bytes.substr(0, sniffed_bytes));
  }
  text_.erase(0, std::exchange(position_, 0));
  if (converter_) {
    text_ += converter_->convert(bytes, finished_);
  } else {
    text_ += bytes;
  }
  if (!std::exchange(started_, true) && looks_binary(text_.substr(0, sniffed_bytes))) {
    report_.fail("this is not a text file; save the table as CSV, or name its --encoding");
  }
}

void LineSplitter::finish() {
  finished_ = true;
  feed({});
}

void LineSplitter::choose_encoding(std::string_view start) {
  if (const auto format = binary_format(start)) report_.fail("this file is " + *format);
  if (const auto marked = marked_encoding(start)) {
    encoding_ = *marked;
  } else if (encoding_.empty() || equal_ignoring_case(encoding_, "UTF-16")) {
    encoding_ = unmarked_utf16(start).value_or(encoding_);
  }
  if (!encoding_.empty()) converter_.emplace(encoding_);
}

/// A line is handed over at its CR, without waiting to see whether an LF follows. Windows programs
/// that translate line ends twice write CR CR LF, which is one line end too. False if the bytes
/// that would tell have not arrived.
bool LineSplitter::skip_rest_of_line_end() {
  std::string_view rest = std::string_view(text_).substr(position_);
  if (!finished_ && (rest.empty() || rest == "\r")) return false;
  if (consume(rest, "\n") || consume(rest, "\r\n")) position_ = text_.size() - rest.size();
  after_carriage_return_ = false;
  return true;
}

bool LineSplitter::next(Line& line) {
  if (after_carriage_return_ && !skip_rest_of_line_end()) return false;
  std::string_view rest = std::string_view(text_).substr(position_);
  const std::string_view text = consume_while(rest, [](char c) { return !is_line_end(c); });
  if (text.size() > max_line_bytes) {
    report_.fail(lines_ + 1, "the line is longer than the limit of " +
                                 std::to_string(max_line_bytes / mebibyte) + " MiB");
  }
  if (rest.empty() && (!finished_ || text.empty() || text == dos_end_of_file)) return false;

  after_carriage_return_ = rest.starts_with('\r');
  position_ += text.size() + (rest.empty() ? 0 : 1);
  line.number = ++lines_;
  line.text = text;
  clean(line);
  return true;
}

void LineSplitter::clean(Line& line) {
  if (contains(line.text, '\0')) {
    report_.fail(line.number,
                 "found a zero byte: the file is binary or damaged, or needs --encoding");
  }
  if (std::ranges::all_of(line.text, is_ascii)) return;
  if (!converter_) repair_legacy_text(line);
  if (line.text.starts_with(byte_order_mark)) line.text.erase(0, byte_order_mark.size());
  if (converter_ && line.text.find("\uFFFD") != std::string::npos &&
      !std::exchange(noted_replacement_, true)) {
    report_.note("line " + std::to_string(line.number) + " has bytes that are not valid in " +
                 encoding_ + "; such bytes are read as \uFFFD");
  }
}

/// Line by line, because a stream cannot look ahead for its first accent.
void LineSplitter::repair_legacy_text(Line& line) {
  const std::size_t before = utf8_.replacements();
  utf8_.convert(line.text, true);
  if (utf8_.replacements() == before) return;
  if (!code_page_) {
    code_page_.emplace("WINDOWS-1252");
    report_.note("line " + std::to_string(line.number) +
                 " is not UTF-8, so such lines are read as Windows-1252; --encoding names another "
                 "code page");
  }
  line.text = code_page_->convert(line.text, true);
}

}  // namespace gpsmc::table
