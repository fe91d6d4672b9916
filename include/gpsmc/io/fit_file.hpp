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
#include <gpsmc/io/input_notes.hpp>
#include <gpsmc/io/regression_file.hpp>
#include <gpsmc/io/signature.hpp>
#include <gpsmc/io/validation.hpp>

namespace gpsmc::detail {

inline Json save_state(const Fit& fit) {
  const FitState& own = Access::state(fit);
  Json state = save_regression(*own.regression.prior, *own.regression.solver);
  state["model"] = encode(Signature::of(own.regression));
  state["input_names"] = own.input_names;
  state["seed"] = own.seed();
  state["sampler"] = encode(own.ensemble());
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
  require_same_likelihood(regression, ensemble.all_runs()[0], source);

  auto fit = Access::make<Fit>(FitState(std::move(regression), seed, std::move(ensemble)));
  if (auto columns = read_input_notes(notes.get<std::map<std::string, std::string>>(), inputs);
      !columns.empty())
    fit.describe_inputs(std::move(columns));
  if (const auto names = state.value("input_names", std::vector<std::string>{}); !names.empty())
    fit.name_inputs(names);
  return fit;
}

}  // namespace gpsmc::detail
