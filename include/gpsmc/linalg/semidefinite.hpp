#pragma once

#include <cmath>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// R with R Rᵀ = `covariance`, which may be singular, as it is for near or repeated points.
///
/// This is the Cholesky factorization with the largest remaining variance as each pivot. It stops
/// when what remains is rounding error, so R has only as many columns as the matrix has rank.
inline MatrixXd semidefinite_root(const Eigen::Ref<const MatrixXd>& covariance) {
  const Index n = covariance.rows();
  MatrixXd root(n, n);
  VectorXd remaining = covariance.diagonal();
  // A variance below zero shows how large the errors in the matrix are.
  double error = n > 0 ? 1e-14 * remaining.maxCoeff() : 0;
  Index rank = 0;
  for (Index pivot = 0; rank < n; ++rank) {
    stop_if_cancelled();
    error = std::max(error, -remaining.minCoeff());
    const double variance = remaining.maxCoeff(&pivot);
    if (!(variance > 10 * error)) break;
    VectorXd column = covariance.col(pivot);
    for (Index k = 0; k < rank; ++k) column -= root(pivot, k) * root.col(k);
    root.col(rank) = column / std::sqrt(variance);
    for (Index i = 0; i < n; ++i) remaining[i] -= square(root(i, rank));
  }
  return root.leftCols(rank);
}

}  // namespace gpsmc::detail
