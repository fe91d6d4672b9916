#pragma once

// The plan of a fit: its solver, its particles and its method, by the size of the problem. Work is
// counted by the model of cost in solver/cost.hpp.

#include <cmath>
#include <string>

#include <gpsmc/smc/surrogate/differentiable_problem.hpp>
#include <gpsmc/solver/settings.hpp>

namespace gpsmc::detail {

// The solver.

/// A dense fit takes half a minute here, and its time grows with the cube of the rows.
inline constexpr Index most_dense_rows = 4096;

/// From here on it takes about four times as long as the solvers for many rows, and has to predict
/// better than they do.
inline constexpr Index most_rows_always_dense = 2400;

/// `fit_auto` makes about eight fits, which together may cost what one of those does.
inline constexpr Index most_dense_rows_in_a_comparison = 2000;

/// Up to here a dense fit takes no time to speak of, and `fit_auto` needs no second solver.
inline constexpr Index most_rows_of_a_short_series = 200;

/// Past this, `fit_auto` gives a seasonal series robust noise only if it has wild rows.
inline constexpr Index most_rows_for_any_seasonal_noise = 1000;

// The sampler.

/// Below this work, some 75 rows of a dense GP, tempering in the data takes no time to speak of.
inline constexpr double least_work_for_surrogates = 5e5;

/// A costly likelihood means many data, hence a narrow posterior, which fewer particles describe
/// well enough.
inline Index default_particles(const DifferentiableProblem& problem) {
  constexpr double modest_work = 4e6;  // some 200 rows of a dense GP
  constexpr double heavy_work = 5e7;   // some 500
  constexpr Index usual = 256;
  constexpr Index fewest = 32;  // enough for a posterior that is close to normal
  const double work = problem.work(problem.stages());
  return problem.is_narrow()  ? fewest
         : work < modest_work ? usual
         : work < heavy_work  ? usual / 2
                              : usual / 4;
}

/// The rows before and after one call of `fit` or `update`.
struct Growth {
  Index before;
  Index after;

  Index added() const { return after - before; }

  /// Tempering needs a round of moves each time that the data grow by about one part in
  /// `dimension`, and one round costs about as much as starting again from a surrogate.
  bool is_large_batch(Index dimension) const {
    constexpr Index least_rows = 8;  // fewer seldom need any moves, whatever the dimension
    return added() >= least_rows && added() * dimension >= before;
  }

  /// Whether the rows have grown by an eighth or so since this was last true. Work that is done
  /// only then adds a fixed share to the cost of a stream.
  bool passes_milestone(double milestones_per_doubling = 6) const {
    constexpr Index least_rows = 12;  // a handful of rows can hide no mode
    const auto milestone = [&](Index rows) {
      return std::floor(milestones_per_doubling * std::log2(static_cast<double>(rows) + 0.5));
    };
    return after >= least_rows && milestone(after) > milestone(before);
  }
};

/// How the sampler takes in new rows.
enum class Method {
  tempering,
  tempering_and_mode_search,
  surrogates,
};

/// For particles that have seen the problem's first `stage` stages.
inline Method method_for(const Problem& problem, Index stage) {
  const Index dimension = std::ssize(problem.variables());
  const Growth growth{problem.points(stage), problem.points(problem.stages())};
  if (dimension == 0) return Method::tempering;
  if (problem.work(problem.stages()) >= least_work_for_surrogates &&
      growth.is_large_batch(dimension))
    return Method::surrogates;
  return growth.passes_milestone() ? Method::tempering_and_mode_search : Method::tempering;
}

/// The plan of a fresh fit to the problem's rows, for the summary.
inline std::string describe_plan(const Problem& problem, const SolverSettings& solver,
                                 Index particles, bool has_schedule) {
  const Method method = method_for(problem, 0);
  return text("solver ", describe(solver), ", about ", rounded(problem.work(problem.stages()), 2),
              " operations a likelihood; ", particles, " particles a run, ",
              has_schedule                   ? "by the given schedule"
              : method == Method::surrogates ? "from surrogates of the posterior's modes"
              : method == Method::tempering  ? "by tempering"
                                             : "by tempering and a search for modes");
}

}  // namespace gpsmc::detail
