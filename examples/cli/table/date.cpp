#include "table/date.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <span>
#include <utility>

#include "table/clock.hpp"
#include "table/digit_dates.hpp"
#include "table/periods.hpp"
#include "table/text.hpp"
#include "table/unicode.hpp"

namespace gpsmc::table {
namespace {

constexpr auto month_names =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                     "august", "september", "october", "november", "december"});
constexpr auto weekday_names = std::to_array<std::string_view>(
    {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});

/// A year, a month or a day, before it is known which.
struct Part {
  int value = 0;
  std::size_t digits = 0;  ///< Zero for the name of a month.

  bool is_name() const { return digits == 0; }
  bool is_full_year() const { return digits == 4; }
};

constexpr Part first_day{1, 1};

/// What comes before the time of day.
struct Calendar {
  std::array<Part, 3> parts{};
  std::size_t count = 0;
  char separator = 0;
};

Part part_of(std::string_view digits) { return {value_of(digits), digits.size()}; }

/// The position, from 1, of the name that `text` starts with, in full or abbreviated.
std::optional<int> consume_name(std::string_view& text, std::span<const std::string_view> names) {
  std::string_view rest = text;
  const std::string_view word = consume_while(rest, is_letter);
  if (word.size() < 3) return std::nullopt;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!equal_ignoring_case(word, names[i].substr(0, word.size()))) continue;
    text = rest;
    return static_cast<int>(i) + 1;
  }
  return std::nullopt;
}

std::optional<Part> consume_part(std::string_view& text) {
  if (const auto month = consume_name(text, month_names)) return Part{*month, 0};
  const std::string_view digits = consume_while(text, is_digit);
  if (digits.empty() || digits.size() == 3 || digits.size() > 4) return std::nullopt;
  for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
    if (digits.size() <= 2 && consume(text, ending)) break;
  }
  return part_of(digits);
}

/// Digits alone need strict separators, or "1,2,30", "12.2019" and "1 2 30" would be dates.
bool separates_digits(std::string_view separator, const Calendar& calendar, bool is_followed) {
  if (separator == "-" || separator == "/") return true;
  if (calendar.count == 2) return false;
  const auto is_year = [](Part part) { return part.is_full_year() && is_likely_year(part.value); };
  const auto [a, b, c] = calendar.parts;
  if (separator == " ") return is_year(a) || is_year(c) || is_followed;
  return separator == "." || separator == ". " || (separator == ":" && is_year(a));
}

std::optional<Calendar> consume_calendar(std::string_view& text) {
  const auto is_separator = [](char c) { return contains("-/., ", c); };
  if (consume_name(text, weekday_names)) consume_while(text, is_separator);
  const bool has_colons = text.size() > 4 && text[4] == ':';  // as cameras write: 2019:12:31

  Calendar calendar;
  std::array<std::string_view, 3> before{};
  const auto has_name = [&] { return calendar.parts[0].is_name() || calendar.parts[1].is_name(); };
  do {
    // What follows "Mar 01" may be the time of day, and not the year.
    if (calendar.count == 2 && has_name() && text[0] == ' ' && text.find(':') <= 3) break;
    if (calendar.count > 0) {
      before[calendar.count] =
          consume_while(text, [&](char c) { return is_separator(c) || (has_colons && c == ':'); });
    }
    const auto part = consume_part(text);
    if (!part) return std::nullopt;
    calendar.parts[calendar.count++] = *part;
  } while (calendar.count < 3 && !text.empty());

  if (calendar.count < 2) return std::nullopt;
  if (!before[1].empty()) calendar.separator = before[1].front();
  if (has_name()) return calendar;
  const bool is_regular = calendar.count == 2 || before[2] == before[1];
  if (!is_regular || !separates_digits(before[1], calendar, contains(text, ':')))
    return std::nullopt;
  return calendar;
}

/// The year that C and the command `date` write last, as in "Tue Dec 31 23:45:00 2019".
void take_late_year(Calendar& calendar, std::string_view& rest) {
  if (calendar.count != 2 || rest.size() < 10 || rest[rest.size() - 5] != ' ') return;
  const std::string_view year = rest.substr(rest.size() - 4);
  if (!std::ranges::all_of(year, is_digit)) return;
  calendar.parts[calendar.count++] = part_of(year);
  rest.remove_suffix(5);
}

std::optional<double> midnight(Part year, Part month, Part day) {
  if (year.digits < 2 || month.digits > 2 || day.is_name() || day.digits > 2) return std::nullopt;
  return start_of_day(year.digits == 2 ? full_year(year.value) : year.value, month.value,
                      day.value);
}

Date month_and_number(const Calendar& calendar, std::optional<int> year, bool has_clock) {
  const bool name_leads = calendar.parts[0].is_name();
  const Part month = calendar.parts[name_leads ? 0 : 1];
  const Part number = calendar.parts[name_leads ? 1 : 0];
  if (!month.is_name() || number.is_name()) return {};
  Date date = Date::certain(year        ? start_of_day(*year, month.value, number.value)
                            : has_clock ? std::nullopt
                                        : midnight(number, month, first_day));
  date.short_form = {month.value, number.value, name_leads && calendar.separator == '-'};
  return date;
}

