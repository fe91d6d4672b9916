#pragma once

#include <memory>

#include <gpsmc/solver/any_solver.hpp>
#include <gpsmc/solver/propagation/solver.hpp>

namespace gpsmc::detail {

GPSMC_INLINE std::shared_ptr<Solver> solver_for(const ModelPrior& model, const AnySolver& make) {
  if (!model.likelihood().family()) return make(model);
  return std::make_shared<PropagationSolver>(model, make(model.without_noise()));
}

}  // namespace gpsmc::detail
