#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include <gpsmc/core/random.hpp>
#include <gpsmc/gp/targets.hpp>
#include <gpsmc/linalg/point_set.hpp>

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

  /// For a model without noise: no function passes through two values at one input.
  GPSMC_COLD void require_single_valued() const {
    std::vector<Index> exact;
    for (Index i = 0; i < size(); ++i) {
      if (error_bars_[i] == 0) exact.push_back(i);
    }
    const auto before = [&](Index i, Index j) {
      const double* a = x_[i].data();
      const double* b = x_[j].data();
      return std::lexicographical_compare(a, a + x_.inputs(), b, b + x_.inputs());
    };
    std::sort(exact.begin(), exact.end(), before);
    for (std::size_t k = 1; k < exact.size(); ++k) {
      const Index i = exact[k - 1];
      const Index j = exact[k];
      require(before(i, j) || y_[i] == y_[j], "noise.sd is fixed at 0, but the input ", x_[i][0],
              x_.inputs() > 1 ? ", ..." : "", " is repeated with different targets, ", y_[i],
              " and ", y_[j], "; give the noise a prior or a positive value");
    }
  }

 private:
  PointSet x_;
  std::vector<double> y_;
  std::vector<double> error_bars_;
};

}  // namespace gpsmc::detail
