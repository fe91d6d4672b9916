// Bayesian optimization: measure next wherever the expected improvement is greatest.

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

struct Peak {
  double x;
  double height;
};

/// The highest point of `function(x, gradient)` on [0, 1], by gradient ascent from several starts.
/// A step grows while it gains, and halves when it does not.
Peak maximize(const auto& function) {
  Peak best{0, -HUGE_VAL};
  for (int start = 0; start < 12; ++start) {
    double gradient = 0;
    Peak here{(start + 0.5) / 12, 0};
    here.height = function(here.x, gradient);
    for (double step = 0.02; step > 1e-4;) {
      const double x = std::clamp(here.x + std::copysign(step, gradient), 0.0, 1.0);
      double new_gradient = 0;
      const double height = function(x, new_gradient);
      step *= height > here.height ? 1.2 : 0.5;
      if (height <= here.height) continue;
      here = {x, height};
      gradient = new_gradient;
    }
    if (here.height > best.height) best = here;
  }
  return best;
}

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

  for (int round = 1; round <= 15; ++round) {
    const FrozenPredictor f = gp.freeze(64);

    // The best reading is partly luck, so the mark to beat is the least posterior mean.
    const Peak lowest = maximize([&](double x, double& gradient) {
      const double mean = f.mean(x, gradient);
      gradient = -gradient;
      return -mean;
    });

    // Far from the best the improvement underflows, but its logarithm still has a gradient.
    const Peak next = maximize([&](double x, double& gradient) {
      return f.log_expected_improvement(x, -lowest.height, gradient);
    });
    std::printf("%2d: the minimum looks like %6.2f at %.3f; trying %.3f\n", round, -lowest.height,
                lowest.x, next.x);
    gp.update(next.x, measure(next.x));
  }
}
