#pragma once

// Which rows share a block, and which blocks come first.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/solver/neighbours/search.hpp>

namespace gpsmc::detail {

/// Rows, cut into compact groups.
class Groups {
 public:
  Index size() const { return std::ssize(starts_) - 1; }

  std::span<const Index> operator[](Index group) const {
    return {rows_.data() + starts_[group], rows_.data() + starts_[group + 1]};
  }

  /// Adds these rows, in groups of `most` and perhaps a smaller one.
  void add(const NeighbourSearch& search, const PointSet& points, const std::vector<Index>& rows,
           Index most) {
    Places places{search.dimension(), rows, std::vector<double>(rows.size() * search.dimension())};
    std::vector<Key> keys(rows.size());
    for (Index k = 0; k < places.size(); ++k) {
      search.locate(points, rows[k], &places.coordinates[k * places.dimension]);
      keys[k].second = k;
    }
    if (!keys.empty()) split(places, keys, most);
  }

 private:
  using Key = std::pair<double, Index>;  // a coordinate, and whose it is

  /// Halves the rows across the input in which they vary most, until they are few enough.
  void split(const Places& places, std::span<Key> keys, Index most) {
    if (std::ssize(keys) <= most) {
      for (const Key& key : keys) rows_.push_back(places.rows[key.second]);
      std::sort(rows_.begin() + starts_.back(), rows_.end());
      return starts_.push_back(std::ssize(rows_));
    }
    const Index across = widest(places, keys);
    for (Key& key : keys) key.first = places[key.second][across];
    const Index half = divide_up(std::ssize(keys), most) / 2 * most;
    std::nth_element(keys.begin(), keys.begin() + half, keys.end());
    split(places, keys.first(half), most);
    split(places, keys.subspan(half), most);
  }

  static Index widest(const Places& places, std::span<const Key> keys) {
    Index found = 0;
    double most = 0;
    for (Index d = 0; d < places.dimension && places.dimension > 1; ++d) {
      double low = infinity;
      double high = -infinity;
      for (const Key& key : keys) {
        low = std::min(low, places[key.second][d]);
        high = std::max(high, places[key.second][d]);
      }
      if (high - low > most) found = d;
      most = std::max(most, high - low);
    }
    return found;
  }

  std::vector<Index> rows_;
  std::vector<Index> starts_{0};
};

/// The order of Vecchia's product: from coarse to fine, so that a row has earlier ones on every
/// side, and the first carry what is smooth. The levels come from the top down, each in groups.
///
/// The sampler may take the factors in any order. It gets them shuffled, so that the first few are
/// a fair sample of all.
class Ordering {
 public:
  Ordering(const NeighbourSearch& search, const PointSet& points, Index group_size)
      : ranks_(points.size()) {
    const Index top = top_level(points.size(), group_size / 2 + 1);
    std::vector<std::vector<Index>> levels(top + 1);
    for (Index row = 0; row < points.size(); ++row)
      levels[std::min(level_of(row), top)].push_back(row);
    for (Index level = 0; level <= top; ++level) {
      groups_.add(search, points, levels[level], group_size);
      levels_.resize(groups_.size(), level);
    }
    order_ = Random(2).permutation(groups_.size());
    for (Index block = 0; block < size(); ++block) {
      for (const Index row : members(block))
        ranks_[row] = (top - levels_[order_[block]]) * size() + block;
    }
  }

  Index size() const { return groups_.size(); }
  std::span<const Index> members(Index block) const { return groups_[order_[block]]; }

  const std::vector<Index>& neighbours(Index block, Index count, NeighbourFinder& finder) const {
    const Index own = ranks_[members(block)[0]];
    return finder.beside(members(block), count, levels_[order_[block]],
                         [&](Index row) { return ranks_[row] < own; });
  }

 private:
  Groups groups_;
  std::vector<Index> levels_;  // of the groups
  std::vector<Index> order_;   // the group of each block
  std::vector<Index> ranks_;   // of each row's block, in the product
};

}  // namespace gpsmc::detail
