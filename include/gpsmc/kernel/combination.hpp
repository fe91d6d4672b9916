#pragma once

#include <algorithm>
#include <utility>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {
namespace detail {

struct Plus {
  template <class T>
  GPSMC_INLINE static T apply(const T& a, const T& b) {
    return a + b;
  }
};

struct Times {
  template <class T>
  GPSMC_INLINE static T apply(const T& a, const T& b) {
    return a * b;
  }
};

/// Entry by entry, a ← a + b or a ← a b.
template <class Operation>
void combine(Tiles tiles, double* a, const double* b) {
  with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = PanelColumn<Set>;
    for (Index i = 0; i < tiles.entries(); i += panel_rows) {
      Operation::apply(P::load(a + i), P::load(b + i)).store(a + i);
    }
  });
}

template <class Operation, Kernel Left, Kernel Right>
struct Combination;

/// How many operands K has when read as a chain such as a + b + c.
template <class Operation, class K>
inline constexpr int operands = 1;
template <class Operation, class Left, class Right>
inline constexpr int operands<Operation, Combination<Operation, Left, Right>> =
    operands<Operation, Left> + operands<Operation, Right>;

template <class Operation, Kernel Left, Kernel Right>
struct Combination {
  Left left;
  Right right;

  /// The operands of a chain are numbered from the left, starting at `first`.
  void parameters(auto& visit, int first = 0) {
    visit_operand(visit, left, first);
    visit_operand(visit, right, first + operands<Operation, Left>);
  }

  double operator()(Point a, Point b) const {
    return Operation::template apply<double>(left(a, b), right(a, b));
  }

 private:
  template <class K>
  static void visit_operand(auto& visit, K& operand, int number) {
    if constexpr (operands<Operation, K> != 1) {
      operand.parameters(visit, number);
    } else {
      // A product has the units of y² only if all factors but one have none.
      const bool unitless = std::same_as<Operation, Times> && number > 0;
      visit.part(number, operand, unitless);
    }
  }
};

template <class Operation, class Left, class Right>
class Features<Combination<Operation, Left, Right>> {
  using K = Combination<Operation, Left, Right>;

 public:
  void embed(const K& kernel, const PointSet& points, Index count) {
    left_.embed(kernel.left, points, count);
    right_.embed(kernel.right, points, count);
  }

  double variance(const K& kernel, Index point) const {
    return Operation::apply(left_.variance(kernel.left, point),
                            right_.variance(kernel.right, point));
  }

  void fill(const K& kernel, const Features& columns, Tiles tiles, double* out) const {
    constexpr Index chunk = TileBuffer::tiles;
    TileBuffer other;
    for (Index t = tiles.first; t < tiles.last; t += chunk, out += chunk * tile_size) {
      const Tiles part{tiles.panel, t, std::min(tiles.last, t + chunk)};
      left_.fill(kernel.left, columns.left_, part, out);
      right_.fill(kernel.right, columns.right_, part, other);
      combine<Operation>(part, out, other);
    }
  }

  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    if constexpr (std::same_as<Operation, Plus>) {
      left_.differentiate(kernel.left, tiles, weights, sums);
      right_.differentiate(kernel.right, tiles, weights, sums);
    } else {  // the product rule: each factor weighs the other's derivatives
      TileBuffer other;
      right_.fill(kernel.right, right_, tiles, other);
      combine<Times>(tiles, other, weights);
      left_.differentiate(kernel.left, tiles, other, sums);
      left_.fill(kernel.left, left_, tiles, other);
      combine<Times>(tiles, other, weights);
      right_.differentiate(kernel.right, tiles, other, sums);
    }
  }

 private:
  Features<Left> left_;
  Features<Right> right_;
};

}  // namespace detail

/// The kernel of a sum of independent functions. In `a + b + c` the parameters are named
/// "kernel.0.…", "kernel.1.…" and "kernel.2.…".
template <Kernel Left, Kernel Right>
auto operator+(Left left, Right right) {
  return detail::Combination<detail::Plus, Left, Right>{std::move(left), std::move(right)};
}

/// The product of two kernels, numbered like a sum. The first factor carries the units of y, so
/// empty amplitudes in the others get priors around 1. Fixing those at 1 saves a dimension.
template <Kernel Left, Kernel Right>
auto operator*(Left left, Right right) {
  return detail::Combination<detail::Times, Left, Right>{std::move(left), std::move(right)};
}

namespace detail {
// Some kernels are aliases of types in here, where argument-dependent lookup must find these.
using gpsmc::operator+;
using gpsmc::operator*;
}  // namespace detail

}  // namespace gpsmc
