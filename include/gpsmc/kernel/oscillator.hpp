#pragma once

#include <cmath>
#include <numbers>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// The motion of a damped oscillator that is driven by white noise. It rings with that `period`,
/// and forgets its phase over about one `length`:
///
///   k = amplitude² Π_d exp(−τ / length_d) (cos ωτ + sin ωτ / (ω length_d)),
///
/// where τ = |a_d − b_d| and ω = 2π / period_d.
struct Oscillator {
  InputParameter length{};
  Parameter amplitude{};
  InputParameter period{};

  void parameters(auto& visit) {
    visit("length", length, Role::length);
    visit("amplitude", amplitude, Role::amplitude);
    visit("period", period, Role::period);
  }

  double operator()(Point a, Point b) const {
    double product = detail::square(amplitude);
    for (Index d = 0; d < a.size(); ++d) {
      const double lag = std::abs(a[d] - b[d]);
      const double frequency = 2 * std::numbers::pi / period[d];
      product *= std::exp(-lag / length[d]) *
                 (std::cos(frequency * lag) + std::sin(frequency * lag) / (frequency * length[d]));
    }
    return product;
  }

  OscillationTerm state_space() const {
    const double variance = detail::square(amplitude);
    const double frequency = 2 * std::numbers::pi / period[0];
    return {variance, 1 / length[0], frequency, variance / (frequency * length[0])};
  }
};

template <>
inline constexpr std::string_view detail::name_of<Oscillator> = "oscillator";
template <>
inline constexpr bool detail::has_vector_code<Oscillator> = false;

}  // namespace gpsmc
