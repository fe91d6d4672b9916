#pragma once

// The forecast that any other has to beat.

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include <gpsmc/forecast/calendar.hpp>

namespace gpsmc::detail {

/// Repeats the last cycle of a series, or with a period of 0 its last value. It is a template only
/// so that programs without a backtest do not compile it.
template <class Value = double>
class NaiveForecast {
 public:
  /// A row within `slack` of a time stands for it.
  NaiveForecast(Clock clock, double period, double slack)
      : clock_(std::move(clock)), period_(period), slack_(slack) {}

  void add(double time, Value value) {
    auto& [sum, count] = rows_[time];
    sum += value;
    ++count;
  }

  /// Where the last cycle has a gap, an earlier one serves. If none does, the nearest row does.
  Value at(double time) const {
    const auto mean = [](const auto& row) { return row.second.first / row.second.second; };
    const double last = rows_.rbegin()->first;
    if (period_ == 0) return mean(*rows_.rbegin());
    constexpr int most_cycles = 100;
    const double reading = clock_.reading(time);
    const double least =
        std::max(1.0, std::ceil((reading - clock_.reading(last) - slack_) / period_));
    const auto earlier = [&](int k) { return instant_of(clock_, reading - (least + k) * period_); };
    for (int k = 0; k < most_cycles && earlier(k) > rows_.begin()->first - slack_; ++k) {
      const auto& row = nearest(earlier(k));
      if (std::abs(row.first - earlier(k)) <= slack_) return mean(row);
    }
    return mean(nearest(earlier(0)));
  }

 private:
  const auto& nearest(double time) const {
    const auto after = rows_.lower_bound(time);
    if (after == rows_.begin()) return *after;
    const auto before = std::prev(after);
    return after == rows_.end() || time - before->first <= after->first - time ? *before : *after;
  }

  Clock clock_;
  double period_;
  double slack_;
  std::map<double, std::pair<Value, int>>
      rows_;  // at each time, the sum of the values and their count
};

}  // namespace gpsmc::detail
