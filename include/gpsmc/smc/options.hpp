#pragma once

#include <functional>
#include <optional>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/executor.hpp>
#include <gpsmc/core/random.hpp>

namespace gpsmc {

/// Algorithm 1 of Svensson, Dahlin and Schön (2015): the data arrive in P equal batches, and after
/// each the particles are resampled if need be and moved K times.
struct Schedule {
  int batches = 20;  ///< P
  int moves = 5;     ///< K

 private:
  friend detail::Access;

  void fields(auto& visit) {
    visit("batches", batches);
    visit("moves", moves);
  }
};

/// How far a fit or an update has come.
struct Progress {
  int run = 0;          ///< counting from 0
  Index points = 0;     ///< how many that run has taken in
  double fraction = 0;  ///< of the whole call's work, roughly
};

/// Called on the caller's thread. Returning false ends the call with a Cancelled error.
using ProgressCallback = std::function<bool(const Progress&)>;

/// Which rows a fit keeps once it has `max_rows`.
enum class Keep {
  recent,       ///< for a plant that changes
  informative,  ///< those that the others can least make up for; for a plant that does not
};

/// The settings of the sampler. None needs tuning.
struct Options {
  /// In each run. By default a fit has 256, and fewer as the likelihood gets costly. A Sampler has
  /// 256, rising with the number of parameters.
  std::optional<Index> particles{};
  /// One seed gives the same bits on any number of threads.
  Seed seed{};
  /// 0 uses as many as OpenMP offers.
  int threads = 0;
  /// Independent runs, combined by their evidence. Their spread gives the standard errors.
  int runs = 1;
  /// The most moves after one resampling. By default fewer as the likelihood gets costly.
  std::optional<int> max_moves{};
  /// A fixed schedule, in place of the adaptive one.
  std::optional<Schedule> schedule{};
  /// Replaces OpenMP and `threads`.
  AnyExecutor executor{};
  /// For this call alone: an update takes its own.
  ProgressCallback progress{};

  /// A fit predicts with a few particles, matched to the whole mixture so that they lose at most
  /// about this many nats a point. The default is 0.002. With 0 they all predict, as they do by
  /// default in a Predictor.
  std::optional<double> prediction_tolerance{};

  /// Whether a fit may compute likelihoods in single precision, where it finds that harmless.
  bool single_precision = true;

  /// A fit then keeps at most so many rows, and each update takes a bounded time. For the solvers
  /// Dense and StateSpace.
  std::optional<Index> max_rows{};
  Keep keep = Keep::recent;
};

namespace detail {

inline constexpr double default_prediction_tolerance = 0.002;

inline void check_prediction_tolerance(const Options& options) {
  const double tolerance = options.prediction_tolerance.value_or(0);
  require(tolerance >= 0 && tolerance < infinity, "prediction_tolerance is ", tolerance,
          "; give a number of nats such as 0.002, or 0 for the whole mixture");
}

inline void check_options(const Options& options) {
  if (options.particles) require_at_least("particles", *options.particles, 2);
  if (options.max_moves) require_at_least("max_moves", *options.max_moves, 1);
  require_at_least("runs", options.runs, 1);
  if (options.max_rows) require_at_least("max_rows", *options.max_rows, 2);
  require(options.max_rows || options.keep == Keep::recent,
          "keep chooses the rows within a budget, but there is none; give max_rows");
  check_prediction_tolerance(options);
  if (options.schedule) {
    require_at_least("schedule.batches", options.schedule->batches, 1);
    require_at_least("schedule.moves", options.schedule->moves, 0);
  }
}

}  // namespace detail
}  // namespace gpsmc
