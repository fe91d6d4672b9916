#pragma once

#include <memory>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// The exact solver, and the default: O(n³) a likelihood, O(n²) a new point.
struct Dense {
  /// In bytes, for the factors that updates and repeated predictions keep, at 4n² bytes a particle.
  /// Those that do not fit are recomputed when needed.
  double memory_budget = 1e9;
};

namespace detail {

class ModelPrior;
class Solver;

std::shared_ptr<Solver> make_solver(const Dense& settings, const ModelPrior& model);

}  // namespace detail
}  // namespace gpsmc
