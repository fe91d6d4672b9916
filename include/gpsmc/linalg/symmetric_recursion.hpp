#pragma once

#include <algorithm>
#include <vector>

#include <gpsmc/kernel/cross_covariance.hpp>
#include <gpsmc/linalg/pack.hpp>

namespace gpsmc::detail {

/// Numbers in whole, aligned panels. They start at zero, and so does the padding.
class PaddedVector {
 public:
  explicit PaddedVector(Index size = 0) : panels_(panels_for(size)) {}

  Index size() const { return std::ssize(panels_) * panel_rows; }
  double* data() { return reinterpret_cast<double*>(panels_.data()); }
  const double* data() const { return reinterpret_cast<const double*>(panels_.data()); }
  double& operator[](Index i) { return data()[i]; }
  double operator[](Index i) const { return data()[i]; }

  void fill(double value) { std::fill_n(data(), size(), value); }

  /// `other` has as many numbers, as it does below.
  double dot(const double* other) const {
    double result = 0;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      P sum = 0.0;
      for (Index i = 0; i < size(); i += panel_rows)
        sum = add_product(sum, P::load(data() + i), P::load(other + i));
      result = sum_of_lanes(sum);
    });
    return result;
  }

  /// this ← keep · this + factor · other.
  void combine(double keep, double factor, const double* other) {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index i = 0; i < size(); i += panel_rows)
        add_product(P::load(data() + i) * keep, P::load(other + i), factor).store(data() + i);
    });
  }

 private:
  struct alignas(64) Panel {
    double values[panel_rows];
  };

  std::vector<Panel> panels_;
};

/// A symmetric matrix M that goes through many steps M ← D (M + a bᵀ + b aᵀ) D, where D is
/// diagonal, with a product M x after each. Memory bounds that, so a step and its product share one
/// pass over the lower half.
class SymmetricRecursion {
 public:
  explicit SymmetricRecursion(Index size)
      : a(size),
        b(size),
        size_(a.size()),
        stride_(size_ % 64 == 0 ? size_ + panel_rows : size_),  // or columns share a cache set
        lower_(size_ * stride_) {}

  /// The matrix is M + a bᵀ + b aᵀ. The next step takes these in, and sets them to zero.
  PaddedVector a;
  PaddedVector b;

  /// Adds `weight` times row and column `source` to row and column `target`.
  void add_row_and_column(Index target, Index source, double weight) {
    const double corner = at(target, target) + weight * at(source, target);
    const Index first = target - target % panel_rows;
    for (Index k = 0; k < first; ++k) lower_[k * stride_ + target] += weight * at(k, source);
    for (Index k = first; k < size_; ++k) {
      if (k != target) lower_[target * stride_ + k] += weight * at(k, source);
    }
    for (Index k = first; k < first + panel_rows; ++k)
      lower_[k * stride_ + target] = lower_[target * stride_ + k];
    lower_[target * stride_ + target] = corner + weight * at(source, target);
    a[target] += weight * a[source];
    b[target] += weight * b[source];
  }

  /// Takes a step, and then sets y = M x.
  void step(const PaddedVector& diagonal, const PaddedVector& x, PaddedVector& y) {
    sweep(lower_.data(), x, y, [&]<class Set>(Set, Index i) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set>;
      const P d = P::load(diagonal.data() + i);
      const P own_a = P::load(a.data() + i);
      const P own_b = P::load(b.data() + i);
      return [=, this, &diagonal](double* entries, Index j) GPSMC_INLINE_LAMBDA {
        const P sum = add_product(add_product(P::load(entries), own_a, b[j]), own_b, a[j]);
        const P scaled = sum * (d * diagonal[j]);
        scaled.store(entries);
        return scaled;
      };
    });
    a.fill(0);
    b.fill(0);
  }

  /// y = (M + a bᵀ + b aᵀ) x.
  void multiply(const PaddedVector& x, PaddedVector& y) const {
    sweep(lower_.data(), x, y, []<class Set>(Set, Index /*i*/) GPSMC_INLINE_LAMBDA {
      return [](const double* entries, Index /*j*/)
                 GPSMC_INLINE_LAMBDA { return Pack<Set>::load(entries); };
    });
    y.combine(1, b.dot(x.data()), a.data());
    y.combine(1, a.dot(x.data()), b.data());
  }

 private:
  /// The tiles on the diagonal are stored whole.
  double at(Index i, Index j) const {
    return i >= j - j % panel_rows ? lower_[j * stride_ + i] : lower_[i * stride_ + j];
  }

  /// y = M x, a few columns at a time. `rows(Set, i)(entries, j)` gives M's entries from (i, j)
  /// down.
  void sweep(auto* lower, const PaddedVector& x, PaddedVector& y, const auto& rows) const {
    y.fill(0);
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set>;
      constexpr int columns = Set::width;
      for (Index j = 0; j < size_; j += columns) {
        const Index first = j - j % panel_rows;
        P sums[columns];
        GPSMC_UNROLL for (P& sum : sums) sum = 0.0;
        for (Index i = first; i < size_; i += P::size) {
          const auto entries_at = rows(Set{}, i);
          const P mirrored = i < first + panel_rows ? P(0.0) : P::load(x.data() + i);
          P down = P::load(y.data() + i);
          GPSMC_UNROLL for (int k = 0; k < columns; ++k) {
            const P entries = entries_at(lower + (j + k) * stride_ + i, j + k);
            down = add_product(down, entries, x[j + k]);
            sums[k] = add_product(sums[k], entries, mirrored);
          }
          down.store(y.data() + i);
        }
        (P::load(y.data() + j) + P::totals(sums)).store(y.data() + j);
      }
    });
  }

  Index size_;
  Index stride_;
  PaddedVector lower_;
};

}  // namespace gpsmc::detail
