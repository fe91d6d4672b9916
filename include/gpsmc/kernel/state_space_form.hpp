#pragma once

// A kernel of one input that is a sum of the terms below can run on the StateSpace solver. It says
// so with a function `state_space() const`, which returns its term, or a `std::tuple` of them, at
// the present values of its slots.

#include <tuple>
#include <type_traits>

#include <gpsmc/core/types.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// variance · (the Matérn correlation with 0, 1 or 2 derivatives) at s = rate · |t − t′|: e⁻ˢ,
/// (1 + s) e⁻ˢ or (1 + s + s²/3) e⁻ˢ.
template <int Derivatives>
  requires(Derivatives >= 0 && Derivatives <= 2)
struct MaternTerm {
  double variance;
  double rate;
};

/// exp(−rate τ) (variance · cos(frequency τ) + sine · sin(frequency τ)) at τ = |t − t′|. It is a
/// covariance if |sine · frequency| ≤ variance · rate (Foreman-Mackey and others 2017).
struct OscillationTerm {
  double variance;
  double rate;
  double frequency;  ///< in radians per unit of time
  double sine = 0;
};

/// variance.
struct ConstantTerm {
  double variance;
};

/// variance · (t − origin)(t′ − origin).
struct LinearTerm {
  double variance;
  double origin;
};

namespace detail {

/// The kinds of term. The first three are numbered by their derivatives.
enum class TermKind { matern12, matern32, matern52, oscillation, constant, linear };

/// The numbers that θ gives one term. T is double, or a pack with one particle in each lane.
template <class T>
struct TermValues {
  T variance;
  T rate_or_origin;
  T frequency;  // these two for an oscillation alone
  T sine;
};

template <TermKind Kind>
struct TypedTerm {
  static constexpr TermKind kind = Kind;
  TermValues<double> values;
};

template <int Derivatives>
TypedTerm<static_cast<TermKind>(Derivatives)> typed(MaternTerm<Derivatives> term) {
  return {{term.variance, term.rate, 0, 0}};
}
inline TypedTerm<TermKind::oscillation> typed(OscillationTerm term) {
  return {{term.variance, term.rate, term.frequency, term.sine}};
}
inline TypedTerm<TermKind::constant> typed(ConstantTerm term) { return {{term.variance, 0, 0, 0}}; }
inline TypedTerm<TermKind::linear> typed(LinearTerm term) {
  return {{term.variance, term.origin, 0, 0}};
}

/// What `state_space()` returns, as a tuple even if it is one term.
template <class... Terms>
std::tuple<Terms...> as_tuple(const std::tuple<Terms...>& terms) {
  return terms;
}
auto as_tuple(const auto& term) { return std::tuple(term); }

/// The class that declares a member function.
template <class Result, class Class>
Class* declarer_of(Result (Class::*function)() const);

/// Whether a kernel offers a state-space form. One that merely inherits a built-in kernel's does
/// not, since it may have changed the covariance.
template <class K>
concept HasForm = requires(const K& kernel) { kernel.state_space(); } &&
                  (!name_of<K>.empty() ||
                   name_of<std::remove_pointer_t<decltype(declarer_of(&K::state_space))>>.empty());

}  // namespace detail
}  // namespace gpsmc
