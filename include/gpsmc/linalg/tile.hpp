#pragma once

// The register-level steps of the factorization.
//
// A *panel* is 8 rows of a matrix, stored column after column, so that each column is one cache
// line. A *tile* is 8 columns of a panel. A *strip* is as many of a panel's rows as fit a register.
// In single precision, both a panel's rows and a tile's columns are 16.

#include <gpsmc/linalg/elementary.hpp>

namespace gpsmc::detail {

template <class T>
inline constexpr int panel_height = 64 / sizeof(T);
template <class T>
inline constexpr int tile_entries = panel_height<T> * panel_height<T>;

inline constexpr int panel_rows = panel_height<double>;
inline constexpr int tile_size = tile_entries<double>;

template <class T = double>
constexpr Index panels_for(Index rows) {
  return divide_up(rows, panel_height<T>);
}

/// Part of a matrix: the rows of one panel, against the columns of some tiles.
struct Tiles {
  Index panel;
  Index first;
  Index last;

  template <class T = double>
  Index entries() const {
    return (last - first) * tile_entries<T>;
  }
};

/// Room for a few tiles: so few that several such stay in the first cache.
template <class T>
struct TileBufferOf {
  static constexpr Index tiles = 8;

  operator T*() { return values; }

  alignas(64) T values[tiles * tile_entries<T>];
};

using TileBuffer = TileBufferOf<double>;

/// One column of a panel.
template <class Set>
using PanelColumn = Pack<Set, panel_height<typename Set::Scalar> / Set::width>;

/// Strip `s` of a list of panels.
template <class Set, class T>
GPSMC_ALWAYS_INLINE T* strip(T* const* panels, Index s) {
  constexpr int per_panel = panel_height<T> / Set::width;
  return panels[s / per_panel] + s % per_panel * Set::width;
}

/// The innermost loop, where nearly all time goes: C −= A Bᵀ on a block held in registers.
/// `a`, `b` and `c` are offsets into the strips, and `depth` is the length of the dot products.
///
/// In a factorization, the first few products cancel most of C. So in single precision the sums
/// start from C, which keeps them and their rounding errors small.
template <class Set, int Strips, class T>
GPSMC_ALWAYS_INLINE void subtract_block(T* const* panels, Index first_strip, Index a, const T* b,
                                        Index c, Index depth) {
  using P = Pack<Set>;
  T* rows[Strips];
  P sum[Strips][Set::tile_columns];
  GPSMC_UNROLL for (int s = 0; s < Strips; ++s) {
    rows[s] = strip<Set>(panels, first_strip + s);
    GPSMC_UNROLL for (int j = 0; j < Set::tile_columns; ++j) {
      const T* entry = rows[s] + c + j * panel_height<T>;
      if constexpr (Single<T>) {
        sum[s][j] = P::load(entry);
      } else {
        sum[s][j] = 0.0;
        GPSMC_PREFETCH(entry);  // C is needed only at the end
      }
    }
  }
  GPSMC_UNROLL_TWICE for (Index k = 0; k < depth * panel_height<T>; k += panel_height<T>) {
    P left[Strips];
    GPSMC_UNROLL for (int s = 0; s < Strips; ++s) left[s] = P::load(rows[s] + a + k);
    GPSMC_UNROLL for (int j = 0; j < Set::tile_columns; ++j) {
      const P right = b[k + j];
      GPSMC_UNROLL for (int s = 0; s < Strips; ++s) {
        sum[s][j] = subtract_product(sum[s][j], left[s], right);
      }
    }
  }
  GPSMC_UNROLL for (int s = 0; s < Strips; ++s) {
    GPSMC_UNROLL for (int j = 0; j < Set::tile_columns; ++j) {
      T* entry = rows[s] + c + j * panel_height<T>;
      if constexpr (!Single<T>) sum[s][j] = P::load(entry) + sum[s][j];
      sum[s][j].store(entry);
    }
  }
}

/// For each of `count` panels: tile `target` −= (its tiles [first, last)) · (those of `other`)ᵀ.
template <class T>
void subtract_products(T* const* panels, Index count, Index target, const T* other, Index first,
                       Index last) {
  if (first == last) return;
  with_isa_for<T>([=]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    const Index strips = count * (panel_height<T> / Set::width);
    const Index a = first * tile_entries<T>;
    const Index depth = (last - first) * panel_height<T>;
    for (Index s = 0; s < strips;) {
      // Three strips keep the multipliers busiest; four are better split evenly than as 3 + 1.
      const Index taken = strips - s == 4 ? 2 : std::min<Index>(3, strips - s);
      for (int j = 0; j < panel_height<T>; j += Set::tile_columns) {
        const T* b = other + a + j;
        const Index c = target * tile_entries<T> + j * panel_height<T>;
        if (taken == 3) {
          subtract_block<Set, 3>(panels, s, a, b, c, depth);
        } else if (taken == 2) {
          subtract_block<Set, 2>(panels, s, a, b, c, depth);
        } else if constexpr (Set::width == panel_height<T>) {
          subtract_block<Set, 1>(panels, s, a, b, c, depth);
        }
      }
      s += taken;
    }
  });
}

