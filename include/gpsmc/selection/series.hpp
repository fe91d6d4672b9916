#pragma once

// The rows as a plain series in time, in which to look for cycles.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/model/input_column.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

/// One value for each distinct time, in order. The levels' offsets are taken out, and wild values
/// are drawn in.
struct PlainSeries {
  VectorXd times;
  VectorXd values;
  std::vector<Index> wild_rows{};  // of X

  /// The times are the readings of `clock`.
  PlainSeries(const MatrixXd& x, VectorXd y, const std::vector<InputColumn>& inputs, Index time,
              const Clock& clock = {}) {
    for (Index d = 0; d < x.cols(); ++d) {
      if (inputs[d].kind == InputKind::category) centre_each_level(column_of(x, d), y);
    }
    VectorXd readings = x.col(time);
    for (double& each : readings) each = clock.reading(each);
    const std::vector<Index> order = order_by(y.size(), [&](Index i) { return readings[i]; });
    times = values = VectorXd(y.size());
    for (Index k = 0; k < y.size(); ++k) {
      times[k] = readings[order[k]];
      values[k] = y[order[k]];
    }
    for (const Index k : draw_in_wild_values()) wild_rows.push_back(order[k]);
    average_ties();
  }

  Index size() const { return times.size(); }
  double range() const { return times[size() - 1] - times[0]; }
  double gap() const { return Spacing::of(times.data(), size()).gap; }
  double sd() const { return spread_of(values.data(), size(), 1).sd; }

  /// Between the values and the time.
  double correlation() const {
    const Spread across = spread_of(times.data(), size(), 1);
    const Spread up = spread_of(values.data(), size(), 1);
    double sum = 0;
    for (Index i = 0; i < size(); ++i)
      sum += (times[i] - across.centre) / across.sd * (values[i] - up.centre) / up.sd;
    return sum / static_cast<double>(size());
  }

  /// Interpolates to even times, at which a long series is far quicker to fit. It does nothing if
  /// that would make up more than a third of the values.
  void make_even() {
    const double step = gap();
    if (!(step > 0) || range() / step > 1.5 * static_cast<double>(size())) return;
    VectorXd even(std::lround(range() / step) + 1);
    for (Index i = 0, next = 1; i < even.size(); ++i) {
      const double time = times[0] + static_cast<double>(i) * step;
      while (next + 1 < size() && times[next] < time) ++next;
      const double share = (time - times[next - 1]) / (times[next] - times[next - 1]);
      even[i] = std::lerp(values[next - 1], values[next], std::min(share, 1.0));
    }
    const double start = times[0];
    times.resize(even.size());
    for (Index i = 0; i < size(); ++i) times[i] = start + static_cast<double>(i) * step;
    values = std::move(even);
  }

 private:
  /// Each level's mean becomes that of all.
  static void centre_each_level(const double* levels, VectorXd& y) {
    const double all = y.sum() / static_cast<double>(y.size());
    const std::vector<Index> order = order_by(y.size(), [&](Index i) { return levels[i]; });
    for (Index first = 0, end = 0; first < y.size(); first = end) {
      double sum = 0;
      while (end < y.size() && levels[order[end]] == levels[order[first]]) sum += y[order[end++]];
      for (Index k = first; k < end; ++k)
        y[order[k]] += all - sum / static_cast<double>(end - first);
    }
  }

  /// Hampel's filter, with a limit of some eight standard deviations. A value past it is not
  /// dropped, since it may be the peak of a sharp cycle. Returns the places of those values.
  std::vector<Index> draw_in_wild_values() {
    constexpr Index reach = 3;
    std::vector<double> medians;
    std::vector<double> jumps;
    for (Index i = 0; i < size(); ++i) {
      const Index first =
          std::clamp<Index>(i - reach, 0, std::max<Index>(size() - 2 * reach - 1, 0));
      const double* nearby = values.data() + first;
      medians.push_back(quantile_of({nearby, nearby + std::min(2 * reach + 1, size())}, 0.5));
      jumps.push_back(std::abs(values[i] - values[std::max<Index>(i - 1, 0)]));
    }
    const double limit = 4.5 * quantile_of(jumps, 0.8);
    std::vector<Index> wild;
    for (Index i = 0; i < size() && limit > 0; ++i) {
      if (std::abs(values[i] - medians[i]) > limit) wild.push_back(i);
      values[i] = std::clamp(values[i], medians[i] - limit, medians[i] + limit);
    }
    return wild;
  }

  void average_ties() {
    Index kept = 0;
    for (Index first = 0, end = 0; first < size(); first = end, ++kept) {
      double sum = 0;
      while (end < size() && times[end] == times[first]) sum += values[end++];
      times[kept] = times[first];
      values[kept] = sum / static_cast<double>(end - first);
    }
    times.conservativeResize(kept);
    values.conservativeResize(kept);
  }
};

}  // namespace gpsmc::detail
