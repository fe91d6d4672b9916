#pragma once

// A kernel's derivatives are never stored. Each is weighted and summed along its rows as it is
// made.

#include <gpsmc/linalg/tile.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

/// A panel's 8 points against one other: a column of a tile, as a formula for a derivative sees it.
template <class Set>
struct Pair {
  using P = PanelColumn<Set>;

  Tiles tiles;
  Index tile;
  Index lane;

  /// Feature f of the 8, and of the other, from anything that is stored in panels.
  GPSMC_ALWAYS_INLINE P row(const auto& points, Index f) const {
    return P::load(points.panel(tiles.panel) + f * panel_rows);
  }
  GPSMC_ALWAYS_INLINE P column(const auto& points, Index f) const {
    return points.panel(tile)[f * panel_rows + lane];
  }

  /// From a matrix that has been filled for these tiles.
  GPSMC_ALWAYS_INLINE P entry(const double* filled) const {
    return P::load(filled + (tile - tiles.first) * tile_size + lane * panel_rows);
  }
};

/// For each of a panel's rows i and each coordinate k of θ: Σⱼ weights(i, j) ∂k(xᵢ, xⱼ)/∂θₖ, times
/// that coordinate's step from `theta` to `perturbed`.
class RowSums {
 public:
  void reset(const double* theta, const double* perturbed, Index dimension) {
    theta_ = VectorXd::Map(theta, dimension);
    perturbed_ = VectorXd::Map(perturbed, dimension);
    sums_.setZero(panel_rows, dimension);
  }

  void clear() { sums_.setZero(); }

  const VectorXd& theta() const { return theta_; }
  const VectorXd& perturbed() const { return perturbed_; }
  double& operator()(Index row, Index k) { return sums_(row, k); }

  /// For a slot whose derivative is `factor · term(pair)`. A fixed slot costs nothing.
  template <class Term>
  void add(const Parameter& slot, double factor, Tiles tiles, const double* weights,
           const Term& term) {
    const Index k = SlotAccess::coordinate(slot);
    if (k < 0) return;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      P even = 0.0;
      P odd = 0.0;
      for (Index t = tiles.first; t < tiles.last; ++t) {
        for (Index j = 0; j < panel_rows; j += 2) {
          const Pair<Set> first{tiles, t, j};
          const Pair<Set> second{tiles, t, j + 1};
          even = add_product(even, first.entry(weights), term(first));
          odd = add_product(odd, second.entry(weights), term(second));
        }
      }
      double* sums = column_of(sums_, k);
      add_product(P::load(sums), even + odd, factor * (perturbed_[k] - theta_[k])).store(sums);
    });
  }

  /// For one whose derivative is `factor`.
  void add(const Parameter& slot, double factor, Tiles tiles, const double* weights) {
    add(slot, factor, tiles, weights, [](const auto& /*pair*/) GPSMC_INLINE_LAMBDA { return 1.0; });
  }

 private:
  VectorXd theta_;
  VectorXd perturbed_;
  MatrixXd sums_;
};

}  // namespace gpsmc::detail
