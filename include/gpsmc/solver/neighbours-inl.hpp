#pragma once

#include <memory>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/neighbours/solver.hpp>

namespace gpsmc::detail {

GPSMC_INLINE std::shared_ptr<Solver> make_solver(const Neighbours& settings,
                                                 const ModelPrior& model) {
  return std::make_shared<NeighbourSolver>(make_solver(Dense{0}, model), settings);
}

}  // namespace gpsmc::detail
