#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

/// The share of y's variance that a sine along x explains, at each frequency, after a straight line
/// is taken out, since a trend would swamp the peaks. The x may be uneven.
class Periodogram {
 public:
  /// A taper keeps a slow, strong signal from leaking over a faint one, and widens the peaks.
  Periodogram(const VectorXd& x, VectorXd y, bool tapered)
      : n_(static_cast<double>(x.size())), range_(x.maxCoeff() - x.minCoeff()) {
    if (!(range_ > 0)) return;
    const VectorXd t = (x.array() - x.sum() / n_) / range_;
    y.array() -= y.sum() / n_;
    y -= t.dot(y) / t.dot(t) * t;
    const double start = t.minCoeff();
    MatrixXd waves(4, x.size());  // each row's y e^(iωt), and the turn to the next ω
    for (Index i = 0; i < x.size(); ++i) {
      if (tapered) y[i] *= square(std::sin(std::numbers::pi * (t[i] - start)));
      const double angle = 2 * std::numbers::pi * t[i] / fineness;
      std::ranges::copy(std::array{y[i], 0.0, std::cos(angle), std::sin(angle)},
                        column_of(waves, i));
    }

    const double nyquist = range_ / Spacing::of(x.data(), x.size()).gap / 2;
    const double cycles = std::min(nyquist, most_cycles_per_row * n_);
    shares_.assign(static_cast<std::size_t>(fineness * cycles) + 1, infinity);
    // The time would grow with the square of the rows, so of very many only the first are summed.
    const Index used =
        std::min(x.size(), std::max<Index>(most_terms / std::ssize(shares_), least_rows));
    n_ = static_cast<double>(used);
    y.conservativeResize(used);
    const double total = y.dot(y);
    for (std::size_t step = 1; step < shares_.size(); ++step) {
      double real = 0;
      double imaginary = 0;
      for (Index i = 0; i < used; ++i) {
        double* wave = column_of(waves, i);
        const double turned = wave[0] * wave[2] - wave[1] * wave[3];
        imaginary += wave[1] = wave[0] * wave[3] + wave[1] * wave[2];
        real += wave[0] = turned;
      }
      shares_[step] = 2 * (square(real) + square(imaginary)) / (n_ * total);
    }
  }

  /// The periods of the `count` highest peaks. `log_prior(period)` adds to the log likelihood that
  /// a sine of that period would gain.
  std::vector<double> highest(Index count, const std::function<double(double)>& log_prior) const {
    std::vector<std::pair<double, double>> peaks;
    for (Index step = 1; step < std::ssize(shares_); ++step) {
      if (!is_peak(step)) continue;
      const double score =
          log_prior(period(step)) - n_ / 2 * std::log(std::max(1 - shares_[step], least_residual));
      if (std::isfinite(score)) peaks.emplace_back(-score, period(step));
    }
    std::sort(peaks.begin(), peaks.end());
    std::vector<double> periods;
    for (Index i = 0; i < std::min(count, std::ssize(peaks)); ++i)
      periods.push_back(peaks[i].second);
    return periods;
  }

  /// The period of the highest peak that stands out from those around it, or of one that has that
  /// peak as an overtone. It must fit `least_repeats` times into the range.
  std::optional<double> outstanding() const {
    std::vector<Index> found;
    for (Index step = least_repeats * fineness; step < std::ssize(shares_); ++step) {
      if (is_peak(step) && stands_out(step)) found.push_back(step);
    }
    if (found.empty()) return std::nullopt;
    const Index top = *std::max_element(found.begin(), found.end(),
                                        [&](Index a, Index b) { return shares_[a] < shares_[b]; });
    for (const Index step : found) {
      for (const Index multiple : {4, 3, 2}) {
        if (std::abs(multiple * step - top) <= multiple * fineness / 4)
          return static_cast<double>(multiple) * period(top);
      }
    }
    return period(top);
  }

  double range() const { return range_; }

 private:
  static constexpr Index fineness = 8;  // frequencies to a peak's width
  /// Clustered x have a tiny typical gap, which would call for frequencies without end.
  static constexpr double most_cycles_per_row = 4;
  /// Rows times frequencies: about a second's work.
  static constexpr Index most_terms = 800'000'000;
  static constexpr Index least_rows = 256;
  /// With uneven x a pure sine can seem to explain more than all the variance.
  static constexpr double least_residual = 1e-3;
  /// Fewer repeats than this look like a smooth trend.
  static constexpr Index least_repeats = 3;

  double period(Index step) const { return range_ * fineness / static_cast<double>(step); }

  bool is_peak(Index step) const {
    return step + 1 < std::ssize(shares_) && shares_[step] > shares_[step - 1] &&
           shares_[step] >= shares_[step + 1];
  }

  /// By chance a share is exponential, so the greatest of m is about ln m / ln 2 times their
  /// median. The background falls with frequency, so the higher of the two sides counts.
  bool stands_out(Index step) const {
    constexpr double margin = 2.2;  // 1 / ln 2, and half as much again for the median's own error
    constexpr double odds = 100;    // against a false peak anywhere
    constexpr Index least_reach = 10 * fineness;  // enough peaks for a steady median
    constexpr Index most_reach = 30 * fineness;   // few enough for it to be local
    const auto median = [&](Index first, Index end) {
      std::vector<double> part(shares_.begin() + std::max<Index>(first, 1),
                               shares_.begin() + std::min(end, std::ssize(shares_)));
      std::sort(part.data(), part.data() + part.size());
      return part[part.size() / 2];
    };
    const Index reach = std::clamp(step / 2, least_reach, most_reach);
    const double background = std::max(median(step - reach, step), median(step, step + reach));
    return shares_[step] >
           margin * background * std::log(odds * static_cast<double>(shares_.size()) / fineness);
  }

  double n_;
  double range_;
  std::vector<double> shares_;  // entry k is for k / fineness cycles in the range
};

}  // namespace gpsmc::detail