/// For each of `count` panels: tile `target` ← itself · L⁻ᵀ, where `diagonal` is the lower
/// triangular tile L and `inverse` holds the reciprocals of its diagonal. Or the same for an
/// `Upper` triangular one.
template <class Set, bool Upper, class T>
GPSMC_ALWAYS_INLINE void divide_tiles(T* const* panels, Index count, Index target,
                                      const T* diagonal, const T* inverse) {
  using P = Pack<Set>;
  for (Index s = 0; s < count * (panel_height<T> / Set::width); ++s) {
    T* tile = strip<Set>(panels, s) + target * tile_entries<T>;
    P column[panel_height<T>];
    GPSMC_UNROLL for (int j = 0; j < panel_height<T>; ++j) column[j] =
        P::load(tile + j * panel_height<T>);
    GPSMC_UNROLL for (int step = 0; step < panel_height<T>; ++step) {
      const int j = Upper ? panel_height<T> - 1 - step : step;
      column[j] = column[j] * inverse[j];
      column[j].store(tile + j * panel_height<T>);
      GPSMC_UNROLL for (int later = step + 1; later < panel_height<T>; ++later) {
        const int k = Upper ? panel_height<T> - 1 - later : later;
        column[k] = subtract_product(column[k], column[j], diagonal[j * panel_height<T> + k]);
      }
    }
  }
}

/// Replaces the lower triangle of `tile` by its Cholesky factor, and writes the reciprocals of that
/// factor's diagonal to `inverse`. A pivot that is not positive gives NaN from its row on.
template <class Set, class T>
GPSMC_ALWAYS_INLINE void factor_tile(T* tile, T* inverse) {
  using P = PanelColumn<Set>;
  // Eliminate first and take all the square roots after, so that none waits for another.
  for (int j = 0; j < panel_height<T>; ++j) {
    const T* column = tile + j * panel_height<T>;
    inverse[j] = 1 / column[j];
    const P scaled = P::load(column) * inverse[j];
    for (int k = j + 1; k < panel_height<T>; ++k) {
      subtract_product(P::load(tile + k * panel_height<T>), scaled, column[k])
          .store(tile + k * panel_height<T>);
    }
  }
  square_root(P::load(inverse)).store(inverse);
  for (int j = 0; j < panel_height<T>; ++j) {
    (P::load(tile + j * panel_height<T>) * inverse[j]).store(tile + j * panel_height<T>);
  }
}

template <class T>
void transpose_tile(const T* from, T* to) {
  for (int j = 0; j < panel_height<T>; ++j) {
    GPSMC_UNROLL for (int i = 0; i < panel_height<T>; ++i) {
      to[j * panel_height<T> + i] = from[i * panel_height<T> + j];
    }
  }
}

/// The product of a panel's first `columns` columns with the vector `x`.
template <class Set, class T>
GPSMC_ALWAYS_INLINE PanelColumn<Set> panel_times(const T* panel, const T* x, Index columns) {
  using P = PanelColumn<Set>;
  P even = 0.0;
  P odd = 0.0;
  for (Index k = 0; k + 1 < columns; k += 2) {
    even = add_product(even, P::load(panel + k * panel_height<T>), x[k]);
    odd = add_product(odd, P::load(panel + (k + 1) * panel_height<T>), x[k + 1]);
  }
  if (const Index k = columns - 1; columns % 2 == 1) {
    even = add_product(even, P::load(panel + k * panel_height<T>), x[k]);
  }
  return even + odd;
}

/// y ← y − Aᵀx, for the first `columns` columns A of a panel, which are whole tiles.
template <class Set>
GPSMC_ALWAYS_INLINE void subtract_transposed(const double* panel, const double* x, Index columns,
                                             double* y) {
  using P = Pack<Set>;
  constexpr int strips = panel_rows / Set::width;
  P factors[strips];
  GPSMC_UNROLL for (int s = 0; s < strips; ++s) factors[s] = P::load(x + s * Set::width);
  for (Index k = 0; k < columns; k += Set::width) {
    P sums[Set::width];
    GPSMC_UNROLL for (int j = 0; j < Set::width; ++j) {
      const double* column = panel + (k + j) * panel_rows;
      sums[j] = P::load(column) * factors[0];
      GPSMC_UNROLL for (int s = 1; s < strips; ++s) sums[j] =
          add_product(sums[j], P::load(column + s * Set::width), factors[s]);
    }
    (P::load(y + k) - P::totals(sums)).store(y + k);
  }
}

}  // namespace gpsmc::detail
