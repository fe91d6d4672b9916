#pragma once

#include <array>

#include <gpsmc/linalg/cholesky.hpp>

namespace gpsmc::detail {

/// v·z and v·v for each row v of a PanelBlock.
struct Projections {
  std::array<double, Cholesky::panels_at_once * panel_rows> dots;
  std::array<double, Cholesky::panels_at_once * panel_rows> squares;
};

/// The rows of a tall matrix that are in hand: a few panels, each with `tiles` tiles.
class PanelBlock {
 public:
  static constexpr Index capacity = Cholesky::panels_at_once;
  static constexpr Index most_rows = capacity * panel_rows;

  void resize(Index count, Index tiles) {
    count_ = count;
    // One column more than needed, so that panels do not share cache sets.
    const Index stride = tiles * tile_size + panel_rows;
    double* memory = memory_.reserve(count * stride);
    for (Index p = 0; p < count; ++p) panels_[p] = memory + p * stride;
  }

  Index count() const { return count_; }
  double* const* panels() const { return panels_.data(); }
  double& operator()(Index row, Index column) const {
    return panels_[row / panel_rows][column * panel_rows + row % panel_rows];
  }

  /// Copies the first `count` rows into those of `matrix` from `first` on.
  void copy_to(MatrixXd& matrix, Index first, Index count) const {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < count; ++i) matrix(first + i, j) = (*this)(i, j);
    }
  }

  /// Uses the first `columns` entries of each row.
  Projections project(const double* z, Index columns) const {
    Projections result;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index p = 0; p < count_; ++p) {
        P dot = 0.0;
        P square = 0.0;
        for (Index k = 0; k < columns; ++k) {
          const P v = P::load(panels_[p] + k * panel_rows);
          dot = add_product(dot, v, z[k]);
          square = add_product(square, v, v);
        }
        dot.store(&result.dots[p * panel_rows]);
        square.store(&result.squares[p * panel_rows]);
      }
    });
    return result;
  }

 private:
  Buffer memory_;
  std::array<double*, capacity> panels_{};
  Index count_ = 0;
};

}  // namespace gpsmc::detail
