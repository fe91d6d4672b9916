#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/core/random.hpp>
#include <gpsmc/likelihood/measurement.hpp>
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

  Observation observation(Index i) const {
    return {y_[i], square(error_bars_[i]),
            i < std::ssize(beliefs_) ? beliefs_[i] : OutlierBelief{}};
  }

  /// Whether the row is more likely an outlier than not.
  bool is_discounted(Index i) const { return observation(i).belief.probability > 0.5; }

  /// Each row's place in the order in which the user gave them; −1 where an older file has lost it.
  const std::vector<Index>& numbers() const { return numbers_; }
  void renumber(std::vector<Index> numbers) { numbers_ = std::move(numbers); }

  /// Empty unless the noise allows for outliers.
  const std::vector<OutlierBelief>& beliefs() const { return beliefs_; }

  /// Of the rows from `first` on.
  GPSMC_COLD void set_beliefs(Index first, const std::vector<OutlierBelief>& beliefs) {
    beliefs_.resize(size());
    std::copy(beliefs.begin(), beliefs.end(), beliefs_.begin() + first);
  }

  /// Appends all rows, in their order unless there is a `shuffle`. The first point becomes the
  /// origin.
  void add_all(const MatrixXd& x, const Targets& y, Random* shuffle) {
    const Index before = size();
    const std::vector<Index> order =
        shuffle == nullptr || x.rows() == 1 ? std::vector<Index>{} : shuffle->permutation(x.rows());
    for (Index k = 0; k < x.rows(); ++k) {
      const Index row = order.empty() ? k : order[k];
      if (size() == 0) x_ = PointSet(x, row);
      y_.push_back(y.values[row]);
      error_bars_.push_back(y.error_bars.size() > 0 ? y.error_bars[row] : 0);
      numbers_.push_back(before + row);
      x_.add_rows(x, row, 1);
    }
  }

  /// Becomes those rows of `other`, without their numbers.
  void assign(const Dataset& other, std::span<const Index> rows) {
    x_.assign(other.x_, rows);
    y_.resize(rows.size());
    error_bars_.resize(rows.size());
    beliefs_.resize(other.beliefs_.empty() ? 0 : rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      y_[k] = other.y_[rows[k]];
      error_bars_[k] = other.error_bars_[rows[k]];
      if (!beliefs_.empty()) beliefs_[k] = other.observation(rows[k]).belief;
    }
  }

  /// A copy of `count` observations from `first` on.
  Observations rows(Index first, Index count) const {
    using Part = Eigen::Map<const VectorXd>;
    return {x_.range(first, count).transpose(),
            {Part(y_.data() + first, count), Part(error_bars_.data() + first, count)}};
  }

  GPSMC_COLD void truncate(Index size) {
    x_.truncate(size);
    y_.resize(x_.size());
    error_bars_.resize(x_.size());
    numbers_.resize(x_.size());
    if (std::ssize(beliefs_) > size) beliefs_.resize(size);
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
  std::vector<Index> numbers_;
  std::vector<OutlierBelief> beliefs_;
};

}  // namespace gpsmc::detail
