#pragma once

// How a series goes from one row to the next.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <gpsmc/forecast/calendar.hpp>
#include <gpsmc/model/input_column.hpp>

namespace gpsmc::detail {

/// The gap that most of the `times` keep, be it roughly; or the median if there is none such.
/// A logger that jitters `prefers_exact` seconds all the same.
inline double usual_gap(std::span<const double> times, bool prefers_exact) {
  constexpr double tolerance = 1.1;
  std::vector<double> gaps;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1]) gaps.push_back(times[i] - times[i - 1]);
  }
  if (gaps.empty()) return 0;
  std::sort(gaps.data(), gaps.data() + gaps.size());
  std::span<const double> alike;
  for (std::size_t first = 0, end = 0; first < gaps.size(); ++first) {
    while (end < gaps.size() && gaps[end] <= tolerance * gaps[first]) ++end;
    if (end - first > alike.size()) alike = {gaps.data() + first, end - first};
  }
  if (4 * alike.size() < gaps.size()) return gaps[gaps.size() / 2];
  const double middle = alike[alike.size() / 2];
  if (prefers_exact && 2 * std::count(alike.begin(), alike.end(), middle) > std::ssize(alike))
    return middle;
  // Rounded times, such as years with decimals, give their step only on average.
  double excess = 0;
  for (const double gap : alike) excess += gap - middle;
  const double mean = middle + excess / static_cast<double>(alike.size());
  return prefers_exact && middle >= 30 ? std::round(mean) : mean;
}

class TimeStep {
 public:
  /// At least two `times`, each once and in order.
  TimeStep(std::span<const double> times, const InputColumn& column)
      : clock_(column.clock), last_(times.back()) {
    constexpr std::size_t most_recent = 1000;  // since a logger's rate may have changed
    const std::span<const double> recent = times.last(std::min(times.size(), most_recent));
    length_ = usual_gap(recent, column.kind == InputKind::seconds);
    if (!column.holds_dates || !is_on_calendar(times.front()) || !is_on_calendar(last_)) return;
    if (find_months(recent)) return;
    find_clock(recent);
    if (length_ <= seconds_a_day) find_skipped_days(times);
  }

  /// On average.
  double length() const { return length_; }

  /// By how much a time may miss a mark, and still be the nearest to it.
  double slack() const { return 0.49 * length_; }

  /// That many steps after the last time.
  double after(Index steps) const {
    const double ahead = static_cast<double>(steps) * length_;
    if (months_ > 0) {
      const int today = day_of(clock_.reading(last_));
      const int day = day_.in(month_of(today) + months_ * static_cast<int>(steps));
      return instant_of(clock_, clock_.reading(last_) + (day - today) * seconds_a_day);
    }
    return follows_clock_ ? instant_of(clock_, clock_.reading(last_) + ahead) : last_ + ahead;
  }

  /// Whether it falls on a day of the week that the rows leave out.
  bool skips(double time) const { return skips_days_ && !has_weekday_[weekday_at(time)]; }

 private:
  unsigned weekday_at(double time) const { return weekday_of(day_of(clock_.reading(time))); }

  bool find_months(std::span<const double> times) {
    if (length_ < 27 * seconds_a_day) return false;
    // Days count back from the last, so that an hour's change of an unknown clock moves none.
    const double last = clock_.reading(last_);
    const int today = day_of(last);
    std::vector<int> days;
    std::vector<double> months;
    int latest_place = 0;
    for (const double time : times) {
      days.push_back(today + day_of(clock_.reading(time) - last + seconds_a_day / 2));
      months.push_back(month_of(days.back()));
      latest_place = std::max(latest_place, days.back() - first_day_of(month_of(days.back())));
    }
    const int place = today - first_day_of(month_of(today));
    const int from_end = today - first_day_of(month_of(today) + 1);
    std::size_t most_kept = 0;
    for (const DayOfMonth rule : {DayOfMonth{-1}, DayOfMonth{place}, DayOfMonth{latest_place},
                                  DayOfMonth{from_end}, DayOfMonth{0, 1}, DayOfMonth{-1, -1}}) {
      std::size_t kept = 0;
      for (const int day : days) kept += rule.in(month_of(day)) == day ? 1 : 0;
      if (kept <= most_kept) continue;
      most_kept = kept;
      day_ = rule;
    }
    if (10 * most_kept < 8 * days.size()) return false;  // a few may be late, as after a holiday
    months_ = static_cast<int>(std::lround(usual_gap(months, true)));
    if (months_ > 0) length_ = months_ * seconds_a_month;
    return months_ > 0;
  }

  /// If the rows span a change of the clock, they show which they keep to.
  void find_clock(std::span<const double> times) {
    int lead = 0;
    const auto is_whole = [&](double gap) { return std::abs(std::remainder(gap, length_)) < 1; };
    for (std::size_t i = 1; i < times.size(); ++i) {
      lead += is_whole(clock_.reading(times[i]) - clock_.reading(times[i - 1])) ? 1 : 0;
      lead -= is_whole(times[i] - times[i - 1]) ? 1 : 0;
    }
    follows_clock_ = lead > 0 || (lead == 0 && length_ >= seconds_a_day);
  }

  void find_skipped_days(std::span<const double> times) {
    constexpr int least_days = 4;  // two weekends; fewer may be missing by chance
    for (const double time : times) has_weekday_[weekday_at(time)] = true;
    int skipped = 0;
    const int today = day_of(clock_.reading(last_));
    for (int day = day_of(clock_.reading(times.front())); day < today && skipped < least_days;
         ++day)
      skipped += has_weekday_[weekday_of(day)] ? 0 : 1;
    skips_days_ = skipped == least_days;
  }

  Clock clock_;
  double last_;
  double length_ = 0;
  int months_ = 0;  // in a step, if it goes by the calendar
  DayOfMonth day_;
  bool follows_clock_ = false;
  bool skips_days_ = false;
  std::array<bool, 7> has_weekday_{};
};

}  // namespace gpsmc::detail
