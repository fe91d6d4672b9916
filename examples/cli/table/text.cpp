#include "table/text.hpp"

#include <algorithm>

namespace gpsmc::table {

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, to_lower, to_lower);
}

bool consume_word(std::string_view& text, std::string_view word) {
  return equal_ignoring_case(text.substr(0, word.size()), word) &&
         consume(text, text.substr(0, word.size()));
}

void skip_spaces(std::string_view& text) {
  while (consume(text, " ") || consume(text, no_break_space) ||
         consume(text, narrow_no_break_space)) {
  }
}

bool is_among(std::string_view text, std::string_view words) {
  for (; !words.empty(); consume(words, " ")) {
    if (equal_ignoring_case(text, consume_while(words, is_not_space))) return true;
  }
  return false;
}

bool mentions_any(std::string_view text, std::string_view words) {
  for (; !words.empty(); consume(words, " ")) {
    const std::string_view word = consume_while(words, is_not_space);
    if (!std::ranges::search(text, word, {}, to_lower, to_lower).empty()) return true;
  }
  return false;
}

std::string_view trim(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  do {
    consume_while(text, is_blank);
  } while (consume(text, no_break_space));
  while (!text.empty() && (is_blank(text.back()) || text.ends_with(no_break_space))) {
    text.remove_suffix(is_blank(text.back()) ? 1 : no_break_space.size());
  }
  return text;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  const auto continues_character = [](char c) { return (c & 0xC0) == 0x80; };
  std::size_t length = std::min(text.size(), longest);
  while (length > 0 && length < text.size() && continues_character(text[length])) --length;

  std::string shown(text.substr(0, length));
  std::ranges::replace_if(shown, is_control, ' ');
  return '"' + shown + (length < text.size() ? "...\"" : "\"");
}

std::string count_of(std::size_t count, std::string_view noun) {
  return std::to_string(count) + ' ' + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace gpsmc::table
