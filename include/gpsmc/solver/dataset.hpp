#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/core/random.hpp>
#include <gpsmc/likelihood/observation.hpp>
#include <gpsmc/linalg/point_set.hpp>
#include <gpsmc/solver/targets.hpp>

namespace gpsmc::detail {

/// Names the first `rows` rows of a Dataset as they once were. Whatever is computed from them keeps
/// this, and is valid for as long as the Dataset `holds` it.
struct Revision {
  Index rows = 0;
  std::uint64_t stamp = 0;  // of the last of them

  bool operator==(const Revision&) const = default;
};

/// The observations, in the order in which the sampler meets them.
///
/// A row has an *identity*, which it keeps, and a *stamp*, which it gets whenever it is written.
/// Stamps rise from row to row and are never used twice. So if any of the first rows is changed,
/// removed or replaced, another stamp comes to stand at the end of them.
class Dataset {
 public:
  explicit Dataset(Index inputs) : x_(VectorXd::Zero(inputs)) {}

  Index size() const { return x_.size(); }
  const PointSet& x() const { return x_; }
  double y(Index i) const { return y_[i]; }
  double error_variance(Index i) const { return square(error_bars_[i]); }
  double exposure(Index i) const { return has_exposures() ? exposures_[i] : 1; }
  bool has_exposures() const { return !exposures_.empty(); }

  Observation observation(Index i) const {
    assert(i >= 0 && i < size());
    return {y_[i], error_variance(i), !beliefs_.empty() ? beliefs_[i] : OutlierBelief{},
            exposure(i)};
  }

  Revision revision() const { return revision(size()); }
  Revision revision(Index rows) const {
    assert(rows >= 0 && rows <= size());
    return {rows, rows > 0 ? stamps_[rows - 1] : 0};
  }
  bool holds(Revision earlier) const {
    return earlier.rows <= size() && revision(earlier.rows) == earlier;
  }

  /// Whether the row is more likely an outlier than not.
  bool is_discounted(Index i) const { return observation(i).belief.probability > 0.5; }

  /// Each row's identity: its place in the order in which the user gave them. It is −1 where an
  /// older file has lost that.
  const std::vector<Index>& ids() const { return ids_; }
  void set_ids(std::vector<Index> ids) {
    assert(std::ssize(ids) == size());
    ids_ = std::move(ids);
  }

  /// Empty unless the noise allows for outliers.
  const std::vector<OutlierBelief>& beliefs() const { return beliefs_; }

  void set_beliefs(std::vector<OutlierBelief> beliefs) {
    assert(std::ssize(beliefs) == size());
    beliefs_ = std::move(beliefs);
    restamp();
  }

  void set_targets(const VectorXd& values, const VectorXd& error_bars) {
    assert(values.size() == size() && error_bars.size() == size());
    y_.assign(values.begin(), values.end());
    error_bars_.assign(error_bars.begin(), error_bars.end());
    restamp();
  }

  /// Appends all rows, in their order unless there is a `shuffle`. There is a belief for each row
  /// or for none. The first point becomes the origin.
  void add_all(const MatrixXd& x, const Targets& y, Random* shuffle,
               std::span<const OutlierBelief> beliefs = {}) {
    assert(x.rows() == y.values.size() && (beliefs.empty() || std::ssize(beliefs) == x.rows()));
    const Index before = size();
    const std::vector<Index> order =
        shuffle == nullptr || x.rows() == 1 ? std::vector<Index>{} : shuffle->permutation(x.rows());
    for (Index k = 0; k < x.rows(); ++k) {
      const Index row = order.empty() ? k : order[k];
      if (size() == 0) x_ = PointSet(x, row);
      y_.push_back(y.values[row]);
      error_bars_.push_back(y.error_bars.size() > 0 ? y.error_bars[row] : 0);
      if (y.exposures.size() > 0) exposures_.push_back(y.exposures[row]);
      ids_.push_back(before + row);
      stamps_.push_back(++last_stamp_);
      if (!beliefs.empty() || !beliefs_.empty()) {
        beliefs_.resize(size());
        beliefs_.push_back(beliefs.empty() ? OutlierBelief{} : beliefs[row]);
      }
      x_.add_rows(x, row, 1);
    }
  }

  /// Becomes those rows of `other`, without their identities.
  void assign(const Dataset& other, std::span<const Index> rows) {
    x_.assign(other.x_, rows);
    y_.resize(rows.size());
    error_bars_.resize(rows.size());
    exposures_.resize(other.has_exposures() ? rows.size() : 0);
    beliefs_.resize(other.beliefs_.empty() ? 0 : rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      y_[k] = other.y_[rows[k]];
      error_bars_[k] = other.error_bars_[rows[k]];
      if (has_exposures()) exposures_[k] = other.exposures_[rows[k]];
      if (!beliefs_.empty()) beliefs_[k] = other.beliefs_[rows[k]];
    }
    restamp();
  }

  /// A copy of `count` observations from `first` on.
  Observations rows(Index first, Index count) const {
    using Part = Eigen::Map<const VectorXd>;
    Observations some{x_.range(first, count).transpose(),
                      {Part(y_.data() + first, count), Part(error_bars_.data() + first, count)}};
    if (has_exposures()) some.y.exposures = Part(exposures_.data() + first, count);
    return some;
  }

  /// A copy of them all, in the order in which they were given, as far as that is known.
  Observations as_given() const {
    Observations given = rows(0, size());
    for (Index i = 0; i < size(); ++i) {
      if (ids_[i] < 0) continue;
      for (Index d = 0; d < x_.inputs(); ++d) given.X(ids_[i], d) = x_[i][d];
      given.y.values[ids_[i]] = y_[i];
      given.y.error_bars[ids_[i]] = error_bars_[i];
      if (has_exposures()) given.y.exposures[ids_[i]] = exposures_[i];
    }
    return given;
  }

  void truncate(Index size) {
    x_.truncate(size);
    y_.resize(x_.size());
    error_bars_.resize(x_.size());
    ids_.resize(x_.size());
    stamps_.resize(x_.size());
    if (std::ssize(exposures_) > size) exposures_.resize(size);
    if (std::ssize(beliefs_) > size) beliefs_.resize(size);
  }

  /// The rows' places, ordered by input and then by target, so that equal ones are neighbours.
  std::vector<Index> sorted() const {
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
  void require_single_valued() const {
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
  void restamp() {
    stamps_.resize(size());
    for (std::uint64_t& stamp : stamps_) stamp = ++last_stamp_;
  }

  PointSet x_;
  std::vector<double> y_;
  std::vector<double> error_bars_;
  std::vector<double> exposures_;  // for all the rows, or for none
  std::vector<Index> ids_;
  std::vector<OutlierBelief> beliefs_;
  std::vector<std::uint64_t> stamps_;
  std::uint64_t last_stamp_ = 0;
};

}  // namespace gpsmc::detail
