#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/heavy_tails.hpp>
#include <gpsmc/diagnostics/input_checks.hpp>
#include <gpsmc/outputs/group_summary.hpp>
#include <gpsmc/outputs/multi_fit.hpp>
#include <gpsmc/outputs/prediction_state.hpp>
#include <gpsmc/predict/input_quadrature.hpp>

namespace gpsmc {

namespace detail {

/// One object for each output, from one for each group.
template <class View>
std::vector<View> views_of_outputs(const MultiState& state, const std::vector<View>& of_groups) {
  std::vector<View> all(state.outputs(), of_groups[0]);
  for (std::size_t g = 0; const OutputGroup& group : state.groups) {
    for (Index k = 0; k < group.size(); ++k)
      all[group.outputs[k]] = Access::make<View>(of_groups[g], group.view(k, state.inputs()));
    ++g;
  }
  return all;
}

inline void require_dense(const OutputSolvers& solvers, const Rows& rows, Outputs coupling,
                          std::optional<Index> max_rows) {
  require(std::holds_alternative<Dense>(solvers.together), to_string(coupling),
          " outputs do not work with the solver ", describe(solvers.together),
          "; use Dense, or independent outputs");
  const Index measured = rows.y.size() - rows.y.array().isNaN().count();
  const double values_a_row = coupling == Outputs::shared ? 1
                                                          : static_cast<double>(measured) /
                                                                static_cast<double>(rows.size());
  const double size =
      std::round(values_a_row * static_cast<double>(max_rows.value_or(rows.size())));
  require(!solvers.most_dense_rows || !(size > static_cast<double>(*solvers.most_dense_rows)),
          "these ", to_string(coupling), " outputs need a dense matrix of ", size,
          " rows, which would take minutes; use ", coupling == Outputs::shared ? "" : "shared or ",
          "independent outputs, or max_rows, or ask for the dense solver");
}

GPSMC_INLINE MultiFit fit_outputs(const ModelParts& model, const OutputSolvers& solvers,
                                  const MatrixXd& X, const MultiTargets& Y, Outputs coupling,
                                  const Options& options) {
  check_options(options);
  require_normal_noise(model, "a fit of several outputs");
  const Rows all = checked_rows(X, Y, coupling);
  require(all.y.cols() > 0, "Y has no columns; give one for each output");
  if (coupling != Outputs::independent) require_dense(solvers, all, coupling, options.max_rows);
  Options each = completed(options);
  each.executor = choose_executor(options.executor, options.threads);
  each.progress = {};
  each.max_rows = {};
  each.keep = Keep::recent;
  const auto* dense = std::get_if<Dense>(&solvers.together);
  const MultiState empty{std::make_shared<const ModelParts>(model), coupling,
                         dense != nullptr ? *dense : Dense{}, each};
  const auto fit_all = [&](const Rows& rows) {
    return empty.fitted(rows, options.progress, [&](Index, const Rows& own, const Options& heard) {
      return solvers.fit_alone(own.x, own.targets(), heard);
    });
  };
  return Access::make<MultiFit>(
      options.max_rows ? RowBudget<MultiState>::start(options, all, fit_all) : fit_all(all));
}

}  // namespace detail

GPSMC_INLINE MultiFit::MultiFit(detail::MultiState state)
    : state_(decltype(state_)::make(std::move(state))) {}

GPSMC_INLINE const detail::MultiState& MultiFit::current() const {
  return state_->budget ? state_->budget->current(*state_) : *state_;
}

GPSMC_INLINE void MultiFit::update(const MatrixXd& X, const MultiTargets& Y,
                                   const ProgressCallback& progress) {
  if (X.rows() == 0 && Y.values.rows() == 0) return;
  const detail::Rows added = detail::checked_rows(X, Y, coupling());
  detail::check_inputs(X, observations(), inputs());
  detail::require(added.y.cols() == outputs(), "Y has ", added.y.cols(), " columns, but there are ",
                  outputs(), " outputs; give one for each, with NaN where it was not measured");
  if (!state_->budget) return state_->update(added, progress);
  *state_ = state_->budget->updated(*state_, added, progress);
}

GPSMC_INLINE void MultiFit::remove(const std::vector<Index>& rows,
                                   const ProgressCallback& progress) {
  detail::check_rows_to_remove(rows, observations());
  const detail::Rows rest = state_->held.selected(detail::all_but(observations(), rows));
  *state_ = state_->budget ? state_->budget->restarted(*state_, rest, progress)
                           : state_->refitted(rest, {.progress = progress});
}

GPSMC_INLINE MultiPrediction MultiFit::predict(const MatrixXd& X,
                                               const MatrixXd& error_bars) const {
  return detail::Access::make<MultiPrediction>(
      std::make_shared<const detail::MultiPredictionState>(*state_, X, error_bars, true));
}

GPSMC_INLINE MultiPrediction MultiFit::predict_latent(const MatrixXd& X) const {
  return detail::Access::make<MultiPrediction>(
      std::make_shared<const detail::MultiPredictionState>(*state_, X, MatrixXd(), false));
}

GPSMC_INLINE UncertainPrediction MultiFit::predict_uncertain(const UncertainInput& input) const {
  const auto& first = state_->groups[0].state();
  std::vector<InputColumn> columns = first.columns();
  columns.resize(inputs(), "");
  const detail::InputQuadrature rule(input, columns, first.regression.prior->maps());
  const MultiPrediction at_points =
      input.latent ? predict_latent(rule.points()) : predict(rule.points());
  return rule.combine(at_points.mean(), at_points.covariance());
}

GPSMC_INLINE std::vector<FitWarning> MultiFit::check_queries(const MatrixXd& X) const {
  detail::check_inputs(X, observations(), inputs());
  std::vector<FitWarning> found;
  const auto add = [&](const FitWarning& warning) {
    const auto is_like = [&](const FitWarning& other) {
      return other.code == warning.code && other.input == warning.input;
    };
    if (std::none_of(found.begin(), found.end(), is_like)) found.push_back(warning);
  };
  for (const detail::OutputGroup& group : state_->groups) {
    const detail::Regression& regression = group.state().regression;
    for (const FitWarning& warning : detail::extrapolation_warnings(
             regression.data(), regression.prior->maps(), input_names(), input_columns(), X))
      add(warning);
    if (regression.prior->likelihood().keeps_moments() || X.rows() == 0) continue;
    std::vector<Index> rows = detail::heavy_tailed_points(group.fit.predict(group.queries(X)));
    for (Index& row : rows) row /= group.size();
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    if (!rows.empty()) add(detail::heavy_tail_warning(rows));
  }
  if (state_->behind) found.push_back(*state_->behind);
  return found;
}

GPSMC_INLINE std::vector<FrozenPredictor> MultiFit::freeze(Index particles) const {
  std::vector<FrozenPredictor> of_groups;
  for (const detail::OutputGroup& group : state_->groups)
    of_groups.push_back(group.fit.freeze(particles));
  return detail::views_of_outputs(*state_, of_groups);
}

GPSMC_INLINE std::vector<FunctionDraw> MultiFit::draw_function(Seed seed) const {
  Random seeds(seed);
  std::vector<FunctionDraw> of_groups;
  for (const detail::OutputGroup& group : state_->groups)
    of_groups.push_back(group.fit.draw_function(seeds.bits()));
  return detail::views_of_outputs(*state_, of_groups);
}

GPSMC_INLINE std::optional<Index> MultiFit::max_rows() const {
  return state_->budget ? state_->budget->options().max_rows : std::nullopt;
}

GPSMC_INLINE Keep MultiFit::keep() const {
  return state_->budget ? state_->budget->options().keep : Keep::recent;
}

GPSMC_INLINE bool MultiFit::is_behind() const { return state_->behind.has_value(); }

GPSMC_INLINE void MultiFit::catch_up(const ProgressCallback& progress) {
  if (state_->budget && state_->budget->lags()) remove({}, progress);
}

GPSMC_INLINE double MultiFit::log_evidence() const {
  double sum = 0;
  for (const detail::OutputGroup& group : current().groups) {
    sum += group.fit.log_evidence();
    for (const detail::Stacking::Cell& cell : group.cells(state_->held))
      sum -= std::log(group.units[cell.place].sd);
  }
  return sum;
}

GPSMC_INLINE MultiSummary MultiFit::summary() const {
  MultiSummary all;
  all.observations = observations();
  all.coupling = coupling();
  all.log_evidence = log_evidence();
  all.outputs.resize(outputs());
  all.correlations.setIdentity(outputs(), outputs());
  all.correlation_sds.setZero(outputs(), outputs());
  if (state_->behind) all.findings.push_back(*state_->behind);
  for (const detail::OutputGroup& group : current().groups)
    detail::GroupSummary(group, state_->held, *state_).add_to(all);
  all.reword(in_cpp);
  return all;
}

GPSMC_INLINE MultiObservations MultiFit::data() const {
  return {state_->held.x, {state_->held.y, state_->held.error_bars}};
}

GPSMC_INLINE Outputs MultiFit::coupling() const { return state_->coupling; }

GPSMC_INLINE std::optional<AnyModel> MultiFit::model() const {
  if (!state_->groups[0].fit.model()) return std::nullopt;
  return detail::Access::make<AnyModel>(*state_->model);
}

GPSMC_INLINE void MultiFit::name_outputs(std::vector<std::string> names) {
  detail::require(std::ssize(names) == outputs(), "there are ", names.size(), " names for ",
                  outputs(), " outputs; give one for each");
  state_->output_names = std::move(names);
}

GPSMC_INLINE const std::vector<std::string>& MultiFit::output_names() const {
  return state_->output_names;
}

GPSMC_INLINE std::vector<std::string> MultiFit::input_names() const {
  return detail::names_of(input_columns());
}

GPSMC_INLINE void MultiFit::describe_inputs(std::vector<InputColumn> columns) {
  detail::require(std::ssize(columns) == inputs(), "there are ", columns.size(), " columns for ",
                  inputs(), " inputs; describe each");
  state_->input_columns = std::move(columns);
}

GPSMC_INLINE const std::vector<InputColumn>& MultiFit::input_columns() const {
  return state_->input_columns;
}

GPSMC_INLINE Index MultiFit::observations() const { return state_->held.size(); }
GPSMC_INLINE Index MultiFit::inputs() const { return state_->inputs(); }
GPSMC_INLINE Index MultiFit::outputs() const { return state_->outputs(); }

}  // namespace gpsmc
