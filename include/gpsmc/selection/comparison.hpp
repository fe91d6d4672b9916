#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/fit/plan.hpp>

namespace gpsmc {

/// The models that `fit_auto` tried. Print it with `<<`.
struct Comparison {
  struct Entry {
    std::string name;  ///< how it differs from the plain model
    Fit fit;
    double log_evidence_error;
    double log_density;  ///< leave-one-out, as in the summary
    double log_density_error;
    double gain_error;  ///< the standard error of its lead in `log_density` over the plain model
  };

  std::vector<Entry> entries;        ///< the best, and then the others by their evidence
  std::vector<std::string> notes{};  ///< on what could not be tried
  /// What the best model has found, such as "a daily and a weekly cycle; 2 wild rows". It is
  /// empty if that is the plain model.
  std::string structure{};

  const Fit& best() const& { return entries.front().fit; }
  Fit best() && { return std::move(entries.front().fit); }
};

std::ostream& operator<<(std::ostream& out, const Comparison& comparison);

namespace detail {

/// The solvers of one comparison.
struct ComparisonSolvers {
  AnySolver chosen;
  /// If so, a model that has no such form goes to the dense solver, or with too many rows for that,
  /// to the `fallback` if there is one.
  bool is_state_space = false;
  AnySolver fallback{};
  /// Whether a seasonal model goes to StateSpace, whatever was chosen for the plain one.
  bool is_automatic = false;
};

GPSMC_ON_DEMAND Comparison compare_models(const AnyModel& plain, const MatrixXd& X,
                                          const Targets& y, const Options& options,
                                          const ComparisonSolvers& solvers);

}  // namespace detail

/// Fits `plain`, tries the remedies that its checks suggest, and ranks the results. If the rows are
/// a series, it also seeks its cycles and its trend.
///
/// With `StateSpace{}`, a model that has no such form goes to the dense solver.
template <detail::SolverChoice S, std::same_as<AnyModel> Any = AnyModel>
Comparison fit_auto(const Any& plain, const MatrixXd& X, const Targets& y, const Options& options,
                    const S& solver) {
  return detail::compare_models(plain, X, y, options,
                                {detail::any_solver(solver), std::same_as<S, StateSpace>});
}

/// In state space for a series of some length, and else dense. Both are exact.
template <std::same_as<AnyModel> Any>
Comparison fit_auto(const Any& plain, const MatrixXd& X, const Targets& y,
                    const Options& options = {}) {
  const bool is_series =
      X.cols() == 1 && X.rows() > detail::most_rows_of_a_short_series && StateSpace::suits(plain);
  const detail::AnySolver solver =
      is_series ? detail::any_solver(StateSpace{}) : detail::any_solver(Dense{});
  return detail::compare_models(plain, X, y, options, {solver, is_series, {}, true});
}

/// From the default model.
template <class Any = AnyModel, detail::SolverChoice... S>
Comparison fit_auto(const MatrixXd& X, const Targets& y, const Options& options = {},
                    const S&... solver) {
  return fit_auto(Any(), X, y, options, solver...);
}

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/selection/comparison-inl.hpp>
#endif
