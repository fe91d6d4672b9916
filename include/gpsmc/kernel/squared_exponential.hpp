#pragma once

#include <gpsmc/kernel/radial.hpp>

namespace gpsmc {
namespace detail {

struct GaussianShape {
  template <class T>
  GPSMC_ALWAYS_INLINE static Falloff<T> falloff(const T& r2) {
    const T correlation = exponential(r2 * -0.5);
    return {correlation, correlation};
  }
};

}  // namespace detail

/// k = amplitude² exp(−r²/2), for functions with derivatives of every order.
/// Slots: `length`, `amplitude`.
using SquaredExponential = detail::Radial<detail::GaussianShape>;

template <>
inline constexpr std::string_view detail::name_of<SquaredExponential> = "se";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/squared_exponential-inl.hpp>
#endif
