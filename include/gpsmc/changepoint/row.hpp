#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/changepoint/results.hpp>

namespace gpsmc::detail {

/// One sample of all the sensors. NaN stands for a missing value.
struct Row {
  Index index = 0;
  double time = 0;   // never goes back
  double stamp = 0;  // the time as it was given
  std::vector<double> values{};
  std::vector<double> inputs{};
  bool is_bad = false;  // whether something in it was made missing

  Reading reading(Index sensor) const { return {index, time, values[sensor]}; }

  bool is_empty() const {
    return std::all_of(values.begin(), values.end(),
                       [](double value) { return std::isnan(value); });
  }

  void fields(auto& visit) {
    visit("index", index);
    visit("time", time);
    visit("stamp", stamp);
    visit("values", values);
    visit("inputs", inputs);
  }
};

}  // namespace gpsmc::detail
