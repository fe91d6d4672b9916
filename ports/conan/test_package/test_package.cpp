#include <cmath>
#include <iostream>

#include <gpsmc/gpsmc.hpp>
#if WITH_JSON
#include <gpsmc/io/save.hpp>
#endif
#if WITH_NANOFLANN
#include <gpsmc/neighbours.hpp>
#endif

int main() {
  const Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(10, 0, 3);
  const gpsmc::Fit gp = gpsmc::fit(x, x.array().sin(), {.particles = 32});
#if WITH_JSON
  gpsmc::save("fit.json", gp);
#endif
#ifdef _OPENMP
  std::cout << "with OpenMP\n";
#endif
  return std::abs(gp.predict(1.5).mean()[0] - std::sin(1.5)) < 0.05 ? 0 : 1;
}
