#pragma once

// Classes and counts without any approximation: plain formulas, quadrature and a Markov chain.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include <gpsmc/core/random.hpp>

#include "support/reference.hpp"

namespace support {

inline double normal_density(double x, double mean, double sd) {
  return std::exp(-(x - mean) * (x - mean) / (2 * sd * sd)) /
         (sd * std::sqrt(2 * std::numbers::pi));
}

/// These three are ln p(y | f).
inline double binomial_log_mass(double y, double trials, double f) {
  return std::lgamma(trials + 1) - std::lgamma(y + 1) - std::lgamma(trials - y + 1) -
         y * std::log1p(std::exp(-f)) - (trials - y) * std::log1p(std::exp(f));
}

inline double poisson_log_mass(double y, double exposure, double f) {
  return y * (f + std::log(exposure)) - exposure * std::exp(f) - std::lgamma(y + 1);
}

inline double negative_binomial_log_mass(double y, double exposure, double f, double dispersion) {
  const double r = 1 / dispersion;
  const double mean = exposure * std::exp(f);
  return std::lgamma(y + r) - std::lgamma(r) - std::lgamma(y + 1) - r * std::log1p(mean / r) -
         y * std::log1p(r / mean);
}

/// ln p(row i | f).
using RowLikelihood = std::function<double(Index i, double f)>;

/// The log likelihood of a Matérn 1/2 process at the times 0, 1, …. It is a Markov chain, so f is
/// integrated out one time after another, on a grid.
inline double markov_log_likelihood(const RowLikelihood& row, Index rows, double level,
                                    double length, double amplitude) {
  constexpr int size = 81;
  constexpr double step = 10.0 / (size - 1);
  const double rho = std::exp(-1 / length);
  const auto node = [&](int k) { return -5 + k * step; };
  std::vector<double> belief(size);
  std::vector<double> transitions;
  for (int k = 0; k < size; ++k) {
    belief[k] = step * normal_density(node(k), 0, 1);
    for (int j = 0; j < size; ++j) {
      transitions.push_back(step *
                            normal_density(node(j), rho * node(k), std::sqrt(1 - rho * rho)));
    }
  }
  double total = 0;
  for (Index i = 0; i < rows; ++i) {
    std::vector<double> next(size);
    double mass = 0;
    for (int k = 0; k < size; ++k)
      mass += belief[k] *= std::exp(row(i, level + amplitude * node(k)));
    const double* transition = transitions.data();
    for (const double weight : belief) {
      for (double *to = next.data(), *end = to + size; to != end; ++to)
        *to += weight / mass * *transition++;
    }
    belief = next;
    total += std::log(mass);
  }
  return total;
}

/// Calls `use(amplitude, f)` at each step of a chain over f = level + amplitude · L u, where u and
/// the amplitude's logarithm are standard normal. It is elliptical slice sampling (Murray, Adams
/// and MacKay 2010). The rows come first in L, and any queries after them.
inline void sample_exactly(const RowLikelihood& row, Index rows, const MatrixXd& factor,
                           double level, int steps,
                           const std::function<void(double, const std::vector<double>&)>& use) {
  const Index n = factor.rows();
  gpsmc::Random random(1);
  std::vector<double> state(n + 1);  // L u, and the logarithm of the amplitude
  std::vector<double> other(n + 1);
  std::vector<double> tried(n + 1);
  std::vector<double> f(n);
  const auto log_likelihood = [&](const std::vector<double>& at) {
    double sum = 0;
    for (Index i = 0; i < n; ++i) {
      f[i] = level + std::exp(at[n]) * at[i];
      if (i < rows) sum += row(i, f[i]);
    }
    return sum;
  };
  double current = log_likelihood(state);
  for (int step = -steps / 20; step < steps; ++step) {
    std::fill(other.begin(), other.end(), 0.0);
    for (Index j = 0; j < n; ++j) {
      const double u = random.normal();
      const double* entries = factor.data() + j * n;
      for (Index i = j; i < n; ++i) other[i] += entries[i] * u;
    }
    other[n] = random.normal();
    const double threshold = current + std::log(random.uniform());
    double angle = 2 * std::numbers::pi * random.uniform();
    for (double low = angle - 2 * std::numbers::pi, high = angle;;) {
      const double cosine = std::cos(angle);
      const double sine = std::sin(angle);
      for (Index i = 0; i <= n; ++i) tried[i] = cosine * state[i] + sine * other[i];
      current = log_likelihood(tried);
      if (current > threshold) break;
      (angle < 0 ? low : high) = angle;
      angle = std::lerp(low, high, random.uniform());
    }
    state = tried;
    if (step >= 0) use(std::exp(state[n]), f);
  }
}

}  // namespace support
