#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include <gpsmc/changepoint/run_length_filter.hpp>
#include <gpsmc/changepoint/segment_model.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/predict/joint.hpp>
#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/run.hpp>

namespace gpsmc::detail {

/// The hypothesis that the current segment began at some sample: the segment's readings, and a
/// cloud of particles over the hyperparameters of its GP.
struct Candidate {
  /// The outcome of a reading, which changes nothing until it is accepted.
  struct Trial {
    double log_density = 0;  // of the reading, given the segment so far
    bool is_outlier = false;
    Volatility volatility;
    double paused = 0;
    Forecast forecast{};
    std::optional<Run> run{};
    std::optional<Regression> shortened{};
  };

  /// How a reading is to be judged.
  struct Rules {
    double resolution;
    double longest_pause;
    double outlier_probability;
    double log_outlier_density;  // ln of the value's density, if it is unrelated to the signal
    Index memory;
    bool first;  // whether the reading opens the stream
  };

  CandidateState state;
  Regression regression;
  Run run;
  Volatility volatility = Volatility();

  /// The GP's input for a reading at `time`. Across a long pause, the doubt about a slope would
  /// grow until any level fitted and none fitted well. So unless a trend is evident, the pause
  /// counts as no longer than `longest_pause`.
  double input_at(double time, double longest_pause) const {
    const Dataset& data = regression.data();
    if (state.length == 0) return 0;
    const double latest = data.size() > 0 ? data.x()[data.size() - 1][0] : 0;
    const double whole = std::max(time - state.start_time - state.paused, latest);
    const double cut = latest + longest_pause;
    if (whole <= cut) return whole;
    const Forecast later = typical(forecasts(whole, 0), 0);
    const double rise = later.mean - typical(forecasts(cut, 0), 0).mean;
    return square(rise) > 9 * later.variance ? whole : cut;
  }

  /// Each particle's mean and variance for a reading at `input`, one a column.
  MatrixXd forecasts(double input, double resolution) const {
    Queries query = queries_at(regression.data(), MatrixXd::Constant(1, 1, input), 0, 1, true);
    query.error_bar = resolution;
    return regression.solver->forecasts(run.thetas(), query, regression.executor);
  }

  /// One normal distribution for them all: its mean and its variance. The latter is a geometric
  /// mean, which a few very wide particles cannot sway.
  Forecast typical(const MatrixXd& moments, double resolution) const {
    double mass = 0;
    double mean = 0;
    double log_variance = 0;
    const auto weight = [&](Index i) {
      return std::isfinite(moments(0, i) + moments(1, i)) ? run.weights()[i] : 0;
    };
    for (Index i = 0; i < moments.cols(); ++i) {
      mass += weight(i);
      if (weight(i) > 0) mean += weight(i) * moments(0, i);
    }
    for (Index i = 0; i < moments.cols(); ++i) {
      if (weight(i) > 0)
        log_variance += weight(i) * std::log(moments(1, i) + square(moments(0, i) - mean / mass));
    }
    return {mean / mass, std::exp(log_variance / mass), square(resolution)};
  }

  /// Leaves the reading among the regression's data, unless it is an outlier; `withdraw` takes it
  /// out.
  ///
  /// The density is that of a mixture of an inlier and an outlier. The candidate then goes on with
  /// whichever is likelier, since following both would double the candidates at each sample.
  Trial try_reading(const Reading& reading, const Rules& rules) {
    const double input = input_at(reading.time, rules.longest_pause);
    const MatrixXd moments = forecasts(input, rules.resolution);
    const Forecast forecast = typical(moments, rules.resolution);
    VectorXd terms(moments.cols());
    for (Index i = 0; i < terms.size(); ++i) {
      terms[i] = normal_log_density(reading.value, moments(0, i), moments(1, i));
    }
    VectorXd mended = terms;
    for (double& term : mended) replace_failure(term);

    // A later segment that began with an outlier would only repeat the candidate after it. And a
    // long row of them is a change, whose alarm should not wait.
    const bool may_be_outlier = (state.length > 0 || rules.first) && state.outliers < most_outliers;
    const double chance = may_be_outlier ? rules.outlier_probability : 0;
    const double log_outlier = std::log(chance) + rules.log_outlier_density;
    const double log_inlier_prior = std::log1p(-chance);
    // At first the doubt about the level and the noise hides any skew.
    const bool is_young = state.length < 8;
    const auto outcome = [&](double log_steady, bool is_outlier) {
      Trial trial{0, is_outlier, volatility, state.paused, forecast};
      const double log_inlier = is_young && volatility.is_skewed()
                                    ? log_steady
                                    : trial.volatility.observe(reading.value, forecast, log_steady,
                                                               log_outlier - log_inlier_prior);
      trial.log_density = log_add(log_inlier_prior + log_inlier, log_outlier);
      return trial;
    };
    // A wide forecast has a low density everywhere, but a reading that lies within it is no
    // outlier.
    const bool is_held = square(reading.value - forecast.mean) < 4 * forecast.variance;
    const double log_if_steady = is_held ? 0 : reweight(run.weights(), mended, 1).log_mean;
    if (!is_held) {
      Trial trial = outcome(log_if_steady, true);
      if (trial.log_density <= log_outlier + std::numbers::ln2) return trial;
    }

    const double value =
        is_held || is_young ? reading.value : volatility.winsorized(reading.value, forecast);
    for (Index i = 0; value != reading.value && i < terms.size(); ++i)
      terms[i] = normal_log_density(value, moments(0, i), moments(1, i));
    regression.add(MatrixXd::Constant(1, 1, input),
                   {VectorXd::Constant(1, value), VectorXd::Constant(1, rules.resolution)});
    Run advanced = run;
    try {
      advanced.advance(context(HyperparameterProblem(regression)), terms);
    } catch (const NumericalError&) {  // too far out to temper in; another candidate may cope
      withdraw();
      return {log_outlier, true, volatility, state.paused, forecast};
    }
    Trial trial = outcome(
        value == reading.value ? advanced.log_evidence() - run.log_evidence() : log_if_steady,
        false);
    trial.paused = reading.time - state.start_time - input;
    trial.run = std::move(advanced);
    if (regression.data().size() >= rules.memory) forget_older_half(trial);
    return trial;
  }

  void withdraw() {
    const Index seen = regression.solver->points(run.stage());
    if (regression.data().size() > seen) regression.truncate(seen);
  }

  void accept(Trial trial) {
    state.paused = trial.paused;
    volatility = trial.volatility;
    if (!trial.run) return;
    if (trial.shortened) regression = std::move(*trial.shortened);
    const bool moved = !same_bits(trial.run->thetas(), run.thetas());
    run = std::move(*trial.run);
    if (moved) regression.retain(run.thetas());
  }

 private:
  static constexpr Index most_outliers = 3;

  /// Most candidates are improbable and soon pruned, so they make do with rougher clouds.
  RunContext context(const Problem& problem) const {
    const bool matters = state.log_probability > std::log(state.length > 4 ? 0.05 : 0.5);
    return {.problem = problem, .max_moves = 4, .least_ess = matters ? 0.5 : 0.12};
  }

  void forget_older_half(Trial& trial) const {
    const Dataset& data = regression.data();
    const Index first = data.size() / 2;
    Regression& recent = trial.shortened.emplace(regression);
    recent.solver->truncate(0);
    const auto [x, y] = data.rows(first, data.size() - first);
    recent.add(x, y);
    trial.run->transfer(context(HyperparameterProblem(recent)));
  }
};

}  // namespace gpsmc::detail
