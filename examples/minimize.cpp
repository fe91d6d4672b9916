// Bayesian optimization: the minimum of a noisy function, from 20 measurements.

#include <cmath>
#include <cstdio>

#include <gpsmc/gpsmc.hpp>

int main() {
  // Forrester's test function, with noise. Its minimum is −6.02, at 0.757.
  gpsmc::Random random(1);
  const auto measure = [&](const gpsmc::VectorXd& x) {
    return std::pow(6 * x[0] - 2, 2) * std::sin(12 * x[0] - 4) + 0.3 * random.normal();
  };
  const gpsmc::Optimum best = gpsmc::minimize(measure, {{0, 1}}, 20);
  std::printf("The minimum is %.2f +- %.2f, at %.3f\n", best.value, best.sd, best.x[0]);
}
