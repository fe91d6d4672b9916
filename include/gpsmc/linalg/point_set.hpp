#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <gpsmc/linalg/tile.hpp>

namespace gpsmc::detail {

/// A growing list of inputs, held twice: as given, for scalar code, and in panels, for vector code.
///
/// The panels hold each input minus `origin`, so that scaling them loses no digits where the inputs
/// lie far from zero, as time stamps do. Sets that meet in a covariance must share their origin.
class PointSet {
 public:
  PointSet() = default;
  explicit PointSet(VectorXd origin) : origin_(std::move(origin)) {}

  /// With that row of `x` as the origin.
  PointSet(const MatrixXd& x, Index row) : origin_(x.cols()) {
    for (Index d = 0; d < x.cols(); ++d) origin_[d] = x(row, d);
  }

  Index size() const { return size_; }
  Index inputs() const { return origin_.size(); }
  const VectorXd& origin() const { return origin_; }

  Eigen::Map<const VectorXd> operator[](Index i) const {
    return {points_.data() + i * inputs(), inputs()};
  }

  /// Points [first, first + count), one per column.
  Eigen::Map<const MatrixXd> range(Index first, Index count) const {
    return {points_.data() + first * inputs(), inputs(), count};
  }

  /// Points 8p to 8p + 7 minus the origin, as the rows of a panel. Rows past the end are finite.
  const double* panel(Index p) const { return panels_.data() + p * panel_rows * inputs(); }

  /// Appends the point whose input d is `coordinate(d)`.
  template <class Coordinate>
  void add(const Coordinate& coordinate) {
    const Index i = size_;
    points_.resize((i + 1) * inputs());
    panels_.resize(panels_for(i + 1) * panel_rows * inputs());
    set(i, coordinate);
    ++size_;
  }

  /// Appends rows [first, first + count) of `x`.
  void add_rows(const MatrixXd& x, Index first, Index count) {
    points_.resize((size_ + count) * inputs());
    panels_.resize(panels_for(size_ + count) * panel_rows * inputs());
    for (Index i = first; i < first + count; ++i) set(size_++, [&](Index d) { return x(i, d); });
  }

  /// Becomes `count` points of `other` from `first` on, which must begin a panel.
  void assign(const PointSet& other, Index first, Index count) {
    origin_ = other.origin_;
    size_ = count;
    const double* points = other.points_.data() + first * inputs();
    const double* panels = other.panel(first / panel_rows);
    points_.assign(points, points + count * inputs());
    panels_.assign(panels, panels + panels_for(count) * panel_rows * inputs());
  }

  /// Becomes those points of `other`.
  void assign(const PointSet& other, std::span<const Index> chosen) {
    origin_ = other.origin_;
    size_ = std::ssize(chosen);
    points_.resize(size_ * inputs());
    panels_.resize(panels_for(size_) * panel_rows * inputs());
    for (Index i = 0; i < size_; ++i)
      set(i, [&](Index d) { return other.points_[chosen[i] * inputs() + d]; });
  }

  void truncate(Index size) { size_ = std::min(size_, size); }

 private:
  void set(Index i, const auto& coordinate) {
    const Index lane = i / panel_rows * panel_rows * inputs() + i % panel_rows;
    for (Index d = 0, count = inputs(); d < count; ++d) {
      const double value = coordinate(d);
      points_[i * count + d] = value;
      panels_[lane + d * panel_rows] = value - origin_[d];
    }
  }

  VectorXd origin_;
  Index size_ = 0;
  std::vector<double> points_;
  std::vector<double> panels_;
};

}  // namespace gpsmc::detail
