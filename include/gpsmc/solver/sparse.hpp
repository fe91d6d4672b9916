#pragma once

#include <memory>

#include <gpsmc/solver/dense.hpp>

namespace gpsmc {

/// How rows outside the subset enter a prediction (Rasmussen and Williams 2006, section 8.3).
enum class SparseMethod {
  subset_of_data,        ///< not at all
  subset_of_regressors,  ///< in full, but the variance falls to zero far from the subset
  projected_process,     ///< the same mean, with a variance that returns to the prior's
};

/// For many rows of a smooth function. The hyperparameters and the evidence come from a random
/// subset of m rows, and predictions use all n, in O(nm²) a particle.
struct Sparse {
  Index subset = 512;  ///< m
  SparseMethod method = SparseMethod::projected_process;
  /// The particles are thinned to this many before predicting with all rows.
  Index components = 16;
  /// As for Dense.
  double memory_budget = Dense{}.memory_budget;
};

namespace detail {

class ModelPrior;
class Solver;

std::shared_ptr<Solver> make_solver(const Sparse& settings, const ModelPrior& model);

}  // namespace detail
}  // namespace gpsmc
