#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/core/parallel.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/linalg/point_set.hpp>
#include <gpsmc/model/metric.hpp>
#include <gpsmc/solver/neighbours/kd_forest.hpp>

namespace gpsmc::detail {

/// One row in 8 has at least the level 1, one in 64 the level 2, and so on, at random. So those
/// from any level up are an even sample of all, in whatever order they came.
inline Index level_of(Index row) { return std::countr_zero(Random(0, row).bits()) / 3; }

/// The highest level from which up there are about `fewest` rows or more.
inline Index top_level(Index rows, Index fewest) {
  Index level = 0;
  while ((rows /= 8) >= fewest) ++level;
  return level;
}

/// Where the rows lie, in units of the lengths. Each level has a map of the rows from there up.
class NeighbourSearch {
 public:
  /// Inputs whose weight is 0 are left out, unless all are.
  explicit NeighbourSearch(const Metric& metric) : metric_(metric) {
    for (Index d = 0; d < metric.weights.size(); ++d) {
      if (metric.weights[d] > 0) (metric.is_category(d) ? categories_ : numbers_).push_back(d);
    }
    if (dimension() == 0) numbers_.push_back(0);
  }

  Index size() const { return size_; }
  Index dimension() const { return std::ssize(numbers_) + 3 * std::ssize(categories_); }
  const KdForest& map(Index level) const { return maps_[level]; }

  /// Of any point x. `points` gives the origin. Each category gets a random place in a cube, in
  /// which two lie about 1 apart.
  void locate(const PointSet& points, const double* point, double* place) const {
    const VectorXd& weights = metric_.weights;
    ShortVector x = metric_.extended(point);
    ShortVector origin = metric_.extended(points.origin().data());
    for (const Index d : numbers_)
      *place++ = std::clamp((x[d] - origin[d]) * weights[d], -1e100, 1e100);
    for (const Index d : categories_) {
      Random random(std::bit_cast<std::uint64_t>(x[d] + 0.0), d);  // the sum turns −0 into 0
      for (int side = 0; side < 3; ++side) *place++ = 1.5 * weights[d] * random.uniform();
    }
  }

  /// Grids and repeated inputs are full of ties, which would slow the search and make its result
  /// depend on the shapes of the trees. So each row is shifted by a trifle of its own.
  void locate(const PointSet& points, Index row, double* place) const {
    locate(points, points[row].data(), place);
    Random random(1, row);
    for (Index d = 0; d < dimension(); ++d)
      place[d] += (1e-8 + 1e-12 * std::abs(place[d])) * random.uniform();
  }

  /// Takes in the points that it does not have yet.
  void extend(const PointSet& points, const AnyExecutor& executor) {
    std::vector<Places> fresh;
    std::vector<double> place(dimension());
    for (; size_ < points.size(); ++size_) {
      locate(points, size_, place.data());
      for (Index level = 0; level <= level_of(size_); ++level) {
        if (level == std::ssize(fresh)) fresh.push_back({dimension()});
        fresh[level].add(size_, place.data());
      }
    }

    const double work = fresh.empty() ? 0 : 1000 * static_cast<double>(fresh[0].size());
    compute_columns(executor, 0, std::ssize(fresh), work, [&](ColumnQueue& queue) {
      queue.each([&](Index level, double* /*out*/) { maps_[level].add(std::move(fresh[level])); });
    });
  }

 private:
  Metric metric_;
  std::vector<Index> numbers_;
  std::vector<Index> categories_;
  Index size_ = 0;
  std::array<KdForest, 22> maps_;  // as many levels as 64 bits can give
};

/// Gathers one set of neighbours after another, on one thread.
class NeighbourFinder {
 public:
  NeighbourFinder(const NeighbourSearch& search, const PointSet& points)
      : search_(search), points_(points), place_(search.dimension()) {}

  /// For a prediction at x. The nearest rows screen off the rest only if they lie all round it,
  /// which they do not in a gap or past the edge. So a quarter come from ever coarser maps.
  const std::vector<Index>& around(const double* x, Index count) {
    chosen_.clear();
    search_.locate(points_, x, place_.data());
    const Index top = top_level(points_.size(), divide_up(count, 2));
    const Index coarse = top > 0 ? count / 4 : 0;
    for (Index level = 0; level <= top; ++level)
      take(level, count - coarse * (top - level) / std::max<Index>(top, 1),
           [](Index /*row*/) { return true; });
    return chosen_;
  }

  /// For a block: each member in turn adds its share, from the rows from that level up that
  /// `allows` lets in.
  const std::vector<Index>& beside(std::span<const Index> members, Index count, Index level,
                                   const auto& allows) {
    chosen_.clear();
    for (Index k = 0; k < std::ssize(members); ++k) {
      search_.locate(points_, members[k], place_.data());
      take(level, count * (k + 1) / std::ssize(members), allows);
    }
    return chosen_;
  }

 private:
  /// Adds the nearest that are not chosen yet, until there are `total`.
  void take(Index level, Index total, const auto& allows) {
    const auto is_open = [&](Index row) {
      return allows(row) && std::find(chosen_.begin(), chosen_.end(), row) == chosen_.end();
    };
    search_.map(level).find(place_.data(), total - std::ssize(chosen_), is_open, scratch_, chosen_);
  }

  const NeighbourSearch& search_;
  const PointSet& points_;
  std::vector<double> place_;
  std::vector<Index> chosen_;
  std::vector<std::pair<double, Index>> scratch_;
};

}  // namespace gpsmc::detail
