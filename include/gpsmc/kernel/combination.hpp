#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {
namespace detail {

struct Plus {
  template <class T>
  GPSMC_ALWAYS_INLINE static T apply(const T& a, const T& b) {
    return a + b;
  }
};

struct Times {
  template <class T>
  GPSMC_ALWAYS_INLINE static T apply(const T& a, const T& b) {
    return a * b;
  }
};

/// Entry by entry, a ← a + b or a ← a b.
template <class Operation>
void combine(Index count, double* a, const double* b) {
  with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = PanelColumn<Set>;
    for (Index i = 0; i < count; i += panel_rows) {
      Operation::apply(P::load(a + i), P::load(b + i)).store(a + i);
    }
  });
}

template <class Operation, class Left, class Right>
struct Combination;

/// The kernel itself if it is a chain of that operation, as a + b is of sums, and else null.
template <class Operation, class Left, class Right>
auto* as_chain(Operation /*operation*/, Combination<Operation, Left, Right>& kernel) {
  return &kernel;
}
std::nullptr_t as_chain(auto /*operation*/, auto& /*kernel*/) { return nullptr; }

template <class Operation, class Left, class Right>
struct Combination {
  Left left;
  Right right;

  void parameters(auto& visit) { visit_operands(visit, 0); }

  /// The operands of a chain are numbered from the left, starting at `first`. Returns the next
  /// number.
  int visit_operands(auto& visit, int first) {
    return visit_operand(visit, right, visit_operand(visit, left, first));
  }

  double operator()(Point a, Point b) const {
    return Operation::template apply<double>(left(a, b), right(a, b));
  }

 private:
  static int visit_operand(auto& visit, auto& operand, int number) {
    const auto chain = as_chain(Operation{}, operand);
    if constexpr (std::is_pointer_v<decltype(chain)>) {
      if (chain != nullptr) return chain->visit_operands(visit, number);
    }
    // A product has the units of y² only if all factors but one have none.
    const bool unitless = std::same_as<Operation, Times> && number > 0;
    visit.part(number, operand, unitless);
    return number + 1;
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
      combine<Operation>(part.entries(), out, other);
    }
  }

  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    if constexpr (std::same_as<Operation, Plus>) {
      left_.differentiate(kernel.left, tiles, weights, sums);
      right_.differentiate(kernel.right, tiles, weights, sums);
    } else {  // the product rule: each factor weighs the other's derivatives
      TileBuffer other;
      right_.fill(kernel.right, right_, tiles, other);
      combine<Times>(tiles.entries(), other, weights);
      left_.differentiate(kernel.left, tiles, other, sums);
      left_.fill(kernel.left, left_, tiles, other);
      combine<Times>(tiles.entries(), other, weights);
      right_.differentiate(kernel.right, tiles, other, sums);
    }
  }

  void prepare_queries(const K& kernel, const PointSet& points) {
    left_.prepare_queries(kernel.left, points);
    right_.prepare_queries(kernel.right, points);
  }

  void cross_covariance(const K& kernel, const PointSet& points,
                        const CrossCovariance& cross) const {
    TileBuffer other;
    if (std::same_as<Operation, Plus> || cross.weights == nullptr) {
      left_.cross_covariance(kernel.left, points, cross);
      right_.cross_covariance(kernel.right, points, cross.with(other, cross.weights));
    } else {
      TileBuffer weights;
      right_.cross_covariance(kernel.right, points, cross.with(weights, nullptr));
      combine<Times>(cross.size(), weights, cross.weights);
      left_.cross_covariance(kernel.left, points, cross.with(cross.values, weights));
      std::copy_n(cross.values, cross.size(), weights.values);
      combine<Times>(cross.size(), weights, cross.weights);
      right_.cross_covariance(kernel.right, points, cross.with(other, weights));
    }
    combine<Operation>(cross.size(), cross.values, other);
  }

  double variance_at(const K& kernel, const double* x, GradientSum slope) const {
    constexpr bool is_sum = std::same_as<Operation, Plus>;
    const double factor =
        is_sum || slope.gradient == nullptr ? 1 : right_.variance_at(kernel.right, x, {});
    const double left = left_.variance_at(kernel.left, x, slope.times(factor));
    return Operation::apply(left,
                            right_.variance_at(kernel.right, x, slope.times(is_sum ? 1 : left)));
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
