#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/cycle_checks.hpp>
#include <gpsmc/diagnostics/discrete_checks.hpp>
#include <gpsmc/diagnostics/input_checks.hpp>
#include <gpsmc/diagnostics/model_checks.hpp>
#include <gpsmc/diagnostics/model_summary.hpp>
#include <gpsmc/fit/fit.hpp>
#include <gpsmc/fit/fit_state.hpp>

namespace gpsmc {

GPSMC_INLINE Fit::Fit(detail::FitState state)
    : Predictor(decltype(state_)::make<detail::FitState>(std::move(state))) {}

GPSMC_INLINE detail::FitState& Fit::state() { return static_cast<detail::FitState&>(*state_); }
GPSMC_INLINE const detail::FitState& Fit::state() const {
  return static_cast<const detail::FitState&>(*state_);
}

GPSMC_INLINE const detail::FitState& Fit::current() const {
  return state().budget ? state().budget->current(state()) : state();
}

GPSMC_INLINE void Fit::update(const MatrixXd& X, const Targets& y,
                              const ProgressCallback& progress) {
  if (!state().budget) return state().update(X, y, progress);
  if (X.size() > 0 || y.values.size() > 0) detail::check_observations(X, y);
  detail::check_inputs(X, observations(), inputs());
  state().regression.prior->maps().require_in_domain(X);
  if (X.rows() > 0) state() = state().budget->updated(state(), detail::Rows::of(X, y), progress);
}

GPSMC_INLINE void Fit::remove(const std::vector<Index>& rows, const ProgressCallback& progress) {
  detail::FitState& own = state();
  own = detail::together(own.regression.executor, [&] {
    detail::check_rows_to_remove(rows, observations());
    detail::row_ids(own);
    const Observations rest = detail::selected(data(), detail::all_but(observations(), rows));
    return own.budget ? own.budget->restarted(own, detail::Rows::of(rest.X, rest.y), progress)
                      : own.refitted(rest, progress);
  });
}

GPSMC_INLINE std::optional<Index> Fit::max_rows() const {
  return state().budget ? state().budget->options().max_rows : std::nullopt;
}

GPSMC_INLINE Keep Fit::keep() const {
  return state().budget ? state().budget->options().keep : Keep::recent;
}

GPSMC_INLINE bool Fit::is_behind() const { return state().behind.has_value(); }

GPSMC_INLINE void Fit::catch_up(const ProgressCallback& progress) {
  if (state().budget && state().budget->lags()) remove({}, progress);
}

GPSMC_INLINE void Fit::update(double x, double y, double error_bar) {
  update(VectorXd::Constant(1, x), y, error_bar);
}

GPSMC_INLINE double Fit::log_evidence() const { return current().ensemble().log_evidence(); }

GPSMC_INLINE double Fit::log_evidence_error() const {
  return current().ensemble().log_evidence_error();
}

GPSMC_INLINE Marginal Fit::parameter(std::string_view name) const {
  // With one input, "kernel.length[0]" is another name for "kernel.length".
  const std::vector<std::string>& names = current().ensemble().names();
  if (inputs() == 1 && name.ends_with("[0]") && std::count(names.begin(), names.end(), name) == 0 &&
      !current().regression.prior->fixed(name))
    name.remove_suffix(3);
  const std::optional<double> fixed = current().regression.prior->fixed(name);
  return fixed ? Marginal(VectorXd::Constant(1, *fixed), VectorXd::Ones(1), 0)
               : current().ensemble().parameter(name);
}

GPSMC_INLINE Particles Fit::particles() const { return current().ensemble().particles(); }

GPSMC_INLINE std::vector<Step> Fit::steps() const { return current().ensemble().steps(); }

GPSMC_INLINE Summary Fit::summary() const {
  Summary result = detail::summary_of(current(), input_names(), input_columns());
  if (state().behind) detail::add_warning(result, *state().behind);
  return result;
}

namespace detail {

GPSMC_INLINE Summary summary_of(const FitState& fitted, const std::vector<std::string>& names,
                                const std::vector<InputColumn>& columns) {
  constexpr double evidence_tolerance = 1;  // in nats
  const Regression& regression = fitted.regression;
  const Ensemble& ensemble = fitted.ensemble();
  Summary result =
      ensemble.summary(regression.solver->points(ensemble.stage()), evidence_tolerance);
  result.plan = describe_plan(HyperparameterProblem(regression), regression.solver->settings(),
                              result.particles / result.runs, ensemble.schedule().has_value());
  if (const std::optional<double>& error = fitted.rounding_error())
    result.plan += text("; in single precision, with an error of ", rounded(*error, 1), " nats");
  const bool is_checkable = describe_model(*regression.prior, regression.data(), names, result);
  const MappedColumns& maps = regression.prior->maps();
  if (auto warning = geographic_warning(regression.data(), maps, names))
    add_warning(result, std::move(*warning));
  warn_of_unused_inputs(*regression.prior, names, result);
  choose_units(regression.prior->layout(), columns, result);
  warn_of_missing_units(regression.prior->layout(), regression.data(), columns, result);
  if (auto warning = Staleness(regression, fitted.mixture).warning())
    add_warning(result, std::move(*warning));
  if (auto warning = stale_solver_warning(*regression.solver, fitted.rows_at_choice_of_solver))
    add_warning(result, std::move(*warning));
  if (auto warning = missing_zone_warning(*regression.prior, columns))
    add_warning(result, std::move(*warning));
  if (regression.data().size() < 2) return result;
  if (auto warning = approximation_warning(regression, fitted.mixture))
    add_warning(result, std::move(*warning));
  try {
    if (regression.prior->likelihood().family()) {
      check_discrete_fit(regression, fitted.mixture, columns, result);
      return result;
    }
    if (auto warning = discrete_target_warning(regression))
      add_warning(result, std::move(*warning));
    const bool is_matched = fitted.predicting.are_matched(regression);
    const ModelChecks checks(regression, fitted.mixture, columns,
                             is_matched ? &fitted.predicting_particles() : nullptr);
    result.leave_one_out = checks.scores();
    if (!is_checkable) return result;
    for (FitWarning& warning : checks.warnings(names)) add_warning(result, std::move(warning));
  } catch (const NumericalError& error) {
    add_warning(result, {WarningCode::not_checked,
                         text("the model could not be checked, because ", error.what(), ".")});
  }
  return result;
}

GPSMC_INLINE Options completed(Options options) {
  options.prediction_tolerance =
      options.prediction_tolerance.value_or(default_prediction_tolerance);
  return options;
}

GPSMC_INLINE Fit fit_particles(const ModelParts& model, const AnySolver& solver, const MatrixXd& X,
                               const Targets& y, const Options& options) {
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  Regression empty = together(executor, [&] {
    check_observations(X, y);
    check_options(options);
    return Regression(model, solver, X.cols(), scale_of(model, X, y), executor);
  });
  return Access::make<Fit>(FitState(std::move(empty), X, y, completed(options)));
}

GPSMC_INLINE Fit fit_parts(const ModelParts& model, const AnySolver& solver, const MatrixXd& X,
                           const Targets& y, const Options& options) {
  const auto fit_all = [&](const MatrixXd& x, const Targets& targets) {
    Fit fit = fit_particles(model, solver, x, targets, options);
    Access::state(fit).prepare_predictions();
    return std::move(Access::state(fit));
  };
  if (!options.max_rows) return Access::make<Fit>(fit_all(X, y));
  require_normal_noise(model, "max_rows");
  check_observations(X, y);
  check_options(options);
  if (model.kernel.first_map() != nullptr)  // this checks the rows that will not be kept too
    static_cast<void>(ModelPrior(model, X.cols(), scale_of(X, y.values)));
  return Access::make<Fit>(RowBudget<FitState>::start(
      completed(options), Rows::of(X, y),
      [&](const Rows& rows) { return fit_all(rows.x, rows.targets()); }));
}

}  // namespace detail

}  // namespace gpsmc
