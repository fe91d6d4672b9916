#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/cycle_checks.hpp>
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

GPSMC_INLINE void Fit::update(const MatrixXd& X, const Targets& y,
                              const ProgressCallback& progress) {
  state().update(X, y, progress);
}

GPSMC_INLINE void Fit::update(double x, double y, double error_bar) {
  update(VectorXd::Constant(1, x), y, error_bar);
}

GPSMC_INLINE double Fit::log_evidence() const { return state().ensemble().log_evidence(); }

GPSMC_INLINE double Fit::log_evidence_error() const {
  return state().ensemble().log_evidence_error();
}

GPSMC_INLINE Marginal Fit::parameter(std::string_view name) const {
  // With one input, "kernel.length[0]" is another name for "kernel.length".
  const std::vector<std::string>& names = state().ensemble().names();
  if (inputs() == 1 && name.ends_with("[0]") && std::count(names.begin(), names.end(), name) == 0 &&
      !state().regression.prior->fixed(name))
    name.remove_suffix(3);
  const std::optional<double> fixed = state().regression.prior->fixed(name);
  return fixed ? Marginal(VectorXd::Constant(1, *fixed), VectorXd::Ones(1), 0)
               : state().ensemble().parameter(name);
}

GPSMC_INLINE Particles Fit::particles() const { return state().ensemble().particles(); }

GPSMC_INLINE std::vector<Step> Fit::steps() const { return state().ensemble().steps(); }

GPSMC_INLINE Summary Fit::summary() const {
  constexpr double evidence_tolerance = 1;  // in nats
  const detail::Regression& regression = state().regression;
  const detail::Ensemble& ensemble = state().ensemble();
  Summary result =
      ensemble.summary(regression.solver->points(ensemble.stage()), evidence_tolerance);
  result.plan = detail::describe_plan(detail::HyperparameterProblem(regression),
                                      regression.solver->settings(), result.particles / result.runs,
                                      ensemble.schedule().has_value());
  if (const std::optional<double>& error = state().rounding_error())
    result.plan += detail::text("; in single precision, with an error of ",
                                detail::rounded(*error, 1), " nats");
  const bool is_checkable =
      detail::describe_model(*regression.prior, regression.data(), input_names(), result);
  detail::choose_units(regression.prior->layout(), input_columns(), result);
  detail::warn_of_missing_units(regression.prior->layout(), regression.data(), input_columns(),
                                result);
  if (auto warning = detail::Staleness(regression, state().mixture).warning())
    detail::add_warning(result, std::move(*warning));
  if (auto warning =
          detail::stale_solver_warning(*regression.solver, state().rows_at_choice_of_solver))
    detail::add_warning(result, std::move(*warning));
  if (auto warning = detail::missing_zone_warning(*regression.prior, input_columns()))
    detail::add_warning(result, std::move(*warning));
  if (observations() < 2) return result;
  if (auto warning = detail::approximation_warning(regression, state().mixture))
    detail::add_warning(result, std::move(*warning));
  try {
    const bool is_matched = state().predicting.are_matched(regression);
    const detail::ModelChecks checks(regression, state().mixture, input_columns(),
                                     is_matched ? &state().predicting_particles() : nullptr);
    result.leave_one_out = checks.scores();
    if (!is_checkable) return result;
    for (FitWarning& warning : checks.warnings(input_names()))
      detail::add_warning(result, std::move(warning));
  } catch (const NumericalError& error) {
    detail::add_warning(
        result, {WarningCode::not_checked,
                 detail::text("the model could not be checked, because ", error.what(), ".")});
  }
  return result;
}

namespace detail {

GPSMC_INLINE Fit fit_particles(const ModelParts& model, const AnySolver& solver, const MatrixXd& X,
                               const Targets& y, const Options& options) {
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  Regression empty = together(executor, [&] {
    check_observations(X, y);
    check_options(options);
    return Regression(model, solver, X.cols(), scale_of(X, y.values), executor);
  });
  Options complete = options;
  complete.prediction_tolerance =
      options.prediction_tolerance.value_or(default_prediction_tolerance);
  return Access::make<Fit>(FitState(std::move(empty), X, y, complete));
}

GPSMC_INLINE Fit fit_parts(const ModelParts& model, const AnySolver& solver, const MatrixXd& X,
                           const Targets& y, const Options& options) {
  Fit fit = fit_particles(model, solver, X, y, options);
  Access::state(fit).prepare_predictions();
  return fit;
}

}  // namespace detail

}  // namespace gpsmc
