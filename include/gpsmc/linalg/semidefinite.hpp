#pragma once

#include <algorithm>
#include <cmath>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/core/types.hpp>
#include <gpsmc/linalg/cholesky.hpp>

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

/// Turns standard normal vectors into draws with a covariance that may be singular.
///
/// Pivoting is exact but slow, so a large matrix gets the ordinary factorization. A trace of its
/// greatest variance is then added to the diagonal: as little as will do, and at most 10⁻⁶.
class CovarianceRoot {
 public:
  /// Reads only the lower triangle.
  explicit CovarianceRoot(const Eigen::Ref<const MatrixXd>& covariance) : size_(covariance.rows()) {
    constexpr Index most_rows_for_pivoting = 512;
    for (const double share : {1e-12, 1e-10, 1e-8, 1e-6}) {
      if (size_ > most_rows_for_pivoting &&
          factors(covariance, share * covariance.diagonal().maxCoeff()))
        return;
    }
    factor_.clear();
    pivoted_ = semidefinite_root(MatrixXd(covariance.selfadjointView<Eigen::Lower>()));
  }

  /// Adds a draw to `sum`.
  void add_draw(Random& random, Eigen::Ref<VectorXd> sum) const {
    for (Index k = 0; k < pivoted_.cols(); ++k) sum += random.normal() * pivoted_.col(k);
    if (factor_.size() == 0) return;
    VectorXd draw = VectorXd::Zero(panels_for(size_) * panel_rows);
    for (Index i = 0; i < size_; ++i) draw[i] = random.normal();
    factor_.multiply(draw.data());
    sum += draw.head(size_);
  }

 private:
  bool factors(const Eigen::Ref<const MatrixXd>& covariance, double jitter) {
    const auto fill = [&](Index p, double* panel, double* right_side) {
      const Index first = p * panel_rows;
      const Index count = std::min<Index>(panel_rows, size_ - first);
      std::fill_n(panel, (p + 1) * tile_size, 0.0);
      std::fill_n(right_side, panel_rows, 0.0);
      for (Index j = 0; j < first + count; ++j) {
        for (Index i = std::max<Index>(0, j - first); i < count; ++i)
          panel[j * panel_rows + i] = covariance(first + i, j);
      }
      for (Index i = 0; i < panel_rows; ++i)
        panel[(first + i) * panel_rows + i] += i < count ? jitter : 1;
    };
    factor_.clear();
    while (factor_.size() < size_) {  // a block at a time, so that a failure shows early
      stop_if_cancelled();
      factor_.extend(std::min(size_, factor_.size() + Cholesky::panels_at_once * panel_rows), fill);
      if (!std::isfinite(factor_.log_densities()[factor_.size() - 1])) return false;
    }
    return true;
  }

  Index size_;
  Cholesky factor_;
  MatrixXd pivoted_;
};

}  // namespace gpsmc::detail
