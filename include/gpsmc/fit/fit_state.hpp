#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/fit/adaptation.hpp>
#include <gpsmc/fit/monitors.hpp>
#include <gpsmc/fit/predictor_state.hpp>
#include <gpsmc/fit/row_budget.hpp>
#include <gpsmc/fit/row_information.hpp>
#include <gpsmc/fit/staleness.hpp>
#include <gpsmc/smc/ensemble.hpp>
#include <gpsmc/smc/surrogate/strategy.hpp>

namespace gpsmc::detail {

/// What lies behind a Fit: a regression, and the particles that follow the posterior of its θ as
/// its rows arrive.
class FitState : public PredictorState {
 public:
  /// Fits the first rows. `empty` has none yet. An empty tolerance in the options stays so.
  FitState(Regression empty, const MatrixXd& x, const Targets& y, const Options& options)
      : PredictorState{std::move(empty)}, seed_(options.seed) {
    regression.allows_single = options.single_precision;
    predicting = PredictingParticles(options.prediction_tolerance);
    const Adaptations adaptations = adaptations_of(regression);
    adopt(together(regression.executor, [&] {
      append(adaptations, x, y, options.schedule);
      const HyperparameterProblem problem(regression);
      ensemble_ = Ensemble(problem, options, default_particles(problem));
      AdaptationContext context = adaptation_context(options.progress);
      choose_all(adaptations, regression, context);
      for (const Adaptation* each : adaptations) each->complete(regression);
      return advanced(options.progress, std::move(context.modes));
    }));
  }

  /// With particles that have seen all the rows, as from a file.
  FitState(Regression full, std::uint64_t seed, Ensemble ensemble,
           std::optional<double> rounding_error)
      : PredictorState{std::move(full)},
        seed_(seed),
        ensemble_(std::move(ensemble)),
        rounding_error_(rounding_error) {
    refresh_mixture();
  }

  Index rows_at_choice_of_solver = 0;  ///< 0 unless AnySize chose it

  std::shared_ptr<const RowBudget<FitState>> budget;  ///< null without max_rows

  std::uint64_t seed() const { return seed_; }
  const Ensemble& ensemble() const { return ensemble_; }

  /// As checked. Nothing unless some of the particles' likelihoods were in single precision.
  const std::optional<double>& rounding_error() const { return rounding_error_; }

  /// The work is done on copies, apart from the new rows, which are taken out again if it fails.
  void update(const MatrixXd& x, const Targets& y, const ProgressCallback& progress) {
    regression.solver->expect_more();
    const Adaptations adaptations = adaptations_of(regression);
    const Growth growth{regression.data().size(), regression.data().size() + x.rows()};
    std::optional<FitState> restarted;
    Advance advance;
    try {
      together(regression.executor, [&] {
        append(adaptations, x, y, ensemble_.schedule());
        restarted = Staleness(regression, mixture).calls_for_refit(growth)
                        ? refitted(regression.data().as_given(), progress)
                        : readapted(adaptations, growth, progress);
        if (!restarted) advance = advanced(progress);
      });
    } catch (...) {
      if (regression.data().size() > growth.before) regression.truncate(growth.before);
      throw;
    }
    if (restarted) {
      *this = std::move(*restarted);
    } else {
      adopt(std::move(advance));
    }
  }

  /// What `fit` would make of those rows, with the same model, kind of solver and options.
  FitState refitted(const Observations& rows, const ProgressCallback& progress) const {
    Options options = ensemble_.options(seed_);
    options.progress = progress;
    options.prediction_tolerance = predicting.tolerance();
    options.single_precision = regression.allows_single;
    return fitted_afresh(rows.X, rows.y, options);
  }

  // For a RowBudget, which describes these.

  Rows rows() const {
    const auto [x, y] = regression.data().as_given();
    return Rows::of(x, y);
  }

  FitState refitted(const Rows& rows, const Options& options) const {
    FitState fresh = fitted_afresh(rows.x, rows.targets(), options);
    fresh.prepare_predictions();
    return fresh;
  }

  FitState following(const std::vector<Index>& removed, const Rows& added) const {
    WeightedThetas few = predicting_particles();
    const MatrixXd monitors = monitors_of(ensemble_.all_runs()[0]).theta;
    MatrixXd thetas(monitors.rows(), few.thetas.cols() + monitors.cols());
    thetas.leftCols(few.thetas.cols()) = few.thetas;
    thetas.rightCols(monitors.cols()) = monitors;
    FitState next = *this;
    next.regression = regression.without(removed, DistinctColumns(thetas).columns);
    if (added.size() > 0) {
      Staging staging;
      if (regression.prior->likelihood().outliers())
        staging.beliefs = outlier_beliefs_of(regression, few, added.x, added.targets());
      next.regression.add(added.x, added.targets(), std::move(staging));
    }
    const Index size = next.regression.data().size();
    next.predicting = predicting.held(std::move(few), size);
    next.rows_at_choice_of_solver = std::min(rows_at_choice_of_solver, size);
    return next;
  }

  double displacement() const {
    return displacement_at(monitors_of(ensemble_.all_runs()[0]), regression);
  }

  VectorXd information() const { return information_of_rows(regression, heaviest_theta()); }

  Appraisal appraise(const Rows& rows) const {
    return appraisal_of(regression, heaviest_theta(), rows);
  }

