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
template <class T>
class CholeskyOf {
 public:
  /// How many panels are filled and factored together. With `tiles_at_once` it sizes the block
  /// that stays in the level-2 cache while the rest of L streams past it.
  static constexpr Index panels_at_once = 192 / panel_height<T>;

  static double bytes_for(Index rows) {
    const auto panels = static_cast<double>(panels_for<T>(rows));
    return sizeof(T) * tile_entries<T> * panels * (panels + 2) / 2;
  }

  CholeskyOf() = default;
  CholeskyOf(const CholeskyOf& other)
      : size_(other.size_),
        inverse_(other.inverse_),
        z_(other.z_),
        log_densities_(other.log_densities_) {
    allocate(panels_for<T>(size_));
    for (Index p = 0; p < panels_for<T>(size_); ++p)
      std::copy_n(other.panels_[p], (p + 1) * tile_entries<T>, panels_[p]);
  }
  CholeskyOf& operator=(const CholeskyOf&) = delete;

  /// The factor of `other`'s matrix without row and column j, in O(n²). The later rows move up, and
  /// get back what column j had explained of them.
  CholeskyOf(const CholeskyOf& other, Index j) : size_(other.size_ - 1) {
    [[maybe_unused]] const FlushSubnormals flush;
    allocate(panels_for<T>(other.size_));
    std::vector<T> lost(inverse_.size());
    std::fill(inverse_.begin(), inverse_.end(), T{1});
    for (Index i = 0; i < size_; ++i) {
      inverse_[i] = other.inverse_[i + (i >= j ? 1 : 0)];
      z_[i] = other.z_[i + (i >= j ? 1 : 0)];
      if (i >= j) lost[i] = other.at(i + 1, j);
    }
    for (Index p = 0; p < panels_for<T>(size_); ++p) copy_panel_without(other, j, p);
    add_outer_product(lost.data(), other.z_[j]);
    set_log_densities(0, panels_for<T>(size_));
  }

  Index size() const { return size_; }

  /// Forgets the rows and keeps their memory.
  void clear() { size_ = 0; }

  /// Grows the factor to `size` rows. `fill(p, panel, r)` writes tiles 0 to p of K's panel p, and
  /// those 8 entries of r. Whatever it puts past the last row is ignored.
  template <class Fill>
  void extend(Index size, Fill&& fill) {
    if (size <= size_) return;
    [[maybe_unused]] const FlushSubnormals flush;
    const Index end = panels_for<T>(size);
    allocate(end);
    // A last panel that was partly full is done again.
    for (Index first = size_ / panel_height<T>; first < end; first += panels_at_once) {
      const Index last = std::min(end, first + panels_at_once);
      size_ = first * panel_height<T>;
      for (Index p = first; p < last; ++p) fill(p, panels_[p], &z_[p * panel_height<T>]);
      eliminate(&panels_[first], first, last - first, last, inverse_.data());
      substitute(first, last);
    }
    size_ = size;
  }

  /// Makes this the factor of K + v vᵀ, with the right-hand side r + `weight` v, by Givens
  /// rotations in O(n²). `v` has whole panels, with zeros past the last row. The log densities are
  /// left as they were.
  void add_outer_product(const T* v, double weight) {
    std::vector<std::pair<double, double>> rotations(size_);  // cosine and sine
    for (Index p = 0; p < panels_for<T>(size_); ++p) {
      using Column = Eigen::Array<double, panel_height<T>, 1>;
      Column rest = Column::Map(v + p * panel_height<T>);
      for (Index k = 0; k < std::min(size_, (p + 1) * panel_height<T>); ++k) {
        auto& [cosine, sine] = rotations[k];
        if (const Index lane = k - p * panel_height<T>; lane >= 0) {
          const double pivot = 1 / inverse_[k];
          inverse_[k] = 1 / std::hypot(pivot, rest[lane]);
          cosine = pivot * inverse_[k];
          sine = rest[lane] * inverse_[k];
          const double z = z_[k];
          z_[k] = cosine * z + sine * weight;
          weight = cosine * weight - sine * z;
        }
        auto column = Column::Map(panels_[p] + k * panel_height<T>);
        const Column before = column;
        column = cosine * before + sine * rest;
        rest = cosine * rest - sine * before;
      }
    }
  }

