#pragma once

#include <cstddef>
#include <string>
#include <string_view>

// Helpers for UTF-8 text. Unlike those of <cctype>, they ignore the locale.

namespace gpsmc::table {

constexpr std::string_view no_break_space = "\u00A0";
constexpr std::string_view narrow_no_break_space = "\u202F";

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_not_space(char c) { return c != ' '; }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
constexpr bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }

constexpr bool contains(std::string_view text, char c) {
  return text.find(c) != std::string_view::npos;
}

/// Removes `prefix` from `text` if it is there.
constexpr bool consume(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// Removes the characters that pass `test` from the front of `text`, and returns them.
constexpr std::string_view consume_while(std::string_view& text, auto test) {
  std::size_t length = 0;
  while (length < text.size() && test(text[length])) ++length;
  const std::string_view front = text.substr(0, length);
  text.remove_prefix(length);
  return front;
}

/// Of at most nine digits.
constexpr int value_of(std::string_view digits) {
  int value = 0;
  for (const char digit : digits) value = 10 * value + (digit - '0');
  return value;
}

bool equal_ignoring_case(std::string_view a, std::string_view b);

/// Like `consume`, in any letter case.
bool consume_word(std::string_view& text, std::string_view word);

void skip_spaces(std::string_view& text);

/// Whether one of the `words`, which are separated by spaces, is `text` in any letter case.
bool is_among(std::string_view text, std::string_view words);

/// Whether one of them is a part of `text`.
bool mentions_any(std::string_view text, std::string_view words);

/// Whether one of them is a whole word of a column's name: "UTCOffset" and "utc_offset" have the
/// word "offset", and "ozone" lacks "zone".
bool has_word(std::string_view name, std::string_view words);

std::string_view trim(std::string_view text);

/// For messages: in quotes, cut short if long, and with nothing that would drive a terminal.
std::string excerpt(std::string_view text);

/// As it would be typed in a shell.
std::string typed(const std::string& text);

/// "1 row" or "2 rows".
std::string count_of(std::size_t count, std::string_view noun);

}  // namespace gpsmc::table
