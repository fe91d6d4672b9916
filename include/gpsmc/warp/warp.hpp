#pragma once

#include <concepts>

#include <gpsmc/prior/parameter.hpp>

namespace gpsmc {

/// A rising function g, such that g(y) is the Gaussian process plus noise: a struct with
/// `parameters(visit)`, as a Kernel has, a call for g, and `slope` and `inverse`.
///
/// Optional: `Support domain() const`, if g does not take every y.
template <class W>
concept Warp = std::copy_constructible<W> &&
               requires(W& warp, const W& bound, double y, detail::AnyVisitor& visit) {
                 warp.parameters(visit);
                 { bound(y) } -> std::convertible_to<double>;
                 { bound.slope(y) } -> std::convertible_to<double>;
                 { bound.inverse(y) } -> std::convertible_to<double>;
               };

/// g(y) = y.
struct NoWarp {
  void parameters(auto& /*visit*/) {}

  double operator()(double y) const { return y; }
  double slope(double /*y*/) const { return 1; }
  double inverse(double z) const { return z; }
};

template <>
inline constexpr std::string_view detail::name_of<NoWarp> = "none";

}  // namespace gpsmc
