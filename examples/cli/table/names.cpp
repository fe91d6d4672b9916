#include "table/names.hpp"

#include <algorithm>
#include <clocale>
#include <cwctype>
#include <functional>
#include <numeric>

#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

#include "table/text.hpp"
#include "table/unicode.hpp"

namespace gpsmc::table {
namespace {

char32_t fold_case(char32_t character) {
  // A fixed locale for the letters beyond ASCII, so that the user's own changes nothing.
  static const locale_t unicode = [] {
    const locale_t standard = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return standard != nullptr ? standard : newlocale(LC_CTYPE_MASK, "en_US.UTF-8", nullptr);
  }();
  if (unicode != nullptr) return towlower_l(towupper_l(character, unicode), unicode);
  return character < 0x80 ? to_lower(static_cast<char>(character)) : character;
}

std::u32string loose_form(std::string_view name) {
  constexpr std::u32string_view ignored = U" _";
  const std::string printed = as_printed(name);
  name = printed;
  // NumPy and gnuplot write the header as a comment.
  if (name.size() > 1) consume(name, "#");
  std::u32string form;
  while (!name.empty()) {
    const char32_t character = consume_character(name);
    if (ignored.find(character) == std::u32string_view::npos) form += fold_case(character);
  }
  return form;
}

/// "Temp" for "Temp, °C" or "Temp (°C)".
std::string_view stem(std::string_view name) {
  return name.substr(0, name.find_first_of(",([", 1));
}

std::string list(const std::vector<std::string>& names, const std::vector<std::size_t>& columns) {
  const std::size_t shown = std::min<std::size_t>(columns.size(), 50);
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) text += (i > 0 ? ", " : "") + excerpt(names[columns[i]]);
  if (shown < columns.size()) text += " and " + std::to_string(columns.size() - shown) + " more";
  return text;
}

}  // namespace

std::vector<std::size_t> Headings::matches(std::string_view wanted) const {
  const std::u32string form = loose_form(wanted);
  const auto is_like = [&](std::string_view name) { return loose_form(name) == form; };
  const auto starts_like = [&](std::string_view name) { return is_like(stem(name)); };
  const std::function<bool(std::size_t)> tests[] = {
      [&](std::size_t c) { return names[c] == wanted; },
      [&](std::size_t c) { return is_like(names[c]); },
      [&](std::size_t c) { return std::ranges::count(aliases[c], wanted) > 0; },
      [&](std::size_t c) { return std::ranges::any_of(aliases[c], is_like); },
      [&](std::size_t c) {
        return starts_like(names[c]) || std::ranges::any_of(aliases[c], starts_like);
      },
      [&](std::size_t c) { return is_like(name_by_place(c)); }};
  std::vector<std::size_t> found;
  for (const auto& test : tests) {
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (test(column)) found.push_back(column);
    }
    if (!found.empty()) break;
  }
  return found;
}

std::size_t Headings::find(std::string_view wanted, const Report& report) const {
  const std::vector<std::size_t> found = matches(wanted);
  if (found.size() == 1) return found.front();
  if (found.empty()) {
    std::vector<std::size_t> all(names.size());
    std::iota(all.begin(), all.end(), 0);
    report.fail("there is no column " + excerpt(wanted) + "; the columns are " + list(names, all) +
                ". If the names are on another line, give --header-row");
  }
  std::string places;
  for (std::size_t i = 0; i < std::min<std::size_t>(found.size(), 10); ++i) {
    places += (i > 0 ? " or " : "") + name_by_place(found[i]);
  }
  report.fail((names[found.front()] == wanted
                   ? count_of(found.size(), "column") + " are called " + excerpt(wanted) +
                         ", which is ambiguous"
                   : "the column name " + excerpt(wanted) + " is ambiguous; it matches " +
                         list(names, found)) +
              "; choose by place, as " + places);
}

std::vector<std::size_t> Headings::find_all(std::string_view wanted, const Report& report) const {
  // The longest name wins, since names may have commas of their own.
  std::vector<std::size_t> found;
  while (true) {
    std::size_t end = wanted.size();
    while (matches(wanted.substr(0, end)).empty() && contains(wanted.substr(0, end), ',')) {
      end = wanted.rfind(',', end - 1);
    }
    found.push_back(find(wanted.substr(0, end), report));
    if (end == wanted.size()) return found;
    wanted.remove_prefix(end + 1);
  }
}

}  // namespace gpsmc::table
