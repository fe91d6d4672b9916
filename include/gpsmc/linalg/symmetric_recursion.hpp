#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include <gpsmc/linalg/tile.hpp>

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

  Eigen::Map<Eigen::ArrayXd> array() { return {data(), size()}; }
  Eigen::Map<const Eigen::ArrayXd> array() const { return {data(), size()}; }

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
/// diagonal, with a product M x after each. A step and its product share one pass over the lower
/// half. The product of the D so far is kept apart, so that the pass need not multiply by it.
class SymmetricRecursion {
 public:
  /// If `is_rank_one`, b is always a multiple of a.
  SymmetricRecursion(Index size, bool is_rank_one)
      : a(size),
        b(size),
        is_rank_one_(is_rank_one),
        size_(a.size()),
        stride_(size_ % 64 == 0 ? size_ + panel_rows : size_),  // or columns share a cache set
        lower_(size_ * stride_),
        scales_(size),
        scaled_(size) {
    scales_.fill(1);
  }

  /// The matrix is M + a bᵀ + b aᵀ. The next step takes these in, and sets them to zero.
  PaddedVector a;
  PaddedVector b;

  /// Adds `weight` times row and column `source` to row and column `target`. The two must have had
  /// the same entries in every D.
  void add_row_and_column(Index target, Index source, double weight) {
    const double corner = at(target, target) + weight * at(source, target);
    change_row_and_column(target, [&](double& entry, Index k) { entry += weight * at(k, source); });
    lower_[target * stride_ + target] = corner + weight * at(source, target);
    a[target] += weight * a[source];
    b[target] += weight * b[source];
  }

  /// Takes a step, and then sets y = M x.
  void step(const PaddedVector& diagonal, const PaddedVector& x, PaddedVector& y) {
    constexpr double least_scale = 1e-6;  // so that no stored entry overflows
    if (size_ > 0 && scales_.array().minCoeff() < least_scale) take_in_scales(least_scale);
    a.array() /= scales_.array();
    b.array() /= scales_.array();
    scales_.array() *= diagonal.array();
    scaled_.array() = x.array() * scales_.array();
    is_rank_one_ ? sweep<1>(lower_.data(), scaled_, y) : sweep<2>(lower_.data(), scaled_, y);
    y.array() *= scales_.array();
    a.fill(0);
    b.fill(0);
  }

  /// y = (M + a bᵀ + b aᵀ) x.
  void multiply(const PaddedVector& x, PaddedVector& y) const {
    PaddedVector scaled = x;
    scaled.array() *= scales_.array();
    sweep<0>(lower_.data(), scaled, y);
    y.array() *= scales_.array();
    y.combine(1, b.dot(x.data()), a.data());
    y.combine(1, a.dot(x.data()), b.data());
  }

 private:
  /// The tiles on the diagonal are stored whole.
  double at(Index i, Index j) const {
    return i >= j - j % panel_rows ? lower_[j * stride_ + i] : lower_[i * stride_ + j];
  }

  /// Calls `change(entry, k)` on each entry (i, k) but that on the diagonal.
  void change_row_and_column(Index i, const auto& change) {
    const Index first = i - i % panel_rows;
    for (Index k = 0; k < first; ++k) change(lower_[k * stride_ + i], k);
    for (Index k = first; k < size_; ++k) {
      if (k != i) change(lower_[i * stride_ + k], k);
    }
    for (Index k = first; k < first + panel_rows; ++k)
      lower_[k * stride_ + i] = lower_[i * stride_ + k];
  }

  void take_in_scales(double least) {
    for (Index i = 0; i < size_; ++i) {
      if (scales_[i] >= least) continue;
      const double scale = std::exchange(scales_[i], 1.0);
      change_row_and_column(i, [&](double& entry, Index /*k*/) { entry *= scale; });
      lower_[i * stride_ + i] *= square(scale);
    }
  }

  /// Adds an update of that rank to the stored matrix, and multiplies `factor` by the result, a few
  /// columns at a time.
  template <int Rank>
  void sweep(auto* lower, const PaddedVector& factor, PaddedVector& product) const {
    product.fill(0);
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set>;
      constexpr int columns = Set::width == 8 || Rank < 2 ? 4 : 2;  // as the registers allow
      // Copies, which the compiler knows that no store can change.
      const Index size = size_;
      const Index stride = stride_;
      const double* const left = a.data();
      const double* const right = b.data();
      const double* const x = factor.data();
      double* const y = product.data();
      for (Index j = 0; j < size; j += columns) {
        auto* const first_column = lower + j * stride;
        P sums[columns];
        P of_column[columns][3];
        GPSMC_UNROLL for (int k = 0; k < columns; ++k) {
          sums[k] = 0.0;
          of_column[k][0] = x[j + k];
          of_column[k][1] = right[j + k] * (Rank == 1 ? 2 : 1);
          of_column[k][2] = left[j + k];
        }
        const Index first = j - j % panel_rows;
        for (Index i = first; i < size; i += P::size) {
          const P mirrored = i < first + panel_rows ? P(0.0) : P::load(x + i);
          const P own[] = {P::load(left + i), P::load(right + i)};
          P down = P::load(y + i);
          GPSMC_UNROLL for (int k = 0; k < columns; ++k) {
            P entries = P::load(first_column + k * stride + i);
            if constexpr (Rank > 0) entries = add_product(entries, own[0], of_column[k][1]);
            if constexpr (Rank > 1) entries = add_product(entries, own[1], of_column[k][2]);
            if constexpr (Rank > 0) entries.store(first_column + k * stride + i);
            down = add_product(down, entries, of_column[k][0]);
            sums[k] = add_product(sums[k], entries, mirrored);
          }
          down.store(y + i);
        }
        GPSMC_UNROLL for (int k = 0; k < columns; ++k) y[j + k] += sum_of_lanes(sums[k]);
      }
    });
  }

  bool is_rank_one_;
  Index size_;
  Index stride_;
  PaddedVector lower_;   // M, with each row and column divided by its scale
  PaddedVector scales_;  // the product of the D
  PaddedVector scaled_;  // scratch
};

}  // namespace gpsmc::detail
