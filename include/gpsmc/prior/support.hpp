#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// The open interval on which a prior has mass. Either end may be infinite.
struct Support {
  double lower = -detail::infinity;
  double upper = detail::infinity;

  static constexpr Support real() { return {}; }
  static constexpr Support positive() { return {0, detail::infinity}; }
};

namespace detail {

// The sampler moves on the whole real line. These map it to a support and back: by the identity,
// a shifted exponential or a scaled logistic function.

struct Constrained {
  double value;
  double log_jacobian;  // ln |d value / du|
};

inline Constrained constrain(const Support& support, double u) {
  const auto [lower, upper] = support;
  if (std::isinf(lower) && std::isinf(upper)) return {u, 0};
  if (std::isinf(upper)) return {lower + std::exp(u), u};
  if (std::isinf(lower)) return {upper - std::exp(u), u};
  // Measured from the nearer end, which keeps the digits there.
  const double odds = std::exp(-std::abs(u));
  const double gap = (upper - lower) * odds / (1 + odds);
  return {u < 0 ? lower + gap : upper - gap,
          std::log(upper - lower) - std::abs(u) - 2 * std::log1p(odds)};
}

/// A value that has rounded onto an end of the support is taken as just inside it.
inline double unconstrain(const Support& support, double value) {
  const auto log_gap = [](double gap, double end) {
    using Limits = std::numeric_limits<double>;
    return std::isinf(end)
               ? 0.0
               : std::log(std::max(gap, Limits::min() + std::abs(end) * Limits::epsilon()));
  };
  const auto [lower, upper] = support;
  if (std::isinf(lower)) return std::isinf(upper) ? value : log_gap(upper - value, upper);
  return log_gap(value - lower, lower) - log_gap(upper - value, upper);
}

}  // namespace detail
}  // namespace gpsmc
