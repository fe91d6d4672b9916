#include "table/date_format.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

#include "table/date.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

constexpr auto printed_months =
    std::to_array<std::string_view>({"January", "February", "March", "April", "May", "June", "July",
                                     "August", "September", "October", "November", "December"});

constexpr std::array day_formats{
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d",  "%Y%m%d",    "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y",
    "%d-%m-%Y", "%m-%d-%Y", "%n/%e/%Y",  "%e/%n/%Y",  "%e.%n.%Y", "%Y/%n/%e", "%d/%m/%y",
    "%m/%d/%y", "%d.%m.%y", "%n/%e/%y",  "%e/%n/%y",  "%d-%b-%Y", "%d-%b-%y", "%e-%b-%y",
    "%d %b %Y", "%e %b %Y", "%b %e, %Y", "%B %e, %Y", "%e %B %Y", "%Y-%m",    "%Y/%m",
    "%Y%m",     "%m/%Y",    "%YM%m",     "%b %Y",     "%B %Y",    "%b-%Y",    "%b-%y",
    "%b %y",    "%Y %b",    "%Y-%b",     "%YQ%q",     "%Y-Q%q",   "%Y Q%q",   "Q%q %Y",
    "%Y"};
constexpr std::array time_formats{
    "",       " %H:%M",    "T%H:%M", " %H:%M:%S", "T%H:%M:%S", " %H:%M:%S.%f", "T%H:%M:%S.%f",
    " %k:%M", " %k:%M:%S", "%H",     "%H%M",      "%H%M%S",    " %H%M",        "T%H%M%S"};
constexpr std::array offset_formats{"", "%:", "%z", " %:", " %z", "Z", " UTC"};

/// As 2019-12-31 23:45:07.250, in which each field has its place.
std::string in_full(double reading) {
  std::string text = date_text(reading, false);
  return text.size() > 19 ? text : text + ".000";
}

std::string date_field(char letter, const std::string& full, int offset) {
  constexpr std::string_view two_digits = "..y..m..d..H..M..S";
  constexpr std::string_view no_zero = ".....n..e..k";
  const int month = value_of(std::string_view(full).substr(5, 2));
  if (contains(two_digits, letter)) return full.substr(two_digits.find(letter), 2);
  if (contains(no_zero, letter))
    return std::to_string(value_of(std::string_view(full).substr(no_zero.find(letter), 2)));
  if (letter == 'Y') return full.substr(0, 4);
  if (letter == 'f') return full.substr(20);
  if (letter == 'q') return std::to_string((month + 2) / 3);
  if (letter == 'b' || letter == 'B')
    return std::string(printed_months.at(month - 1).substr(0, letter == 'b' ? 3 : 9));
  const std::string lead = in_full(std::abs(offset));
  return (offset < 0 ? "-" : "+") + lead.substr(11, letter == ':' ? 3 : 2) + lead.substr(14, 2);
}

}  // namespace

std::string formatted_date(const Stamp& stamp, const std::string& format) {
  const std::string full = in_full(stamp.reading);
  std::string text;
  for (std::size_t i = 0; i < format.size(); ++i) {
    const bool is_field = format[i] == '%' && i + 1 < format.size();
    text += is_field ? date_field(format[++i], full, stamp.offset) : format.substr(i, 1);
  }
  return text;
}

std::string format_of_dates(const std::vector<Stamp>& stamps,
                            const std::vector<std::string>& texts) {
  const auto begins_all = [&](const std::string& format, bool is_whole) {
    for (std::size_t i = 0; i < stamps.size(); ++i) {
      const std::string made = formatted_date(stamps[i], format);
      if (is_whole ? texts[i] != made : !texts[i].starts_with(made)) return false;
    }
    return true;
  };
  for (const std::string day : day_formats) {
    if (!begins_all(day, false)) continue;
    for (const char* time : time_formats) {
      for (const char* offset : offset_formats) {
        if (std::string format = day + time + offset; begins_all(format, true)) return format;
      }
    }
  }
  return "";
}

bool format_suits(const std::string& format, const std::vector<Stamp>& stamps) {
  const auto has = [&](std::string_view letters) {
    return std::ranges::any_of(letters, [&](char letter) {
      return format.find(std::string{'%', letter}) != std::string::npos;
    });
  };
  // What the format leaves out must be as at the start of a year.
  const std::size_t kept = has("f")       ? 23
                           : has("S")     ? 19
                           : has("M")     ? 16
                           : has("Hk")    ? 13
                           : has("de")    ? 10
                           : has("mnbBq") ? 7
                                          : 4;
  const std::string start = in_full(0).substr(kept);
  const bool says_utc = format.ends_with('Z') || format.ends_with("UTC");
  return has("Yy") && std::ranges::all_of(stamps, [&](const Stamp& stamp) {
           const std::string full = in_full(stamp.reading);
           const bool begins_quarter = value_of(std::string_view(full).substr(5, 2)) % 3 == 1;
           return full.ends_with(start) && (!has("q") || begins_quarter) &&
                  (!says_utc || stamp.offset == 0);
         });
}

std::string iso_format(const std::vector<Stamp>& stamps, bool with_offset) {
  if (!with_offset && format_suits("%Y-%m-%d", stamps)) return "%Y-%m-%d";
  const std::string format = with_offset ? "%Y-%m-%dT%H:%M:%S" : "%Y-%m-%d %H:%M:%S";
  return format + (format_suits(format, stamps) ? "" : ".%f") + (with_offset ? "%:" : "");
}

}  // namespace gpsmc::table
