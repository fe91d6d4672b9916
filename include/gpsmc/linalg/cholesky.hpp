#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/memory.hpp>
#include <gpsmc/linalg/tile.hpp>

namespace gpsmc::detail {

/// The factor L of K = L Lᵀ, together with z = L⁻¹r for one right-hand side r.
///
/// K is never stored: each block of rows is filled just before it is factored, while it is in
/// cache. Rows depend only on the rows above them, so a factor grows in O(n²) a row, holds the
/// factor of every prefix, and has the same bits however it grew.
///
/// Where K is not positive definite, everything from that row on is NaN.
class Cholesky {
 public:
  /// How many panels are filled and factored together. With `tiles_at_once` it sizes the block
  /// that stays in the level-2 cache while the rest of L streams past it.
  static constexpr Index panels_at_once = 24;

  static double bytes_for(Index rows) {
    const auto panels = static_cast<double>(panels_for(rows));
    return sizeof(double) * tile_size * panels * (panels + 2) / 2;
  }

  Cholesky() = default;
  Cholesky(const Cholesky& other)
      : size_(other.size_),
        inverse_(other.inverse_),
        z_(other.z_),
        log_densities_(other.log_densities_) {
    allocate(panels_for(size_));
    for (Index p = 0; p < panels_for(size_); ++p)
      std::copy_n(other.panels_[p], (p + 1) * tile_size, panels_[p]);
  }
  Cholesky& operator=(const Cholesky&) = delete;

  Index size() const { return size_; }

  /// Forgets the rows and keeps their memory.
  void clear() { size_ = 0; }

  /// Grows the factor to `size` rows. `fill(p, panel, r)` writes tiles 0 to p of K's panel p, and
  /// those 8 entries of r. Whatever it puts past the last row is ignored.
  template <class Fill>
  void extend(Index size, Fill&& fill) {
    if (size <= size_) return;
    [[maybe_unused]] const FlushSubnormals flush;
    const Index end = panels_for(size);
    allocate(end);
    // A last panel that was partly full is done again.
    for (Index first = size_ / panel_rows; first < end; first += panels_at_once) {
      const Index last = std::min(end, first + panels_at_once);
      size_ = first * panel_rows;
      for (Index p = first; p < last; ++p) fill(p, panels_[p], &z_[p * panel_rows]);
      eliminate(&panels_[first], first, last - first, last, inverse_.data());
      substitute(first, last);
    }
    size_ = size;
  }

  /// Makes this the factor of K + v vᵀ, with the right-hand side r + `weight` v, by Givens
  /// rotations in O(n²). `v` has whole panels, with zeros past the last row. The log densities are
  /// left as they were.
  void add_outer_product(const double* v, double weight) {
    std::vector<std::pair<double, double>> rotations(size_);  // cosine and sine
    for (Index p = 0; p < panels_for(size_); ++p) {
      using Column = Eigen::Array<double, panel_rows, 1>;
      Column rest = Column::Map(v + p * panel_rows);
      for (Index k = 0; k < std::min(size_, (p + 1) * panel_rows); ++k) {
        auto& [cosine, sine] = rotations[k];
        if (const Index lane = k - p * panel_rows; lane >= 0) {
          const double pivot = 1 / inverse_[k];
          inverse_[k] = 1 / std::hypot(pivot, rest[lane]);
          cosine = pivot * inverse_[k];
          sine = rest[lane] * inverse_[k];
          const double z = z_[k];
          z_[k] = cosine * z + sine * weight;
          weight = cosine * weight - sine * z;
        }
        auto column = Column::Map(panels_[p] + k * panel_rows);
        const Column before = column;
        column = cosine * before + sine * rest;
        rest = cosine * rest - sine * before;
      }
    }
  }

  /// B ← B L⁻ᵀ, for `count` panels of B with as many tiles each as L has panels, of which
  /// the first `zeros` are known to be zero.
  void solve(double* const* panels, Index count, Index zeros = 0) const {
    const Index tiles = panels_for(size_);
    eliminate(panels, tiles, count, tiles, nullptr, zeros);
  }

