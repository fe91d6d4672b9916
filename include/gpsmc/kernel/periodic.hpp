#pragma once

#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include <gpsmc/core/clock.hpp>
#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// k = amplitude² Π_d exp(−2 sin²(π (a_d − b_d) / period_d) / length²), for functions that repeat.
/// `length` has no units: the smaller it is, the more detail fits within a period.
///
/// It is a product over inputs because the sine of a Euclidean distance is no valid covariance.
struct Periodic {
  Parameter length{};
  Parameter amplitude{};
  InputParameter period{};
  Clock clock{};  ///< for one input of dates: the cycle goes by this clock's readings

  void parameters(auto& visit) {
    visit("length", length, Role::shape);
    visit("amplitude", amplitude, Role::amplitude);
    visit("period", period, Role::period);
    visit.clock(clock);
  }

  double operator()(Point a, Point b) const {
    double sum = 0;
    for (Index d = 0; d < a.size(); ++d) {
      const double apart = a[d] - b[d] + (clock.offset(a[d]) - clock.offset(b[d]));
      sum += detail::square(std::sin(std::numbers::pi * apart / period[d]));
    }
    return detail::square(amplitude) * std::exp(-2 * sum / detail::square(length));
  }
};

template <>
inline constexpr std::string_view detail::name_of<Periodic> = "periodic";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/periodic-inl.hpp>
#endif
