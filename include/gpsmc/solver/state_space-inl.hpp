#pragma once

#include <concepts>
#include <memory>
#include <optional>

#include <gpsmc/solver/state_space/form_check.hpp>
#include <gpsmc/solver/state_space/solver.hpp>

namespace gpsmc::detail {

GPSMC_ON_DEMAND bool has_state_space_form(const AnyKernel& kernel, Index inputs) {
  return time_input_of(kernel, inputs).has_value();
}

GPSMC_ON_DEMAND std::shared_ptr<Solver> make_seasonal_solver(const ModelPrior& model) {
  const Index inputs = model.inputs();
  const std::optional<Index> time = time_input_of(model.process().kernel(), inputs);
  require(time || model.maps().empty(),
          "StateSpace needs a time that on_inputs sets apart, and that no map such as on_log, "
          "on_sphere or rotated takes; use Dense, Neighbours or Sparse");
  require(time || inputs == 1, "X has ", inputs,
          " columns, but StateSpace needs one, or a kernel that sets the time apart with "
          "on_inputs; use Dense, Neighbours or Sparse");
  require(time.has_value(),
          "StateSpace needs a sum of matern12, matern32, matern52, oscillator, trend, constant, "
          "linear and periodic, or of periodic times one of the others; use Dense, Neighbours or "
          "Sparse");
  require_faithful_form(model, *time);
  return std::make_shared<SeasonalSolver>(model.process(), inputs, *time);
}

template <class S>
std::shared_ptr<Solver> make_state_space_solver(const ModelPrior& model, FilterLoop<S> loop) {
  std::optional<S> stack = S{};
  if constexpr (std::same_as<S, RunTimeStack>) stack = S::of(model.process().kernel().term_kinds());
  if (model.inputs() > 1 || !stack) return make_seasonal_solver(model);
  require_faithful_form(model, 0);
  return std::make_shared<StateSpaceSolver<S>>(Series<S>{model.process(), *stack, loop});
}

#ifdef GPSMC_COMPILED
template void filter_loop<RunTimeStack>(const RunTimeStack&, const FilterPass&);
template std::shared_ptr<Solver> make_state_space_solver(const ModelPrior&,
                                                         FilterLoop<RunTimeStack>);
#endif

}  // namespace gpsmc::detail
