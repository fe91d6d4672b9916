#pragma once

#include <algorithm>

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
class ProbedInverse {
 public:
  /// Each α takes the place of one of the `vectors`.
  void probe(const Cholesky& factor, Index given, Index vectors, Random random) {
    const Index rows = factor.size();
    const Index panels = panels_for(rows);
    solutions_ = given > 0 ? 2 : 1;
    depth_ = std::min(panels_for(std::clamp<Index>(vectors, 2, rows - given + solutions_)),
                      PanelBlock::capacity);
    const Index probes = depth_ * panel_rows - solutions_;
    block_.resize(depth_, panels);
    for (Index p = 0; p < depth_; ++p) std::fill_n(block_.panels()[p], panels * tile_size, 0.0);
    for (Index i = 0; i < rows; ++i) block_(0, i) = factor.whitened()[i];
    for (Index i = 0; i < given; ++i) block_(1, i) = factor.whitened()[i];
    for (Index i = given; i < rows; ++i)
      block_(solutions_ + (i - given) % probes, i) = random.bits() >> 63 != 0 ? 1 : -1;
    factor.solve_back(block_.panels(), depth_);

    double* next = vectors_.reserve(panels * depth_ * tile_size);
    for (Index p = 0; p < panels; ++p) {
      for (Index t = 0; t < depth_; ++t, next += tile_size) {
        transpose_tile(block_.panels()[t] + p * tile_size, next);
      }
    }
  }

  /// αᵢ; zero past the last row.
  double solution(Index i) const { return block_(0, i); }

  /// That of the given rows alone.
  double given_solution(Index i) const { return solutions_ > 1 ? block_(1, i) : 0; }

  /// ααᵀ − K⁻¹ on at most a TileBuffer's worth of tiles. It lasts until the next call.
  double* shortfall(Tiles tiles) {
    const Index length = depth_ * tile_size;
    double* row = row_.reserve(length + TileBuffer::tiles * tile_size);
    std::copy_n(vectors_.data() + tiles.panel * length, length, row);
    for (Index lane = 0; lane < panel_rows; ++lane) row[lane] = -row[lane];  // α is added
    std::fill_n(row + length, tiles.entries(), 0.0);
    for (Index t = tiles.first; t < tiles.last; ++t) {
      subtract_products(&row, 1, depth_ + t - tiles.first, vectors_.data() + t * length, 0, depth_);
    }
    return row + length;
  }

 private:
  Index solutions_ = 1;
  Index depth_ = 0;   // tiles of vectors
  PanelBlock block_;  // a row for each vector
  Buffer vectors_;    // a column for each
  Buffer row_;
};

/// Writes the square matrix T K⁻¹Tᵀ, less that of the `given` rows alone. T has whole tiles of
/// columns, and is overwritten.
inline void inverse_quadratic_forms(const Cholesky& factor, Index given, MatrixXd& t, double* out) {
  PanelBlock block;
  for (Index first = 0; first < t.rows(); first += PanelBlock::most_rows) {
    const Index count = std::min(PanelBlock::most_rows, t.rows() - first);
    block.resize(panels_for(count), panels_for(t.cols()));
    for (Index j = 0; j < t.cols(); ++j) {
      for (Index i = 0; i < block.count() * panel_rows; ++i) {
        block(i, j) = i < count ? t(first + i, j) : 0;
      }
    }
    factor.solve(block.panels(), block.count());
    block.copy_to(t, first, count);
  }
  const Index d = t.rows();
  std::fill_n(out, d * d, 0.0);
  for (Index row = given; row < factor.size(); ++row) {
    const double* whitened = column_of(t, row);
    for (Index j = 0; j < d; ++j) {
      for (Index i = j; i < d; ++i) out[i * d + j] = out[j * d + i] += whitened[i] * whitened[j];
    }
  }
}

}  // namespace gpsmc::detail
