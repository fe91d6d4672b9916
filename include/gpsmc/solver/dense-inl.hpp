#pragma once

#include <memory>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/dense/solver.hpp>

namespace gpsmc::detail {

GPSMC_INLINE std::shared_ptr<Solver> make_solver(const Dense& settings, const ModelPrior& model) {
  return std::make_shared<DenseSolver>(settings, model.process(), model.inputs(),
                                       settings.memory_budget);
}

}  // namespace gpsmc::detail
