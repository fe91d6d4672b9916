#pragma once

// exp and ln for packs, good to a few units in the last place. The overloads for double let one
// formula serve a kernel's scalar call and its vector fill.

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

#include <gpsmc/linalg/pack.hpp>

namespace gpsmc::detail {

inline double add_product(double c, double a, double b) { return c + a * b; }
inline double subtract_product(double c, double a, double b) { return c - a * b; }
inline double logarithm(double x) { return std::log(x); }
inline double square_root(double x) { return std::sqrt(x); }
inline double exponential(double x) { return std::exp(x); }
inline double log_one_plus(double x) { return std::log1p(x); }
inline double at_least(double x, double floor) { return x < floor ? floor : x; }

/// eˣ for x ≤ 709, and exactly 0 below −709. The error grows with |x|, as that of x itself does.
template <class Set, int Count>
GPSMC_ALWAYS_INLINE Pack<Set, Count> exponential(const Pack<Set, Count>& argument) {
  using P = Pack<Set, Count>;
  // x = n ln 2 + r. Adding `magic` rounds to an integer and leaves n + 1023 in the lowest bits.
  constexpr double magic = 0x1.8p52 + 1023;
  const P x = at_least(argument, -709.0);
  const P biased = add_product(magic, x, std::numbers::log2e);
  const P r = subtract_product(x, biased - magic, std::numbers::ln2);

  // (eʳ − 1)/r, interpolated at the Chebyshev points of |r| ≤ ½ ln 2; the highest power first.
  constexpr double terms[] = {2.7620092706650667e-07, 2.7632660874649302e-06, 2.480152128699544e-05,
                              0.00019841190605081327, 0.0013888888917219482,  0.00833333336733893,
                              0.041666666666624115,   0.16666666666615593,    0.5000000000000001,
                              1.0000000000000013};
  P series = terms[0];
  GPSMC_UNROLL for (int k = 1; k < 10; ++k) series = add_product(terms[k], series, r);
  return add_product(1.0, series, r) * bits_left(biased, 52);
}

/// The same in single precision, for x ≤ 88.
template <class Set, int Count>
GPSMC_ALWAYS_INLINE Pack<InSingle<Set>, Count> exponential(
    const Pack<InSingle<Set>, Count>& argument) {
  using P = Pack<InSingle<Set>, Count>;
  constexpr double magic = 0x1.8p23 + 127;
  const P x = at_least(argument, -88.0);
  const P biased = add_product(magic, x, std::numbers::log2e);
  const P r = subtract_product(x, biased - magic, std::numbers::ln2);
  constexpr double terms[] = {0.0013933641, 0.00836914849, 0.041666465, 0.166665053, 0.5, 1.0};
  P series = terms[0];
  GPSMC_UNROLL for (int k = 1; k < 6; ++k) series = add_product(terms[k], series, r);
  return add_product(1.0, series, r) * bits_left(biased, 23);
}

/// ln x for positive normal x; NaN for infinity and NaN.
template <class Set, int Count>
GPSMC_ALWAYS_INLINE Pack<Set, Count> logarithm(const Pack<Set, Count>& x) {
  using P = Pack<Set, Count>;
  // x = 2ⁿ m, with m in [√½, √2).
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  constexpr auto two_to_52 = std::bit_cast<std::uint64_t>(0x1p52);
  const P shifted = bits_add(x, one - root_half);
  const P n = bits_add(bits_right(shifted, 52), two_to_52) - (0x1p52 + 1023);
  const P m = bits_add(bits_and(shifted, (std::uint64_t{1} << 52) - 1), root_half);

  // ln m = 2 (s + s³/3 + s⁵/5 + …), with s = (m − 1)/(m + 1).
  const P s = (m - 1.0) / (m + 1.0);
  const P s2 = s * s;
  P series = 2.0 / 19;
  GPSMC_UNROLL for (int k = 17; k > 0; k -= 2) series = add_product(2.0 / k, series, s2);
  return add_product(add_product(x * 0.0, n, std::numbers::ln2), series, s);
}

/// ln(1 + x), with the rounding error of the sum put back.
template <class Set, int Count>
GPSMC_ALWAYS_INLINE Pack<Set, Count> log_one_plus(const Pack<Set, Count>& x) {
  const Pack<Set, Count> sum = x + 1.0;
  return logarithm(sum) + (x - (sum - 1.0)) / sum;
}

/// For a function that has no vector code.
inline double lane_by_lane(double x, double (*function)(double)) { return function(x); }

template <class Set, int Count>
GPSMC_ALWAYS_INLINE Pack<Set, Count> lane_by_lane(const Pack<Set, Count>& x,
                                                  double (*function)(double)) {
  double lanes[Pack<Set, Count>::size];
  x.store(lanes);
  for (double& lane : lanes) lane = function(lane);
  return Pack<Set, Count>::load(lanes);
}

}  // namespace gpsmc::detail
