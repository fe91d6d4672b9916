#pragma once

#include <concepts>
#include <memory>

#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/vector_code.hpp>
#include <gpsmc/linalg/feature_panels.hpp>

namespace gpsmc::detail {

template <std::same_as<Linear> K>
class VectorCode<K> {
 public:
  void embed(const K& kernel, const PointSet& points, Index count) {
    inputs_ = points.inputs();
    features_.assign_affine(
        points, count, [&](Index d) { return points.origin()[d] - kernel.origin[d]; },
        [&](Index d) { return kernel.slope_sd[d]; });
  }

  double variance(const K& /*kernel*/, Index point) const {
    double sum = 0;
    for (Index d = 0; d < inputs_; ++d) sum += square(features_(point, d));
    return sum;
  }

  void fill(const K& /*kernel*/, const VectorCode& columns, Tiles tiles, double* out) const {
    features_.fill<DotProduct>(columns.features_, tiles, out);
  }

  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    for (Index d = 0; d < inputs_; ++d) {
      sums.add(SlotAccess::entry(kernel.slope_sd, d), 2 / kernel.slope_sd[d], tiles, weights,
               [&](const auto& pair) GPSMC_INLINE_LAMBDA {
                 return pair.row(features_, d) * pair.column(features_, d);
               });
      sums.add(SlotAccess::entry(kernel.origin, d), -kernel.slope_sd[d], tiles, weights,
               [&](const auto& pair) GPSMC_INLINE_LAMBDA {
                 return pair.row(features_, d) + pair.column(features_, d);
               });
    }
  }

  void cross_covariance(const K& kernel, const PointSet& /*points*/,
                        const CrossCovariance& cross) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index d = 0; d < inputs_; ++d) {
        const P own = kernel.slope_sd[d] * (cross.x[d] - kernel.origin[d]);
        for (Index p = 0; p < cross.panels; ++p) {
          double* sum = cross.values + p * panel_rows;
          add_product(d == 0 ? P(0.0) : P::load(sum), own,
                      P::load(features_.panel(cross.first + p) + d * panel_rows))
              .store(sum);
        }
        if (cross.weights == nullptr) continue;
        cross.gradient[d] +=
            kernel.slope_sd[d] * weighted_sum<Set>(cross, cross.weights, features_, d, 0);
      }
    });
  }

  double variance_at(const K& kernel, const double* x, GradientSum sum) const {
    for (Index d = 0; d < inputs_; ++d)
      sum.add(d, 2 * square(kernel.slope_sd[d]) * (x[d] - kernel.origin[d]));
    return kernel(point_at(x, inputs_), point_at(x, inputs_));
  }

 private:
  FeaturePanels features_;
  Index inputs_ = 0;
};

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const Linear&);
#endif

}  // namespace gpsmc::detail
