#pragma once

// A MultiFit as JSON: its rows, and the state of each group's Fit.

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/io/fit_file.hpp>
#include <gpsmc/outputs/multi_fit.hpp>
#include <gpsmc/outputs/multi_state.hpp>

namespace gpsmc::detail {

inline Json save_state(const MultiFit& fit) {
  const MultiState& own = Access::state(fit);
  Json state = {{"version", 4},
                {"outputs", to_string(own.coupling)},
                {"rows", encode(own.held)},
                {"rows_at_fit", own.rows_at_fit},
                {"output_names", own.output_names},
                {"options", save_options(own.options)}};
  for (const OutputGroup& group : own.groups) {
    Json saved = encode(static_cast<const Stacking&>(group));
    saved["fit"] = save_state(group.fit);
    state["groups"].push_back(std::move(saved));
  }
  state["blueprint"] = state["groups"][0]["fit"]["blueprint"];
  save_input_clocks(own.input_columns, state);
  save_budget(own, state);
  return state;
}

/// Whether the group's Fit has just the values of its outputs, in those units.
inline bool holds_its_rows(const OutputGroup& group, const Rows& rows) {
  const Dataset& data = group.state().regression.data();
  if (group.state().budget || std::ranges::count(data.ids(), -1) > 0) return false;
  const Rows wanted = group.stacked(rows);
  const Rows found = group.state().rows();
  return wanted.size() == found.size() && wanted.size() > 0 && same_bits(wanted.x, found.x) &&
         (wanted.y - found.y).norm() <= 1e-9 * (1 + wanted.y.norm());
}

/// `make_single` makes the regression of an independent output. `model` is that of all.
inline MultiFit load_multi_state(const Json& state, const Json& notes, const std::string& source,
                                 const ModelParts& model, const MakeRegression& make_single,
                                 const AnyExecutor& executor) {
  const auto name = state.at("outputs").get<std::string>();
  const Outputs coupling = name == "shared"        ? Outputs::shared
                           : name == "independent" ? Outputs::independent
                                                   : Outputs::correlated;
  const auto saved_rows = decoded<Rows>(state.at("rows"));
  MultiState own{std::make_shared<const ModelParts>(model), coupling,
                 coupling == Outputs::independent
                     ? Dense{}
                     : Dense{decoded<Specification>(state.at("blueprint")).memory_budget},
                 load_fit_options(state.at("options")),
                 checked_rows(saved_rows.x, {saved_rows.y, saved_rows.error_bars}, coupling)};
  own.options.executor = executor;
  decode(state.at("rows_at_fit"), own.rows_at_fit);
  decode(state.at("output_names"), own.output_names);
  expect(name == to_string(coupling) && !own.options.max_rows && is_count(own.rows_at_fit) &&
             (own.output_names.empty() || std::ssize(own.output_names) == own.outputs()),
         "the outputs are impossible");

  std::vector<Index> unclaimed = range_of(0, own.outputs());
  for (const Json& saved : state.at("groups")) {
    const auto stacking = decoded<Stacking>(saved);
    const bool is_in_place =
        coupling != Outputs::independent || stacking.outputs == std::vector{std::ssize(own.groups)};
    expect(is_in_place && stacking.size() > 0 && stacking.units.size() == stacking.outputs.size() &&
               std::ranges::all_of(stacking.outputs,
                                   [&](Index j) { return std::erase(unclaimed, j) == 1; }) &&
               std::ranges::all_of(stacking.units, [](Spread unit) { return unit.sd > 0; }),
           "a group of outputs is impossible");
    const auto make_coupled = [&](const Specification& /*saved*/, Index inputs,
                                  const std::optional<DataScale>& scale) {
      expect(inputs == own.inputs() + (stacking.size() > 1 ? 1 : 0), "the inputs do not match");
      const auto [parts, solver] =
          coupled_model(model, own.inputs(), stacking.size(), coupling, own.settings);
      return Regression(parts, solver, inputs, scale, executor);
    };
    own.groups.push_back(
        {stacking, load_fit_state(saved.at("fit"), Json::object(), source,
                                  coupling == Outputs::independent ? make_single : make_coupled)});
    expect(holds_its_rows(own.groups.back(), own.held), "a group does not match the rows");
  }
  expect(unclaimed.empty() && !own.groups.empty(), "an output has no group");
  own.input_columns =
      read_input_notes(notes.get<std::map<std::string, std::string>>(), own.inputs());
  load_input_clocks(state, own.inputs(), own.input_columns);
  return Access::make<MultiFit>(with_saved_budget(std::move(own), state));
}

}  // namespace gpsmc::detail
