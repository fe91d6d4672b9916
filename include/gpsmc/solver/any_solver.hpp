#pragma once

#include <concepts>
#include <functional>
#include <memory>

#include <gpsmc/solver/settings.hpp>

namespace gpsmc::detail {

/// Makes the chosen solver for a model. A program compiles only the solvers that it asks for here.
using AnySolver = std::function<std::shared_ptr<Solver>(const ModelPrior&)>;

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
    static_assert(HasForm<K>,
                  "StateSpace needs a sum of Matern12, Matern32, Matern52, Constant and Linear, or "
                  "of kernels with state_space().");
    if constexpr (HasForm<K>) {
      using Exact = StackOf<K>;
#ifdef GPSMC_COMPILED
      static_assert(std::same_as<Loose<Exact>, RunTimeStack>,
                    "With gpsmc::compiled, StateSpace takes a state of at most 24 numbers.");
#endif
      return [](const ModelPrior& model) {
        return make_state_space_solver<Loose<Exact>>(model, filter_loop<Exact>);
      };
    }
    return {};
  }
}

/// Empty if the model's kernel has no state-space form.
template <SomeModel AModel>
AnySolver state_space_if_suited([[maybe_unused]] const AModel& model) {
  if constexpr (std::same_as<AModel, AnyModel>) {
    if (StateSpace::suits(model)) return any_solver(StateSpace{}, model);
  } else if constexpr (HasForm<decltype(model.kernel)>) {
    return any_solver(StateSpace{}, model);
  }
  return {};
}

}  // namespace gpsmc::detail

// That of Neighbours needs nanoflann, and comes with <gpsmc/neighbours.hpp>.
#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/solver/dense-inl.hpp>
#include <gpsmc/solver/sparse-inl.hpp>
#include <gpsmc/solver/state_space-inl.hpp>
#endif
