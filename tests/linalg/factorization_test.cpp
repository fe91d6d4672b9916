#include <gpsmc/linalg/gram.hpp>
#include <gpsmc/linalg/panel_block.hpp>
#include <gpsmc/linalg/semidefinite.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

MatrixXd positive_definite(Index n) {
  const MatrixXd x = normal_matrix(n, 2, 1);
  return covariance_matrix(matern(3, 1, 1), x, x) + 0.1 * MatrixXd::Identity(n, n);
}

/// Rows past the end get NaN, which must not leak into the others.
void grow(detail::Cholesky& factor, Index size, const MatrixXd& matrix, const VectorXd& right) {
  factor.extend(size, [&](Index p, double* panel, double* residual) {
    for (Index lane = 0, i = 8 * p; lane < 8; ++lane, ++i) {
      residual[lane] = i < size ? right[i] : NAN;
      for (Index j = 0; j < 8 * (p + 1); ++j)
        panel[8 * j + lane] = std::max(i, j) < size ? matrix(i, j) : NAN;
    }
  });
}

/// L⁻¹B, as Lᵀ K⁻¹B.
MatrixXd whitened_by(const MatrixXd& matrix, const MatrixXd& right) {
  return MatrixXd(cholesky(matrix).transpose()) * solve(matrix, right);
}

}  // namespace

TEST_CASE("The factor and its solves match Eigen's at awkward sizes", "[linalg]") {
  const Index n = GENERATE(1, 2, 7, 8, 9, 23, 33, 65, 127, 131, 199, 397);
  const MatrixXd matrix = positive_definite(n);
  const VectorXd right = normal_matrix(n, 1, 2);
  const MatrixXd others = normal_matrix(n, 19, 3);
  const MatrixXd lower = cholesky(matrix);
  const VectorXd z = whitened_by(matrix, right);
  const MatrixXd v = whitened_by(matrix, others).transpose();
  VectorXd densities(n);
  for (Index i = 0; i < n; ++i)
    densities[i] = -(z[i] * z[i] + detail::log_two_pi) / 2 - std::log(lower(i, i));

  for_each_width([&] {
    detail::Cholesky factor;
    grow(factor, n, matrix, right);
    CHECK(gap(VectorXd::Map(factor.whitened(), n), z) < 1e-11);
    CHECK(gap(VectorXd::Map(factor.log_densities(), n), densities) < 1e-10);

    detail::PanelBlock block;
    block.resize(3, detail::panels_for(n));
    for (Index i = 0; i < 24; ++i) {
      for (Index j = 0; j < 8 * detail::panels_for(n); ++j)
        block(i, j) = i < 19 && j < n ? others(j, i) : 0;
    }
    factor.solve(block.panels(), 3);
    MatrixXd solved(19, n);
    block.copy_to(solved, 0, 19);
    CHECK(gap(solved, v) < 1e-11);
  });
}

TEST_CASE("A factor has the same bits however it grew", "[linalg]") {
  constexpr Index n = 211;
  const MatrixXd matrix = positive_definite(n);
  const VectorXd right = normal_matrix(n, 1, 2);
  for_each_width([&] {
    detail::Cholesky whole;
    detail::Cholesky grown;
    grow(whole, n, matrix, right);
    for (const Index size : {1, 2, 8, 13, 14, 150, 193, 210, 211}) grow(grown, size, matrix, right);
    CHECK(gap(VectorXd::Map(whole.log_densities(), n), VectorXd::Map(grown.log_densities(), n)) ==
          0);
  });
}

TEST_CASE("An indefinite matrix fails from its first bad row on", "[linalg]") {
  MatrixXd matrix = positive_definite(20);
  matrix(11, 11) = -1;
  for_each_width([&] {
    detail::Cholesky factor;
    grow(factor, 20, matrix, VectorXd::Ones(20));
    for (Index i = 0; i < 20; ++i) CHECK(std::isfinite(factor.log_densities()[i]) == (i < 11));
  });
}

TEST_CASE("A Gram matrix is A times its transpose", "[linalg]") {
  const MatrixXd a = normal_matrix(141, 133, 4);
  const MatrixXd expected = (a * MatrixXd(a.transpose())).triangularView<Eigen::Lower>();
  for_each_width([&] {
    const detail::Gram gram(a);
    const auto entry = [&](Index i, Index j) { return j <= i ? gram(i, j) : 0.0; };
    CHECK(gap(MatrixXd::NullaryExpr(141, 141, entry), expected) < 1e-11);
  });
}

TEST_CASE("A singular covariance has a root of its rank", "[linalg]") {
  const MatrixXd a = normal_matrix(12, 4, 5);
  const MatrixXd covariance = a * MatrixXd(a.transpose());
  const MatrixXd root = detail::semidefinite_root(covariance);
  CHECK(root.cols() == 4);
  CHECK(gap(root * MatrixXd(root.transpose()), covariance) < 1e-12);
}

TEST_CASE("Draws from a large root have its covariance, even a singular one", "[linalg]") {
  constexpr Index n = 517;
  const MatrixXd x = normal_matrix(n, 1, 4);
  const MatrixXd covariance =
      covariance_matrix(GENERATE(squared_exponential(1, 2), matern(1, 1, 2)), x, x);
  // With the same normals, the draws are the columns of R Z, so R Rᵀ follows from least squares.
  Random random(1);
  Random twin(1);
  MatrixXd draws = MatrixXd::Zero(n, 2 * n);
  MatrixXd normals(n, 2 * n);
  const detail::CovarianceRoot root(MatrixXd(covariance.triangularView<Eigen::Lower>()));
  for (Index j = 0; j < draws.cols(); ++j) {
    root.add_draw(random, draws.col(j));
    for (Index i = 0; i < n; ++i) normals(i, j) = twin.normal();
  }
  const MatrixXd transposed = solve(normals * normals.transpose(), normals * draws.transpose());
  CHECK(gap(transposed.transpose() * transposed, covariance) < 1e-8);
}
