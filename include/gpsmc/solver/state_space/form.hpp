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

#include <cmath>
#include <optional>

#include <gpsmc/model/any_kernel.hpp>
#include <gpsmc/solver/state_space/stack.hpp>

namespace gpsmc::detail {

template <Part... Left, Part... Right>
Stack<Left..., Right...> join(Stack<Left...>, Stack<Right...>);

/// Specialized for the kernels that may have a form. `Type` is its stack, and `read` writes its
/// values and returns their end.
template <class K>
struct Form {};

template <class K>
concept HasForm = requires { typename Form<K>::Type; };

template <int Derivatives>
struct Form<Radial<MaternShape<Derivatives>>> {
  using Type = Stack<static_cast<Part>(Derivatives)>;
  static auto* read(const Radial<MaternShape<Derivatives>>& kernel, PartValues<double>* out) {
    *out = {square(kernel.amplitude), std::sqrt(2.0 * Derivatives + 1) / kernel.length[0]};
    return out + 1;
  }
};

template <>
struct Form<Constant> {
  using Type = Stack<Part::constant>;
  static auto* read(const Constant& kernel, PartValues<double>* out) {
    *out = {square(kernel.amplitude), 0};
    return out + 1;
  }
};

template <>
struct Form<Linear> {
  using Type = Stack<Part::linear>;
  static auto* read(const Linear& kernel, PartValues<double>* out) {
    *out = {square(kernel.slope_sd[0]), kernel.origin[0]};
    return out + 1;
  }
};

template <HasForm Left, HasForm Right>
struct Form<Combination<Plus, Left, Right>> {
  using Type = decltype(join(typename Form<Left>::Type{}, typename Form<Right>::Type{}));
  static auto* read(const Combination<Plus, Left, Right>& sum, PartValues<double>* out) {
    return Form<Right>::read(sum.right, Form<Left>::read(sum.left, out));
  }
};

template <class... Leaves>
struct Form<KernelTree<Leaves...>> {
  using Tree = KernelTree<Leaves...>;
  using Type = RunTimeStack;

  static auto* read(const Tree& tree, PartValues<double>* out) {
    each_term(tree, [&]<class K>(const K& term) {
      out = Form<K>::read(term, out);
      return true;
    });
    return out;
  }

  /// Calls `use` on each term of a sum. Stops, and is false, where that is or a term has no form.
  static bool each_term(const Tree& tree, const auto& use) {
    return tree.template with<bool>([&]<class K>(const K& kernel) -> bool {
      if constexpr (std::same_as<K, typename Tree::Sum>) {
        return each_term(kernel.left, use) && each_term(kernel.right, use);
      } else if constexpr (std::same_as<K, Restricted<Tree>>) {
        return each_term(kernel.kernel, use);  // of one input, there is nothing to leave out
      } else if constexpr (HasForm<K>) {
        return use(kernel);
      } else {
        return false;
      }
    });
  }
};

/// Nothing if this kernel has no form.
template <HasForm K>
std::optional<typename Form<K>::Type> stack_of(const K& kernel) {
  typename Form<K>::Type stack;
  if constexpr (std::same_as<decltype(stack), RunTimeStack>) {
    const auto add = [&]<class Term>(const Term& /*term*/) {
      return stack.add(Form<Term>::Type::kind[0]);
    };
    if (!Form<K>::each_term(kernel, add)) return std::nullopt;
  }
  return stack;
}

}  // namespace gpsmc::detail
