#pragma once

#include <concepts>
#include <functional>
#include <memory>

#include <gpsmc/solver/settings.hpp>

namespace gpsmc::detail {

/// Makes the chosen solver for a model. A program compiles only the solvers that it asks for here.
using AnySolver = std::function<std::shared_ptr<Solver>(const ModelPrior&)>;

/// That solver or, for classes and counts, expectation propagation on top of it.
std::shared_ptr<Solver> solver_for(const ModelPrior& model, const AnySolver& make);

/// False if the kernel's type alone rules StateSpace out.
template <class K>
inline constexpr bool may_have_form = HasForm<K> || name_of<K> == "periodic" || is_restriction<K>;
template <class Operation, class Left, class Right>
inline constexpr bool may_have_form<Combination<Operation, Left, Right>> =
    may_have_form<Left> && may_have_form<Right>;  // NOLINT(misc-redundant-expression)

/// For a model that is known only at run time.
template <SolverChoice S>
AnySolver any_solver(const S& settings) {
  if constexpr (std::same_as<S, StateSpace>) {
    return [](const ModelPrior& model) {
      return make_state_space_solver(model, filter_loop<RunTimeStack>);
    };
  } else {
    return [settings](const ModelPrior& model) { return make_solver(settings, model); };
  }
}

/// Where the kernel's type is known, StateSpace gets a filter that is compiled for its very terms.
template <SomeModel AModel, SolverChoice S>
AnySolver any_solver(const S& settings, [[maybe_unused]] const AModel& typed) {
  if constexpr (std::same_as<AModel, AnyModel> || !std::same_as<S, StateSpace>) {
    return any_solver(settings);
  } else {
    using K = decltype(typed.kernel);
    static_assert(may_have_form<K>,
                  "StateSpace needs a sum of Matern12, Matern32, Matern52, Oscillator, Trend, "
                  "Constant, Linear and Periodic, or of kernels with state_space().");
    if constexpr (HasForm<K>) {
      using Exact = StackOf<K>;
      if constexpr (Exact::size <= RunTimeStack::most_size) {
        return [](const ModelPrior& model) {
          return make_state_space_solver<RunTimeStack>(model, filter_loop<Exact>);
        };
      }
    }
    return [](const ModelPrior& model) { return make_seasonal_solver(model); };
  }
}

/// Empty unless the model's kernel has a state-space form with a small state.
template <SomeModel AModel>
AnySolver state_space_if_suited([[maybe_unused]] const AModel& model) {
  if constexpr (std::same_as<AModel, AnyModel>) {
    if (has_small_state(parts_of(model).kernel)) return any_solver(StateSpace{}, model);
  } else if constexpr (HasForm<decltype(model.kernel)>) {
    return any_solver(StateSpace{}, model);
  }
  return {};
}

}  // namespace gpsmc::detail

// That of Neighbours needs nanoflann, and comes with <gpsmc/neighbours.hpp>.
#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/solver/dense-inl.hpp>
#include <gpsmc/solver/propagation-inl.hpp>
#include <gpsmc/solver/sparse-inl.hpp>
#include <gpsmc/solver/state_space-inl.hpp>
#endif