  /// B ← B L⁻¹, likewise. Columns past the last row must be zero.
  void solve_back(double* const* panels, Index count) const {
    const Index tiles = panels_for(size_);
    Buffer scratch;
    double* upper = scratch.reserve(tiles * tile_size);  // one panel of Lᵀ
    for (Index j = tiles - 1; j >= 0; --j) {
      for (Index p = j; p < tiles; ++p) {
        transpose_tile(panels_[p] + j * tile_size, upper + p * tile_size);
      }
      subtract_products(panels, count, j, upper, j + 1, tiles);
      with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
        divide_tiles<Set, true>(panels, count, j, upper + j * tile_size, &inverse_[j * panel_rows]);
      });
    }
  }

  /// v ← L⁻¹v, for a vector of whole panels. It gets zeros past the last row.
  void solve(double* v) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index p = 0; p < panels_for(size_); ++p) substitute_panel<Set>(p, v);
    });
    std::fill(v + size_, v + panels_for(size_) * panel_rows, 0.0);
  }

  /// v ← L⁻ᵀv, for such a vector.
  void solve_back(double* v) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index p = panels_for(size_) - 1; p >= 0; --p) {
        const Index row = p * panel_rows;
        const double* diagonal = panels_[p] + p * tile_size;
        for (Index i = std::min<Index>(panel_rows, size_ - row) - 1; i >= 0; --i) {
          const double solved = v[row + i] *= inverse_[row + i];
          for (Index k = 0; k < i; ++k) v[row + k] -= diagonal[k * panel_rows + i] * solved;
        }
        subtract_transposed<Set>(panels_[p], v + row, row, v);
      }
    });
  }

  /// z = L⁻¹r.
  const double* whitened() const { return z_.data(); }

  /// Entry i is ln N(rᵢ | r₀, …, rᵢ₋₁) for r ~ N(0, K): a prefix sums to its log likelihood.
  const double* log_densities() const { return log_densities_.data(); }

 private:
  static constexpr Index tiles_at_once = 16;

  void allocate(Index count) {
    const auto have = static_cast<Index>(panels_.size());
    if (count <= have) return;
    for (auto* vector : {&inverse_, &z_, &log_densities_}) vector->resize(count * panel_rows);
    panels_.reserve(count);
    // Panel p has p + 1 tiles. New panels get memory of their own, so old ones never move.
    double* next =
        memory_.emplace_back().reserve(tile_size * (count - have) * (count + have + 1) / 2);
    for (Index p = have; p < count; next += ++p * tile_size) panels_.push_back(next);
  }

  /// Turns tiles [0, tiles) of `count` panels from covariances into rows of L. The panels stand at
  /// position `first`: inside L, where their diagonal tiles get factored and `new_inverse` written,
  /// or just below it.
  void eliminate(double* const* rows, Index first, Index count, Index tiles, double* new_inverse,
                 Index zeros = 0) const {
    for (Index begin = zeros; begin < tiles; begin += tiles_at_once) {
      const Index end = begin + tiles_at_once;
      for (Index j = begin; j < tiles; ++j) {
        const Index skip = std::max<Index>(0, j - first);  // these panels end before tile j
        subtract_products(rows + skip, count - skip, j, panels_[j], begin, std::min(end, j));
        if (j >= end) continue;  // tile j has more to subtract, in a later round
        with_isa([=, this]<class Set>(Set) GPSMC_INLINE_LAMBDA {
          double* diagonal = panels_[j] + j * tile_size;
          if (j >= first) factor_tile<Set>(diagonal, new_inverse + j * panel_rows);
          const Index below = j >= first ? skip + 1 : 0;
          divide_tiles<Set>(rows + below, count - below, j, diagonal, &inverse_[j * panel_rows]);
        });
      }
    }
  }

  /// Forward substitution for panel p of v.
  template <class Set>
  GPSMC_ALWAYS_INLINE void substitute_panel(Index p, double* v) const {
    const Index row = p * panel_rows;
    const double* diagonal = panels_[p] + p * tile_size;
    double rest[panel_rows];
    (PanelColumn<Set>::load(v + row) - panel_times<Set>(panels_[p], v, row)).store(rest);
    GPSMC_UNROLL for (int i = 0; i < panel_rows; ++i) {
      double sum = rest[i];
      GPSMC_UNROLL for (int k = 0; k < i; ++k) sum -= diagonal[k * panel_rows + i] * rest[k];
      v[row + i] = rest[i] = sum * inverse_[row + i];
    }
  }

  /// The same for panels [first, last) of z, and their log densities.
  void substitute(Index first, Index last) {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index p = first; p < last; ++p) substitute_panel<Set>(p, z_.data());
      for (Index row = first * panel_rows; row < last * panel_rows; row += panel_rows) {
        const P z = P::load(&z_[row]);
        const P log_precision = logarithm(P::load(&inverse_[row]));
        subtract_product(log_precision, add_product(log_two_pi, z, z), 0.5)
            .store(&log_densities_[row]);
      }
    });
  }

  Index size_ = 0;
  std::vector<Buffer> memory_;
  std::vector<double*> panels_;
  std::vector<double> inverse_;  // 1 / Lᵢᵢ
  std::vector<double> z_;
  std::vector<double> log_densities_;
};

}  // namespace gpsmc::detail
