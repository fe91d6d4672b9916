#pragma once

#include <concepts>

#include <gpsmc/prior/parameter.hpp>

namespace gpsmc {

/// Independent normal noise: a struct with `parameters(visit)`, as a Kernel has, whose call on a
/// point gives the standard deviation there. Known error bars add to it in variance.
///
/// Optional: `Outliers outliers() const` lets some observations be outliers.
template <class N>
concept NoiseModel = std::copy_constructible<N> &&
                     requires(N& noise, const N& bound, Point x, detail::AnyVisitor& visit) {
                       noise.parameters(visit);
                       { bound(x) } -> std::convertible_to<double>;
                     };

/// With that probability, an observation has a further normal error of that standard deviation.
struct Outliers {
  double probability = 0;
  double sd = 0;
};

/// The same everywhere. Where error bars are all the noise there is, fix `sd` at 0.
struct Noise {
  Parameter sd{};

  void parameters(auto& visit) { visit("sd", sd, Role::noise); }

  double operator()(Point /*x*/) const { return sd; }
};

template <>
inline constexpr std::string_view detail::name_of<Noise> = "constant";

template <>
inline constexpr bool detail::is_constant<Noise> = true;

}  // namespace gpsmc
