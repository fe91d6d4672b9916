#pragma once

#include <algorithm>
#include <concepts>

#include <gpsmc/kernel/cross_covariance.hpp>
#include <gpsmc/kernel/derivatives.hpp>
#include <gpsmc/linalg/point_set.hpp>

namespace gpsmc {

/// A covariance function: a struct whose `parameters(visit)` calls `visit(name, slot, role)` on
/// each of its slots, and whose call operator gives the covariance of two points.
///
/// Optional: `void fill(Points a, Points b, Eigen::Ref<MatrixXd> out) const` sets out(i, j) to the
/// covariance of a.col(i) and b.col(j), for kernels that can do a block faster than its entries.
template <class K>
concept Kernel = std::copy_constructible<K> &&
                 requires(K& kernel, const K& bound, Point x, detail::AnyVisitor& visit) {
                   kernel.parameters(visit);
                   { bound(x, x) } -> std::convertible_to<double>;
                 };

namespace detail {

/// A set of points as the kernel K sees them at one θ. What can be done for each point, such as
/// dividing by the lengths, is done once here rather than for each pair.
///
/// The built-in kernels specialize this with vector code. This general form serves the user's.
template <class K>
class Features {
 public:
  /// Takes the first `count` of `points`, which must outlive the calls below.
  void embed(const K& /*kernel*/, const PointSet& points, Index count) {
    points_ = &points;
    count_ = count;
  }

  /// k(xᵢ, xᵢ).
  double variance(const K& kernel, Index i) const { return kernel((*points_)[i], (*points_)[i]); }

  /// Writes the covariances of these points, as rows, with `columns`.
  void fill(const K& kernel, const Features& columns, Tiles tiles, double* out) const {
    const Index row = tiles.panel * panel_rows;
    const Index column = tiles.first * panel_rows;
    const Index height = std::min<Index>(panel_rows, count_ - row);
    const Index width = std::min(tiles.last * panel_rows, columns.count_) - column;
    std::fill_n(out, (tiles.last - tiles.first) * tile_size, 0.0);
    if constexpr (requires(Points x, Eigen::Ref<MatrixXd> block) { kernel.fill(x, x, block); }) {
      Eigen::Map<MatrixXd, 0, Eigen::OuterStride<panel_rows>> block(out, height, width);
      kernel.fill(points_->range(row, height), columns.points_->range(column, width), block);
    } else {
      for (Index j = 0; j < width; ++j) {
        for (Index i = 0; i < height; ++i) {
          out[j * panel_rows + i] = kernel((*points_)[row + i], (*columns.points_)[column + j]);
        }
      }
    }
  }

  /// Adds Σⱼ weights(i, j) ∂k(xᵢ, xⱼ) to row i of `sums`, for each free slot, over a few tiles of
  /// these points against themselves. A user's kernel has no derivatives, so this takes
  /// differences.
  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    TileBuffer here;
    TileBuffer there;
    fill(kernel, *this, tiles, here);
    K moved = kernel;
    VectorXd theta = sums.theta();
    for (const Index k : coordinates_of(moved)) {
      theta[k] = sums.perturbed()[k];
      bind_slots(moved, theta.data());
      theta[k] = sums.theta()[k];
      fill(moved, *this, tiles, there);
      for (Index i = 0; i < tiles.entries(); ++i) {
        sums(i % panel_rows, k) += weights[i] * (there[i] - here[i]);
      }
    }
  }

  /// After `embed`, makes ready for the two calls below.
  void prepare_queries(const K& kernel, const PointSet& points) { differences_ = {kernel, points}; }

  /// See CrossCovariance. `points` are those that were embedded.
  void cross_covariance(const K& kernel, const PointSet& points,
                        const CrossCovariance& cross) const {
    const Index first = cross.first * panel_rows;
    const Index count = std::min(cross.size(), count_ - first);
    const auto x = point_at(cross.x, points.inputs());
    for (Index j = 0; j < cross.size(); ++j)
      cross.values[j] = j < count ? kernel(x, points[first + j]) : 0;
    if (cross.weights == nullptr) return;
    const auto weighted = [&](Point moved) {
      double sum = 0;
      for (Index j = 0; j < count; ++j) sum += cross.weights[j] * kernel(moved, points[first + j]);
      return sum;
    };
    differences_.add(weighted, cross.x, {cross.gradient});
  }

  /// k(x, x), and its slope.
  double variance_at(const K& kernel, const double* x, GradientSum slope) const {
    const auto variance = [&](Point at) -> double { return kernel(at, at); };
    differences_.add(variance, x, slope);
    return variance(point_at(x, points_->inputs()));
  }

 private:
  Differences differences_;
  const PointSet* points_ = nullptr;
  Index count_ = 0;
};

/// The part of the Features of a built-in kernel whose k(x, x) is amplitude² everywhere.
struct StationaryFeatures {
  double variance(const auto& kernel, Index /*point*/) const { return square(kernel.amplitude); }

  void prepare_queries(const auto& /*kernel*/, const PointSet& /*points*/) {}

  double variance_at(const auto& kernel, const double* /*x*/, GradientSum /*slope*/) const {
    return square(kernel.amplitude);
  }
};

}  // namespace detail
}  // namespace gpsmc
