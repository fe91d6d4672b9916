#include "table/unicode.hpp"

#include <algorithm>

namespace gpsmc::table {
namespace {

/// macOS writes an accent as a character of its own, after the letter.
struct Accent {
  char32_t mark;
  std::u32string_view letters;
  std::u32string_view joined;
};

constexpr Accent accents[] = {
    {U'\u0300', U"AEIOUaeiou", U"ÀÈÌÒÙàèìòù"},
    {U'\u0301', U"AEIOUYaeiouyCcLlNnRrSsZzΑΕΗΙΟΥΩαεηιουω",
     U"ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹźΆΈΉΊΌΎΏάέήίόύώ"},
    {U'\u0302', U"AEIOUaeiouCcGgHhJjSsWwYy", U"ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"},
    {U'\u0303', U"ANOanoIiUu", U"ÃÑÕãñõĨĩŨũ"},
    {U'\u0304', U"AaEeIiOoUu", U"ĀāĒēĪīŌōŪū"},
    {U'\u0306', U"AaEeGgIiOoUuИи", U"ĂăĔĕĞğĬĭŎŏŬŭЙй"},
    {U'\u0307', U"CcEeGgIZz", U"ĊċĖėĠġİŻż"},
    {U'\u0308', U"AEIOUaeiouyYιυЕІеі", U"ÄËÏÖÜäëïöüÿŸϊϋЁЇёї"},
    {U'\u030A', U"AaUu", U"ÅåŮů"},
    {U'\u030B', U"OoUu", U"ŐőŰű"},
    {U'\u030C', U"CcDdEeLlNnRrSsTtZz", U"ČčĎďĚěĽľŇňŘřŠšŤťŽž"},
    {U'\u0326', U"SsTt", U"ȘșȚț"},
    {U'\u0327', U"CcGgKkLlNnRrSsTt", U"ÇçĢģĶķĻļŅņŖŗŞşŢţ"},
    {U'\u0328', U"AaEeIiUu", U"ĄąĘęĮįŲų"},
};

bool join_accent(char32_t& letter, char32_t mark) {
  const Accent* accent = std::ranges::find(accents, mark, &Accent::mark);
  if (accent == std::end(accents)) return false;
  const std::size_t place = accent->letters.find(letter);
  if (place == std::u32string_view::npos) return false;
  letter = accent->joined[place];
  return true;
}

bool prints_as_space(char32_t c) {
  constexpr std::u32string_view spaces = U" \t\n\r\u00A0\u202F\u205F\u3000";
  return (c >= 0x2000 && c <= 0x200A) || spaces.find(c) != std::u32string_view::npos;
}

/// The soft hyphen, the spaces of no width, and the marks of the direction of writing.
bool is_invisible(char32_t c) {
  return c == 0xAD || c == 0x200B || c == 0x2060 || c == 0xFEFF || c == 0x200E || c == 0x200F ||
         (c >= 0x202A && c <= 0x202E);
}

void append_character(std::string& text, char32_t c) {
  const int more = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  constexpr char32_t leads[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(leads[more] | c >> (6 * more));
  for (int k = more - 1; k >= 0; --k) text += static_cast<char>(0x80 | (c >> (6 * k) & 0x3F));
}

}  // namespace

char32_t consume_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t length = lead < 0xC0 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  const std::string_view bytes = text.substr(0, length);
  text.remove_prefix(bytes.size());
  char32_t character = length == 1 ? lead : lead & (0x7F >> length);
  for (const char byte : bytes.substr(1)) character = (character << 6) | (byte & 0x3F);
  return character;
}

std::string as_printed(std::string_view text) {
  std::u32string kept;
  while (!text.empty()) {
    const char32_t c = consume_character(text);
    if (prints_as_space(c)) {
      if (!kept.empty() && kept.back() != U' ') kept += U' ';
    } else if (!is_invisible(c) && (kept.empty() || c < 0x300 || !join_accent(kept.back(), c))) {
      kept += c == 0x2010 || c == 0x2011 ? U'-' : c;  // the typesetter's hyphens
    }
  }
  if (kept.ends_with(U' ')) kept.pop_back();
  std::string printed;
  for (const char32_t c : kept) append_character(printed, c);
  return printed;
}

}  // namespace gpsmc::table
