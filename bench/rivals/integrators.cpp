#include "rivals/integrators.hpp"

#include <cmath>

#include <Eigen/Cholesky>

#include <gpsmc/core/math.hpp>

namespace bench {
namespace {

MatrixXd standard_normals(Index dimension, Index count, gpsmc::Random& random) {
  MatrixXd draws(dimension, count);
  for (Index i = 0; i < draws.size(); ++i) draws(i) = random.normal();
  return draws;
}

VectorXd half_squares(const MatrixXd& positions) { return positions.colwise().squaredNorm() / 2; }

VectorXd normalized(VectorXd log_weights) {
  for (double& value : log_weights) value = std::isnan(value) ? -HUGE_VAL : value;
  VectorXd weights;
  gpsmc::detail::normalize(log_weights, weights);
  return weights;
}

}  // namespace

Nodes grid(const Integrand& integrand, Index per_axis, double reach, gpsmc::Random& random) {
  const double cell = 2 * reach / static_cast<double>(per_axis);
  MatrixXd positions(integrand.dimension, std::lround(std::pow(per_axis, integrand.dimension)));
  for (Index k = 0, stride = 1; k < integrand.dimension; ++k, stride *= per_axis) {
    const double first = -reach + cell * random.uniform();
    for (Index i = 0; i < positions.cols(); ++i) {
      positions(k, i) = first + cell * static_cast<double>(i / stride % per_axis);
    }
  }
  return {positions, normalized(integrand.log_likelihoods(positions) - half_squares(positions))};
}

Nodes adaptive_importance(const Integrand& integrand, Index per_round, int rounds, double inflation,
                          gpsmc::Random& random) {
  const Index d = integrand.dimension;
  Nodes all{MatrixXd(d, per_round * rounds), VectorXd(per_round * rounds)};
  VectorXd mean = VectorXd::Zero(d);
  MatrixXd root = MatrixXd::Identity(d, d);
  for (Index seen = 0; seen < all.weights.size();) {
    const MatrixXd noise = standard_normals(d, per_round, random);
    const MatrixXd drawn = (root * noise).colwise() + mean;
    const VectorXd weights =
        normalized(integrand.log_likelihoods(drawn) - half_squares(drawn) + half_squares(noise));
    all.positions.middleCols(seen, per_round) = drawn;
    all.weights.segment(seen, per_round) = weights / weights.squaredNorm();
    seen += per_round;

    // The prior counts as d more samples, or a round with one good draw would collapse the
    // proposal.
    const double total = all.weights.head(seen).sum() + static_cast<double>(d);
    mean = all.positions.leftCols(seen) * all.weights.head(seen) / total;
    const MatrixXd offsets = (all.positions.leftCols(seen).colwise() - mean) *
                             all.weights.head(seen).cwiseSqrt().asDiagonal();
    const MatrixXd covariance =
        (offsets * offsets.transpose() + static_cast<double>(d) * MatrixXd::Identity(d, d)) / total;
    root = covariance.llt().matrixL();
    root *= inflation;
  }
  all.weights /= all.weights.sum();
  return all;
}

// The weights are K⁻¹ M K⁻¹ r. Here Kᵢⱼ ∝ exp(−|φᵢ − φⱼ|² / 2w), with w the squared width, and M is
// the integral of two such kernels against the prior: normal in φᵢ − φⱼ with variance 2w, and in
// φᵢ + φⱼ with variance 2w + 4.
Nodes bayesian_monte_carlo(const Integrand& integrand, Index count, double width,
                           gpsmc::Random& random) {
  const MatrixXd nodes = standard_normals(integrand.dimension, count, random);
  const double w = width * width;
  MatrixXd k(count, count);
  MatrixXd m(count, count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i <= j; ++i) {
      const double apart = (nodes.col(i) - nodes.col(j)).squaredNorm();
      const double together = (nodes.col(i) + nodes.col(j)).squaredNorm();
      k(i, j) = k(j, i) = std::exp(-apart / (2 * w)) + (i == j ? 1e-8 : 0);
      m(i, j) = m(j, i) = std::exp(-apart / (4 * w) - together / (4 * w + 8));
    }
  }
  const Eigen::LLT<MatrixXd> factor(k);
  const VectorXd weights =
      factor.solve(m * factor.solve(normalized(integrand.log_likelihoods(nodes))));
  return {nodes, weights / weights.sum()};
}

}  // namespace bench
