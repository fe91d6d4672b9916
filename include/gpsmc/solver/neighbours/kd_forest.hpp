#pragma once

// The search for near rows. This is the only file that needs nanoflann.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include <nanoflann.hpp>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Some rows, and where they lie in a space in which all inputs count alike.
struct Places {
  Index dimension = 0;
  std::vector<Index> rows{};
  std::vector<double> coordinates{};  // row after row

  Index size() const { return std::ssize(rows); }
  const double* operator[](Index k) const { return coordinates.data() + k * dimension; }

  void add(Index row, const double* place) {
    rows.push_back(row);
    coordinates.insert(coordinates.end(), place, place + dimension);
  }

  // As nanoflann reads them.
  std::size_t kdtree_get_point_count() const { return rows.size(); }
  double kdtree_get_pt(std::size_t k, std::size_t d) const {
    return coordinates[k * dimension + d];
  }
  bool kdtree_get_bbox(auto& /*box*/) const { return false; }
};

/// The nearest rows so far of those that `allows` lets in, as a result set for nanoflann.
template <class Allows>
struct Nearest {
  using DistanceType = double;
  using IndexType = std::uint32_t;

  std::vector<std::pair<double, Index>>& found;  // by rising distance
  std::size_t wanted;
  const Allows& allows;
  const Index* rows = nullptr;  // of the tree that is being searched

  std::size_t size() const { return found.size(); }
  bool full() const { return found.size() == wanted; }
  void sort() const {}

  double worstDist() const {  // NOLINT(readability-identifier-naming)
    if (full()) return found.back().first;
    return infinity;
  }

  bool addPoint(double distance, IndexType k) {  // NOLINT(readability-identifier-naming)
    if (distance >= worstDist() || !allows(rows[k])) return true;
    if (!full()) found.emplace_back();
    auto place = found.end() - 1;
    for (; place != found.begin() && (place - 1)->first > distance; --place) *place = *(place - 1);
    *place = {distance, rows[k]};
    return true;
  }
};

/// A growing set of places. A k-d tree cannot grow, so there are several, each over twice the size
/// of the next; new places swallow the small ones (Bentley and Saxe 1980). Copies share the trees.
class KdForest {
 public:
  void add(Places places) {
    if (places.size() == 0) return;
    std::size_t kept = trees_.size();
    for (; kept > 0 && trees_[kept - 1]->places.size() <= 2 * places.size(); --kept) {
      const Places& older = trees_[kept - 1]->places;
      for (Index k = 0; k < older.size(); ++k) places.add(older.rows[k], older[k]);
    }
    auto tree = std::make_shared<const Tree>(std::move(places));
    trees_.resize(kept);
    trees_.push_back(std::move(tree));
  }

  /// Appends to `rows` the `count` nearest to `place` that `allows(row)`, or all if those are
  /// fewer.
  template <class Allows>
  void find(const double* place, Index count, const Allows& allows,
            std::vector<std::pair<double, Index>>& scratch, std::vector<Index>& rows) const {
    if (count <= 0) return;
    scratch.clear();
    Nearest<Allows> nearest{scratch, static_cast<std::size_t>(count), allows};
    for (const auto& tree : trees_) {
      nearest.rows = tree->places.rows.data();
      tree->index.findNeighbors(nearest, place, {});
    }
    for (const auto& [distance, row] : scratch) rows.push_back(row);
  }

 private:
  struct Tree {
    explicit Tree(Places given)
        : places(std::move(given)),
          index(static_cast<int>(places.dimension), places,
                nanoflann::KDTreeSingleIndexAdaptorParams(16)) {
      if constexpr (NANOFLANN_VERSION < 0x142) index.buildIndex();  // later ones have done so
    }

    Places places;
    nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Places>, Places, -1,
                                        std::uint32_t>
        index;
  };

  std::vector<std::shared_ptr<const Tree>> trees_;
};

}  // namespace gpsmc::detail
