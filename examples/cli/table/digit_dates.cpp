#include "table/digit_dates.hpp"

#include <cmath>
#include <string>

#include "table/clock.hpp"
#include "table/number.hpp"
#include "table/periods.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

int digits_at(std::string_view digits, std::size_t first, std::size_t count = 2) {
  return value_of(digits.substr(first, count));
}

/// No month has the number of a likely century, so the year is found at one end at most.
Date with_full_year(std::string_view digits) {
  const int front = digits_at(digits, 0, 4);
  const int back = digits_at(digits, digits.size() == 6 ? 2 : 4, 4);
  // Ten digits that start with 16, 17 or 18 are the seconds since 1970 of our own time.
  if (is_likely_year(front) && (digits.size() != 10 || front >= 1900)) {
    const int day = digits.size() == 6 ? 1 : digits_at(digits, 6);
    if (const auto start = start_of_day(front, digits_at(digits, 4), day))
      return Date::certain(start);
  }
  if (!is_likely_year(back)) return {};
  const int a = digits_at(digits, 0);
  const int b = digits_at(digits, 2);
  if (digits.size() == 6) return Date::certain(start_of_day(back, a, 1));
  return {{start_of_day(back, b, a), start_of_day(back, a, b), std::nullopt}};
}

Date with_short_year(std::string_view digits) {
  const int a = digits_at(digits, 0);
  const int b = digits_at(digits, 2);
  const int c = digits_at(digits, 4);
  return {{start_of_day(full_year(c), b, a), start_of_day(full_year(c), a, b),
           start_of_day(full_year(a), b, c)}};
}

std::optional<double> year_and_count(std::string_view digits, Packing packing) {
  const int year = digits_at(digits, 0, 4);
  const int count = digits_at(digits, 4, 3);
  if (!is_likely_year(year)) return std::nullopt;
  if (packing == Packing::quarter && digits.size() <= 6) return start_of_quarter(year, count);
  if (packing == Packing::week && digits.size() == 6) return start_of_week(year, count);
  if (packing == Packing::day_of_year && digits.size() == 7)
    return start_of_day_of_year(year, count);
  return std::nullopt;
}

}  // namespace

std::string digits_of(std::string_view text) {
  std::string_view rest = text;
  const std::string_view digits = consume_while(rest, is_digit);
  if (digits.empty()) return {};
  if (rest.empty()) return std::string(digits);
  if (digits.size() > 4) {
    const bool is_whole =
        contains(".,", rest[0]) && rest.size() > 1 && rest.find_first_not_of('0', 1) == rest.npos;
    return is_whole ? std::string(digits) : "";
  }
  // One group of three digits could be decimals, and an exponent has rounded the days away.
  const auto number = text.find_first_of("eE") == text.npos ? parse_any_number(text) : std::nullopt;
  if (!number || *number < 1e6 || *number >= 1e14 || *number != std::floor(*number) ||
      !is_digit(text.back()))
    return {};
  return std::to_string(std::llround(*number));
}

std::optional<Date> parse_digits(std::string_view text, Packing packing) {
  std::string digits = digits_of(text);
  const bool is_short = packing == Packing::short_year;
  if (digits.size() < 5 || digits.size() > (is_short ? 12 : 14)) return std::nullopt;
  if (!is_short && packing != Packing::full_year) {
    const auto start = year_and_count(digits, packing);
    return start ? std::optional(Date::certain(start)) : std::nullopt;
  }
  if (digits.size() % 2 == 1) digits.insert(0, "0");  // which a spreadsheet has dropped
  Date date = is_short ? with_short_year(digits) : with_full_year(digits);
  const std::size_t day_digits = is_short ? 6 : 8;
  date.has_clock = digits.size() > day_digits;
  const auto clock = date.has_clock ? parse_clock(digits.substr(day_digits), true) : Clock{};
  return clock && date.add(clock->seconds) ? std::optional(date) : std::nullopt;
}

bool is_dotted_date(std::string_view text) {
  const std::string_view whole = consume_while(text, is_digit);
  consume(text, ".");
  if (whole.size() == 8) return parse_digits(whole, Packing::full_year).has_value();
  // As a number, October loses its zero.
  const std::string month = std::string(whole).append(text == "1" ? "10" : text);
  return whole.size() == 4 && month.size() == 6 && parse_digits(month, Packing::full_year);
}

bool is_packed_clock(std::string_view text) {
  return (text.size() == 4 || text.size() == 6) && digits_of(text) == text &&
         parse_clock(text, true);
}

}  // namespace gpsmc::table
