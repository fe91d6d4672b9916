#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/model_checks.hpp>
#include <gpsmc/diagnostics/model_summary.hpp>
#include <gpsmc/fit/predictor.hpp>
#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/ensemble.hpp>
#include <gpsmc/smc/surrogate/strategy.hpp>

namespace gpsmc {

/// A Gaussian process with its hyperparameters marginalized, as `fit` returns it. It predicts as
/// a Predictor does, and takes in more data without starting again.
class Fit : public Predictor {
 public:
  /// Adds observations, one a row. The priors stay as the first data set them.
  void update(const MatrixXd& X, const Targets& y, const ProgressCallback& progress = {}) {
    regression_.solver->expect_more();
    take_in(X, y, progress);
  }

  /// Adds one observation; `x` is a row or a column.
  template <class Vector>
  void update(const Eigen::DenseBase<Vector>& x, double y, double error_bar = 0) {
    MatrixXd row = x;
    if (row.cols() == 1) row.resize(1, row.rows());
    update(row, {VectorXd::Constant(1, y), VectorXd::Constant(1, error_bar)});
  }

  /// The same where there is one input.
  void update(double x, double y, double error_bar = 0) {
    update(VectorXd::Constant(1, x), y, error_bar);
  }

  /// ln p(y | X), with the hyperparameters integrated out. The greater, the better the model.
  /// For a Sparse fit, it is that of the subset alone.
  double log_evidence() const { return ensemble_.log_evidence(); }
  /// Its standard error, from the spread between runs. NaN after a single run.
  double log_evidence_error() const { return ensemble_.log_evidence_error(); }

  /// By a name such as "kernel.length", "kernel.length[2]", "kernel.1.amplitude" or "noise.sd".
  Marginal parameter(std::string_view name) const {
    if (inputs() == 1 && name.ends_with("[0]")) name.remove_suffix(3);
    const std::optional<double> fixed = regression_.prior->fixed(name);
    return fixed ? Marginal(VectorXd::Constant(1, *fixed), VectorXd::Ones(1), 0)
                 : ensemble_.parameter(name);
  }

  /// The free hyperparameters.
  Particles particles() const { return ensemble_.particles(); }

  std::vector<Step> steps() const { return ensemble_.steps(); }

  /// This also checks the model, by leaving out each row, at the cost of some dozens of
  /// likelihoods.
  Summary summary() const {
    Summary result = ensemble_.summary(regression_.solver->points(ensemble_.stage()), 1);
    const bool is_checkable =
        detail::describe_model(*regression_.prior, regression_.data(), input_names_, result);
    if (observations() < 2) return result;
    try {
      const detail::ModelChecks checks(regression_, mixture_);
      result.leave_one_out = checks.scores();
      if (is_checkable) checks.warn(input_names_, result.warnings);
    } catch (const NumericalError& error) {
      result.warnings.push_back(
          detail::text("the model could not be checked, because ", error.what(), "."));
    }
    return result;
  }

 private:
  friend class Detector;
  friend detail::ModelComparison;
  friend detail::Archive;
  template <detail::SomeModel AModel, detail::SolverChoice S>
  friend Fit fit(const AModel&, const MatrixXd&, const Targets&, const Options&, const S&);

  using Ensemble = detail::Ensemble<AdaptiveMove>;

  Fit(detail::Regression regression, const Options& options)
      : Predictor(std::move(regression)), seed_(options.seed) {}

  /// The first call also draws the particles, by `options`.
  void take_in(const MatrixXd& X, const Targets& y, const ProgressCallback& progress,
               const Options* options = nullptr) {
    const Index before = observations();
    Ensemble::Advance advance;
    std::optional<Fit> rejudged;
    try {
      detail::together(regression_.executor, [&] {
        const bool is_due =
            options != nullptr || detail::mode_search_is_due(before, before + X.rows());
        const bool refines_metric = regression_.local() != nullptr && is_due;
        append(X, y, options != nullptr ? options->schedule : ensemble_.schedule(), refines_metric);
        const detail::HyperparameterProblem problem(regression_);
        if (options != nullptr) {
          ensemble_ = Ensemble(
              problem, *options,
              detail::default_particles(problem.work(problem.stages()), problem.is_narrow()));
        }
        const bool are_unjudged =
            before < detail::fewest_rows_for_outliers || X.rows() > most_judged_alone;
        if (refines_metric || (regression_.prior->kind().robust && (are_unjudged || is_due)))
          rejudged = reconsidered(refines_metric, are_unjudged, progress);
        if (!rejudged) advance = advanced(progress);
      });
    } catch (...) {
      if (observations() > before) regression_.truncate(before);
      throw;
    }
    rejudged ? void(*this = std::move(*rejudged)) : adopt(std::move(advance));
  }

