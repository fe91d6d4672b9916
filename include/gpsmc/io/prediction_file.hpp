#pragma once

// A Prediction as JSON.

#include <memory>

#include <gpsmc/diagnostics/leave_one_out.hpp>
#include <gpsmc/io/regression_file.hpp>
#include <gpsmc/io/validation.hpp>
#include <gpsmc/predict/prediction.hpp>
#include <gpsmc/predict/prediction_state.hpp>

namespace gpsmc::detail {

/// As the question and all that answered it, or where those are not kept, as the answer.
inline Json save_state(const Prediction& prediction) {
  const Components& components = Access::state(prediction).components();
  const Source* source = components.source.get();
  Json state = {{"blueprint", nullptr}};
  if (source != nullptr && source->snapshot.solver != nullptr) {
    source->snapshot.with(
        [&](const Solver& solver) { state = save_regression(*source->prior, solver); });
  } else {
    if (source != nullptr) state = save_model(*source->prior, Dense{});
    state["moments"] = encode(*components.moments);
  }
  state["weights"] = encode(components.weights);
  if (source == nullptr) return state;
  require(!source->prior->expression().empty(),
          "this prediction comes from a policy or a prior of your own, which cannot be saved; "
          "save the fit instead");
  state["thetas"] = encode(source->thetas);
  state["x"] = encode(source->x);
  if (components.exposures.size() > 0) state["exposures"] = encode(components.exposures);
  state["noisy"] = source->noisy;
  state["error_bars"] = encode(source->error_bars);
  return state;
}

template <class...>
Prediction load_prediction_state(const Json& state, const AnyExecutor& executor) {
  const auto weights = decoded<VectorXd>(state.at("weights"));
  validate_weights(weights);
  const auto answer = [&](Index rows_each) {
    const auto moments = std::make_shared<const MatrixXd>(decoded<MatrixXd>(state.at("moments")));
    expect(
        weights.size() > 0 && moments->cols() == weights.size() && moments->rows() % rows_each == 0,
        "the moments do not match the weights");
    return Components{moments->rows() / rows_each, weights, moments, nullptr, executor};
  };
  if (state.at("blueprint").is_null()) return Prediction(answer(2));  // a detector's

  const auto specification = decoded<Specification>(state.at("blueprint"));
  const auto x = decoded<MatrixXd>(state.at("x"));
  const auto thetas = decoded<MatrixXd>(state.at("thetas"));
  const auto error_bars = decoded<VectorXd>(state.at("error_bars"));
  Regression regression =
      specification.build(x.cols(), load_scale(state, specification, x.cols()), executor);
  expect(weights.size() > 0 && thetas.cols() == weights.size() &&
             thetas.rows() == std::ssize(regression.prior->names()),
         "the particles do not match");
  const auto exposures =
      state.contains("exposures") ? decoded<VectorXd>(state.at("exposures")) : VectorXd();
  if (state.contains("moments")) {
    Components components = answer(3);
    check_exposure_values(exposures, components.size);
    components.exposures = exposures;
    return Prediction(leave_one_out_components(std::move(components), regression, thetas));
  }
  load_rows(state, regression);
  const Request request{x, state.at("noisy").get<bool>(), error_bars, exposures};
  request.check(regression);
  return Prediction(components_of(regression, {thetas, weights}, request));
}

}  // namespace gpsmc::detail
