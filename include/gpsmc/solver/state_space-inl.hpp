#pragma once

#include <concepts>
#include <memory>
#include <optional>

#include <gpsmc/solver/state_space/form_check.hpp>
#include <gpsmc/solver/state_space/solver.hpp>

namespace gpsmc::detail {

template <class S>
std::shared_ptr<Solver> make_state_space_solver(const ModelPrior& model, FilterLoop<S> loop) {
  require(model.inputs() == 1, "X has ", model.inputs(),
          " columns, but StateSpace needs one; use Dense, Neighbours or Sparse");
  std::optional<S> stack = S{};
  if constexpr (std::same_as<S, RunTimeStack>) stack = S::of(model.process().kernel().term_kinds());
  require(stack.has_value(),
          "StateSpace needs a sum of matern12, matern32, matern52, constant and linear, with a "
          "state of at most ",
          RunTimeStack::most_size, " numbers; use Dense, Neighbours or Sparse");
  require_faithful_form(model);
  return std::make_shared<StateSpaceSolver<S>>(Series<S>{model.process(), *stack, loop});
}

#ifdef GPSMC_COMPILED
template void filter_loop<RunTimeStack>(const RunTimeStack&, const FilterPass&);
template std::shared_ptr<Solver> make_state_space_solver(const ModelPrior&,
                                                         FilterLoop<RunTimeStack>);
#endif

}  // namespace gpsmc::detail
