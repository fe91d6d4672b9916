// The macros are those of a platform header such as <windows.h>.
#include <cmath>
#undef M_PI
#define near
#define far
#define small char
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))

#include <gpsmc/gpsmc.hpp>

int main() {
  const Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(10, 0, 3);
  const auto gp = gpsmc::fit(x, x.array().sin(), {.particles = 32});
  const double error = gp.predict(Eigen::VectorXd{{1.5}}).mean()[0] - std::sin(1.5);
  return max(error, -error) < 0.05 ? 0 : 1;
}
