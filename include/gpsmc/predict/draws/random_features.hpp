#pragma once

// A draw from the prior as a sum of random features (Rahimi and Recht 2007):
//
//   f(x) = Σⱼ aⱼ cos(ωⱼ·x + φⱼ) · Π gⱼ(x).
//
// A stationary factor of the kernel adds to the frequencies ω, and any other gives a factor g with
// E g(x) g(x′) = k(x, x′). Each draw has features of its own, so over many draws the covariance is
// exactly the kernel's.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <vector>

#include <gpsmc/core/clock.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/linalg/tile.hpp>

namespace gpsmc::detail {

/// The cosine and the sine of so many turns, to about 10⁻¹⁴.
template <class P>
GPSMC_ALWAYS_INLINE std::array<P, 2> cosine_and_sine(const P& turns) {
  constexpr double magic = 0x1.8p52;  // adding it rounds to a whole number
  const P angle = (turns - ((turns + magic) - magic)) * (std::numbers::pi / 2);  // a quarter
  const P squared = angle * angle;
  P c = 1.0;
  P s = 1.0;
  GPSMC_UNROLL for (int k = 16; k > 0; k -= 2) {  // Taylor's series
    c = subtract_product(1.0, c, squared * (1.0 / (k * (k - 1))));
    s = subtract_product(1.0, s, squared * (1.0 / (k * (k + 1))));
  }
  s = s * angle;
  const P half_cosine = subtract_product(1.0, s, s + s);
  const P half_sine = (s + s) * c;
  return {subtract_product(1.0, half_sine, half_sine + half_sine),
          (half_sine + half_sine) * half_cosine};
}

/// The features of one product of kernels.
struct FeatureProduct {
  static constexpr Index count = 1024;

  using Numbers = std::array<double, count>;  // one for each feature

  /// An input, less an origin, and what each feature multiplies it by.
  struct Reading {
    Index input;
    double origin;
    Clock clock;
    Numbers factors;

    double at(const double* x) const { return x[input] - origin + clock.offset(x[input]); }
  };

  /// The factor of a linear kernel: the sum of its readings.
  using Plane = std::vector<Reading>;

  /// The factor of a category: a part that all levels share, and a sign of each level's own.
  struct Levels {
    Index input;
    Numbers shared;
    double own;
    std::uint64_t seed;
  };

  /// The factor of the output that an input numbers.
  struct Outputs {
    Index input;
    std::vector<Numbers> factors;
  };

  Numbers amplitudes;
  Numbers phases;                    // in turns
  std::vector<Reading> frequencies;  // likewise
  std::vector<Plane> planes;
  std::vector<Levels> levels;
  std::vector<Outputs> outputs;

  /// Adds to the `gradient`, unless that is null.
  double operator()(const double* x, double* gradient) const {
    Numbers cosines = phases;
    Numbers sines;
    for (const Reading& each : frequencies) all(cosines) += each.at(x) * all(each.factors);
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index j = 0; j < count; j += P::size) {
        const auto [cosine, sine] = cosine_and_sine(P::load(&cosines[j]));
        cosine.store(&cosines[j]);
        sine.store(&sines[j]);
      }
    });
    const Numbers sizes = sizes_at(x, nullptr);
    if (gradient == nullptr) return (all(sizes) * all(cosines)).sum();
    all(sines) *= -2 * std::numbers::pi * all(sizes);
    for (const Reading& each : frequencies)
      gradient[each.input] += (all(sines) * all(each.factors)).sum();
    for (const Plane& plane : planes) {
      const Numbers others = sizes_at(x, &plane);
      for (const Reading& each : plane)
        gradient[each.input] += (all(others) * all(cosines) * all(each.factors)).sum();
    }
    return (all(sizes) * all(cosines)).sum();
  }

 private:
  static Eigen::Map<Eigen::ArrayXd> all(Numbers& numbers) { return {numbers.data(), count}; }
  static Eigen::Map<const Eigen::ArrayXd> all(const Numbers& numbers) {
    return {numbers.data(), count};
  }

  /// a · Π g, without the plane that is `skipped`.
  Numbers sizes_at(const double* x, const Plane* skipped) const {
    Numbers sizes = amplitudes;
    for (const Plane& plane : planes) {
      if (&plane == skipped) continue;
      Numbers sum{};
      for (const Reading& each : plane) all(sum) += each.at(x) * all(each.factors);
      all(sizes) *= all(sum);
    }
    for (const Levels& each : levels) {
      Random signs(each.seed, std::bit_cast<std::uint64_t>(x[each.input] + 0.0));  // −0 is 0
      for (Index j = 0; j < count; ++j)
        sizes[j] *= each.shared[j] + (signs.bits() >> 63 != 0 ? each.own : -each.own);
    }
    for (const Outputs& each : outputs)
      all(sizes) *= all(each.factors[static_cast<std::size_t>(x[each.input])]);
    return sizes;
  }
};

}  // namespace gpsmc::detail
