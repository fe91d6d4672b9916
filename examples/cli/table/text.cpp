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

bool has_word(std::string_view name, std::string_view words) {
  const auto is_capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto is_small = [](char c) { return c >= 'a' && c <= 'z'; };
  while (!name.empty()) {
    consume_while(name, [](char c) { return !is_letter(c); });
    std::string_view rest = name;
    const std::size_t capitals = consume_while(rest, is_capital).size();
    const std::size_t small = consume_while(rest, is_small).size();
    // The last of several capitals starts the next word.
    const std::size_t length = capitals > 1 && small > 0 ? capitals - 1 : capitals + small;
    if (is_among(name.substr(0, length), words)) return true;
    name.remove_prefix(length);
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

std::string typed(const std::string& text) {
  const bool plain = text.find_first_of(" \t()[]<>|&;$#*?!\"\\`") == std::string::npos;
  return plain ? text : "'" + text + "'";
}

std::string count_of(std::size_t count, std::string_view noun) {
  return std::to_string(count) + ' ' + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace gpsmc::table
