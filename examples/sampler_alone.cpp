// The sampler needs no GP. Here it fits a Weibull distribution to the lifetimes of some bearings.

#include <cmath>
#include <iostream>
#include <vector>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

struct Lifetimes {
  std::vector<double> hours;

  IndependentPrior prior() const {
    return IndependentPrior{}.add("shape", Gamma{2, 1}).add("scale", LogNormal{6, 2});
  }
  Index observations() const { return std::ssize(hours); }
  double log_likelihood(const VectorXd& theta, Index i) const {
    const double wear = std::pow(hours[i] / theta[1], theta[0]);
    return std::log(theta[0] * wear / hours[i]) - wear;
  }
};

int main() {
  Sampler sampler(Lifetimes{{410, 620, 380, 790, 560, 700, 480}}, {.runs = 4});
  sampler.target().hours.push_back(910);  // one more fails
  sampler.update();
  std::cout << sampler.summary();
}
