#pragma once

#include <cmath>
#include <tuple>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// A trend whose slope wanders: the integral of a Matérn 1/2 process. The slope has the standard
/// deviation `slope_sd`, and lasts about one `length`. So a forecast carries on the latest slope,
/// and then levels off. With several inputs there is one such trend along each.
///
/// A true integral would need a time at which it starts. Instead the level returns to the mean, but
/// only over a hundred lengths. With λ = 1 / length and μ = λ / 100,
///
///   k = slope_sd² (λ exp(−μτ) − μ exp(−λτ)) / (λ μ (λ − μ)).
struct Trend {
  InputParameter length{};
  InputParameter slope_sd{};

  void parameters(auto& visit) {
    visit("length", length, Role::length);
    visit("slope_sd", slope_sd, Role::slope_sd);
  }

  double operator()(Point a, Point b) const {
    double sum = 0;
    for (Index d = 0; d < a.size(); ++d) {
      const auto [level, slope] = terms(d);
      const double lag = std::abs(a[d] - b[d]);
      sum += level.variance * std::exp(-level.rate * lag) +
             slope.variance * std::exp(-slope.rate * lag);
    }
    return sum;
  }

  /// The second term is negative, and only their sum is a covariance.
  std::tuple<MaternTerm<0>, MaternTerm<0>> state_space() const { return terms(0); }

 private:
  std::tuple<MaternTerm<0>, MaternTerm<0>> terms(Index d) const {
    constexpr double ratio = 100;
    const double unit = detail::square(slope_sd[d] * length[d]) * ratio / (ratio - 1);
    return {{ratio * unit, 1 / (ratio * length[d])}, {-unit, 1 / length[d]}};
  }
};

template <>
inline constexpr std::string_view detail::name_of<Trend> = "trend";
template <>
inline constexpr bool detail::has_vector_code<Trend> = false;

}  // namespace gpsmc
