#pragma once

// A kernel as a function of one point, with its gradient there. A query allocates nothing, up to
// 256 inputs.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/kernel/differences.hpp>
#include <gpsmc/linalg/point_set.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

/// A point x against the points xⱼ of some panels. A kernel's `cross_covariance` writes each
/// k(x, xⱼ) to `values` and, unless `weights` is null, adds Σⱼ weightsⱼ ∂k(x, xⱼ)/∂x to `gradient`.
struct CrossCovariance {
  static constexpr Index most_panels = TileBuffer::tiles * panel_rows;  // a TileBuffer's worth

  const double* x;
  Index first;
  Index panels;
  double* values;
  const double* weights;  // zero past the last point
  double* gradient;

  Index size() const { return panels * panel_rows; }

  CrossCovariance with(double* other_values, const double* other_weights) const {
    return {x, first, panels, other_values, other_weights, gradient};
  }
};

/// Σⱼ weightsⱼ (feature f of xⱼ − centre), over the points xⱼ of `cross`.
template <class Set>
GPSMC_ALWAYS_INLINE double weighted_sum(const CrossCovariance& cross, const double* weights,
                                        const auto& features, Index f, double centre) {
  using P = PanelColumn<Set>;
  P sum = 0.0;
  P other = 0.0;  // the two take turns, so that neither waits for the other
  for (Index p = 0; p < cross.panels; ++p) {
    const P gap = P::load(features.panel(cross.first + p) + f * panel_rows) - centre;
    const P next = add_product(other, P::load(weights + p * panel_rows), gap);
    other = sum;
    sum = next;
  }
  return sum_of_lanes(sum + other);
}

}  // namespace gpsmc::detail
