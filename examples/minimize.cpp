// Bayesian optimization: measure next wherever the expected improvement is greatest.

#include <cmath>
#include <cstdio>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

int main() {
  // Forrester's test function, with noise. Its minimum is −6.02, at 0.757.
  Random random(1);
  const auto measure = [&](double x) {
    return std::pow(6 * x - 2, 2) * std::sin(12 * x - 4) + 0.3 * random.normal();
  };
  const VectorXd start{{0.0, 0.33, 0.66, 1.0}};
  VectorXd results = start;
  for (double& value : results) value = measure(value);
  Fit gp = fit(start, results);

  const VectorXd grid = VectorXd::LinSpaced(201, 0, 1);
  for (int round = 1; round <= 15; ++round) {
    // The best reading is partly luck, so the mark to beat is the least posterior mean.
    const Prediction f = gp.predict_latent(grid);
    Index best = 0;
    Index next = 0;
    const double least = f.mean().minCoeff(&best);
    f.expected_improvement(least).maxCoeff(&next);
    std::printf("%2d: the minimum looks like %6.2f at %.3f; trying %.3f\n", round, least,
                grid[best], grid[next]);
    gp.update(grid[next], measure(grid[next]));
  }
}
