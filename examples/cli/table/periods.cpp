#include "table/periods.hpp"

#include <chrono>

#include "table/date.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

std::optional<double> start_of_period(int year, std::string_view letter, std::string_view digits) {
  if (!is_likely_year(year) || digits.empty() || digits.size() > 2) return std::nullopt;
  const int count = value_of(digits);
  if (is_among(letter, "q qtr")) return start_of_quarter(year, count);
  if (is_among(letter, "h s") && digits.size() == 1) return start_of_day(year, 6 * count - 5, 1);
  if (is_among(letter, "m")) return start_of_day(year, count, 1);
  if (is_among(letter, "w wk")) return start_of_week(year, count);
  return std::nullopt;
}

}  // namespace

std::optional<double> start_of_quarter(int year, int quarter) {
  return start_of_day(year, 3 * quarter - 2, 1);
}

std::optional<double> start_of_week(int year, int week) {
  namespace chrono = std::chrono;
  const chrono::sys_days fourth = chrono::year(year) / 1 / 4;
  const chrono::sys_days monday =
      fourth - (chrono::weekday(fourth) - chrono::Monday) + chrono::weeks(week - 1);
  // A week belongs to the year of its Thursday.
  if (chrono::year_month_day(monday + chrono::days(3)).year() != chrono::year(year))
    return std::nullopt;
  return chrono::duration<double>(monday.time_since_epoch()).count();
}

std::optional<double> start_of_day_of_year(int year, int day) {
  if (day < 1 || day > (std::chrono::year(year).is_leap() ? 366 : 365)) return std::nullopt;
  return *start_of_day(year, 1, 1) + seconds_a_day * (day - 1);
}

std::optional<double> parse_period(std::string_view text) {
  const auto next = [&](auto test) {
    const std::string_view field = consume_while(text, test);
    if (!field.empty() && text.size() > 1 && contains("-/ :_.", text[0])) text.remove_prefix(1);
    return field;
  };
  const std::string_view first = next(is_digit);
  const std::string_view letter = next(is_letter);
  const std::string_view second = next(is_digit);
  const std::string_view third = consume_while(text, is_digit);
  if (!text.empty() || letter.empty()) return std::nullopt;

  if (first.empty()) {
    return third.size() == 4 ? start_of_period(value_of(third), letter, second) : std::nullopt;
  }
  if (first.size() == 1 && is_among(letter, "q") && third.empty()) {
    if (second.size() == 2) return start_of_period(full_year(value_of(second)), letter, first);
    return second.size() == 4 ? start_of_period(value_of(second), letter, first) : std::nullopt;
  }
  if (first.size() != 4) return std::nullopt;
  const auto start = start_of_period(value_of(first), letter, second);
  if (!start || third.empty()) return start;
  if (!is_among(letter, "w") || !is_among(third, "1 2 3 4 5 6 7")) return std::nullopt;
  return *start + seconds_a_day * (value_of(third) - 1);
}

}  // namespace gpsmc::table