  /// Under robust noise, a few rows are judged by the fit so far. More need the help of each other.
  static constexpr Index most_judged_alone = 16;

  void append(const MatrixXd& X, const Targets& y, const std::optional<Schedule>& schedule,
              bool is_provisional) {
    const Index before = observations();
    if (X.size() > 0 || y.values.size() > 0) detail::check_observations(X, y);
    detail::check_inputs(X, before, inputs());
    detail::require_same_everywhere(regression_.executor, X, y.values, y.error_bars);
    const bool is_robust = regression_.prior->kind().robust;
    std::vector<detail::OutlierBelief> given(is_robust ? X.rows() : 0);
    if (!given.empty() && before >= detail::fewest_rows_for_outliers &&
        X.rows() <= most_judged_alone)
      given = detail::outlier_beliefs_of(
          regression_, mixture_.compact(regression_.solver->most_components()), X, y);
    Random shuffle(seed_, ~static_cast<std::uint64_t>(before));
    regression_.add(X, y, {&shuffle, schedule ? schedule->batches : 0, is_provisional});
    if (given.empty()) return;
    std::vector<detail::OutlierBelief> shuffled(given.size());
    for (Index i = 0; i < X.rows(); ++i)
      shuffled[i] = given[regression_.data().numbers()[before + i] - before];
    regression_.set_beliefs(before, shuffled);
  }

  /// New neighbours or outlier beliefs change the likelihood of old rows, so the sampler has to
  /// start again. Returns nothing if there are only outlier beliefs and they hardly differ, unless
  /// that is `forced`.
  GPSMC_COLD std::optional<Fit> reconsidered(bool refines_metric, bool forced,
                                             const ProgressCallback& progress) const {
    Fit next = *this;
    std::vector<VectorXd> hint =
        detail::settle(next.regression_, refines_metric, Random(seed_, observations()),
                       detail::listening_to(progress));
    if (refines_metric) {
      next.regression_.local()->plan(observations(), regression_.executor);
    } else if (!forced && detail::disagreements(regression_.data().beliefs(),
                                                next.regression_.data().beliefs()) == 0) {
      return std::nullopt;
    }
    next.ensemble_ = ensemble_.restarted(detail::HyperparameterProblem(next.regression_), seed_);
    next.adopt(next.advanced(progress, std::move(hint)));
    return next;
  }

  Ensemble::Advance advanced(const ProgressCallback& progress,
                             std::vector<VectorXd> hints = {}) const {
    const detail::HyperparameterProblem problem(regression_, std::move(hints));
    return ensemble_.advanced(problem, progress, [&](auto& run, const detail::RunContext& context) {
      detail::find_posterior(run, problem, context);
    });
  }

  void adopt(Ensemble::Advance advance) {
    const bool moved = std::any_of(
        advance.steps.begin(), advance.steps.end(),
        [](const Step& step) { return step.resampled || step.moves > 0 || step.guided; });
    ensemble_.adopt(std::move(advance));
    refresh_mixture();
    if (moved) regression_.retain(mixture_.thetas);
  }

  void refresh_mixture() {
    Particles all = ensemble_.particles();
    mixture_.thetas = all.values.transpose();
    mixture_.weights = std::move(all.weights);
  }

  std::uint64_t seed_;
  Ensemble ensemble_;
};

/// Fits `model` to the observations y at the rows of X, averaging over its free hyperparameters.
/// `solver` is Dense{}, Sparse{…}, StateSpace{} or Neighbours{}.
template <detail::SomeModel AModel, detail::SolverChoice S>
Fit fit(const AModel& model, const MatrixXd& X, const Targets& y, const Options& options,
        const S& solver) {
  const AnyExecutor executor = detail::choose_executor(options.executor, options.threads);
  Fit result = detail::together(executor, [&] {
    detail::check_observations(X, y);
    detail::check_options(options);
    return Fit(detail::Regression(model, solver, X.cols(), detail::scale_of(X, y.values), executor),
               options);
  });
  result.take_in(X, y, options.progress, &options);
  return result;
}

template <detail::SomeModel AModel>
Fit fit(const AModel& model, const MatrixXd& X, const Targets& y, const Options& options = {}) {
  return fit(model, X, y, options, Dense{});
}

/// With the default model: a Matérn 5/2 kernel with a length for each input, a constant mean,
/// noise, and priors scaled to the data.
template <detail::SolverChoice S = Dense>
Fit fit(const MatrixXd& X, const Targets& y, const Options& options = {}, const S& solver = {}) {
  return fit(Model<>{}, X, y, options, solver);
}

}  // namespace gpsmc
