#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/fit/periodogram.hpp>
#include <gpsmc/model/metric.hpp>

namespace gpsmc::detail {

/// What the rows show of a trend and of a cycle, along the one input that is no category.
struct SeriesFeatures {
  Index input = 0;
  bool has_slope = false;  // a line explains a quarter of the variance
  std::optional<double> period;
  double range = 0;  // of the rows in which the period was sought

  SeriesFeatures(const MatrixXd& x, VectorXd y, const Metric& metric) {
    const Index rows = y.size();
    while (metric.is_category(input)) ++input;
    for (const Index d : metric.categories) centre_each_level(&x(0, d), y);
    const double* times = &x(0, input);

    const Spread across = spread_of(times, rows, 1);
    const Spread up = spread_of(y.data(), rows, 1);
    double sum = 0;
    for (Index i = 0; i < rows; ++i)
      sum += (times[i] - across.centre) / across.sd * (y[i] - up.centre) / up.sd;
    has_slope = std::abs(sum) > 0.5 * static_cast<double>(rows);

    const Index count = std::min<Index>(rows, 5000);  // so few that the periodogram uses them all
    const Periodogram periodogram(VectorXd::Map(times, count), VectorXd::Map(y.data(), count),
                                  true);
    period = periodogram.outstanding();
    range = periodogram.range();
  }

 private:
  static void centre_each_level(const double* levels, VectorXd& y) {
    const std::vector<Index> order = order_by(y.size(), [&](Index i) { return levels[i]; });
    for (Index first = 0, end = 0; first < y.size(); first = end) {
      double sum = 0;
      while (end < y.size() && levels[order[end]] == levels[order[first]]) sum += y[order[end++]];
      for (Index k = first; k < end; ++k) y[order[k]] -= sum / static_cast<double>(end - first);
    }
  }
};

}  // namespace gpsmc::detail
