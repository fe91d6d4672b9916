#pragma once

// Algebra on matrices with a row for each hyperparameter. Those are a few dozen wide, so plain
// loops serve, and spare every user the compile time of Eigen's decompositions.

#include <algorithm>
#include <cmath>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// y ← y + factor · x.
inline void add_multiple(Index count, double factor, const double* x, double* y) {
  Eigen::Map<VectorXd>(y, count) += factor * Eigen::Map<const VectorXd>(x, count);
}

inline MatrixXd transposed(const MatrixXd& a) { return a.transpose(); }

inline MatrixXd product(const MatrixXd& a, const MatrixXd& b) {
  MatrixXd c = MatrixXd::Zero(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index k = 0; k < a.cols(); ++k) {
      add_multiple(a.rows(), b(k, j), column_of(a, k), column_of(c, j));
    }
  }
  return c;
}

inline VectorXd product(const MatrixXd& a, const VectorXd& x) {
  VectorXd y = VectorXd::Zero(a.rows());
  for (Index k = 0; k < a.cols(); ++k) add_multiple(a.rows(), x[k], column_of(a, k), y.data());
  return y;
}

/// diag(f) A diag(f).
inline MatrixXd rescaled(MatrixXd a, const VectorXd& f) {
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) a(i, j) *= f[i] * f[j];
  }
  return a;
}

/// Bᵀ A B.
inline MatrixXd congruence(const MatrixXd& a, const MatrixXd& b) {
  return product(transposed(b), product(a, b));
}

/// The lower triangular L with L Lᵀ = A, from A's lower triangle. A pivot that rounding has eaten
/// is given a trace of its variance back.
inline MatrixXd lower_root(MatrixXd a) {
  const Index d = a.rows();
  for (Index j = 0; j < d; ++j) {
    const double floor = 1e-13 * a(j, j);
    for (Index i = 0; i < j; ++i) {
      add_multiple(d - j, -a(j, i), &a(j, i), &a(j, j));
      a(i, j) = 0;
    }
    a(j, j) = std::max(a(j, j), floor);
    const double pivot = std::sqrt(a(j, j));
    for (Index k = j; k < d; ++k) a(k, j) /= pivot;
  }
  return a;
}

/// x ← L⁻¹x.
inline void solve_lower(const MatrixXd& lower, double* x) {
  for (Index j = 0; j < lower.rows(); ++j) {
    x[j] /= lower(j, j);
    for (Index k = j + 1; k < lower.rows(); ++k) x[k] -= lower(k, j) * x[j];
  }
}

inline MatrixXd inverse_of_lower(const MatrixXd& lower) {
  MatrixXd inverse = MatrixXd::Identity(lower.rows(), lower.rows());
  for (Index j = 0; j < lower.rows(); ++j) solve_lower(lower, column_of(inverse, j));
  return inverse;
}

/// Of a positive definite matrix.
inline MatrixXd inverse_of(const MatrixXd& a) {
  const MatrixXd half = inverse_of_lower(lower_root(a));
  return product(transposed(half), half);
}

/// A = V diag(values) Vᵀ for a symmetric A, by Jacobi's rotations, to about six digits.
struct Spectrum {
  explicit Spectrum(MatrixXd a) : vectors(MatrixXd::Identity(a.rows(), a.rows())) {
    const double negligible = 1e-6 * a.norm() / static_cast<double>(a.rows());
    for (int sweep = 0, turned = 1; sweep < 30 && turned > 0; ++sweep) {
      turned = 0;
      for (Index q = 1; q < a.rows(); ++q) {
        for (Index p = 0; p < q; ++p) {
          if (!(std::abs(a(p, q)) > negligible)) continue;
          rotate(a, p, q);
          ++turned;
        }
      }
    }
    values = a.diagonal();
  }

  /// V diag(values) Vᵀ.
  MatrixXd matrix() const {
    MatrixXd scaled = vectors;
    for (Index j = 0; j < values.size(); ++j) scaled.col(j) *= values[j];
    return product(scaled, transposed(vectors));
  }

  VectorXd values;
  MatrixXd vectors;

 private:
  /// Makes a(p, q) zero.
  void rotate(MatrixXd& a, Index p, Index q) {
    const double ratio = (a(q, q) - a(p, p)) / (2 * a(p, q));
    const double tangent =
        std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(ratio * ratio + 1));
    const double cosine = 1 / std::sqrt(1 + tangent * tangent);
    const auto turn = [&](double& x, double& y) {
      const double turned = cosine * (x - tangent * y);
      y = cosine * (y + tangent * x);
      x = turned;
    };
    for (Index k = 0; k < a.rows(); ++k) turn(a(k, p), a(k, q));
    for (Index k = 0; k < a.rows(); ++k) turn(a(p, k), a(q, k));
    for (Index k = 0; k < a.rows(); ++k) turn(vectors(k, p), vectors(k, q));
  }
};

}  // namespace gpsmc::detail
