#pragma once

#include <algorithm>
#include <type_traits>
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
    sweep(lower_.data(), diagonal.data(), x, y);
    a.fill(0);
    b.fill(0);
  }

  /// y = (M + a bᵀ + b aᵀ) x.
  void multiply(const PaddedVector& x, PaddedVector& y) const {
    sweep(lower_.data(), nullptr, x, y);
    y.combine(1, b.dot(x.data()), a.data());
    y.combine(1, a.dot(x.data()), b.data());
  }

 private:
  /// The tiles on the diagonal are stored whole.
  double at(Index i, Index j) const {
    return i >= j - j % panel_rows ? lower_[j * stride_ + i] : lower_[i * stride_ + j];
  }

  /// Sets product = M · factor, a few columns at a time. Unless `lower` is const, each entry first
  /// takes the step with the diagonal d.
  template <class Number>
  void sweep(Number* lower, const double* d, const PaddedVector& factor,
             PaddedVector& product) const {
    product.fill(0);
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set>;
      constexpr int columns = Set::width == 8 ? 4 : 2;  // whose numbers fit the registers
      // Copies, which the compiler knows that no store can change.
      const Index size = size_;
      const Index stride = stride_;
      const double* const left = a.data();
      const double* const right = b.data();
      const double* const x = factor.data();
      const double* const diagonal = d;
      double* const y = product.data();
      for (Index j = 0; j < size; j += columns) {
        Number* const first_column = lower + j * stride;
        P sums[columns];
        P of_column[columns][4];
        GPSMC_UNROLL for (int k = 0; k < columns; ++k) {
          sums[k] = 0.0;
          of_column[k][0] = x[j + k];
          if constexpr (std::is_const_v<Number>) continue;
          of_column[k][1] = right[j + k];
          of_column[k][2] = left[j + k];
          of_column[k][3] = diagonal[j + k];
        }
        const Index first = j - j % panel_rows;
        for (Index i = first; i < size; i += P::size) {
          const P mirrored = i < first + panel_rows ? P(0.0) : P::load(x + i);
          P down = P::load(y + i);
          P own[3];
          if constexpr (!std::is_const_v<Number>) {
            own[0] = P::load(left + i);
            own[1] = P::load(right + i);
            own[2] = P::load(diagonal + i);
          }
          GPSMC_UNROLL for (int k = 0; k < columns; ++k) {
            P entries = P::load(first_column + k * stride + i);
            if constexpr (!std::is_const_v<Number>) {
              entries = add_product(add_product(entries, own[0], of_column[k][1]), own[1],
                                    of_column[k][2]) *
                        (own[2] * of_column[k][3]);
              entries.store(first_column + k * stride + i);
            }
            down = add_product(down, entries, of_column[k][0]);
            sums[k] = add_product(sums[k], entries, mirrored);
          }
          down.store(y + i);
        }
        GPSMC_UNROLL for (int k = 0; k < columns; ++k) y[j + k] += sum_of_lanes(sums[k]);
      }
    });
  }

  Index size_;
  Index stride_;
  PaddedVector lower_;
};

}  // namespace gpsmc::detail
