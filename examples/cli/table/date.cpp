#include "table/date.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <span>

#include "table/clock.hpp"
#include "table/text.hpp"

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

Part part_of(std::string_view digits) {
  Part part{0, digits.size()};
  std::from_chars(digits.data(), digits.data() + digits.size(), part.value);
  return part;
}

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
  return part_of(digits);
}

std::optional<Calendar> consume_calendar(std::string_view& text) {
  const auto is_separator = [](char c) { return contains("-/., ", c); };
  if (consume_name(text, weekday_names)) consume_while(text, is_separator);

  // Without a time, the compact form 20191231 could not be told from a number.
  if (text.size() > 8 && text[8] == 'T' && std::ranges::all_of(text.substr(0, 8), is_digit)) {
    const Calendar compact{
        {part_of(text.substr(0, 4)), part_of(text.substr(4, 2)), part_of(text.substr(6, 2))}, 3};
    text.remove_prefix(8);
    return compact;
  }

  Calendar calendar;
  std::array<std::string_view, 3> before{};
  do {
    if (calendar.count > 0) before[calendar.count] = consume_while(text, is_separator);
    const auto part = consume_part(text);
    if (!part) return std::nullopt;
    calendar.parts[calendar.count++] = *part;
  } while (calendar.count < 3 && !text.empty());

  if (calendar.count < 2) return std::nullopt;
  if (calendar.parts[0].is_name() || calendar.parts[1].is_name()) return calendar;

  // Digits alone need strict separators, or "1,2,30" and "12.2019" would be dates.
  const std::string_view separator = before[1];
  const bool usual = separator == "-" || separator == "/";
  if (calendar.count == 2 ? !usual : !(usual || separator == ".") || before[2] != separator) {
    return std::nullopt;
  }
  calendar.separator = separator.front();
  return calendar;
}

std::optional<double> midnight(Part year, Part month, Part day) {
  if (year.digits < 2 || month.digits > 2 || day.is_name() || day.digits > 2) return std::nullopt;
  return start_of_day(year.digits == 2 ? full_year(year.value) : year.value, month.value,
                      day.value);
}

Date certain(std::optional<double> seconds) { return {{seconds, seconds, seconds}}; }

Date interpret(const Calendar& calendar) {
  const auto [a, b, c] = calendar.parts;
  if (calendar.count == 2) {
    if (a.is_full_year()) return certain(midnight(a, b, first_day));
    return b.is_full_year() || a.is_name() ? certain(midnight(b, a, first_day)) : Date{};
  }
  if (a.is_full_year()) return certain(midnight(a, b, c));
  if (a.is_name()) return certain(midnight(c, a, b));

  const auto day_first = midnight(c, b, a);
  if (b.is_name()) {
    if (c.is_full_year()) return certain(day_first);
    return {{day_first, day_first, midnight(a, b, c)}, {true, true, false}};
  }
  const auto month_first = midnight(c, a, b);
  // Dots go with the day first, and only dashes with a short year first.
  return {{day_first, month_first, midnight(a, b, c)},
          {true, calendar.separator != '.', calendar.separator == '-'}};
}

}  // namespace

std::optional<double> start_of_day(int year, int month, int day) {
  namespace chrono = std::chrono;
  if (month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const chrono::year_month_day date = chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return chrono::duration<double>(chrono::sys_days(date).time_since_epoch()).count();
}

std::optional<Date> parse_date(std::string_view text) {
  const auto calendar = consume_calendar(text);
  if (!calendar) return std::nullopt;
  const bool iso = consume_word(text, "t");
  const bool has_clock = iso || !text.empty();
  consume(text, ",");
  skip_spaces(text);
  const auto clock = has_clock ? parse_clock(text, iso) : Clock{};
  if (!clock) return std::nullopt;

  Date date = interpret(*calendar);
  date.has_clock = has_clock;
  date.has_zone = clock->zone.has_value();
  bool valid = false;
  for (auto& reading : date.readings) {
    if (!reading) continue;
    *reading += clock->seconds - clock->zone.value_or(0);
    valid = true;
  }
  return valid ? std::optional(date) : std::nullopt;
}

}  // namespace gpsmc::table
