#include "table/settings.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <utility>

#include <gpsmc/core/error.hpp>

#include "table/encoding.hpp"
#include "table/number.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

constexpr auto usual_codes = std::to_array<std::string_view>(
    {"NA",  "N/A",  "#N/A", "#NA",     "N.A.", "<NA>", "NaN", "-NaN",   "NaT",    "null", "(null)",
     "nil", "none", "\\N",  "missing", "-",    "--",   "---", "\u2013", "\u2014", "?",    "."});

template <typename Value>
std::optional<Value> choose(const std::string& given,
                            std::initializer_list<std::pair<std::string_view, Value>> choices,
                            const std::string& rule) {
  if (given.empty()) return std::nullopt;
  for (const auto& [name, value] : choices) {
    if (equal_ignoring_case(given, name)) return value;
  }
  throw InvalidArgument(rule + ", not " + excerpt(given));
}

std::optional<char> choose_delimiter(const std::string& given) {
  if (given.size() == 1 && can_delimit(given[0])) return given[0];
  return choose<char>(
      given, {{"tab", '\t'}, {"\\t", '\t'}, {"space", ' '}, {"comma", ','}, {"semicolon", ';'}},
      "--delimiter must be tab, space or a punctuation mark such as ';'");
}

}  // namespace

bool can_delimit(char c) {
  if (c == '\t') return true;
  return is_ascii(c) && !is_control(c) && !is_digit(c) && !is_letter(c) && !contains("\".+-", c);
}

MissingCodes::MissingCodes(const std::vector<std::string>& codes) {
  for (const std::string& code : codes) {
    const std::string_view spelling = spellings_.emplace_back(trim(code));
    if (const auto number = parse_any_number(spelling)) values_.push_back(*number);
  }
}

bool MissingCodes::match(std::string_view cell) const {
  if (cell.empty()) return true;
  const auto is_cell = [cell](std::string_view code) { return equal_ignoring_case(cell, code); };
  // No usual code ends in a digit, which spares nearly every cell the search.
  return (!is_digit(cell.back()) && std::ranges::any_of(usual_codes, is_cell)) ||
         std::ranges::any_of(spellings_, is_cell);
}

bool MissingCodes::match(double value) const {
  return std::ranges::find(values_, value) != values_.end();
}

Settings::Settings(const ReadOptions& options)
    : encoding(options.encoding),
      delimiter(choose_delimiter(options.delimiter)),
      decimal(choose<char>(options.decimal,
                           {{".", '.'}, {"point", '.'}, {",", ','}, {"comma", ','}},
                           "--decimal must be point or comma")),
      date_order(choose<DateOrder>(
          options.date_order,
          {{"dmy", DateOrder::dmy}, {"mdy", DateOrder::mdy}, {"ymd", DateOrder::ymd}},
          "--date-order must be dmy, mdy or ymd")),
      missing(options.missing) {
  // A wrong name is better reported now than when a stream's first line arrives.
  if (!encoding.empty()) Converter{encoding};
}

}  // namespace gpsmc::table
