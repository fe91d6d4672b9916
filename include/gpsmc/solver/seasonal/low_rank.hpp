#pragma once

// A kernel of the other inputs as a few features, k(x, x′) ≈ φ(x)·φ(x′), by Cholesky's
// factorization with pivoting (Harbrecht and others 2012). That is exact for a linear kernel and
// for a few levels, and converges quickly for a smooth kernel of one or two inputs.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/solver/dataset.hpp>
#include <gpsmc/solver/seasonal/terms.hpp>

namespace gpsmc::detail {

class LowRankFeatures {
 public:
  static constexpr Index most_rank = 64;

  /// For the product of the `factors`, with pivots from among those rows. It takes pivots until no
  /// row lacks more of its variance than the nugget, or there are `most_rank`.
  LowRankFeatures(std::vector<KernelFactor> factors, const Dataset& data,
                  std::span<const Index> rows)
      : factors_(std::move(factors)) {
    for (const KernelFactor& factor : factors_)
      columns_.insert(columns_.end(), factor.columns.begin(), factor.columns.end());
    collect(data, rows);
    factorize();
  }

  Index rank() const { return std::ssize(pivots_); }

  /// Writes φ(x), and returns k(x, x).
  double features(const double* x, double* out) const {
    std::vector<double> key(columns_.size());
    for (std::size_t k = 0; k < key.size(); ++k) key[k] = x[columns_[k]];
    if (const Index known = place_of(key.data()); known >= 0) {
      for (Index p = 0; p < rank(); ++p) out[p] = features_[p][known];
      return variances_[known];
    }
    for (Index p = 0; p < rank(); ++p) {
      double rest = covariance(key.data(), column_of(keys_, pivots_[p]));
      for (Index k = 0; k < p; ++k) rest -= out[k] * features_[k][pivots_[p]];
      out[p] = rest / features_[p][pivots_[p]];
    }
    return covariance(key.data(), key.data());
  }

  /// Whether the features serve a new row about as well as those from which they were made.
  bool covers(const double* x) const {
    std::vector<double> own(rank());
    double omitted = features(x, own.data());
    const double allowed = 2 * std::max(most_omitted_, nugget * omitted);
    for (const double feature : own) omitted -= square(feature);
    return omitted <= allowed;
  }

 private:
  bool precedes(const double* a, const double* b) const {
    return std::lexicographical_compare(a, a + keys_.rows(), b, b + keys_.rows());
  }

  /// The distinct values that the factors see, in order. Readings repeat, so these are often few.
  void collect(const Dataset& data, std::span<const Index> rows) {
    keys_.resize(std::ssize(columns_), std::ssize(rows));
    std::vector<const double*> order;
    for (Index i = 0; i < keys_.cols(); ++i) {
      for (Index k = 0; k < keys_.rows(); ++k) keys_(k, i) = data.x()[rows[i]][columns_[k]];
      order.push_back(column_of(keys_, i));
    }
    std::sort(order.begin(), order.end(),
              [&](const double* a, const double* b) { return precedes(a, b); });
    const auto end = std::unique(order.begin(), order.end(),
                                 [&](const double* a, const double* b) { return !precedes(a, b); });
    MatrixXd distinct(keys_.rows(), end - order.begin());
    for (Index i = 0; i < distinct.cols(); ++i)
      std::copy_n(order[i], distinct.rows(), column_of(distinct, i));
    keys_ = std::move(distinct);
  }

  /// Among the keys, or −1.
  Index place_of(const double* key) const {
    Index low = 0;
    for (Index high = keys_.cols(); low < high;) {
      const Index middle = (low + high) / 2;
      precedes(column_of(keys_, middle), key) ? low = middle + 1 : high = middle;
    }
    return low < keys_.cols() && !precedes(key, column_of(keys_, low)) ? low : -1;
  }

  double covariance(const double* a, const double* b) const {
    double product = 1;
    for (const auto& [kernel, columns] : factors_) {
      product *= (*kernel)(point_at(a, std::ssize(columns)), point_at(b, std::ssize(columns)));
      a += columns.size();
      b += columns.size();
    }
    return product;
  }

  void factorize() {
    const Index count = keys_.cols();
    if (count == 0) return;
    for (Index i = 0; i < count; ++i)
      variances_.push_back(covariance(column_of(keys_, i), column_of(keys_, i)));
    std::vector<double> omitted = variances_;
    const double tolerance = nugget * *std::max_element(omitted.begin(), omitted.end());
    while (true) {
      const Index pivot = std::max_element(omitted.begin(), omitted.end()) - omitted.begin();
      most_omitted_ = omitted[pivot];
      if (!(most_omitted_ > tolerance) || rank() == most_rank) return;
      VectorXd next(count);
      for (Index i = 0; i < count; ++i)
        next[i] = covariance(column_of(keys_, i), column_of(keys_, pivot));
      for (const VectorXd& earlier : features_) next -= earlier[pivot] * earlier;
      next /= std::sqrt(most_omitted_);
      for (Index i = 0; i < count; ++i) omitted[i] -= square(next[i]);
      features_.push_back(std::move(next));
      pivots_.push_back(pivot);
    }
  }

  std::vector<KernelFactor> factors_;
  std::vector<Index> columns_;      // of all the factors in turn
  MatrixXd keys_;                   // a column for each distinct value of those
  std::vector<double> variances_;   // of each key
  std::vector<VectorXd> features_;  // each at all the keys
  std::vector<Index> pivots_;
  double most_omitted_ = 0;
};

}  // namespace gpsmc::detail
