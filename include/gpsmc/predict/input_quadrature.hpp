#pragma once

// A quadrature rule for a normal input. Its points are a low-discrepancy sequence and the mirror
// image of that, scaled to have exactly the input's covariance. So the rule is exact for the mean
// of a cubic and the variance of a line, and unlike sigma points it converges for any function.

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/kernel/mapped_columns.hpp>
#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/model/input_column.hpp>
#include <gpsmc/predict/mixture.hpp>
#include <gpsmc/predict/uncertain_input.hpp>

namespace gpsmc::detail {

class InputQuadrature {
 public:
  InputQuadrature(const UncertainInput& input, const std::vector<InputColumn>& columns,
                  const MappedColumns& maps) {
    check(input, columns);
    const MatrixXd root = root_of(input.covariance);
    half_ = 2 * divide_up(input.points, 4);
    offsets_.resize(root.rows(), 2 * half_);
    for (const Index part : {0, 1})
      offsets_.middleCols(part * half_, half_) = product(root, standard_points(root.cols(), part));
    points_ = transposed(offsets_);
    for (Index d = 0; d < points_.cols(); ++d) points_.col(d).array() += input.mean[d];
    if (!maps.empty()) check_domain(maps);
  }

  /// One a row.
  const MatrixXd& points() const { return points_; }

  /// By the law of total covariance, from the means at the points, one a row, and the covariance
  /// between the outputs at each. Each half of the points is a rule by itself, and the two differ
  /// by about twice the error.
  UncertainPrediction combine(const MatrixXd& means,
                              const std::vector<MatrixXd>& covariances) const {
    UncertainPrediction all = over(0, 2 * half_, means, covariances);
    const UncertainPrediction half = over(0, half_, means, covariances);
    for (Index j = 0; j < all.mean.size(); ++j) {
      const double sd = sd_from(all.covariance(j, j));
      all.error = std::max({all.error, std::abs(half.mean[j] - all.mean[j]) / sd,
                            std::abs(sd_from(half.covariance(j, j)) / sd - 1)});
    }
    return all;
  }

 private:
  static void check(const UncertainInput& input, const std::vector<InputColumn>& columns) {
    const auto& [mean, covariance, points, latent] = input;
    const Index inputs = std::ssize(columns);
    require(mean.size() == inputs && covariance.rows() == inputs && covariance.cols() == inputs,
            "the input's mean has ", mean.size(), " entries and its covariance is ",
            covariance.rows(), " x ", covariance.cols(), ", but there are ", inputs, " inputs");
    require_finite("the input's mean", mean);
    require_finite("the input's covariance", covariance);
    require(points >= 8 * inputs && points <= 1'000'000, "points is ", points, "; give from ",
            8 * inputs, ", which is 8 for each input, to a million");
    for (Index d = 0; d < inputs; ++d) {
      require(columns[d].kind != InputKind::category || covariance(d, d) == 0, columns[d].name,
              " is a category, and cannot be uncertain; give it a variance of 0");
    }
  }

  void check_domain(const MappedColumns& maps) const {
    VectorXd x = VectorXd::Zero(maps.inputs());  // several outputs add an input, which no map reads
    VectorXd all(maps.size());
    for (Index i = 0; i < points_.rows(); ++i) {
      for (Index d = 0; d < points_.cols(); ++d) x[d] = points_(i, d);
      if (const MappedColumns::Entry* failed = maps.extend(x.data(), all.data())) {
        fail("the input's normal distribution reaches outside the domain of a map (",
             failed->map->domain(), "); narrow it, or predict at draws of your own");
      }
    }
  }

  /// R with R Rᵀ = the covariance, and the widest directions first. It goes by the correlations,
  /// since the inputs' units differ.
  static MatrixXd root_of(const MatrixXd& covariance) {
    const VectorXd sds = covariance.diagonal().cwiseAbs().cwiseSqrt();
    const MatrixXd scaled =
        rescaled(covariance, sds.unaryExpr([](double sd) { return sd > 0 ? 1 / sd : 1; }));
    const Spectrum spectrum(MatrixXd((scaled + transposed(scaled)) / 2));
    require((scaled - transposed(scaled)).norm() < 1e-4 && spectrum.values.minCoeff() > -1e-4,
            "the input's covariance is not symmetric and positive semidefinite; check it");
    MatrixXd root(sds.size(), sds.size());
    Index next = 0;
    for (const Index k : order_by(sds.size(), [&](Index i) { return -spectrum.values[i]; })) {
      root.col(next++) =
          sds.cwiseProduct(spectrum.vectors.col(k)) * std::sqrt(std::max(spectrum.values[k], 0.0));
    }
    return root;
  }

  /// One a column. Coordinate d of point i is i √(prime d) mod 1, which is Richtmyer's sequence.
  MatrixXd standard_points(Index inputs, Index part) const {
    MatrixXd z(inputs, half_);
    const Index pairs = half_ / 2;
    for (Index d = 0, prime = 2; d < inputs; ++d, prime = next_prime(prime)) {
      for (Index i = 0; i < pairs; ++i) {
        const double turns = static_cast<double>(part * pairs + i + 1) * std::sqrt(prime);
        const double share = std::clamp(turns - std::floor(turns), 1e-7, 1 - 1e-7);
        z(d, 2 * i + 1) = -(z(d, 2 * i) = Mixture::standard_quantile(share));
      }
    }
    const MatrixXd root = lower_root(product(z, transposed(z)) / static_cast<double>(half_));
    for (Index i = 0; i < half_; ++i) solve_lower(root, column_of(z, i));
    return z;
  }

  static Index next_prime(Index number) {
    for (Index divisor = 2, next = number + 1;; ++divisor) {
      if (divisor * divisor > next) return next;
      if (next % divisor == 0) return next_prime(next);
    }
  }

  UncertainPrediction over(Index first, Index count, const MatrixXd& means,
                           const std::vector<MatrixXd>& covariances) const {
    const auto n = static_cast<double>(count);
    MatrixXd centred = means.middleRows(first, count);
    const VectorXd mean = centred.colwise().sum().transpose() / n;
    for (Index j = 0; j < mean.size(); ++j) centred.col(j).array() -= mean[j];
    MatrixXd covariance = product(transposed(centred), centred);
    for (Index i = first; i < first + count; ++i) covariance += covariances[i];
    return {mean, covariance / n, product(offsets_.middleCols(first, count), centred) / n};
  }

  Index half_;        // of the points
  MatrixXd offsets_;  // from the mean, one a column
  MatrixXd points_;
};

}  // namespace gpsmc::detail
