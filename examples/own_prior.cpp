// Priors of your own: of one parameter, and of several together.

#include <cmath>
#include <iostream>
#include <vector>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

/// A scalar prior needs a support, a log density up to a constant, and a draw.
struct HalfCauchy {
  double scale;

  Support support() const { return Support::positive(); }
  double log_density(double x) const { return -std::log1p(x * x / (scale * scale)); }
  double draw(Random& random) const {
    return scale * std::tan(std::numbers::pi / 2 * random.uniform());
  }
};

/// A joint prior names the slots that it covers. This one expects noise of a tenth of the signal.
struct QuietSensor {
  static LogNormal noise_given(double amplitude) { return {std::log(amplitude / 10), 0.5}; }
  LogNormal amplitude{0, 1};

  std::vector<Variable> variables() const {
    return {{"kernel.amplitude", Support::positive()}, {"noise.sd", Support::positive()}};
  }
  double log_density(const VectorXd& theta) const {
    return amplitude.log_density(theta[0]) + noise_given(theta[0]).log_density(theta[1]);
  }
  VectorXd draw(Random& random) const {
    const double drawn = amplitude.draw(random);
    return VectorXd{{drawn, noise_given(drawn).draw(random)}};
  }
};

int main() {
  const VectorXd x{{0.0, 0.7, 1.5, 2.1, 3.0, 4.2, 4.8, 6.0}};
  const VectorXd y{{0.1, 0.6, 1.1, 0.8, 0.2, -0.9, -1.0, -0.2}};
  const Model model{Matern52{.length = HalfCauchy{2}}, ConstantMean{.level = 0.0}, Noise{},
                    QuietSensor{}};
  std::cout << fit(model, x, y).summary();
}
