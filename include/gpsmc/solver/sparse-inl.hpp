#pragma once

#include <memory>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/sparse/solver.hpp>

namespace gpsmc::detail {

GPSMC_INLINE std::shared_ptr<Solver> make_solver(const Sparse& settings, const ModelPrior& model) {
  return std::make_shared<SparseSolver>(model.process(), model.inputs(), settings);
}

}  // namespace gpsmc::detail
