#pragma once

#include <gpsmc/kernel/radial.hpp>

namespace gpsmc {
namespace detail {

/// The Matérn correlation of order ν = Derivatives + ½, in terms of s = √(2ν) r.
template <int Derivatives>
struct MaternShape {
  template <class T>
  GPSMC_ALWAYS_INLINE static Falloff<T> falloff(const T& r2) {
    const T s2 = r2 * (2.0 * Derivatives + 1);
    const T s = square_root(s2);
    const T decay = exponential(0.0 - s);
    // The first has a cusp at 0, where the decline only ever multiplies a distance of 0.
    if constexpr (Derivatives == 0) return {decay, decay / at_least(s, 1e-16)};
    if constexpr (Derivatives == 1) return {(s + 1.0) * decay, decay * 3.0};
    return {(s2 * (1.0 / 3) + s + 1.0) * decay, (s + 1.0) * decay * (5.0 / 3)};
  }

  static MaternTerm<Derivatives> term(double variance, double length) {
    return {variance, std::sqrt(2.0 * Derivatives + 1) / length};
  }
};

}  // namespace detail

/// k = amplitude² exp(−r), for rough, continuous functions. Slots: `length`, `amplitude`.
using Matern12 = detail::Radial<detail::MaternShape<0>>;

/// k = amplitude² (1 + √3 r) exp(−√3 r): one derivative. Slots: `length`, `amplitude`.
using Matern32 = detail::Radial<detail::MaternShape<1>>;

/// k = amplitude² (1 + √5 r + 5r²/3) exp(−√5 r): two derivatives. Slots: `length`, `amplitude`.
using Matern52 = detail::Radial<detail::MaternShape<2>>;

template <>
inline constexpr std::string_view detail::name_of<Matern12> = "matern12";
template <>
inline constexpr std::string_view detail::name_of<Matern32> = "matern32";
template <>
inline constexpr std::string_view detail::name_of<Matern52> = "matern52";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/matern-inl.hpp>
#endif
