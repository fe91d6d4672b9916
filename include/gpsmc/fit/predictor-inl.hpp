#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/heavy_tails.hpp>
#include <gpsmc/diagnostics/input_checks.hpp>
#include <gpsmc/fit/adaptation.hpp>
#include <gpsmc/fit/predictor.hpp>
#include <gpsmc/fit/predictor_state.hpp>
#include <gpsmc/predict/draws/draw_state.hpp>
#include <gpsmc/predict/frozen_state.hpp>
#include <gpsmc/predict/input_quadrature.hpp>
#include <gpsmc/predict/joint.hpp>
#include <gpsmc/predict/term_names.hpp>
#include <gpsmc/predict/terms.hpp>

namespace gpsmc {

namespace detail {

inline LeaveOneOut leave_one_out_of(const PredictorState& state) {
  const Regression& regression = state.regression;
  const Index room = std::max<Index>(Components::most_held / (4 * regression.data().size() + 1), 4);
  return together(regression.executor, [&] {
    const Index particles = std::min(room, regression.solver->costs().most_components);
    return LeaveOneOut(regression, state.mixture.compact(particles), regression.executor);
  });
}

/// Checks a request, and has `mix` answer it from the particles that predict.
template <class Result, class... Extra, class... Given>
Result answer(const PredictorState& state, const Request& request,
              Result (*mix)(const Regression&, const WeightedThetas&, const Request&, Extra...),
              const Given&... extra) {
  const Regression& regression = state.regression;
  return together(regression.executor, [&] {
    request.check(regression);
    require_same_everywhere(regression.executor, request.x, request.error_bars, request.exposures);
    const WeightedThetas& particles = state.predicting_particles();
    // Where factors are costly to keep, that starts only with the second prediction.
    if (has_separate_means(*regression.solver, particles.weights.size()))
      regression.solver->expect_more();
    Result result = mix(regression, particles, request, extra...);
    regression.solver->expect_more();
    return result;
  });
}

template <class Kernel = AnyKernel>
TermNames<Kernel> term_names_of(const PredictorState& state) {
  return {state.regression.prior->process().kernel(), state.mixture, state.columns()};
}

/// What lies behind a PredictorSnapshot.
struct SnapshotState {
  SnapshotState(Snapshot then, PredictorState others)
      : rows(std::move(then)), rest(std::move(others)) {}

