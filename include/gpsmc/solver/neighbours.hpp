#pragma once

#include <memory>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// The solver for any number of rows, by Vecchia's (1988) approximation: each row is conditioned on
/// a few earlier ones near it. A likelihood is O(n), and a new row O(1) apart from its search. Each
/// time that the rows have grown by an eighth, all are given new neighbours and refitted.
///
/// To use it, include <gpsmc/neighbours.hpp>, which needs nanoflann.
struct Neighbours {
  /// How many a likelihood conditions on. A prediction uses twice as many.
  Index count = 48;
};

namespace detail {

class ModelPrior;
class Solver;

std::shared_ptr<Solver> make_solver(const Neighbours& settings, const ModelPrior& model);

}  // namespace detail
}  // namespace gpsmc