Date interpret(const Calendar& calendar, std::optional<int> year, bool has_clock) {
  const auto [a, b, c] = calendar.parts;
  if (calendar.count == 2) {
    if (a.is_full_year()) return Date::certain(midnight(a, b, first_day));
    if (b.is_full_year()) return Date::certain(midnight(b, a, first_day));
    return month_and_number(calendar, year, has_clock);
  }
  if (a.is_full_year()) return Date::certain(midnight(a, b, c));
  if (a.is_name()) return Date::certain(midnight(c, a, b));

  const auto day_first = midnight(c, b, a);
  if (b.is_name()) {
    if (c.is_full_year()) return Date::certain(day_first);
    return {{day_first, day_first, midnight(a, b, c)}, {true, true, false}};
  }
  const auto month_first = midnight(c, a, b);
  // Dots go with the day first, and only dashes and spaces with a short year first.
  return {
      {day_first, month_first, midnight(a, b, c)},
      {true, calendar.separator != '.', calendar.separator == '-' || calendar.separator == ' '}};
}

/// What follows the day. After a dash or an underscore, two digits are rather a serial number.
std::optional<Clock> clock_after_day(std::string_view text) {
  if (consume_word(text, "t")) {
    skip_spaces(text);
    return parse_clock(text, true);
  }
  const bool has_mark = !text.empty() && contains(",:_- ", text[0]);
  // 2019-12-31-05:00 is a day with its offset, and not a time of day.
  if (text.size() == 6 && text[0] == '-' && text[3] == ':') return std::nullopt;
  const bool may_be_hour = text.starts_with(' ') || text.starts_with(':');
  if (has_mark) text.remove_prefix(1);
  skip_spaces(text);
  std::string_view rest = text;
  const std::size_t digits = consume_while(rest, is_digit).size();
  return parse_clock(text,
                     has_mark && (digits == 4 || digits == 6 || (digits == 2 && may_be_hour)));
}

std::optional<Date> at_clock(Date date, std::optional<Clock> clock) {
  if (!clock) return std::nullopt;
  date.zone = clock->zone;
  const bool has_reading = date.add(clock->seconds - clock->zone.value_or(0));
  const auto form = date.short_form;
  constexpr int leap_year = 2000;
  if (has_reading || (form && start_of_day(leap_year, form->month, form->number))) return date;
  return std::nullopt;
}

/// 20191231:2345 or 201912312345Z. Digits alone are numbers, until their column says otherwise.
std::optional<Date> parse_stamp(std::string_view digits, std::string_view rest) {
  if (rest.empty()) return std::nullopt;
  const bool is_iso = digits.size() == 8 && rest[0] == 'T';
  auto date = parse_digits(digits, Packing::full_year);
  if (!date && is_iso) {  // which leaves no doubt, however unlikely the year
    date = Date::certain(start_of_day(value_of(digits.substr(0, 4)), value_of(digits.substr(4, 2)),
                                      value_of(digits.substr(6))));
  }
  if (!date) return std::nullopt;
  date->is_compact = !is_iso;
  if (!std::exchange(date->has_clock, true)) return at_clock(*date, clock_after_day(rest));
  skip_spaces(rest);
  const auto zone = parse_zone(rest);
  return zone ? at_clock(*date, Clock{0, zone}) : std::nullopt;
}

/// With plain spaces, and with dashes for the Chinese and Japanese signs for year, month and day.
std::string in_ascii(std::string_view text) {
  std::string plain = as_printed(text);
  for (const std::string_view sign : {"\u5E74", "\u6708", "\u65E5"}) {
    const std::size_t place = plain.find(sign);
    if (place == std::string::npos) break;
    const bool is_last = sign == "\u65E5" || place + sign.size() == plain.size();
    plain.replace(place, sign.size(), is_last ? " " : "-");
  }
  return std::string(trim(plain));
}

}  // namespace

std::optional<double> start_of_day(int year, int month, int day) {
  namespace chrono = std::chrono;
  if (month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const chrono::year_month_day date = chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return chrono::duration<double>(chrono::sys_days(date).time_since_epoch()).count();
}

bool Date::add(double seconds) {
  for (auto& reading : readings) {
    if (reading) *reading += seconds;
  }
  return std::ranges::any_of(readings, [](const auto& reading) { return reading.has_value(); });
}

std::optional<Date> parse_date(std::string_view text, std::optional<int> year) {
  std::string plain;
  if (!std::ranges::all_of(text, is_ascii)) text = plain = in_ascii(text);
  std::string_view rest = text;
  if (const auto digits = consume_while(rest, is_digit); digits.size() >= 8) {
    return parse_stamp(digits, rest);
  }
  rest = text;
  auto calendar = consume_calendar(rest);
  if (!calendar) {
    const auto start = parse_period(text);
    return start ? std::optional(Date::certain(start)) : std::nullopt;
  }
  take_late_year(*calendar, rest);
  Date date = interpret(*calendar, year, !rest.empty());
  date.has_clock = !rest.empty();
  return at_clock(date, rest.empty() ? Clock{} : clock_after_day(rest));
}

std::string date_text(double seconds, bool may_omit_midnight) {
  namespace chrono = std::chrono;
  const chrono::sys_time<chrono::milliseconds> instant{
      chrono::milliseconds(std::llround(1000 * seconds))};
  const auto day = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(day);
  const auto rest = static_cast<int>((instant - day).count());
  char text[64];
  std::snprintf(text, sizeof text, "%04d-%02u-%02u %02d:%02d:%02d.%03d", int{date.year()},
                unsigned{date.month()}, unsigned{date.day()}, rest / 3'600'000, rest / 60'000 % 60,
                rest / 1000 % 60, rest % 1000);
  return std::string(text).substr(0, rest == 0 && may_omit_midnight ? 10
                                     : rest % 1000 == 0             ? 19
                                                                    : 23);
}

}  // namespace gpsmc::table
