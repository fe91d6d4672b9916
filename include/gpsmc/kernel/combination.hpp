#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/linalg/isa.hpp>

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

template <class Operation, class Left, class Right>
struct Combination;

/// Whether K is a chain of that operation, as a + b is of sums.
template <class Operation, class K>
inline constexpr bool is_chain = false;
template <class Operation, class Left, class Right>
inline constexpr bool is_chain<Operation, Combination<Operation, Left, Right>> = true;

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

  auto state_space() const
    requires(std::same_as<Operation, Plus> && HasForm<Left> && HasForm<Right>)
  {
    return std::tuple_cat(as_tuple(left.state_space()), as_tuple(right.state_space()));
  }

 private:
  template <class Operand>
  static int visit_operand(auto& visit, Operand& operand, int number) {
    if constexpr (is_chain<Operation, Operand>) return operand.visit_operands(visit, number);
    // A product has the units of y² only if all factors but one have none.
    const bool unitless = std::same_as<Operation, Times> && number > 0;
    visit.part(std::to_string(number), operand, unitless);
    return number + 1;
  }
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
