#pragma once

#include <concepts>
#include <string>
#include <variant>

#include <gpsmc/solver/dense.hpp>
#include <gpsmc/solver/neighbours.hpp>
#include <gpsmc/solver/sparse.hpp>
#include <gpsmc/solver/state_space.hpp>

namespace gpsmc::detail {

/// A choice of solver, as a value.
using SolverSettings = std::variant<Dense, Sparse, StateSpace, Neighbours>;

template <class S>
concept SolverChoice = std::same_as<S, Dense> || std::same_as<S, Sparse> ||
                       std::same_as<S, StateSpace> || std::same_as<S, Neighbours>;

/// Such as "Sparse(512, projected_process, 16)". Saved files tell solvers apart by this.
inline std::string describe(const SolverSettings& settings) {
  if (const auto* sparse = std::get_if<Sparse>(&settings)) {
    if (sparse->method == SparseMethod::subset_of_data)
      return text("Sparse(", sparse->subset, ", subset_of_data)");
    const bool is_projected = sparse->method == SparseMethod::projected_process;
    return text("Sparse(", sparse->subset,
                is_projected ? ", projected_process, " : ", subset_of_regressors, ",
                sparse->components, ")");
  }
  if (const auto* neighbours = std::get_if<Neighbours>(&settings))
    return text("Neighbours(", neighbours->count, ")");
  static_assert(std::variant_size_v<SolverSettings> == 4, "Give the new solver its name here.");
  return std::holds_alternative<Dense>(settings) ? "Dense" : "StateSpace";
}

}  // namespace gpsmc::detail
