#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "plot/ticks.hpp"

namespace gpsmc::plot {
namespace {

namespace chrono = std::chrono;

constexpr double minute = 60;
constexpr double hour = 60 * minute;
constexpr double day = 24 * hour;
constexpr double mean_month = 30.44 * day;
/// About 25,000 years either side of 1970, within what std::chrono::year can hold.
constexpr double calendar_reach = 8e11;

chrono::year_month_day date_at(double seconds) {
  return chrono::sys_days{chrono::days{std::lround(std::floor(seconds / day))}};
}

double seconds_at(chrono::year_month_day date) {
  return static_cast<double>(chrono::sys_days{date}.time_since_epoch().count()) * day;
}

std::string year_label(chrono::year_month_day date) { return std::to_string(int{date.year()}); }

std::string month_name(chrono::year_month_day date) {
  constexpr std::array names{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                             "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  return names[unsigned{date.month()} - 1];
}

std::string day_label(chrono::year_month_day date) {
  return std::to_string(unsigned{date.day()}) + ' ' + month_name(date);
}

std::string clock_label(double seconds, bool with_seconds) {
  const auto two_digits = [](long n) { return (n < 10 ? "0" : "") + std::to_string(n); };
  const long since_midnight = std::lround(std::floor(seconds - seconds_at(date_at(seconds))));
  return two_digits(since_midnight / 3600) + ':' + two_digits(since_midnight / 60 % 60) +
         (with_seconds ? ':' + two_digits(since_midnight % 60) : "");
}

std::string range_label(const std::string& first, const std::string& last) {
  return first == last ? first : first + " – " + last;
}

std::string full_date(double seconds) {
  return day_label(date_at(seconds)) + ' ' + year_label(date_at(seconds));
}

Ticks subsecond_ticks(double low, double high, int most, const std::string& zone) {
  const double start = std::floor(low);
  Ticks ticks = linear_ticks(low - start, high - start, most);
  for (Tick& tick : ticks.marks) tick.value += start;
  ticks.shared += (ticks.shared.empty() ? "seconds after " : " seconds after ") + full_date(start) +
                  ' ' + clock_label(start, true) + ' ' + zone;
  return ticks;
}

Ticks clock_ticks(double low, double high, double step, const std::string& zone) {
  Ticks ticks{.shared = range_label(full_date(low), full_date(high)) + ", " + zone};
  for (auto i = std::llround(std::ceil(low / step)); static_cast<double>(i) * step <= high; ++i) {
    const double time = static_cast<double>(i) * step;
    const bool midnight = std::fmod(time, day) == 0;
    ticks.marks.push_back(
        {time, midnight ? day_label(date_at(time)) : clock_label(time, step < minute)});
  }
  return ticks;
}

/// Counts from the first of each month, and leaves out a tick that would crowd the next first.
Ticks day_ticks(double low, double high, unsigned step) {
  Ticks ticks{.shared = range_label(year_label(date_at(low)), year_label(date_at(high)))};
  for (chrono::sys_days date = date_at(low); seconds_at(date) <= high; date += chrono::days{1}) {
    const chrono::year_month_day civil = date;
    const unsigned elapsed = unsigned{civil.day()} - 1;
    const unsigned left = unsigned{(civil.year() / civil.month() / chrono::last).day()} - elapsed;
    if (seconds_at(civil) >= low && elapsed % step == 0 && 4 * left >= 3 * step) {
      ticks.marks.push_back({seconds_at(civil), day_label(civil)});
    }
  }
  return ticks;
}

Ticks month_ticks(double low, double high, int step) {
  Ticks ticks;
  for (auto date = date_at(low).year() / 1 / 1; seconds_at(date) <= high;
       date += chrono::months{step}) {
    if (seconds_at(date) < low) continue;
    ticks.marks.push_back({seconds_at(date), month_name(date) + ' ' + year_label(date)});
  }
  return ticks;
}

Ticks year_ticks(double low, double high, double least_years) {
  int step = 1;
  for (int i = 0; step < least_years; ++i) step = i % 3 == 1 ? step / 2 * 5 : step * 2;
  Ticks ticks;
  for (int year = int{date_at(low).year()} / step * step; year <= int{date_at(high).year()};
       year += step) {
    const double time = seconds_at(chrono::year{year} / 1 / 1);
    if (time >= low) ticks.marks.push_back({time, std::to_string(year)});
  }
  return ticks;
}

}  // namespace

Ticks date_ticks(double low, double high, int most, const std::string& zone) {
  if (low < -calendar_reach || high > calendar_reach) return linear_ticks(low, high, most);
  if (high - low < 2) return subsecond_ticks(low, high, most, zone);

  const double least_step = (high - low) / std::max(most, 3);
  for (const double step :
       {1.0, 2.0, 5.0, 10.0, 15.0, 30.0, minute, 2 * minute, 5 * minute, 10 * minute, 15 * minute,
        30 * minute, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour}) {
    if (step >= least_step) return clock_ticks(low, high, step, zone);
  }
  for (const unsigned days : {1U, 2U, 4U, 7U, 14U}) {
    if (days * day >= least_step) return day_ticks(low, high, days);
  }
  for (const int months : {1, 2, 3, 6}) {
    if (months * mean_month >= least_step) return month_ticks(low, high, months);
  }
  return year_ticks(low, high, least_step / (12 * mean_month));
}

}  // namespace gpsmc::plot
