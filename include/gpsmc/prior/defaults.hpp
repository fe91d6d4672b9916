#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/prior/normal.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

/// Where a column of data lies and how widely it varies.
struct Spread {
  double centre = 0;
  double sd = 1;

  void fields(auto& visit) {
    visit("centre", centre);
    visit("sd", sd);
  }
};

/// Whether two numbers differ by no more than the rounding of a few operations.
inline bool same_but_for_rounding(double a, double b) {
  return std::abs(a - b) <= 1e-14 * std::abs(a);
}

/// A column that never varies, or only by rounding, has no scale of its own, and gets
/// `fallback_sd`.
inline Spread spread_of(const double* values, Index count, double fallback_sd) {
  const auto n = static_cast<double>(count);
  double offset = 0;
  double squares = 0;
  bool varies = false;
  for (Index i = 0; i < count; ++i) offset += (values[i] - values[0]) / n;
  for (Index i = 0; i < count; ++i) {
    squares += square(values[i] - values[0] - offset);
    varies = varies || !same_but_for_rounding(values[0], values[i]);
  }
  return {values[0] + offset, varies && squares > 0 ? std::sqrt(squares / n) : fallback_sd};
}

/// A normal distribution, of a parameter or of its logarithm.
struct DefaultPrior {
  double mean;
  double sd;
  bool logarithmic;

  SharedPrior erased() const {
    return logarithmic ? erase_prior(LogNormal{mean, sd}) : erase_prior(Normal{mean, sd});
  }

  /// Widened, if need be, so that its central 95% begin at `value` and still end where they did.
  DefaultPrior reaching_down_to(double value) const {
    const double gain = std::clamp(-(distance(value) + 2) * sd, 0.0, 12 * sd);
    return {mean - gain / 2, sd + gain / 4, logarithmic};
  }

  /// How many prior standard deviations `value` lies from the centre.
  double distance(double value) const {
    return ((logarithmic ? std::log(value) : value) - mean) / sd;
  }
};

/// The prior of an empty slot, in a policy that sees `inputs` columns.
inline DefaultPrior default_prior(Role role, Spread x, Spread y, Index inputs) {
  // Distances grow like √inputs, so lengths must too, and slopes shrink, for like functions.
  const double root = std::sqrt(static_cast<double>(inputs));
  switch (role) {
    case Role::length:
      return {std::log(x.sd * root) + 0.5, 1.5, true};
    case Role::period:
      return {std::log(x.sd), 1, true};
    case Role::position:
      return {x.centre, x.sd, false};
    case Role::amplitude:
      return {std::log(y.sd), 1, true};
    case Role::noise:
      return {std::log(y.sd) - 2, 1.5, true};
    case Role::level:
      return {y.centre, y.sd, false};
    case Role::slope:
      return {0, y.sd / x.sd, false};
    case Role::slope_sd:
      return {std::log(y.sd / (x.sd * root)), 1, true};
    case Role::weight:
      return {0, 1, false};
    case Role::contrast:
      return {-1, 2, true};
    case Role::shape:
    case Role::power:
    case Role::probability:
      break;
  }
  return {0, 1, true};
}

constexpr bool is_signed(Role role) {
  return role == Role::position || role == Role::level || role == Role::slope ||
         role == Role::weight;
}

constexpr bool belongs_to_input(Role role) {
  return role == Role::length || role == Role::period || role == Role::position ||
         role == Role::slope || role == Role::slope_sd || role == Role::contrast;
}

constexpr bool has_units(Role role) {
  return role != Role::shape && role != Role::power && role != Role::weight &&
         role != Role::contrast;
}

constexpr bool may_be_zero(Role role) {
  return role != Role::length && role != Role::period && role != Role::shape;
}

inline void require_valid(const std::string& name, double value, Role role) {
  require_finite(name, value);
  if (!may_be_zero(role)) require_positive(name, value);
  require(is_signed(role) || value >= 0, name, " is ", value, "; give a positive number or 0");
  require(role != Role::probability || value < 1, name, " is ", value, "; give a number below 1");
}

inline void require_suitable(const std::string& name, const Support& support, Role role) {
  require(is_signed(role) || support.lower >= 0, name,
          " must be positive, but its prior allows values down to ", support.lower,
          "; give a prior on positive numbers, such as LogNormal or HalfNormal");
  require(
      role != Role::probability || support.upper <= 1, name,
      " is a probability, but its prior allows values above 1; give one such as Uniform(0, 0.2)");
}

}  // namespace gpsmc::detail