  void require_budget(Index max_rows) const {
    const SolverSettings& solver = regression.solver->settings();
    require(std::holds_alternative<Dense>(solver) || std::holds_alternative<StateSpace>(solver),
            "max_rows does not work with the solver ", describe(solver),
            "; use Dense or StateSpace");
    const Index parameters = std::ssize(regression.prior->names());
    const Index least = std::max<Index>(
        parameters + 1, regression.prior->likelihood().outliers() ? fewest_rows_for_outliers : 0);
    require(max_rows >= least, "max_rows is too small for this model, which has ", parameters,
            " hyperparameters to learn from ", max_rows, " values; it needs at least ", least);
  }

 private:
  FitState fitted_afresh(const MatrixXd& x, const Targets& y, const Options& options) const {
    FitState fresh(regression.rescaled(scale_of(regression.prior->model(), x, y)), x, y, options);
    fresh.rows_at_choice_of_solver = std::min(rows_at_choice_of_solver, x.rows());
    fresh.input_names = input_names;
    fresh.input_columns = input_columns;
    return fresh;
  }

  /// Of those that predict.
  MatrixXd heaviest_theta() const {
    const WeightedThetas& few = predicting_particles();
    Index heaviest = 0;
    few.weights.maxCoeff(&heaviest);
    return few.thetas.col(heaviest);
  }

  /// The sampler's work, before it is adopted.
  struct Advance {
    Ensemble::Advance runs;
    std::shared_ptr<PilotTable> table;
    bool allows_single = false;
    std::optional<double> rounding_error;
  };

  void append(const Adaptations& adaptations, const MatrixXd& x, const Targets& y,
              const std::optional<Schedule>& schedule) {
    const Index before = regression.data().size();
    if (x.size() > 0 || y.values.size() > 0) check_observations(x, y);
    check_inputs(x, before, regression.data().x().inputs());
    regression.prior->maps().require_in_domain(x);
    require_same_everywhere(regression.executor, x, y.values, y.error_bars, y.exposures);
    Random shuffle(seed_, ~static_cast<std::uint64_t>(before));
    Staging staging{&shuffle, schedule ? schedule->batches : 0};
    for (const Adaptation* each : adaptations) each->stage(regression, mixture, x, y, staging);
    regression.add(x, y, std::move(staging));
  }

  AdaptationContext adaptation_context(const ProgressCallback& progress) const {
    return {Random(seed_, regression.data().size()), AdaptationContext::listening_to(progress)};
  }

  /// This fit, started again from the prior, if an adaptation calls for that.
  std::optional<FitState> readapted(const Adaptations& all, Growth growth,
                                    const ProgressCallback& progress) const {
    using Need = Adaptation::Need;
    Adaptations due;
    Need most = Need::nothing;
    for (const Adaptation* each : all) {
      const Need need = each->need(growth);
      if (need != Need::nothing) due.push_back(each);
      most = std::max(most, need);
    }
    if (due.empty()) return std::nullopt;
    FitState next = *this;
    AdaptationContext context = adaptation_context(progress);
    if (!choose_all(due, next.regression, context) && most == Need::review) return std::nullopt;
    for (const Adaptation* each : due) each->complete(next.regression);
    next.ensemble_ = ensemble_.restarted(HyperparameterProblem(next.regression), seed_);
    next.adopt(next.advanced(progress, std::move(context.modes)));
    return next;
  }

  /// Takes the particles to the posterior given all the rows, by the plan's method.
  Advance advanced(const ProgressCallback& progress, std::vector<VectorXd> modes = {}) const {
    const Index rows = regression.data().size();
    const auto fresh_table = std::make_shared<PilotTable>(rows);
    // A user's policy may throw at a pilot, which must not end the fit.
    const bool tabulates = predicting.would_match(rows) && !regression.prior->expression().empty();
    DrawLikelihoods draws(regression, tabulates ? fresh_table.get() : nullptr);
    const HyperparameterProblem problem(regression, std::move(modes), &draws);
    const Method method = method_for(problem, ensemble_.stage());
    Ensemble::Advance runs =
        ensemble_.advanced(problem, progress, [&](Run& run, const RunContext& context) {
          if (method == Method::surrogates)
            return Strategy(run, problem, context).sample_from_surrogates();
          run.advance(context);
          if (method == Method::tempering_and_mode_search)
            Strategy(run, problem, context).add_missed_modes();
        });
    const bool keeps_table =
        ensemble_.stage() > 0 && !has_moved(runs) && predicting.table()->serves(rows);
    return {std::move(runs), keeps_table ? predicting.table() : fresh_table, draws.allows_single(),
            draws.rounding_error()};
  }

  static bool has_moved(const Ensemble::Advance& runs) {
    return std::any_of(runs.steps.begin(), runs.steps.end(), [](const Step& step) {
      return step.resampled || step.moves > 0 || step.guided;
    });
  }

  void adopt(Advance advance) {
    const bool moved = has_moved(advance.runs);
    ensemble_.adopt(std::move(advance.runs));
    assert(ensemble_.stage() == regression.solver->stages());
    regression.allows_single = advance.allows_single;
    if (advance.rounding_error) rounding_error_ = advance.rounding_error;
    refresh_mixture();
    predicting.renew(std::move(advance.table));
    if (moved) regression.retain(mixture.thetas);
  }

  void refresh_mixture() {
    Particles all = ensemble_.particles();
    mixture = {all.values.transpose(), std::move(all.weights)};
  }

  std::uint64_t seed_;
  Ensemble ensemble_;
  std::optional<double> rounding_error_;
};

}  // namespace gpsmc::detail
