#pragma once

// Random frequencies for stationary kernels. By Bochner's theorem k(τ) = E[weight · cos ω·τ].
//
// Near the data the posterior is made of high frequencies that the prior seldom has. So these
// samplers draw the tails far more often than the spectrum does, and give them small weights.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/solver/seasonal/harmonics.hpp>
#include <gpsmc/solver/seasonal/terms.hpp>

namespace gpsmc::detail {

struct Frequency {
  double value;
  double weight;
};

/// For a correlation of unit length: a Matérn of that order ν, or without one, a squared
/// exponential. Their spectra are Student's t and the normal. Writes ω, and returns its weight.
inline double draw_radial_frequency(std::optional<double> order, Random& random, VectorXd& omega) {
  using Stretches = std::array<double, 8>;
  const Stretches stretches =
      order ? Stretches{1, 1, 1, 2, 4, 8, 24, 100} : Stretches{1, 1, 1, 1.3, 1.3, 1.7, 2.2, 3};
  const auto inputs = static_cast<double>(omega.size());
  const double scale = stretches[random.below(std::ssize(stretches))] *
                       (order ? std::sqrt(*order / random.gamma(*order)) : 1);
  for (double& each : omega) each = scale * random.normal();
  const auto log_density = [&](double stretch) {
    const double r2 = omega.squaredNorm() / square(stretch);
    return (order ? -(*order + inputs / 2) * std::log(2 * *order + r2) : -r2 / 2) -
           inputs * std::log(stretch);
  };
  double proposal = 0;
  for (const double stretch : stretches)
    proposal += std::exp(log_density(stretch) - log_density(1)) / std::ssize(stretches);
  return 1 / proposal;
}

/// Of a periodic correlation, in turns a period.
class HarmonicSampler {
 public:
  explicit HarmonicSampler(double length) : variances_(harmonic_variances(length, 1 << 16)) {}

  Frequency draw(Random& random) const {
    const Index count = std::ssize(variances_);
    Index j = random.below(count);
    if (double rest = random.uniform(); random.uniform() < 0.5) {
      for (j = 0; j + 1 < count && rest > variances_[j];) rest -= variances_[j++];
    }
    return {static_cast<double>(random.uniform() < 0.5 ? j : -j),
            2 * variances_[j] / (variances_[j] + 1 / static_cast<double>(count))};
  }

 private:
  std::vector<double> variances_;
};

/// For a sum of terms that are Markov in one input, each with a positive rate. The proposal has a
/// few Cauchy distributions at each term's peaks.
inline Frequency draw_markov_frequency(const std::vector<Envelope>& terms, Random& random) {
  constexpr std::array<double, 4> stretches{1, 1, 10, 300};
  const Envelope& chosen = terms[random.below(std::ssize(terms))];
  const double width = chosen.rate * stretches[random.below(std::ssize(stretches))];
  const double size =
      chosen.frequency + width * std::tan(std::numbers::pi * (random.uniform() - 0.5));
  const double omega = random.uniform() < 0.5 ? size : -size;
  double density = 0;  // these two times 2π
  double proposal = 0;
  for (const Envelope& term : terms) {
    for (const double offset : {term.frequency + omega, term.frequency - omega}) {
      const Complex pole = 1.0 / Complex(term.rate, -offset);
      density +=
          (pole * (term.weights[0] + pole * (term.weights[1] + pole * term.weights[2]))).real();
      for (const double stretch : stretches)
        proposal += stretch * term.rate / (square(stretch * term.rate) + square(offset));
    }
  }
  return {omega,
          std::max(density, 0.0) / proposal * static_cast<double>(terms.size() * stretches.size())};
}

}  // namespace gpsmc::detail
