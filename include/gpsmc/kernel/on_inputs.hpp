#pragma once

#include <utility>
#include <vector>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {
namespace detail {

inline VectorXd select(Point x, const std::vector<Index>& columns) {
  VectorXd chosen(std::ssize(columns));
  for (Index d = 0; d < chosen.size(); ++d) chosen[d] = x[columns[d]];
  return chosen;
}

template <class K>
struct Restricted {
  std::vector<Index> columns;
  K kernel;

  void parameters(auto& visit) { visit.restricted(columns, kernel); }

  double operator()(Point a, Point b) const {
    return kernel(select(a, columns), select(b, columns));
  }
};

template <class K>
class Features<Restricted<K>> {
 public:
  void embed(const Restricted<K>& outer, const PointSet& points, Index count) {
    if (chosen_.inputs() == 0) chosen_ = PointSet(select(points.origin(), outer.columns));
    chosen_.truncate(0);
    for (Index i = 0; i < count; ++i) {
      chosen_.add([&](Index d) { return points[i][outer.columns[d]]; });
    }
    inner_.embed(outer.kernel, chosen_, count);
  }

  double variance(const Restricted<K>& outer, Index point) const {
    return inner_.variance(outer.kernel, point);
  }

  void fill(const Restricted<K>& outer, const Features& columns, Tiles tiles, double* out) const {
    inner_.fill(outer.kernel, columns.inner_, tiles, out);
  }

  void differentiate(const Restricted<K>& outer, Tiles tiles, const double* weights,
                     RowSums& sums) const {
    inner_.differentiate(outer.kernel, tiles, weights, sums);
  }

  void prepare_queries(const Restricted<K>& outer, const PointSet& /*points*/) {
    inner_.prepare_queries(outer.kernel, chosen_);
  }

  void cross_covariance(const Restricted<K>& outer, const PointSet& /*points*/,
                        const CrossCovariance& cross) const {
    narrowed(outer, cross.x, cross.gradient, [&](const double* x, double* gradient) {
      inner_.cross_covariance(
          outer.kernel, chosen_,
          {x, cross.first, cross.panels, cross.values, cross.weights, gradient});
    });
  }

  double variance_at(const Restricted<K>& outer, const double* at, GradientSum slope) const {
    double variance = 0;
    narrowed(outer, at, slope.gradient, [&](const double* x, double* gradient) {
      variance = inner_.variance_at(outer.kernel, x, {gradient, slope.factor});
    });
    return variance;
  }

 private:
  /// Calls `use` on the chosen entries of a point and of a gradient, which may be null.
  void narrowed(const Restricted<K>& outer, const double* x, double* gradient,
                const auto& use) const {
    ShortVector chosen(chosen_.inputs(), [&](Index d) { return x[outer.columns[d]]; });
    if (gradient == nullptr) return use(chosen.data(), nullptr);
    ShortVector slopes(chosen_.inputs());
    use(chosen.data(), slopes.data());
    for (Index d = 0; d < chosen_.inputs(); ++d) gradient[outer.columns[d]] += slopes[d];
  }

  PointSet chosen_;
  Features<K> inner_;
};

}  // namespace detail

/// `kernel`, seeing only the given input columns: `on_inputs({0, 2}, Matern52{})`. Its per-input
/// parameters keep the numbers of those columns, as in "kernel.length[2]".
template <Kernel K>
auto on_inputs(std::vector<Index> columns, K kernel) {
  return detail::Restricted<K>{std::move(columns), std::move(kernel)};
}

}  // namespace gpsmc
