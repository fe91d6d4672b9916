#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Maximizes `function(u, gradient)` over the coordinates `free` of u, each from 0 to 1, and
/// returns the value. This is projected BFGS (Bertsekas 1982): coordinates that press on a bound
/// stay there, and the rest take a quasi-Newton step. The first step has the length `reach`.
///
/// It stops once a step gains less than `tolerance`, and the next promises no more.
template <class Function, class Vector>
double maximize_in_cube(const Function& function, Vector& u, const std::vector<Index>& free,
                        double reach, double tolerance, int most_steps) {
  constexpr int most_trials = 12;
  constexpr double sufficient = 1e-4;  // Armijo's share of the gain that the gradient promises
  const Index size = u.size();
  Vector gradient = Vector::Zero(size);
  Vector step = gradient;
  Vector change = gradient;
  Vector next = u;
  Vector next_gradient = gradient;
  std::vector<Vector> inverse(size, gradient);  // of minus the Hessian
  const auto dot = [&](const Vector& a, const Vector& b) {
    double sum = 0;
    for (const Index d : free) sum += a[d] * b[d];
    return sum;
  };
  const auto is_held = [&](Index d) {
    return (u[d] <= 0 && gradient[d] <= 0) || (u[d] >= 1 && gradient[d] >= 0);
  };

  double value = function(u, gradient);
  double gain = infinity;
  bool has_curvature = false;
  for (int count = 0; count < most_steps; ++count) {
    Vector projected = gradient;
    for (const Index d : free) projected[d] = is_held(d) ? 0 : gradient[d];
    const double norm = std::sqrt(dot(projected, projected));
    if (!(norm > 0 && norm < infinity)) break;
    Vector direction = projected;
    for (const Index d : free) {
      direction[d] = is_held(d)      ? 0
                     : has_curvature ? dot(inverse[d], projected)
                                     : projected[d] * reach / norm;
    }
    if (gain < tolerance && dot(direction, projected) < tolerance) break;

    double length = std::min(1.0, 0.5 / std::sqrt(dot(direction, direction)));
    gain = 0;
    for (int trial = 0; trial < most_trials && gain == 0; ++trial) {
      for (const Index d : free) {
        next[d] = std::clamp(u[d] + length * direction[d], 0.0, 1.0);
        step[d] = next[d] - u[d];
      }
      const double promise = dot(step, gradient);
      const double found = function(next, next_gradient) - value;
      if (found > 0 && found >= sufficient * promise) gain = found;
      // To the top of the parabola through what is known.
      const double share = promise / (2 * (promise - found));
      length *= share > 0.1 ? std::min(share, 0.5) : 0.1;
    }
    if (gain == 0) break;

    for (const Index d : free) change[d] = is_held(d) ? 0 : gradient[d] - next_gradient[d];
    u = next;
    gradient = next_gradient;
    value += gain;
    const double curvature = dot(step, change);
    if (!(curvature > 1e-10 * std::sqrt(dot(step, step) * dot(change, change)))) {
      has_curvature = false;  // it is convex here, so go on uphill with longer steps
      reach = 3 * std::sqrt(dot(step, step));
      continue;
    }
    for (const Index d : free) {
      if (has_curvature) break;
      inverse[d].setZero();
      inverse[d][d] = curvature / dot(change, change);
    }
    has_curvature = true;
    for (const Index d : free) direction[d] = dot(inverse[d], change) / curvature;
    const double weight = (1 + dot(direction, change)) / curvature;
    for (const Index d : free) {
      for (const Index e : free)
        inverse[d][e] += (weight * step[d] - direction[d]) * step[e] - step[d] * direction[e];
    }
  }
  return value;
}

}  // namespace gpsmc::detail
