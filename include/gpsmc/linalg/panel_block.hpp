#pragma once

#include <array>
#include <vector>

#include <gpsmc/linalg/cholesky.hpp>

namespace gpsmc::detail {

/// So many rows are best solved against a factor together.
inline constexpr Index rows_at_once = Cholesky::panels_at_once * panel_rows;

/// v·z and v·v for each row v of a PanelBlock.
template <class T>
struct ProjectionsOf {
  std::array<T, rows_at_once> dots;
  std::array<T, rows_at_once> squares;
};

/// The rows of a tall matrix that are in hand: a few panels, each with `tiles` tiles.
template <class T>
class PanelBlockOf {
 public:
  void resize(Index count, Index tiles) {
    // One column more than needed, so that panels do not share cache sets.
    const Index stride = tiles * tile_entries<T> + panel_height<T>;
    T* memory = memory_.reserve(count * stride);
    panels_.resize(count);
    for (Index p = 0; p < count; ++p) panels_[p] = memory + p * stride;
  }

  /// The same, filled with zeros.
  void set_zero(Index count, Index tiles) {
    resize(count, tiles);
    for (T* panel : panels_) std::fill_n(panel, tiles * tile_entries<T>, T{0});
  }

  Index count() const { return std::ssize(panels_); }
  T* const* panels() const { return panels_.data(); }

  T& operator()(Index row, Index column) const {
    return panels_[row / panel_height<T>][column * panel_height<T> + row % panel_height<T>];
  }

  /// Copies the first `count` rows into those of `matrix` from `first` on.
  void copy_to(MatrixXd& matrix, Index first, Index count) const {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < count; ++i) matrix(first + i, j) = (*this)(i, j);
    }
  }

  /// Of at most `rows_at_once` rows. Uses the first `columns` entries of each.
  ProjectionsOf<T> project(const T* z, Index columns) const {
    ProjectionsOf<T> result;
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index p = 0; p < count(); ++p) {
        P dot = 0.0;
        P square = 0.0;
        for (Index k = 0; k < columns; ++k) {
          const P v = P::load(panels_[p] + k * panel_height<T>);
          dot = add_product(dot, v, z[k]);
          square = add_product(square, v, v);
        }
        dot.store(&result.dots[p * panel_height<T>]);
        square.store(&result.squares[p * panel_height<T>]);
      }
    });
    return result;
  }

 private:
  BufferOf<T> memory_;
  std::vector<T*> panels_;
};

using Projections = ProjectionsOf<double>;
using PanelBlock = PanelBlockOf<double>;

}  // namespace gpsmc::detail
