#pragma once

#include <concepts>
#include <memory>

#include <gpsmc/kernel/distance_features.hpp>
#include <gpsmc/kernel/rational_quadratic.hpp>

namespace gpsmc::detail {

template <std::same_as<RationalQuadratic> K>
class VectorCode<K> : public DistanceFeatures {
 public:
  void fill(const K& kernel, const VectorCode& columns, Tiles tiles, double* out) const {
    fill_with(kernel.amplitude, RationalShape{kernel.shape}, columns, tiles, out);
  }

  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    const RationalShape shape{kernel.shape};
    differentiate_with(kernel, shape, tiles, weights, sums);
    TileBuffer r2;
    features_.fill<SquaredDistance>(features_, tiles, r2);
    sums.add(kernel.shape, square(kernel.amplitude), tiles, weights,
             [&](const auto& pair) GPSMC_INLINE_LAMBDA { return shape.by_shape(pair.entry(r2)); });
  }

  void cross_covariance(const K& kernel, const PointSet& points,
                        const CrossCovariance& cross) const {
    cross_covariance_with(kernel, RationalShape{kernel.shape}, points, cross);
  }
};

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const RationalQuadratic&);
#endif

}  // namespace gpsmc::detail
