#pragma once

#include <algorithm>
#include <cmath>

#include <gpsmc/core/random.hpp>
#include <gpsmc/linalg/panel_block.hpp>

namespace gpsmc::detail {

/// α = K⁻¹r, and an unbiased estimate of K⁻¹ in O(n² S): the sum of u uᵀ over S probes u = L⁻ᵀz.
///
/// Probe s has a random sign in every row i with i mod S = s, and zeros elsewhere. That is as good
/// as dense signs, and exact once each row has a probe to itself.
///
/// For a likelihood that is conditional on the first rows, the same terms of those rows alone are
/// to be taken off. Their probes then cancel, and their own α is subtracted like one.
template <class T>
class ProbedInverse {
 public:
  /// Each α takes the place of one of the `vectors`. With several `outputs`, their z are the rows
  /// of `whitened`, no rows are given, and K⁻¹ counts once for each.
  void probe(const CholeskyOf<T>& factor, Index given, Index vectors, Random& random,
             const PanelBlockOf<T>* whitened = nullptr, Index outputs = 1) {
    const Index rows = factor.size();
    const Index panels = panels_for<T>(rows);
    outputs_ = outputs;
    solutions_ = given > 0 ? 2 : outputs;
    vectors = std::max(vectors, 2 * outputs);
    depth_ = std::min(panels_for<T>(std::clamp<Index>(vectors, 2, rows - given + solutions_)),
                      panels_for<T>(rows_at_once));
    const Index probes = depth_ * panel_height<T> - solutions_;
    block_.set_zero(depth_, panels);
    for (Index i = 0; i < rows; ++i) {
      block_(0, i) = factor.whitened()[i];
      for (Index j = 1; j < outputs; ++j) block_(j, i) = (*whitened)(j, i);
    }
    const auto size = static_cast<T>(std::sqrt(outputs));
    for (Index i = 0; i < given; ++i) block_(1, i) = factor.whitened()[i];
    for (Index i = given; i < rows; ++i)
      block_(solutions_ + (i - given) % probes, i) = random.bits() >> 63 != 0 ? size : -size;
    factor.solve_back(block_.panels(), depth_);

    T* next = vectors_.reserve(panels * depth_ * tile_entries<T>);
    for (Index p = 0; p < panels; ++p) {
      for (Index t = 0; t < depth_; ++t, next += tile_entries<T>) {
        transpose_tile(block_.panels()[t] + p * tile_entries<T>, next);
      }
    }
  }

  /// αᵢ; zero past the last row.
  double solution(Index i, Index output = 0) const { return block_(output, i); }

  /// That of the given rows alone.
  double given_solution(Index i) const { return solutions_ > outputs_ ? block_(1, i) : 0; }

  /// ααᵀ − K⁻¹ on at most a TileBuffer's worth of tiles. It lasts until the next call.
  T* shortfall(Tiles tiles) {
    const Index length = depth_ * tile_entries<T>;
    T* row = row_.reserve(length + TileBufferOf<T>::tiles * tile_entries<T>);
    std::copy_n(vectors_.data() + tiles.panel * length, length, row);
    for (Index k = 0; k < outputs_ * panel_height<T>; ++k) row[k] = -row[k];  // α is added
    std::fill_n(row + length, tiles.entries<T>(), T{0});
    for (Index t = tiles.first; t < tiles.last; ++t) {
      subtract_products(&row, 1, depth_ + t - tiles.first, vectors_.data() + t * length, 0, depth_);
    }
    return row + length;
  }

 private:
  Index outputs_ = 1;
  Index solutions_ = 1;
  Index depth_ = 0;        // tiles of vectors
  PanelBlockOf<T> block_;  // a row for each vector
  BufferOf<T> vectors_;    // a column for each
  BufferOf<T> row_;
};

/// Writes the square matrix U K⁻¹Uᵀ, less that of the `given` rows alone. U has `size` rows, and
/// as many tiles to spare as it has panels. It is overwritten.
template <class T>
void inverse_quadratic_forms(const CholeskyOf<T>& factor, Index given, const PanelBlockOf<T>& u,
                             Index size, double* out) {
  const Index tiles = panels_for<T>(factor.size());
  const Index spare = tiles * tile_entries<T>;
  factor.solve(u.panels(), u.count());
  for (Index p = 0; p < u.count(); ++p) {
    T* panel = u.panels()[p];
    std::fill_n(panel, given * panel_height<T>, T{0});
    std::fill(panel + factor.size() * panel_height<T>, panel + spare + u.count() * tile_entries<T>,
              T{0});
  }
  for (Index p = 0; p < u.count(); ++p)
    subtract_products(u.panels() + p, u.count() - p, tiles + p, u.panels()[p], 0, tiles);
  for (Index j = 0; j < size; ++j) {
    for (Index i = j; i < size; ++i)
      out[i * size + j] = out[j * size + i] = -u(i, tiles * panel_height<T> + j);
  }
}

}  // namespace gpsmc::detail
