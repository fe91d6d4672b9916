#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/linalg/tile.hpp>

namespace gpsmc::detail {

/// Seeks a few of some vectors rᵢ, and positive weights w that sum to one, for which |Σ wᵢ rᵢ| is
/// small. Each step adds the vector that helps most once all weights are fitted again, which is
/// orthogonal least squares (Chen, Billings and Luo 1989).
///
/// Each vector gets a further entry 1, and the target is that axis alone. The ordinary solution is
/// then the constrained one up to its scale. The steps build a pivoted Cholesky factor of the Gram
/// matrix, a column at a time.
class GreedyMixture {
 public:
  /// Row i of `vectors` is rᵢ, for the first `count` rows; further rows fill the last panel. Only
  /// the `entries` count, each times its `importance`.
  GreedyMixture(const MatrixXd& vectors, Index count, std::vector<Index> entries,
                const VectorXd& importance)
      : vectors_(vectors),
        entries_(std::move(entries)),
        importance_(importance),
        alignments_(VectorXd::Ones(count)),
        remainders_(VectorXd::Ones(count)) {
    for (const Index k : entries_)
      remainders_ += importance[k] * vectors.col(k).head(count).cwiseAbs2();
    negligible_ = 1e-12 * remainders_;
  }

  const std::vector<Index>& chosen() const { return chosen_; }
  VectorXd weights() const { return weights_ / weights_.sum(); }

  /// Returns false if no vector helps and leaves all the weights positive.
  bool add() {
    VectorXd gains(alignments_.size());
    for (Index i = 0; i < gains.size(); ++i) {
      const bool helps = alignments_[i] > 0 && remainders_[i] > negligible_[i];
      gains[i] = helps ? square(alignments_[i]) / remainders_[i] : 0;
    }
    for (Index best = 0; gains.maxCoeff(&best) > 0; gains[best] = 0) {
      VectorXd weights = weights_with(best);
      if (!(weights.minCoeff() > 0)) continue;
      weights_ = std::move(weights);
      take(best);
      return true;
    }
    return false;
  }

 private:
  /// By back substitution.
  VectorXd weights_with(Index candidate) const {
    const Index size = std::ssize(chosen_);
    VectorXd weights(size + 1);
    weights[size] = alignments_[candidate] / remainders_[candidate];
    for (Index k = size - 1; k >= 0; --k) {
      double sum = targets_[k] - factor_[k][candidate] * weights[size];
      for (Index j = k + 1; j < size; ++j) sum -= factor_[k][chosen_[j]] * weights[j];
      weights[k] = sum / factor_[k][chosen_[k]];
    }
    return weights;
  }

  void take(Index pivot) {
    VectorXd column = products_with(pivot).head(alignments_.size());
    for (const VectorXd& earlier : factor_)
      add_multiple(column.size(), -earlier[pivot], earlier.data(), column.data());
    const double length = std::sqrt(remainders_[pivot]);
    column /= length;
    targets_.push_back(alignments_[pivot] / length);
    add_multiple(column.size(), -targets_.back(), column.data(), alignments_.data());
    remainders_ -= column.cwiseAbs2();
    remainders_[pivot] = 0;
    factor_.push_back(std::move(column));
    chosen_.push_back(pivot);
  }

  /// A column of the Gram matrix.
  VectorXd products_with(Index pivot) const {
    VectorXd sums = VectorXd::Ones(vectors_.rows());
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      double* to = sums.data();
      for (const Index k : entries_) {
        const double* entry = column_of(vectors_, k);
        const P factor = importance_[k] * entry[pivot];
        for (Index i = 0, end = sums.size(); i < end; i += P::size)
          add_product(P::load(to + i), P::load(entry + i), factor).store(to + i);
      }
    });
    return sums;
  }

  const MatrixXd& vectors_;
  std::vector<Index> entries_;
  const VectorXd& importance_;
  VectorXd alignments_;  // of each vector with what is left of the target
  VectorXd remainders_;  // the squared length of each, outside the span of those chosen
  VectorXd negligible_;
  std::vector<Index> chosen_;
  std::vector<VectorXd> factor_;
  std::vector<double> targets_;  // the target's part along each column of the factor
  VectorXd weights_;
};

}  // namespace gpsmc::detail
