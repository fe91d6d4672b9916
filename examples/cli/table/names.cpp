#include "table/names.hpp"

#include <algorithm>
#include <clocale>
#include <cwctype>
#include <numeric>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// Removes one character from the front of UTF-8 text.
char32_t consume_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t length = lead < 0xC0 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  const std::string_view bytes = text.substr(0, length);
  text.remove_prefix(bytes.size());
  char32_t character = length == 1 ? lead : lead & (0x7F >> length);
  for (const char byte : bytes.substr(1)) character = (character << 6) | (byte & 0x3F);
  return character;
}

char32_t fold_case(char32_t character) {
  // A fixed locale for the letters beyond ASCII, so that the user's own changes nothing.
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (unicode != nullptr) return towlower_l(towupper_l(character, unicode), unicode);
  return character < 0x80 ? to_lower(static_cast<char>(character)) : character;
}

std::u32string loose_form(std::string_view name) {
  constexpr std::u32string_view ignored = U" _\t\n\u00A0";
  // NumPy and gnuplot write the header as a comment.
  if (name.size() > 1) consume(name, "#");
  std::u32string form;
  while (!name.empty()) {
    const char32_t character = consume_character(name);
    if (ignored.find(character) == std::u32string_view::npos) form += fold_case(character);
  }
  return form;
}

std::string list(const std::vector<std::string>& names, const std::vector<std::size_t>& columns) {
  const std::size_t shown = std::min<std::size_t>(columns.size(), 50);
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) text += (i > 0 ? ", " : "") + excerpt(names[columns[i]]);
  if (shown < columns.size()) text += " and " + std::to_string(columns.size() - shown) + " more";
  return text;
}

}  // namespace

std::size_t find_column(const std::vector<std::string>& names, std::string_view wanted,
                        const Report& report) {
  std::vector<std::size_t> all(names.size());
  std::iota(all.begin(), all.end(), 0);

  std::vector<std::size_t> matches = all;
  std::erase_if(matches, [&](std::size_t column) { return names[column] != wanted; });
  if (matches.size() > 1) {
    report.fail(count_of(matches.size(), "column") + " are called " + excerpt(wanted) +
                ", which is ambiguous; give them different names");
  }
  if (matches.empty()) {
    const std::u32string form = loose_form(wanted);
    matches = all;
    std::erase_if(matches, [&](std::size_t column) { return loose_form(names[column]) != form; });
  }
  if (matches.empty()) {
    report.fail("there is no column " + excerpt(wanted) + "; the columns are " + list(names, all));
  }
  if (matches.size() > 1) {
    report.fail("the column name " + excerpt(wanted) + " is ambiguous; it matches " +
                list(names, matches));
  }
  return matches.front();
}

}  // namespace gpsmc::table
