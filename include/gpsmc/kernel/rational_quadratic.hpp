#pragma once

#include <gpsmc/kernel/radial.hpp>

namespace gpsmc {
namespace detail {

struct RationalShape {
  double shape;

  template <class T>
  GPSMC_ALWAYS_INLINE Falloff<T> falloff(const T& r2) const {
    const T t = r2 * (0.5 / shape);
    const T correlation = exponential(log_one_plus(t) * -shape);
    return {correlation, correlation / (t + 1.0)};
  }

  /// The correlation's derivative with respect to `shape`.
  template <class T>
  GPSMC_ALWAYS_INLINE T by_shape(const T& r2) const {
    const T t = r2 * (0.5 / shape);
    return falloff(r2).correlation * (t / (t + 1.0) - log_one_plus(t));
  }
};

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
    return detail::square(amplitude) * detail::RationalShape{shape}.falloff(r2).correlation;
  }
};

template <>
inline constexpr std::string_view detail::name_of<RationalQuadratic> = "rq";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/rational_quadratic-inl.hpp>
#endif
