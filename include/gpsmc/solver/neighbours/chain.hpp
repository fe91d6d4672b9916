#pragma once

// The joint distribution of queries, by Vecchia's approximation once more: each is a regression on
// the nearest few of those before it.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/solver/neighbours/search.hpp>

namespace gpsmc::detail {

class Chain {
 public:
  /// Each query gets up to `count` links.
  Chain(const NeighbourSearch& search, const PointSet& queries, Index count)
      : order_(Random(3).permutation(queries.size())), links_(queries.size()) {
    KdForest earlier;
    std::vector<double> place(search.dimension());
    std::vector<std::pair<double, Index>> scratch;
    for (const Index i : order_) {
      search.locate(queries, i, place.data());
      earlier.find(
          place.data(), count, [](Index /*query*/) { return true; }, scratch, links_[i]);
      earlier.add({search.dimension(), {i}, place});
    }
  }

  /// The nearest first.
  const std::vector<Index>& links(Index query) const { return links_[query]; }

  /// From the lower half of the covariance of `count` links and then their query, writes the
  /// query's remaining variance and its coefficients. A link that nearer ones already tell gets
  /// none.
  static void regress(const double* covariance, Index count, double* out) {
    MatrixXd rest = MatrixXd::Map(covariance, count + 1, count + 1);
    for (Index k = 0; k < count; ++k) {
      const bool tells = rest(k, k) > 1e-7 * covariance[k * (count + 2)];
      for (Index j = k + 1; j <= count; ++j) {
        const double factor = rest(k, j) = tells ? rest(j, k) / rest(k, k) : 0;
        for (Index i = j; i <= count; ++i) rest(i, j) -= factor * rest(i, k);
      }
    }
    out[0] = std::max(rest(count, count), 0.0);
    for (Index k = count - 1; k >= 0; --k) {
      out[1 + k] = rest(k, count);
      for (Index j = k + 1; j < count; ++j) out[1 + k] -= rest(k, j) * out[1 + j];
    }
  }

  /// Fills the whole covariance, given `regression(query)` as above. It is then scaled to have
  /// these `variances`, so that it agrees with the predictions one by one.
  void covariance(const auto& regression, const double* variances, double* out) const {
    const Index q = std::ssize(order_);
    std::fill_n(out, q * q, 0.0);
    for (const Index i : order_) {
      const double* found = regression(i);
      double* column = out + i * q;
      for (std::size_t k = 0; k < links_[i].size(); ++k) {
        const double* other = out + links_[i][k] * q;
        for (Index j = 0; j < q; ++j) column[j] += found[1 + k] * other[j];
      }
      column[i] = found[0];
      for (std::size_t k = 0; k < links_[i].size(); ++k)
        column[i] += found[1 + k] * column[links_[i][k]];
      for (Index j = 0; j < q; ++j) out[j * q + i] = column[j];
    }
    std::vector<double> scales(q);
    for (Index i = 0; i < q; ++i)
      scales[i] = out[i * q + i] > 0 ? std::sqrt(variances[i] / out[i * q + i]) : 0;
    for (Index i = 0; i < q * q; ++i) out[i] *= scales[i / q] * scales[i % q];
  }

 private:
  std::vector<Index> order_;
  std::vector<std::vector<Index>> links_;
};

}  // namespace gpsmc::detail
