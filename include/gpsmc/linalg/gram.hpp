#pragma once

#include <algorithm>
#include <vector>

#include <gpsmc/core/memory.hpp>
#include <gpsmc/linalg/tile.hpp>

namespace gpsmc::detail {

/// The lower triangle of a sum G = Σ a aᵀ, with the factorization's inner loop doing the products.
class Gram {
 public:
  /// Zeros.
  explicit Gram(Index size) : size_(size) {
    const Index count = panels_for(size);
    // Panel p holds a stretch of the vectors, followed by its p + 1 tiles of −G.
    const Index total =
        count * (depth * tile_size + panel_rows) + tile_size * count * (count + 1) / 2;
    double* next = memory_.reserve(total);
    std::fill_n(next, total, 0.0);
    panels_.resize(count);
    for (Index p = 0; p < count; ++p) {
      panels_[p] = next;
      next += (depth + p + 1) * tile_size + panel_rows;
    }
  }

  /// A Aᵀ.
  explicit Gram(const MatrixXd& a) : Gram(a.rows()) { add(a.cols(), a); }

  /// Adds `count` vectors, of which number k has `entry(i, k)` in place i.
  template <class Entry>
  void add(Index count, const Entry& entry) {
    for (Index first = 0; first < count; first += depth * panel_rows) {
      const Index taken = std::min(depth * panel_rows, count - first);
      const Index tiles = panels_for(taken);
      for (Index i = 0; i < size_; ++i) {
        double* row = panels_[i / panel_rows] + i % panel_rows;
        for (Index k = 0; k < taken; ++k) row[k * panel_rows] = entry(i, first + k);
        for (Index k = taken; k < tiles * panel_rows; ++k) row[k * panel_rows] = 0;
      }
      multiply(tiles);
    }
  }

  /// For j ≤ i.
  double operator()(Index i, Index j) const {
    return -panels_[i / panel_rows][depth * tile_size + j * panel_rows + i % panel_rows];
  }

 private:
  static constexpr Index depth = 16;  // tiles, like the blocks of the factorization

  void multiply(Index tiles) {
    for (Index begin = 0; begin < std::ssize(panels_); begin += depth) {
      const Index end = std::min<Index>(begin + depth, std::ssize(panels_));
      for (Index j = 0; j < end; ++j) {
        const Index first = std::max(begin, j);
        subtract_products(&panels_[first], end - first, depth + j, panels_[j], 0, tiles);
      }
    }
  }

  Index size_;
  Buffer memory_;
  std::vector<double*> panels_;
};

}  // namespace gpsmc::detail
