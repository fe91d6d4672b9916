#include "table/settings.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <initializer_list>
#include <limits>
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

bool names_months(std::string_view order) { return is_among(order, "ym my"); }

std::optional<std::size_t> consume_count(std::string_view& text) {
  const std::string_view digits = consume_while(text, is_digit);
  std::size_t count = 0;
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), count);
  return result.ec == std::errc{} ? std::optional(count) : std::nullopt;
}

/// A plain count starts after the line `above`.
LineRange parse_range(const std::string& given, std::size_t above) {
  constexpr std::size_t end = std::numeric_limits<std::size_t>::max();
  std::string_view text = trim(given);
  const auto first = consume_count(text);
  if (first && text.empty()) return {above + 1, above + std::min(*first, end - above)};
  if (first && consume(text, "-")) {
    const auto last = text.empty() ? end : consume_count(text);
    if (last && *last >= *first && text.empty()) return {*first, *last};
  }
  throw InvalidArgument("--skip-rows must be a count, or lines such as 3-4 or 120-, not " +
                        excerpt(given));
}

}  // namespace

Condition parse_condition(const std::string& given) {
  const std::size_t sign = given.find('=');
  if (sign == std::string::npos || sign == 0) {
    throw InvalidArgument("--where must be COLUMN=VALUE, not " + excerpt(given));
  }
  return {std::string(trim(given.substr(0, sign))), std::string(trim(given.substr(sign + 1)))};
}

bool can_delimit(char c) {
  if (c == '\t') return true;
  return is_ascii(c) && !is_control(c) && !is_digit(c) && !is_letter(c) && !contains("\".+-", c);
}

MissingCodes::MissingCodes(const std::vector<std::string>& codes) {
  for (const std::string& code : codes) {
    const std::string_view trimmed = codes_.emplace_back(trim(code));
    if (const auto number = parse_any_number(trimmed)) values_.push_back(*number);
  }
}

bool MissingCodes::match(std::string_view cell) const {
  if (cell.empty()) return true;
  const auto is_cell = [cell](std::string_view code) { return equal_ignoring_case(cell, code); };
  // No usual code ends in a digit, which spares nearly every cell the search.
  return (!is_digit(cell.back()) && std::ranges::any_of(usual_codes, is_cell)) ||
         std::ranges::any_of(codes_, is_cell);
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
          names_months(options.date_order) ? "" : options.date_order,
          {{"dmy", DateOrder::dmy}, {"mdy", DateOrder::mdy}, {"ymd", DateOrder::ymd}},
          "--date-order must be dmy, mdy or ymd, or ym for months")),
      has_months(names_months(options.date_order)),
      missing(options.missing),
      header_row(options.header_row),
      zones(options.zones),
      year(options.year),
      dates(options.dates),
      not_dates(options.not_dates),
      guesses_dates(options.guesses_dates) {
  for (const std::string& range : options.skip_rows) {
    skipped.push_back(parse_range(range, header_row.value_or(0)));
  }
  for (const std::string& condition : options.where)
    conditions.push_back(parse_condition(condition));
  // A wrong name is better reported now than when a stream's first line arrives.
  if (!encoding.empty()) Converter{encoding};
}

bool Settings::skips(std::size_t line) const {
  const auto holds = [line](LineRange range) { return line >= range.first && line <= range.last; };
  return line < header_row.value_or(0) || std::ranges::any_of(skipped, holds);
}

}  // namespace gpsmc::table
