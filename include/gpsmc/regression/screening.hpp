#pragma once

// Quick looks at the data, each far cheaper than a likelihood, for where a signal may hide.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>
#include <vector>

#include <gpsmc/model/data_scale.hpp>

namespace gpsmc::detail {

/// Some inputs, and the share of y's variance that remains between neighbours in those alone.
struct Subspace {
  std::vector<Index> columns;
  double roughness = 1;
};

/// Among many inputs no two rows are close, so a short length in a few of them goes unseen until
/// all the other lengths are long. This finds those few.
class SubspaceScreen {
 public:
  /// `y` is standardized.
  GPSMC_COLD SubspaceScreen(const MatrixXd& x, const VectorXd& y)
      : y_(y), order_(x.cols()), ranks_(x.rows(), x.cols()) {
    std::vector<std::pair<double, double>> sorted(x.rows());
    for (Index d = 0; d < x.cols(); ++d) {
      for (Index i = 0; i < x.rows(); ++i) sorted[i] = {x(i, d), i};
      std::sort(sorted.begin(), sorted.end());
      for (Index place = 0, rank = 0; place < x.rows(); ++place) {
        if (sorted[place].first > sorted[rank].first) rank = place;
        order_[d].push_back(static_cast<Index>(sorted[place].second));
        ranks_(order_[d].back(), d) = static_cast<double>(rank) / static_cast<double>(x.rows());
      }
    }
  }

  /// The smoothest subspace of each small size, where that is smoother than chance and than the
  /// smaller ones. All pairs are tried; larger ones grow from the best pair.
  GPSMC_COLD std::vector<Subspace> promising(const std::vector<Index>& columns) const {
    const double chance = 1 / std::sqrt(static_cast<double>(y_.size()));
    std::vector<Subspace> found;
    std::vector<Subspace> stems(1);
    double bar = 1 - 2 * chance;
    for (std::size_t size = 1; size <= 4 && size < columns.size(); ++size) {
      std::vector<Subspace> grown;
      Subspace best{{}, infinity};
      for (const Subspace& stem : stems) {
        const std::vector<Index> cells = cells_of(stem.columns);
        for (const Index column : columns) {
          if (std::count(stem.columns.begin(), stem.columns.end(), column) > 0) continue;
          Subspace& next = grown.emplace_back(Subspace{stem.columns, roughness(cells, column)});
          next.columns.push_back(column);
          if (next.roughness < best.roughness) best = next;
        }
      }
      if (best.roughness < bar) bar = found.emplace_back(best).roughness;
      stems = size == 1 ? grown : std::vector{best};
    }
    return found;
  }

 private:
  /// Cuts the space of `columns` into cells that are about as wide as their rows then lie apart
  /// along one more input.
  std::vector<Index> cells_of(const std::vector<Index>& columns) const {
    const auto n = static_cast<double>(y_.size());
    const double cuts = std::ceil(std::pow(n / 2, 1 / static_cast<double>(columns.size() + 1)));
    std::vector<Index> cells(y_.size());
    for (const Index column : columns) {
      for (Index i = 0; i < y_.size(); ++i) {
        cells[i] =
            cells[i] * static_cast<Index>(cuts) + static_cast<Index>(ranks_(i, column) * cuts);
      }
    }
    return cells;
  }

  /// Half the mean square step in y from each row to the next in its cell, along `column`.
  double roughness(const std::vector<Index>& cells, Index column) const {
    std::vector<double> last(*std::max_element(cells.begin(), cells.end()) + 1, not_a_number);
    double sum = 4;  // as if four pairs had shown nothing
    double pairs = 4;
    for (const Index i : order_[column]) {
      const double step = y_[i] - std::exchange(last[cells[i]], y_[i]);
      if (std::isnan(step)) continue;
      sum += step * step / 2;
      ++pairs;
    }
    return sum / pairs;
  }

  const VectorXd& y_;
  std::vector<std::vector<Index>> order_;  // of the rows, along each input
  MatrixXd ranks_;                         // from 0 to 1
};

/// The periods of the `count` highest peaks of y's periodogram along x, after a straight line is
/// taken out. `log_prior(period)` adds to the log likelihood that a sine of that period would gain.
GPSMC_COLD inline std::vector<double> likely_periods(
    const VectorXd& x, VectorXd y, Index count, const std::function<double(double)>& log_prior) {
  const auto n = static_cast<double>(x.size());
  const double range = x.maxCoeff() - x.minCoeff();
  if (!(range > 0)) return {};
  const VectorXd t = (x.array() - x.sum() / n) / range;
  y.array() -= y.sum() / n;
  y -= t.dot(y) / t.dot(t) * t;

  // Eight frequencies to a peak's width, up to a cycle in every two gaps.
  constexpr double fineness = 8;
  const double cycles = std::min(range / Grain::of(x.data(), x.size()).gap / 2, 4 * n);
  MatrixXd waves(4, x.size());  // each row's y e^(iωt), and the turn to the next ω
  for (Index i = 0; i < x.size(); ++i) {
    const double angle = 2 * std::numbers::pi * t[i] / fineness;
    std::ranges::copy(std::array{y[i], 0.0, std::cos(angle), std::sin(angle)}, column_of(waves, i));
  }
  const double total = y.dot(y);
  std::vector<std::pair<double, double>> peaks;
  double before = infinity;
  double last = infinity;
  for (double step = 1; step <= fineness * cycles; ++step) {
    double real = 0;
    double imaginary = 0;
    for (Index i = 0; i < x.size(); ++i) {
      double* wave = column_of(waves, i);
      const double turned = wave[0] * wave[2] - wave[1] * wave[3];
      imaginary += wave[1] = wave[0] * wave[3] + wave[1] * wave[2];
      real += wave[0] = turned;
    }
    const double explained = 2 * (square(real) + square(imaginary)) / (n * total);
    if (last > before && last >= explained) {
      const double period = range * fineness / (step - 1);
      const double score = log_prior(period) - n / 2 * std::log(std::max(1 - last, 1e-3));
      if (std::isfinite(score)) peaks.emplace_back(-score, period);
    }
    before = std::exchange(last, explained);
  }
  std::sort(peaks.begin(), peaks.end());
  std::vector<double> periods;
  for (Index i = 0; i < std::min(count, std::ssize(peaks)); ++i) periods.push_back(peaks[i].second);
  return periods;
}

}  // namespace gpsmc::detail
