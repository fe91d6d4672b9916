#pragma once

// Simulated regression problems of every shape, each made from its number.

#include <cmath>
#include <numbers>
#include <string>

#include "support/simulated.hpp"

namespace bench {

struct VariedProblem {
  Data data;
  VectorXd truth;  // lengths, amplitude, level and noise sd
  Index relevant;  // how many inputs matter
  double ratio;    // of their typical length to their spread
};

/// 1 to 30 inputs and 20 to 1,000 rows; lengths from 0.01 to 30 times the spread, and noise from 1%
/// to 100% of the amplitude, all even in the logarithm. In half the problems only some inputs
/// matter. Inputs are uniform, normal, correlated or clustered. The function is a sum of random
/// cosines whose spectrum is that of a Matérn 3/2, a Matérn 5/2 or nearly a squared exponential.
inline VariedProblem varied_problem(int number) {
  gpsmc::Random random(number, 7);
  const auto log_uniform = [&](double low, double high) {
    return low * std::pow(high / low, random.uniform());
  };
  const auto inputs = static_cast<Index>(log_uniform(1, 31));
  const auto rows = static_cast<Index>(log_uniform(20, 1001));
  const double ratio = log_uniform(0.01, 30);
  const double noise = log_uniform(0.01, 1);
  const Index relevant = random.uniform() < 0.5
                             ? inputs
                             : static_cast<Index>(log_uniform(1, static_cast<double>(inputs + 1)));
  const Index design = random.below(4);

  VariedProblem problem{
      {MatrixXd(rows, inputs), VectorXd(rows)}, VectorXd(inputs + 3), relevant, ratio};
  auto& [x, y] = problem.data;
  MatrixXd centres(5, inputs);
  for (double& value : centres.reshaped()) value = random.normal();
  for (Index i = 0; i < rows; ++i) {
    const double common = random.normal();
    for (Index d = 0; d < inputs; ++d) {
      const double own = random.normal();
      const double choices[] = {std::sqrt(12.0) * random.uniform(), own, 0.8 * common + 0.6 * own,
                                centres(i % 5, d) + 0.1 * own};
      x(i, d) = choices[design];
    }
    y[i] = noise * random.normal();
  }
  for (Index d = 0; d < inputs; ++d) {
    problem.truth[d] = d < relevant ? ratio * std::exp(0.5 * random.normal()) : 300;
  }
  problem.truth.tail(3) << 1, 0, noise;

  constexpr int waves = 2000;
  constexpr double orders[] = {1.5, 2.5, 50};
  const double order = orders[random.below(3)];
  VectorXd frequency = VectorXd::Zero(inputs);
  for (int wave = 0; wave < waves; ++wave) {
    const double stretch = std::sqrt(order / random.gamma(order));
    for (Index d = 0; d < relevant; ++d)
      frequency[d] = stretch * random.normal() / problem.truth[d];
    const double phase = 2 * std::numbers::pi * random.uniform();
    for (Index i = 0; i < rows; ++i) {
      y[i] += std::sqrt(2.0 / waves) * std::cos(x.row(i).dot(frequency) + phase);
    }
  }
  return problem;
}

}  // namespace bench
