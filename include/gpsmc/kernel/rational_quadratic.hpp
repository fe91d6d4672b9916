#pragma once

#include <gpsmc/kernel/radial.hpp>

namespace gpsmc {
namespace detail {

template <class T>
GPSMC_INLINE T rational_quadratic(const T& r2, double shape) {
  return exponential(log_one_plus(r2 * (0.5 / shape)) * -shape);
}

}  // namespace detail

/// k = amplitude² (1 + r² / 2 shape)^−shape: a mixture of squared exponentials of many lengths. The
/// smaller `shape`, the wider the mixture.
struct RationalQuadratic {
  InputParameter length{};
  Parameter amplitude{};
  Parameter shape{};

  void parameters(auto& visit) {
    visit("length", length, Role::length);
    visit("amplitude", amplitude, Role::amplitude);
    visit("shape", shape, Role::shape);
  }

  double operator()(Point a, Point b) const {
    const double r2 = detail::scaled_squared_distance(a, b, length);
    return detail::square(amplitude) * detail::rational_quadratic<double>(r2, shape);
  }
};

namespace detail {

template <std::same_as<RationalQuadratic> K>
class Features<K> : public DistanceFeatures {
 public:
  void fill(const K& kernel, const Features& columns, Tiles tiles, double* out) const {
    const double shape = kernel.shape;
    const auto correlation = [=](const auto& r2)
                                 GPSMC_INLINE_LAMBDA { return rational_quadratic(r2, shape); };
    fill_with(kernel.amplitude, correlation, columns, tiles, out);
  }
};

}  // namespace detail
}  // namespace gpsmc
