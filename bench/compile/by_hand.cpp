// The yardstick for compile times: a GP with fixed hyperparameters, written by hand on Eigen.

#include <iostream>

#include <Eigen/Dense>

int main() {
  using Eigen::MatrixXd, Eigen::VectorXd;
  const VectorXd x{{0.0, 0.7, 1.5, 2.1, 3.0, 4.2, 4.8, 6.0}};
  const VectorXd y{{0.1, 0.6, 1.1, 0.8, 0.2, -0.9, -1.0, -0.2}};
  const auto kernel = [](const VectorXd& a, const VectorXd& b) -> MatrixXd {
    const MatrixXd lags = a.replicate(1, b.size()) - b.transpose().replicate(a.size(), 1);
    return (-0.5 * lags.array().square()).exp();
  };
  const Eigen::LLT<MatrixXd> factor(kernel(x, x) + 0.01 * MatrixXd::Identity(8, 8));
  const MatrixXd cross = kernel(x, VectorXd{{2.5, 7.0}});
  const VectorXd mean = cross.transpose() * factor.solve(y);
  const VectorXd variance = 1 - factor.matrixL().solve(cross).colwise().squaredNorm().array();
  std::cout << mean << '\n' << variance << '\n';
}
