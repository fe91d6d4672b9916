#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <vector>

#include <unsupported/Eigen/FFT>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// The power |Σ y e^(2πi f x)|² of values y at places x, for f = 0, `resolution`, 2 `resolution`, …
///
/// The values are spread onto a grid, so that the FFT can do the sums (Press and Rybicki 1989).
struct PowerSpectrum {
  static constexpr Index fineness = 8;  // at least so many frequencies to a peak's width

  double range = 0;
  double resolution = 0;
  std::vector<double> powers{};  // none if the places do not differ

  /// `gap` is the usual one between neighbouring places. Frequencies go up to half a cycle a gap.
  PowerSpectrum(const VectorXd& x, const VectorXd& y, double gap)
      : range(x.maxCoeff() - x.minCoeff()) {
    if (!(range > 0 && gap > 0)) return;
    // Clustered places have a tiny usual gap, which would call for frequencies without end.
    constexpr double most_gaps_per_place = 8;
    constexpr double most_gaps = 1 << 18;
    const auto places = static_cast<double>(x.size());
    gap =
        std::max(gap, range / std::min(most_gaps_per_place * places, std::max(most_gaps, places)));
    const double start = x.minCoeff();
    const bool is_on_grid = std::all_of(x.data(), x.data() + x.size(), [&](double place) {
      return std::abs(std::remainder(place - start, gap)) < 0.01 * gap;
    });
    const std::size_t cells_per_gap = is_on_grid ? 1 : 4;
    const double cell = gap / static_cast<double>(cells_per_gap);
    std::vector<double> grid(
        std::bit_ceil(static_cast<std::size_t>(fineness * (range / cell + 2))));
    for (Index i = 0; i < x.size(); ++i) {
      const double place = (x[i] - start) / cell;
      const double below = is_on_grid ? std::round(place) : std::floor(place);
      const double share = is_on_grid ? 0 : place - below;
      grid[static_cast<std::size_t>(below)] += (1 - share) * y[i];
      grid[static_cast<std::size_t>(below) + 1] += share * y[i];
    }
    std::vector<std::complex<double>> sums(grid.size() / 2 + 1);
    using Transform = Eigen::FFT<double>;
    Transform({}, Transform::HalfSpectrum).fwd(sums.data(), grid.data(), std::ssize(grid));
    resolution = 1 / (cell * static_cast<double>(grid.size()));
    for (std::size_t k = 0; k <= grid.size() / cells_per_gap / 2; ++k)
      powers.push_back(std::norm(sums[k]));
  }

  Index size() const { return std::ssize(powers); }

  /// How many entries a peak is wide.
  double peak_width() const { return 1 / (range * resolution); }
};

}  // namespace gpsmc::detail
