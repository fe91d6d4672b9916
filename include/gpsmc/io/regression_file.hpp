#pragma once

// A model and its rows as JSON. docs/saving.md describes the format.

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/io/specification.hpp>

namespace gpsmc::detail {

inline std::optional<DataScale> load_scale(const Json& state, const Specification& specification,
                                           Index inputs) {
  auto scale = decoded<std::optional<DataScale>>(state.at("scale"));
  expect(inputs > 0 && (!scale || scale->suits(inputs)), "the inputs do not match");
  if (scale) scale->saved = specification.default_priors;
  return scale;
}

inline Json save_data(const Dataset& data) {
  const auto [x, y] = data.rows(0, data.size());
  Json saved = {{"x", encode(x)}, {"y", encode(y.values)}, {"error_bars", encode(y.error_bars)}};
  if (data.has_exposures()) saved["exposures"] = encode(y.exposures);
  return saved;
}

inline void load_data(const Json& data, Regression& regression) {
  const auto x = decoded<MatrixXd>(data.at("x"));
  Targets y(decoded<VectorXd>(data.at("y")), decoded<VectorXd>(data.at("error_bars")));
  if (data.contains("exposures")) decode(data.at("exposures"), y.exposures);
  check_observations(x, y);
  check_inputs(x, 0, regression.data().x().inputs());
  regression.add(x, y, {.is_provisional = true});
}

inline void load_blocks(const Json& state, Regression& regression) {
  if (regression.graph() == nullptr) return;
  auto blocks = decoded<Blocks>(state.at("blocks"));
  blocks.metric.take_maps(*regression.prior);
  expect(blocks.cover(regression.data().size(), regression.data().x().inputs()),
         "the blocks do not match the data");
  regression.graph()->start_over(std::move(blocks), regression.executor);
}

inline void load_row_notes(const Json& state, Regression& regression) {
  const Index n = regression.data().size();
  std::vector<Index> numbers(n, -1);
  if (state.contains("row_numbers")) decode(state.at("row_numbers"), numbers);
  expect(std::ssize(numbers) == n, "the rows' numbers do not match the data");
  // Those that are unknown come first, and the others are each in the range of the rest, once.
  const Index unknown = std::count(numbers.begin(), numbers.end(), -1);
  std::vector<char> taken(n);
  for (Index i = unknown; i < n; ++i) {
    expect(numbers[i] >= unknown && numbers[i] < n && std::exchange(taken[numbers[i]], 1) == 0,
           "the rows' numbers do not match the data");
  }
  regression.solver->set_ids(std::move(numbers));
  if (!regression.prior->likelihood().outliers()) return;
  const auto beliefs = decoded<std::vector<OutlierBelief>>(state.at("suspicions"));
  expect(std::ssize(beliefs) == n, "the outlier probabilities do not match the data");
  regression.set_beliefs(beliefs);
}

inline void load_rows(const Json& state, Regression& regression) {
  load_data(state.at("data"), regression);
  load_row_notes(state, regression);
  load_blocks(state, regression);
}

/// The oldest format whose readers know the model.
inline int version_needed_by(const ModelPrior& prior) {
  bool has_categories = false;
  for (std::size_t d = 0; prior.scale() && d < prior.scale()->x_levels.size(); ++d)
    has_categories = has_categories || prior.layout().is_category(static_cast<Index>(d));
  const bool has_noise_by_level = has_categories && prior.model().noise->varies_by_steps();
  if (prior.likelihood().family()) return 4;
  const bool has_clock = prior.expression().find("clock=") != std::string::npos;
  if (!prior.maps().empty()) return 4;
  return has_noise_by_level || has_clock || prior.fixed("warp.power") == 0.0 ? 4 : 3;
}

inline Json save_model(const ModelPrior& prior, const SolverSettings& solver) {
  return {{"blueprint", encode(Specification::of(prior, solver))},
          {"scale", encode(prior.scale())},
          {"version", version_needed_by(prior)}};
}

/// The model, and the solver with its rows.
inline Json save_regression(const ModelPrior& prior, const Solver& solver) {
  Json state = save_model(prior, solver.settings());
  state["data"] = save_data(solver.data());
  state["row_numbers"] = solver.data().ids();
  state["suspicions"] = encode(solver.data().beliefs());
  if (const NeighbourGraph* graph = solver.neighbour_graph())
    state["blocks"] = encode(graph->blocks());
  return state;
}

}  // namespace gpsmc::detail
