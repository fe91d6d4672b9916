// A kernel of your own is a struct: slots, a function that names them, and a call on two points.

#include <cmath>
#include <iostream>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

/// The response of a damped oscillator to random kicks.
struct Ringing {
  Parameter decay{}, period{}, amplitude{};

  void parameters(auto& visit) {
    visit("decay", decay, Role::length);
    visit("period", period, Role::period);
    visit("amplitude", amplitude, Role::amplitude);
  }

  double operator()(Point a, Point b) const {
    const double lag = std::abs(a[0] - b[0]);
    return amplitude * amplitude * std::exp(-lag / decay) *
           std::cos(2 * std::numbers::pi * lag / period);
  }
};

int main() {
  Random random(1);
  const VectorXd t = VectorXd::LinSpaced(40, 0, 10);
  VectorXd y = (2 * std::numbers::pi * t.array() / 2.5).sin();
  for (double& value : y) value += 0.2 * random.normal();

  // The roles give the empty slots their default priors. The true period is 2.5.
  const Model model{Ringing{.period = LogUniform{1, 10}}};
  std::cout << fit(model, t, y).summary();
}
