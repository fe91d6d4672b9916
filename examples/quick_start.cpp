#include <iostream>

#include <gpsmc/gpsmc.hpp>

int main() {
  const Eigen::VectorXd x{{0.0, 0.7, 1.5, 2.1, 3.0, 4.2, 4.8, 6.0}};  // or a matrix, a row a point
  const Eigen::VectorXd y{{0.1, 0.6, 1.1, 0.8, 0.2, -0.9, -1.0, -0.2}};
  const auto gp = gpsmc::fit(x, y);
  const auto p = gp.predict(Eigen::VectorXd{{2.5, 7.0}});
  std::cout << gp.summary() << "mean\n" << p.mean() << "\n97.5%\n" << p.quantile(0.975) << '\n';
}
