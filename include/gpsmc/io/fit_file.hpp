#pragma once

// A Fit as JSON.

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/io/budget_file.hpp>
#include <gpsmc/io/clock_file.hpp>
#include <gpsmc/io/input_notes.hpp>
#include <gpsmc/io/regression_file.hpp>
#include <gpsmc/io/signature.hpp>
#include <gpsmc/io/validation.hpp>

namespace gpsmc::detail {

/// The matched particles are kept by their places in the cloud, so that the file predicts alike on
/// every machine and in every release.
inline Json save_predicting(const PredictorState& own) {
  Json state = {{"tolerance", *own.predicting.tolerance()},
                {"pilot_rows", own.predicting.table()->rows()}};
  if (own.predicting.are_held()) state["held"] = true;
  if (!own.predicting.are_matched(own.regression) && !own.predicting.are_held()) return state;
  const WeightedThetas& few = own.predicting_particles();
  std::vector<Index> places(few.weights.size(), 0);
  for (Index k = 0; k < few.weights.size(); ++k) {
    while (bytes_of(own.mixture.thetas, places[k]) != bytes_of(few.thetas, k)) ++places[k];
  }
  state["particles"] = places;
  state["weights"] = encode(few.weights);
  return state;
}

inline void load_predicting(const Json& state, PredictorState& own) {
  const auto tolerance = decoded<double>(state.at("tolerance"));
  const auto rows = decoded<Index>(state.at("pilot_rows"));
  expect(
      tolerance >= 0 && tolerance < infinity && rows >= 0 && rows <= own.regression.data().size(),
      "the settings of the predictions are impossible");
  own.predicting = PredictingParticles(tolerance, rows);
  if (!state.contains("particles")) return;
  const auto places = decoded<std::vector<Index>>(state.at("particles"));
  WeightedThetas few{MatrixXd(own.mixture.thetas.rows(), std::ssize(places)),
                     decoded<VectorXd>(state.at("weights"))};
  const auto is_particle = [&](Index place) {
    return place >= 0 && place < own.mixture.thetas.cols();
  };
  expect(few.weights.size() == std::ssize(places) && std::ranges::all_of(places, is_particle) &&
             (few.weights.array() > 0).all() && std::abs(few.weights.sum() - 1) < 1e-6,
         "the particles that predict do not match");
  for (Index k = 0; k < few.weights.size(); ++k)
    few.thetas.col(k) = own.mixture.thetas.col(places[k]);
  own.predicting.assume(few);
  if (state.contains("held")) own.predicting = own.predicting.held(std::move(few), rows);
}

inline Json save_state(const Fit& fit) {
  const FitState& own = Access::state(fit);
  Json state = save_regression(*own.regression.prior, *own.regression.solver);
  state["model"] = encode(Signature::of(own.regression));
  state["input_names"] = own.input_names;
  save_input_clocks(own.input_columns, state);
  state["seed"] = own.seed();
  state["sampler"] = encode(own.ensemble());
  if (own.predicting.tolerance()) state["predicting"] = save_predicting(own);
  if (own.rows_at_choice_of_solver > 0)
    state["rows_at_choice_of_solver"] = own.rows_at_choice_of_solver;
  if (own.regression.allows_single) state["single_precision"] = true;
  if (own.rounding_error()) {
    state["rounding_error"] = *own.rounding_error();
    state["version"] = 4;  // older releases would take that error for another model
  }
  save_budget(own, state);
  return state;
}

/// Supplies the model, given what the file says of it, the number of inputs and the scale.
using MakeRegression =
    std::function<Regression(const Specification&, Index, const std::optional<DataScale>&)>;

inline Fit load_fit_state(const Json& state, const Json& notes, const std::string& source,
                          const MakeRegression& make) {
  const auto inputs = decoded<Index>(state.at("data").at("x").at("columns"));
  const Specification specification = state.contains("blueprint")
                                          ? decoded<Specification>(state.at("blueprint"))
                                          : Specification::of_older_file(state.at("model"), notes);
  const auto seed = decoded<std::uint64_t>(state.at("seed"));
  Regression regression = make(specification, inputs, load_scale(state, specification, inputs));
  require_same_model(state.at("model"), regression, source);
  load_rows(state, regression);

  // Where the file does not say what a move has learnt, it starts as a new fit's would.
  const auto runs =
      static_cast<int>(std::max<std::size_t>(state.at("sampler").at("runs").size(), 1));
  Ensemble ensemble(HyperparameterProblem(regression), {.seed = seed, .runs = runs}, 2);
  decode(state.at("sampler"), ensemble);
  expect(ensemble.resume(HyperparameterProblem(regression)), "the particles do not match");
  validate(ensemble);
  std::optional<double> rounding_error;
  if (state.contains("rounding_error"))
    rounding_error = decoded<double>(state.at("rounding_error"));
  // Particles that are held have the likelihoods of earlier rows.
  if (!state.value("predicting", Json::object()).contains("held"))
    require_same_likelihood(
        regression, ensemble.all_runs()[0], source,
        rounding_error || regression.prior->likelihood().family() ? most_rounding_error : 0);
  regression.allows_single = state.value("single_precision", false);

  FitState whole(std::move(regression), seed, std::move(ensemble), rounding_error);
  whole.predicting = PredictingParticles({}, whole.regression.data().size());
  if (state.contains("rows_at_choice_of_solver"))
    decode(state.at("rows_at_choice_of_solver"), whole.rows_at_choice_of_solver);
  expect(whole.rows_at_choice_of_solver >= 0 &&
             whole.rows_at_choice_of_solver <= whole.regression.data().size(),
         "the solver was chosen for rows that are not there");
  if (state.contains("predicting")) load_predicting(state.at("predicting"), whole);
  expect(!state.contains("budget") || std::ranges::count(whole.regression.data().ids(), -1) == 0,
         "the rows' numbers do not match the data");
  auto fit = Access::make<Fit>(with_saved_budget(std::move(whole), state));
  auto columns = read_input_notes(notes.get<std::map<std::string, std::string>>(), inputs);
  load_input_clocks(state, inputs, columns);
  if (!columns.empty()) fit.describe_inputs(std::move(columns));
  if (const auto names = state.value("input_names", std::vector<std::string>{}); !names.empty())
    fit.name_inputs(names);
  return fit;
}

}  // namespace gpsmc::detail
