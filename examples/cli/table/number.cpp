#include "table/number.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <string>

#include "table/text.hpp"
#include "table/unicode.hpp"

namespace gpsmc::table {
namespace {

constexpr std::string_view minus_sign = "\u2212";
constexpr std::string_view curly_apostrophe = "\u2019";

/// Digits with a decimal point and an exponent, or "inf".
std::optional<double> parse_plain(std::string_view text) {
  if (text.empty() || text.front() == '-') return std::nullopt;
  double value = 0;
#ifdef __cpp_lib_to_chars
  const char* const last = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), last, value);
  if (stop != last || std::isnan(value)) return std::nullopt;
  if (error == std::errc{}) return value;
#endif
  // For what is out of range, and for libc++, which lacks the quicker call. The program never sets
  // a locale, so the mark is a point.
  if (equal_ignoring_case(text, "inf") || equal_ignoring_case(text, "infinity")) {
    return std::numeric_limits<double>::infinity();
  }
  if (text.front() == '+' || text.find_first_not_of("0123456789.eE+-") != text.npos)
    return std::nullopt;
  const std::string ended(text);
  char* end = nullptr;
  value = std::strtod(ended.c_str(), &end);
  return *end == '\0' ? std::optional(value) : std::nullopt;
}

/// If `text` starts with a grouped integer such as 12,345, removes it and returns its digits.
std::string consume_groups(std::string_view& text, char mark) {
  std::string_view rest = text;
  const std::string_view first = consume_while(rest, is_digit);
  if (first.empty() || first.size() > 3 || first.front() == '0') return {};

  for (const std::string_view separator :
       {std::string_view(&mark, 1), std::string_view(" "), std::string_view("'"), no_break_space,
        narrow_no_break_space, curly_apostrophe}) {
    if (!rest.starts_with(separator)) continue;
    std::string joined(first);
    while (consume(rest, separator)) {
      const std::string_view group = consume_while(rest, is_digit);
      if (group.size() != 3) return {};
      joined += group;
    }
    // Nobody groups the digits before an exponent: 1.234e5 has a decimal point.
    if (!rest.empty() && rest.front() != other_mark(mark)) return {};
    text = rest;
    return joined;
  }
  return {};
}

std::string_view without_currency(std::string_view text) {
  if (text.empty() || (is_digit(text.front()) && is_digit(text.back()))) return text;
  for (const std::string_view sign : {"$", "\u20AC", "\u00A3", "\u00A5"}) {
    if (consume(text, sign)) return trim(text);
    if (text.ends_with(sign)) return trim(text.substr(0, text.size() - sign.size()));
  }
  return text;
}

}  // namespace

std::optional<double> parse_number(std::string_view text, char decimal) {
  const std::size_t size = text.size();
  text = without_currency(text);
  const bool has_currency = text.size() < size;
  const bool negative = consume(text, "-") || consume(text, minus_sign);
  if (!negative) consume(text, "+");
  if (!has_currency) text = without_currency(text);

  std::optional<double> magnitude = decimal == '.' ? parse_plain(text) : std::nullopt;
  if (!magnitude) {
    std::string plain = consume_groups(text, other_mark(decimal));
    if (contains(text, other_mark(decimal))) return std::nullopt;
    for (const char c : text) plain += c == decimal ? '.' : c;
    magnitude = parse_plain(plain);
  }
  if (!magnitude) return std::nullopt;
  return negative ? -*magnitude : *magnitude;
}

bool is_one_of(std::string_view cell, const std::vector<std::string>& values) {
  return std::ranges::any_of(values, [&](const std::string& value) {
    if (cell == value || as_printed(cell) == as_printed(value)) return true;
    const auto number = parse_any_number(value);
    return number && number == parse_any_number(cell);
  });
}

std::optional<double> parse_any_number(std::string_view text) {
  const auto number = parse_number(text, '.');
  return number ? number : parse_number(text, ',');
}

}  // namespace gpsmc::table
