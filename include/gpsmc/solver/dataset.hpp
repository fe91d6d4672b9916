#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include <gpsmc/core/random.hpp>
#include <gpsmc/linalg/point_set.hpp>
#include <gpsmc/solver/targets.hpp>

namespace gpsmc::detail {

/// The observations, in the order in which the sampler meets them.
class Dataset {
 public:
  explicit Dataset(Index inputs) : x_(VectorXd::Zero(inputs)) {}

  Index size() const { return x_.size(); }
  const PointSet& x() const { return x_; }
  double y(Index i) const { return y_[i]; }
  double error_bar(Index i) const { return error_bars_[i]; }

  /// Appends row `row`. The first point becomes the origin.
  void add(const MatrixXd& x, const Targets& y, Index row) {
    if (size() == 0) x_ = PointSet(x, row);
    y_.push_back(y.values[row]);
    error_bars_.push_back(y.error_bars.size() > 0 ? y.error_bars[row] : 0);
    x_.add_rows(x, row, 1);
  }

  /// Appends all rows, in their order unless there is a `shuffle`.
  void add_all(const MatrixXd& x, const Targets& y, Random* shuffle) {
    if (shuffle == nullptr || x.rows() == 1) {
      for (Index row = 0; row < x.rows(); ++row) add(x, y, row);
    } else {
      for (const Index row : shuffle->permutation(x.rows())) add(x, y, row);
    }
  }

  /// A copy of `count` observations from `first` on.
  std::pair<MatrixXd, Targets> rows(Index first, Index count) const {
    using Part = Eigen::Map<const VectorXd>;
    return {x_.range(first, count).transpose(),
            {Part(y_.data() + first, count), Part(error_bars_.data() + first, count)}};
  }

  GPSMC_COLD void truncate(Index size) {
    x_.truncate(size);
    y_.resize(x_.size());
    error_bars_.resize(x_.size());
  }

  /// The rows' numbers, ordered by input and then by target, so that equal ones are neighbours.
  GPSMC_COLD std::vector<Index> sorted() const {
    std::vector<Index> order(size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.data(), order.data() + size(), [&](Index i, Index j) {
      const double* a = x_[i].data();
      const auto [own, other] = std::mismatch(a, a + x_.inputs(), x_[j].data());
      return own != a + x_.inputs() ? *own < *other : y_[i] < y_[j];
    });
    return order;
  }

  bool same_input(Index i, Index j) const {
    return std::equal(x_[i].data(), x_[i].data() + x_.inputs(), x_[j].data());
  }

  /// For a model without noise: no function passes through two values at one input.
  GPSMC_COLD void require_single_valued() const {
    std::vector<Index> exact = sorted();
    std::erase_if(exact, [&](Index i) { return error_bars_[i] != 0; });
    for (std::size_t k = 1; k < exact.size(); ++k) {
      const Index i = exact[k - 1];
      const Index j = exact[k];
      require(!same_input(i, j) || y_[i] == y_[j], "noise.sd is fixed at 0, but the input ",
              x_[i][0], x_.inputs() > 1 ? ", ..." : "", " is repeated with different targets, ",
              y_[i], " and ", y_[j], "; give the noise a prior or a positive value");
    }
  }

 private:
  PointSet x_;
  std::vector<double> y_;
  std::vector<double> error_bars_;
};

}  // namespace gpsmc::detail