  Snapshot rows;
  PredictorState rest;  // without a solver
  std::mutex mutex{};
  std::optional<Predictor> predictor{};
};

}  // namespace detail

GPSMC_INLINE Predictor::Predictor(const detail::ModelParts& model, const detail::AnySolver& solver,
                                  const MatrixXd& X, const Targets& y, const Particles& particles,
                                  const Options& options) {
  const AnyExecutor executor = detail::choose_executor(options.executor, options.threads);
  detail::together(executor, [&] {
    detail::check_observations(X, y);
    detail::check_prediction_tolerance(options);
    detail::require_same_everywhere(executor, X, y.values, y.error_bars, particles.values);
    // No prior is ever used here, so empty slots need no data.
    const auto scale = detail::scale_of(model, X, y).value_or(detail::DataScale::unit(X.cols()));
    detail::Regression regression(model, solver, X.cols(), scale, executor);
    detail::WeightedThetas mixture = detail::arrange(particles, *regression.prior);
    regression.add(X, y, {.is_provisional = true});
    for (const detail::Adaptation* each : detail::adaptations_of(regression))
      each->choose_at(regression, mixture);
    state_ = decltype(state_)::make(detail::PredictorState{
        .regression = std::move(regression),
        .mixture = std::move(mixture),
        .predicting = detail::PredictingParticles(options.prediction_tolerance, X.rows())});
  });
  state_->prepare_predictions();
}

GPSMC_INLINE Prediction Predictor::predict(const MatrixXd& X, const VectorXd& error_bars) const {
  return Prediction(detail::answer(*state_, {X, true, error_bars}, detail::components_of));
}

GPSMC_INLINE Prediction Predictor::predict(const MatrixXd& X, const Exposure& exposure) const {
  return Prediction(
      detail::answer(*state_, {X, true, {}, exposure.for_rows(X.rows())}, detail::components_of));
}

GPSMC_INLINE Prediction Predictor::predict_latent(const MatrixXd& X) const {
  return Prediction(detail::answer(*state_, {X, false, {}}, detail::components_of));
}

GPSMC_INLINE Prediction Predictor::predict(double x) const {
  return predict(MatrixXd::Constant(1, 1, x));
}

GPSMC_INLINE Prediction Predictor::predict_latent(double x) const {
  return predict_latent(MatrixXd::Constant(1, 1, x));
}

GPSMC_ON_DEMAND std::vector<Predictor::Term> Predictor::predict_terms(const MatrixXd& X) const {
  std::vector<detail::Components> parts =
      detail::answer(*state_, {X, false, {}}, detail::term_components<>, &state_->mixture);
  std::vector<Term> terms;
  for (std::string& name : detail::term_names_of(*state_).names())
    terms.push_back({std::move(name), Prediction(std::move(parts[terms.size()]))});
  return terms;
}

GPSMC_ON_DEMAND std::vector<Predictor::Cycle> Predictor::cycles() const {
  std::vector<Cycle> all;
  for (auto& [input, period, name] : detail::term_names_of(*state_).periods())
    all.push_back({input, period, std::move(name)});
  return all;
}

GPSMC_ON_DEMAND std::optional<Index> Predictor::time_input() const {
  return detail::term_names_of(*state_).time_input();
}

GPSMC_ON_DEMAND std::vector<Coordinate> Predictor::coordinates() const {
  const detail::MappedColumns& maps = state_->regression.prior->maps();
  std::vector<Coordinate> found(std::max(inputs(), maps.size()), Coordinate::linear);
  for (const detail::MappedColumns::Entry& entry : maps.entries()) {
    for (Index k = 0; k < entry.map->logarithms(); ++k)
      found[entry.from[k]] = Coordinate::logarithmic;
    if (!entry.map->is<detail::SphereMap>()) continue;
    found[entry.from[0]] = Coordinate::latitude;
    found[entry.from[1]] = Coordinate::longitude;
  }
  found.resize(inputs());
  return found;
}

GPSMC_INLINE MatrixXd Predictor::covariance(const MatrixXd& X, const VectorXd& error_bars) const {
  return detail::answer(*state_, {X, true, error_bars}, detail::mixed_covariance);
}

GPSMC_INLINE MatrixXd Predictor::covariance_latent(const MatrixXd& X) const {
  return detail::answer(*state_, {X, false, {}}, detail::mixed_covariance);
}

GPSMC_INLINE MatrixXd Predictor::draw(const MatrixXd& X, Index count, Seed seed,
                                      const VectorXd& error_bars) const {
  return detail::answer(*state_, {X, true, error_bars}, detail::mixed_draws, count, seed);
}

GPSMC_INLINE MatrixXd Predictor::draw_latent(const MatrixXd& X, Index count, Seed seed) const {
  return detail::answer(*state_, {X, false, {}}, detail::mixed_draws, count, seed);
}

GPSMC_INLINE FunctionDraw Predictor::draw_function(Seed seed) const {
  const detail::WeightedThetas& particles = state_->predicting_particles();
  detail::require_no_negative(particles.weights);
  state_->regression.solver->expect_more();
  return detail::Access::make<FunctionDraw>(
      std::make_shared<const detail::DrawState>(state_->regression, particles, Random(seed)),
      detail::OutputView{inputs()});
}

GPSMC_INLINE UncertainPrediction Predictor::predict_uncertain(const UncertainInput& input) const {
  const detail::InputQuadrature rule(input, state_->columns(), state_->regression.prior->maps());
  const Prediction at_points =
      input.latent ? predict_latent(rule.points()) : predict(rule.points());
  std::vector<MatrixXd> variances;
  for (const double variance : at_points.variance())
    variances.emplace_back(MatrixXd::Constant(1, 1, variance));
  return rule.combine(at_points.mean(), variances);
}

GPSMC_INLINE Prediction Predictor::leave_one_out() const {
  return Prediction(detail::leave_one_out_of(*state_).components(detail::row_ids(*state_),
                                                                 state_->regression.executor));
}

GPSMC_INLINE VectorXd Predictor::outlier_probabilities() const {
  VectorXd probabilities = VectorXd::Zero(observations());
  if (!state_->regression.prior->likelihood().outliers()) return probabilities;
  const Index* id = detail::row_ids(*state_);
  for (const detail::OutlierBelief& each :
       detail::outlier_beliefs_of(detail::leave_one_out_of(*state_)))
    probabilities[*id++] = each.probability;
  return probabilities;
}

GPSMC_INLINE Observations Predictor::data() const { return state_->regression.data().as_given(); }

GPSMC_INLINE FrozenPredictor Predictor::freeze(Index particles) const {
  detail::require_at_least("particles", particles, 1);
  return detail::Access::make<FrozenPredictor>(
      std::make_shared<const detail::FrozenState>(
          state_->regression,
          state_->predicting.at_most(particles, state_->regression, state_->mixture)),
      inputs());
}

GPSMC_INLINE Particles Predictor::predicting_particles() const {
  const detail::WeightedThetas& few = state_->predicting_particles();
  return {state_->regression.prior->names(), few.thetas.transpose(), few.weights};
}

GPSMC_INLINE PredictorSnapshot Predictor::snapshot(std::optional<Index> particles) const {
  const detail::PredictorState& own = *state_;
  detail::PredictorState rest{own.regression.with_solver(nullptr), own.mixture, own.input_names,
                              own.input_columns, own.predicting};
  if (particles) {
    detail::require_at_least("particles", *particles, 1);
    rest.predicting.assume(own.predicting.at_most(*particles, own.regression, own.mixture));
  }
  return detail::Access::make<PredictorSnapshot>(
      std::make_shared<detail::SnapshotState>(own.regression.snapshot(), std::move(rest)));
}

GPSMC_INLINE const Predictor& PredictorSnapshot::predictor() const {
  const std::lock_guard lock(state_->mutex);
  if (!state_->predictor) {
    detail::PredictorState whole = state_->rest;
    whole.regression = whole.regression.with_solver(state_->rows.copy());
    state_->predictor = detail::Access::make<Predictor>(
        detail::Polymorphic<detail::PredictorState>::make(std::move(whole)));
    state_->rows = {};
  }
  return *state_->predictor;
}

GPSMC_INLINE std::optional<AnyModel> Predictor::model() const {
  const detail::ModelPrior& prior = *state_->regression.prior;
  if (prior.expression().empty() || prior.has_joint()) return std::nullopt;
  return detail::Access::make<AnyModel>(prior.model());
}

GPSMC_INLINE std::string Predictor::solver() const {
  return detail::describe(state_->regression.solver->settings());
}

GPSMC_INLINE void Predictor::name_inputs(std::vector<std::string> names) {
  detail::require(std::ssize(names) == inputs(), "there are ", names.size(), " names for ",
                  inputs(), " inputs; give one for each");
  for (std::size_t d = 0; d < state_->input_columns.size(); ++d)
    state_->input_columns[d].name = names[d];
  state_->input_names = std::move(names);
}

GPSMC_INLINE const std::vector<std::string>& Predictor::input_names() const {
  return state_->input_names;
}

GPSMC_INLINE Index Predictor::observations() const { return state_->regression.data().size(); }

GPSMC_INLINE Index Predictor::inputs() const { return state_->regression.data().x().inputs(); }

GPSMC_INLINE void Predictor::describe_inputs(std::vector<InputColumn> columns) {
  detail::require(std::ssize(columns) == inputs(), "there are ", columns.size(), " columns for ",
                  inputs(), " inputs; describe each");
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const InputColumn& column : columns) names.push_back(column.name);
  if (std::count(names.begin(), names.end(), "") == std::ssize(names)) names.clear();
  state_->input_names = std::move(names);
  state_->input_columns = std::move(columns);
}

GPSMC_INLINE const std::vector<InputColumn>& Predictor::input_columns() const {
  return state_->input_columns;
}

GPSMC_INLINE std::vector<FitWarning> Predictor::check_queries(const MatrixXd& X) const {
  detail::check_inputs(X, observations(), inputs());
  std::vector<FitWarning> found =
      detail::extrapolation_warnings(state_->regression.data(), state_->regression.prior->maps(),
                                     input_names(), input_columns(), X);
  if (state_->behind) found.push_back(*state_->behind);
  const detail::Likelihood& likelihood = state_->regression.prior->likelihood();
  const std::optional<detail::Family> family = likelihood.family();
  if (likelihood.keeps_moments() || (family && family->has_trials()) ||
      state_->mixture.weights.minCoeff() < 0)
    return found;
  const std::vector<Index> rows =
      detail::heavy_tailed_points(family ? predict_latent(X) : predict(X));
  if (!rows.empty()) found.push_back(detail::heavy_tail_warning(rows));
  return found;
}

}  // namespace gpsmc