  /// B ← B L⁻ᵀ, for `count` panels of B with as many tiles each as L has panels, of which
  /// the first `zeros` are known to be zero.
  void solve(T* const* panels, Index count, Index zeros = 0) const {
    const Index tiles = panels_for<T>(size_);
    eliminate(panels, tiles, count, tiles, nullptr, zeros);
  }

  /// B ← B L⁻¹, likewise. Columns past the last row must be zero.
  void solve_back(T* const* panels, Index count) const {
    const Index tiles = panels_for<T>(size_);
    BufferOf<T> scratch;
    T* upper = scratch.reserve(tiles * tile_entries<T>);  // one panel of Lᵀ
    for (Index j = tiles - 1; j >= 0; --j) {
      for (Index p = j; p < tiles; ++p) {
        // The tiles lie far apart, which the processor cannot foresee.
        const T* next = panels_[std::min(p + 2, tiles - 1)] + j * tile_entries<T>;
        for (int k = 0; k < panel_height<T>; ++k) GPSMC_PREFETCH(next + k * panel_height<T>);
        transpose_tile(panels_[p] + j * tile_entries<T>, upper + p * tile_entries<T>);
      }
      subtract_products(panels, count, j, upper, j + 1, tiles);
      with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
        divide_tiles<Set, true>(panels, count, j, upper + j * tile_entries<T>,
                                &inverse_[j * panel_height<T>]);
      });
    }
  }

  /// v ← L⁻¹v, for a vector of whole panels. It gets zeros past the last row.
  void solve(T* v) const {
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index p = 0; p < panels_for<T>(size_); ++p) substitute_panel<Set>(p, v);
    });
    std::fill(v + size_, v + panels_for<T>(size_) * panel_height<T>, 0.0);
  }

  /// v ← L⁻ᵀv, for such a vector.
  void solve_back(T* v) const {
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index p = panels_for<T>(size_) - 1; p >= 0; --p) {
        const Index row = p * panel_height<T>;
        const T* diagonal = panels_[p] + p * tile_entries<T>;
        for (Index i = std::min<Index>(panel_height<T>, size_ - row) - 1; i >= 0; --i) {
          const double solved = v[row + i] *= inverse_[row + i];
          for (Index k = 0; k < i; ++k) v[row + k] -= diagonal[k * panel_height<T> + i] * solved;
        }
        subtract_transposed<Set>(panels_[p], v + row, row, v);
      }
    });
  }

  /// v ← L v, for such a vector.
  void multiply(T* v) const {
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index p = panels_for<T>(size_) - 1; p >= 0; --p) {
        const Index row = p * panel_height<T>;
        const T* diagonal = panels_[p] + p * tile_entries<T>;
        T sums[panel_height<T>];
        panel_times<Set>(panels_[p], v, row).store(sums);
        for (Index i = std::min<Index>(panel_height<T>, size_ - row) - 1; i >= 0; --i) {
          for (Index k = 0; k <= i; ++k) sums[i] += diagonal[k * panel_height<T> + i] * v[row + k];
          v[row + i] = sums[i];
        }
      }
    });
  }

  /// z = L⁻¹r.
  const T* whitened() const { return z_.data(); }

  /// Entry i is ln N(rᵢ | r₀, …, rᵢ₋₁) for r ~ N(0, K): a prefix sums to its log likelihood.
  const double* log_densities() const { return log_densities_.data(); }

 private:
  static constexpr Index tiles_at_once = 16;

  T at(Index i, Index k) const {
    return panels_[i / panel_height<T>][k * panel_height<T> + i % panel_height<T>];
  }

  /// Panel p of `other`, as it is without row and column j. Rows past the end are the identity's.
  void copy_panel_without(const CholeskyOf& other, Index j, Index p) {
    constexpr Index height = panel_height<T>;
    const Index first = p * height;
    const auto past = [&](Index k) { return k + (k >= j ? 1 : 0); };
    const T* from = other.panels_[p];
    T* to = panels_[p];
    Index k = 0;
    if (first + height <= j) {
      k = first;
      std::copy_n(from, first * height, to);
    } else if (first >= j && first + height <= size_) {  // every row moves up by one lane
      std::copy_n(from + 1, j * height, to);
      std::copy_n(from + (j + 1) * height + 1, (first - j) * height, to + j * height);
      const T* below = other.panels_[p + 1];
      for (; k < first; ++k) to[k * height + height - 1] = below[past(k) * height];
    }
    for (; k < first + height; ++k) {
      for (Index i = first; i < first + height; ++i)
        to[k * height + i - first] = i < size_ && k <= i ? other.at(past(i), past(k)) : T(i == k);
    }
  }

  void allocate(Index count) {
    const auto have = static_cast<Index>(panels_.size());
    if (count <= have) return;
    inverse_.resize(count * panel_height<T>);
    z_.resize(inverse_.size());
    log_densities_.resize(inverse_.size());
    panels_.reserve(count);
    // Panel p has p + 1 tiles. New panels get memory of their own, so old ones never move.
    T* next =
        memory_.emplace_back().reserve(tile_entries<T> * (count - have) * (count + have + 1) / 2);
    for (Index p = have; p < count; next += ++p * tile_entries<T>) panels_.push_back(next);
  }

  /// Turns tiles [0, tiles) of `count` panels from covariances into rows of L. The panels stand at
  /// position `first`: inside L, where their diagonal tiles get factored and `new_inverse` written,
  /// or just below it.
  void eliminate(T* const* rows, Index first, Index count, Index tiles, T* new_inverse,
                 Index zeros = 0) const {
    for (Index begin = zeros; begin < tiles; begin += tiles_at_once) {
      const Index end = begin + tiles_at_once;
      for (Index j = begin; j < tiles; ++j) {
        const Index skip = std::max<Index>(0, j - first);  // these panels end before tile j
        subtract_products(rows + skip, count - skip, j, panels_[j], begin, std::min(end, j));
        if (j >= end) continue;  // tile j has more to subtract, in a later round
        with_isa_for<T>([=, this]<class Set>(Set) GPSMC_INLINE_LAMBDA {
          T* diagonal = panels_[j] + j * tile_entries<T>;
          if (j >= first) factor_tile<Set>(diagonal, new_inverse + j * panel_height<T>);
          const Index below = j >= first ? skip + 1 : 0;
          divide_tiles<Set, false>(rows + below, count - below, j, diagonal,
                                   &inverse_[j * panel_height<T>]);
        });
      }
    }
  }

  /// Forward substitution for panel p of v.
  template <class Set>
  GPSMC_ALWAYS_INLINE void substitute_panel(Index p, T* v) const {
    const Index row = p * panel_height<T>;
    const T* diagonal = panels_[p] + p * tile_entries<T>;
    T rest[panel_height<T>];
    (PanelColumn<Set>::load(v + row) - panel_times<Set>(panels_[p], v, row)).store(rest);
    GPSMC_UNROLL for (int i = 0; i < panel_height<T>; ++i) {
      T sum = rest[i];
      GPSMC_UNROLL for (int k = 0; k < i; ++k) sum -= diagonal[k * panel_height<T> + i] * rest[k];
      v[row + i] = rest[i] = sum * inverse_[row + i];
    }
  }

  /// The same for panels [first, last) of z, and their log densities.
  void substitute(Index first, Index last) {
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index p = first; p < last; ++p) substitute_panel<Set>(p, z_.data());
    });
    set_log_densities(first, last);
  }

  void set_log_densities(Index first, Index last) {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index row = first * panel_height<T>; row < last * panel_height<T>; row += P::size) {
        const P z = widened<P>(&z_[row]);
        const P log_precision = logarithm(widened<P>(&inverse_[row]));
        subtract_product(log_precision, add_product(log_two_pi, z, z), 0.5)
            .store(&log_densities_[row]);
      }
    });
  }

  template <class P>
  GPSMC_ALWAYS_INLINE static P widened(const T* values) {
    if constexpr (Single<T>) {
      double lanes[P::size];
      for (int i = 0; i < P::size; ++i) lanes[i] = values[i];
      return P::load(lanes);
    } else {
      return P::load(values);
    }
  }

  Index size_ = 0;
  std::vector<BufferOf<T>> memory_;
  std::vector<T*> panels_;
  std::vector<T> inverse_;  // 1 / Lᵢᵢ
  std::vector<T> z_;
  std::vector<double> log_densities_;
};

using Cholesky = CholeskyOf<double>;

}  // namespace gpsmc::detail
