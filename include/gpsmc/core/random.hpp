#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <numeric>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// Any integer, so that `{.seed = i}` is no narrowing conversion.
struct Seed {
  template <std::integral Integer = int>
  Seed(Integer number = 0) : value(static_cast<std::uint64_t>(number)) {}
  operator std::uint64_t() const { return value; }

  std::uint64_t value;
};

/// A stream of random numbers: xoshiro256++ (Blackman and Vigna), seeded through SplitMix64.
/// The distributions are written out because those of <random> differ between standard libraries.
class Random {
 public:
  /// Streams of one seed are independent of each other.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) {
    std::uint64_t counter = seed ^ mix(stream);
    for (auto& word : state_) word = mix(counter += 0x9e3779b97f4a7c15);
  }

  /// 64 uniform bits.
  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// Uniform on (0, 1), never either end.
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

  /// Uniform on 0, …, count − 1.
  Index below(Index count) {
    return std::min(count - 1, static_cast<Index>(uniform() * static_cast<double>(count)));
  }

  /// Standard normal, by the ratio of uniforms with Leva's quadratic bounds.
  double normal() {
    while (true) {
      const double u = uniform();
      const double v = 1.7156 * (uniform() - 0.5);
      const double x = u - 0.449871;
      const double y = std::abs(v) + 0.386595;
      const double q = x * x + y * (0.19600 * y - 0.25472 * x);
      if (q < 0.27597 || (q < 0.27846 && v * v < -4 * u * u * std::log(u))) return v / u;
    }
  }

  /// Gamma with rate 1, by the method of Marsaglia and Tsang.
  double gamma(double shape) {
    if (shape < 1) {
      const double shrink = std::pow(uniform(), 1 / shape);
      return shrink * gamma(shape + 1);
    }
    const double d = shape - 1.0 / 3;
    while (true) {
      const double z = normal();
      const double root = 1 + z / std::sqrt(9 * d);
      const double v = root * root * root;
      if (v > 0 && std::log(uniform()) < z * z / 2 + d * (1 - v + std::log(v))) return d * v;
    }
  }

  /// 0, …, count − 1 in random order.
  std::vector<Index> permutation(Index count) {
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), Index{0});
    for (Index i = count - 1; i > 0; --i) std::swap(order[i], order[below(i + 1)]);
    return order;
  }

 private:
  friend detail::Access;

  void fields(auto& visit) { visit("state", state_); }

  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace gpsmc
