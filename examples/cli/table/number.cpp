#include "table/number.hpp"

#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

constexpr std::string_view minus_sign = "\u2212";
constexpr std::string_view curly_apostrophe = "\u2019";

/// Whether a number that a double cannot hold is too small rather than too large.
bool underflows(std::string_view text) {
  const std::size_t exponent = text.find_first_of("eE");
  if (exponent != std::string_view::npos) return text[exponent + 1] == '-';
  return text.find('.') < text.find_first_not_of("0.");
}

/// Digits with a decimal point and an exponent, or "inf".
std::optional<double> parse_plain(std::string_view text) {
  if (text.empty() || text.front() == '-') return std::nullopt;
  double value = 0;
  const char* const last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (end != last || std::isnan(value)) return std::nullopt;
  if (error == std::errc{}) return value;
  return underflows(text) ? 0 : std::numeric_limits<double>::infinity();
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

}  // namespace

std::optional<double> parse_number(std::string_view text, char decimal) {
  const bool negative = consume(text, "-") || consume(text, minus_sign);
  if (!negative) consume(text, "+");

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

std::optional<double> parse_any_number(std::string_view text) {
  const auto number = parse_number(text, '.');
  return number ? number : parse_number(text, ',');
}

}  // namespace gpsmc::table
