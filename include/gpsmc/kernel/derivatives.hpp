#pragma once

// A kernel's derivatives are never stored. Each is weighted and summed along its rows as it is
// made.

#include <gpsmc/linalg/tile.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

/// A panel's points against one other: a column of a tile, as a formula for a derivative sees it.
template <class Set>
struct Pair {
  using T = typename Set::Scalar;
  using P = PanelColumn<Set>;

  Tiles tiles;
  Index tile;
  Index lane;

  /// Feature f of those points, and of the other, from anything that is stored in panels.
  GPSMC_ALWAYS_INLINE P row(const auto& points, Index f) const {
    return P::load(points.panel(tiles.panel) + f * panel_height<T>);
  }
  GPSMC_ALWAYS_INLINE P column(const auto& points, Index f) const {
    return points.panel(tile)[f * panel_height<T> + lane];
  }

  /// From a matrix that has been filled for these tiles.
  GPSMC_ALWAYS_INLINE P entry(const T* filled) const {
    return P::load(filled + (tile - tiles.first) * tile_entries<T> + lane * panel_height<T>);
  }
};

/// For each of a panel's rows i and each coordinate k of θ: Σⱼ weights(i, j) ∂k(xᵢ, xⱼ)/∂θₖ, times
/// that coordinate's step from `theta` to `perturbed`.
template <class T>
class RowSumsOf {
 public:
  void reset(const double* theta, const double* perturbed, Index dimension) {
    theta_ = VectorXd::Map(theta, dimension);
    perturbed_ = VectorXd::Map(perturbed, dimension);
    sums_.setZero(panel_height<T>, dimension);
  }

  void clear() { sums_.setZero(); }

  const VectorXd& theta() const { return theta_; }
  const VectorXd& perturbed() const { return perturbed_; }
  T& operator()(Index row, Index k) { return sums_(row, k); }

  /// For a slot whose derivative is `factor · term(pair)`. A fixed slot costs nothing.
  template <class Term>
  void add(const Parameter& slot, double factor, Tiles tiles, const T* weights, const Term& term) {
    const Index k = SlotAccess::coordinate(slot);
    if (k < 0) return;
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      P parts[4] = {0.0, 0.0, 0.0, 0.0};  // which take turns, so that none waits for another
      for (Index t = tiles.first; t < tiles.last; ++t) {
        for (Index j = 0; j < panel_height<T>; j += 4) {
          GPSMC_UNROLL for (int i = 0; i < 4; ++i) {
            const Pair<Set> pair{tiles, t, j + i};
            parts[i] = add_product(parts[i], pair.entry(weights), term(pair));
          }
        }
      }
      const P total = (parts[0] + parts[1]) + (parts[2] + parts[3]);
      T* sums = &sums_(0, k);
      add_product(P::load(sums), total, factor * (perturbed_[k] - theta_[k])).store(sums);
    });
  }

  /// For one whose derivative is `factor`.
  void add(const Parameter& slot, double factor, Tiles tiles, const T* weights) {
    add(slot, factor, tiles, weights, [](const auto& /*pair*/) GPSMC_INLINE_LAMBDA { return 1.0; });
  }

 private:
  VectorXd theta_;
  VectorXd perturbed_;
  Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic> sums_;
};

using RowSums = RowSumsOf<double>;

}  // namespace gpsmc::detail
