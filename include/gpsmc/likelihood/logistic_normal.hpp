#pragma once

// Integrals of the logistic function σ over a normal distribution of f. A fit to classes spends
// much of its time here, so the nodes of each trapezoid rule fill the lanes of vector registers.

#include <algorithm>
#include <array>
#include <cmath>

#include <gpsmc/likelihood/predictive.hpp>
#include <gpsmc/linalg/elementary.hpp>

namespace gpsmc::detail {

/// The mass and the moments of a normal distribution of f times the probability of a count.
struct Tilted {
  double log_mass;
  double mean;
  double variance;
};

/// Over a normal f, with its derivatives by f's mean and variance.
struct Average {
  double value = 0;
  double by_mean = 0;
  double by_variance = 0;
};

/// The sums of `terms(k)` over the whole numbers from `first` to `last`, and a few beyond.
template <int Count, class Terms>
std::array<double, Count> sums_over_nodes(double first, double last, const Terms& terms) {
  std::array<double, Count> totals{};
  with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = Pack<Set>;
    static constexpr double lanes[] = {0, 1, 2, 3, 4, 5, 6, 7};
    std::array<P, Count> sums;
    sums.fill(0.0);
    for (int done = 0; first + done <= last; done += P::size) {
      const std::array<P, Count> added = terms(P::load(lanes) + (first + done));
      GPSMC_UNROLL for (int j = 0; j < Count; ++j) sums[j] = sums[j] + added[j];
    }
    GPSMC_UNROLL for (int j = 0; j < Count; ++j) totals[j] = sum_of_lanes(sums[j]);
  });
  return totals;
}

/// Of σ(f) times the normal density.
///
/// σ(f) is e^min(f, 0) / (1 + e^−|f|), and the divisor lies between 1 and 2. So the peak of the
/// rest, and how far it reaches, tell where the nodes must go, and no search for the mode is
/// needed.
inline Tilted logistic_tilted(Latent f) {
  constexpr double depth = 23;  // in nats below the peak, where a node no longer matters
  const double variance = square(f.sd);
  const double shift = std::min(std::max(0.0, -f.mean), variance);  // never −0, a divisor below
  const double peak = f.mean + shift;
  const double slope = shift / variance;  // downward, of the normal's logarithm there
  const double reach = std::sqrt(2 * depth) * f.sd;
  const double below = std::min(reach, std::max(peak, 0.0) + depth / (1 - slope));
  const double above = std::min(reach, std::max(-peak, 0.0) + depth / slope);
  // σ has poles at ±iπ, so a step h errs by about exp(−2π² / h).
  const double step = std::min(0.8 * f.sd, std::max(1.1, (below + above) / 1400));
  const double bend = 0.5 / variance;
  const double top = std::min(peak, 0.0);
  const auto [mass, first, second] = sums_over_nodes<3>(
      -std::floor(below / step), above / step, [=]<class P>(const P& k) GPSMC_INLINE_LAMBDA {
        const P d = k * step;
        const P x = d + peak;
        const P deficit = at_least(0.0 - x, 0.0);
        const P weight = exponential(-top - deficit - d * add_product(slope, d, bend)) /
                         (1.0 + exponential(subtract_product(0.0 - x, deficit, 2.0)));
        return std::array<P, 3>{weight, weight * d, weight * d * d};
      });
  return {top - (shift * slope + log_two_pi) / 2 + std::log(mass * step / f.sd),
          peak + first / mass, second / mass - square(first / mass)};
}

/// Of σ and of σ². The derivatives of E h are E h′ and E h″ / 2.
inline std::array<Average, 2> logistic_powers(Latent f) {
  constexpr double reach = 8;  // in standard deviations
  const double step = std::clamp(0.8 / f.sd, 0.01, 0.6);
  const double last = std::floor(reach / step);
  const double log_unit = std::log(step) - log_two_pi / 2;
  const auto [first, second, slopes, slopes_by_p, slopes_by_square] =
      sums_over_nodes<5>(-last, last, [=]<class P>(const P& k) GPSMC_INLINE_LAMBDA {
        const P u = k * step;
        const P weight = exponential(subtract_product(log_unit, u * 0.5, u));
        const P p = 1.0 / (1.0 + exponential(0.0 - at_least(add_product(f.mean, u, f.sd), -700.0)));
        const P slope = weight * p * (1.0 - p);
        return std::array<P, 5>{weight * p, weight * p * p, slope, slope * p, slope * p * p};
      });
  return {{{std::min(first, 1.0), slopes, slopes / 2 - slopes_by_p},
           {second, 2 * slopes_by_p, 2 * slopes_by_p - 3 * slopes_by_square}}};
}

}  // namespace gpsmc::detail
