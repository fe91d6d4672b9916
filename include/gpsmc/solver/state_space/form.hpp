#pragma once

// Which kernels have a state-space form, and what it is.
//
// In one ordered input, each of these is k(t, t′) = h(t)ᵀ A(t − t′) g(t′) for t ≥ t′: a state of
// one to three numbers carries all that the past says about the future. A sum stacks the states.
//
//                 A, with s = rate · (t − t′)           h             g / variance
//   constant      1                                     1             1
//   linear        1                                     t − origin    t − origin
//   Matérn 1/2    e⁻ˢ                                   1             1
//   Matérn 3/2    e⁻ˢ [1 s; 0 1]                        (1, 0)        (1, 1)
//   Matérn 5/2    e⁻ˢ [1 s s²/2; 0 1 s; 0 0 1]          (1, 0, 0)     (1, 1, 2/3)
//
// This is the usual model of a function and its derivatives, in the basis that makes A triangular.

#include <array>
#include <cmath>

#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/matern.hpp>

namespace gpsmc::detail {

enum class Part { matern12, matern32, matern52, constant, linear };

/// The numbers that θ gives one part.
template <class T>
struct PartValues {
  T variance;
  T rate_or_origin;
};

/// A sum of parts, and where each stands in the state.
template <Part... Parts>
struct Stack {
  static constexpr int parts = sizeof...(Parts);
  static constexpr std::array<Part, parts> kind{Parts...};
  static constexpr std::array<bool, parts> decays{(Parts < Part::constant)...};
  static constexpr std::array<int, parts> width{
      (Parts < Part::constant ? static_cast<int>(Parts) + 1 : 1)...};
  static constexpr std::array<int, parts + 1> start = [] {
    std::array<int, parts + 1> sums{};
    for (int p = 0; p < parts; ++p) sums[p + 1] = sums[p] + width[p];
    return sums;
  }();
  static constexpr int size = start[parts];
};

template <Part... Left, Part... Right>
Stack<Left..., Right...> join(Stack<Left...>, Stack<Right...>);

/// Specialized for the kernels that have a form: `Type` is its Stack, and `read` gives its values.
template <class K>
struct Form {};

template <class K>
concept HasForm = requires { typename Form<K>::Type; };

template <int Derivatives>
struct Form<Radial<MaternShape<Derivatives>>> {
  using Type = Stack<static_cast<Part>(Derivatives)>;
  static void read(const Radial<MaternShape<Derivatives>>& kernel, PartValues<double>* out) {
    *out = {square(kernel.amplitude), std::sqrt(2.0 * Derivatives + 1) / kernel.length[0]};
  }
};

template <>
struct Form<Constant> {
  using Type = Stack<Part::constant>;
  static void read(const Constant& kernel, PartValues<double>* out) {
    *out = {square(kernel.amplitude), 0};
  }
};

template <>
struct Form<Linear> {
  using Type = Stack<Part::linear>;
  static void read(const Linear& kernel, PartValues<double>* out) {
    *out = {square(kernel.slope_sd[0]), kernel.origin[0]};
  }
};

template <HasForm Left, HasForm Right>
struct Form<Combination<Plus, Left, Right>> {
  using Type = decltype(join(typename Form<Left>::Type{}, typename Form<Right>::Type{}));
  static void read(const Combination<Plus, Left, Right>& sum, PartValues<double>* out) {
    Form<Left>::read(sum.left, out);
    Form<Right>::read(sum.right, out + Form<Left>::Type::parts);
  }
};

}  // namespace gpsmc::detail
