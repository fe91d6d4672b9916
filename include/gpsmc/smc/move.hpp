#pragma once

#include <concepts>

#include <gpsmc/core/random.hpp>

namespace gpsmc {

/// One sweep of Metropolis–Hastings over all particles. Positions are in unconstrained space, one
/// particle a column.
struct Sweep {
  int number;  ///< 0 for the first sweep at each new target
  const MatrixXd& positions;
  const VectorXd& weights;
  MatrixXd& proposals;   ///< to be filled
  VectorXd& log_ratios;  ///< ln q(position | proposal) − ln q(proposal | position); starts at 0
};

/// The proposal of the sampler's Metropolis–Hastings moves: `propose(sweep, random)`.
///
/// Optional: `void learn(const VectorXd& acceptance, Random&)` gets each proposal's probability of
/// acceptance after the sweep.
template <class M>
concept Move = std::copyable<M> && requires(M& move, const Sweep& sweep, Random& random) {
  move.propose(sweep, random);
};

namespace detail {

/// For a move that wants to know the prior's shape: it is then made from these and its old self.
struct PriorDraws {
  const MatrixXd& positions;
};

}  // namespace detail
}  // namespace gpsmc
