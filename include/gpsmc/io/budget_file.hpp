#pragma once

// A budget of rows as JSON, with the options of the fits that it makes.

#include <cstdint>
#include <utility>

#include <gpsmc/fit/row_budget.hpp>
#include <gpsmc/io/json.hpp>

namespace gpsmc::detail {

inline Json save_options(const Options& options) {
  return {{"particles", encode(options.particles)},
          {"seed", options.seed.value},
          {"runs", options.runs},
          {"max_moves", encode(options.max_moves)},
          {"schedule", encode(options.schedule)},
          {"prediction_tolerance", encode(options.prediction_tolerance)},
          {"single_precision", options.single_precision},
          {"max_rows", encode(options.max_rows)},
          {"keep", options.keep == Keep::recent ? "recent" : "informative"}};
}

inline Options load_fit_options(const Json& saved) {
  Options options{.seed = decoded<std::uint64_t>(saved.at("seed")),
                  .keep = saved.at("keep") == "recent" ? Keep::recent : Keep::informative};
  decode(saved.at("particles"), options.particles);
  decode(saved.at("runs"), options.runs);
  decode(saved.at("max_moves"), options.max_moves);
  decode(saved.at("schedule"), options.schedule);
  decode(saved.at("prediction_tolerance"), options.prediction_tolerance);
  decode(saved.at("single_precision"), options.single_precision);
  decode(saved.at("max_rows"), options.max_rows);
  try {
    check_options(options);
  } catch (const InvalidArgument&) {
    expect(false, "the options are impossible");
  }
  return options;
}

template <class State>
void save_budget(const State& own, Json& state) {
  if (!own.budget) return;
  state["budget"] = encode(*own.budget);
  state["budget"]["options"] = save_options(own.budget->options());
  state["version"] = 4;
}

template <class State>
State with_saved_budget(State own, const Json& state) {
  if (!state.contains("budget")) return own;
  RowBudget<State> budget(load_fit_options(state.at("budget").at("options")));
  decode(state.at("budget"), budget);
  const Rows kept = own.rows();
  const auto is_sound = [&](const Rows& rows) {
    return rows.x.cols() == kept.x.cols() && rows.y.cols() == kept.y.cols() &&
           rows.y.rows() == rows.size() && rows.error_bars.rows() == rows.size() &&
           rows.error_bars.cols() == kept.y.cols();
  };
  expect(budget.options().max_rows && budget.is_possible(kept.size(), is_sound),
         "the budget of rows is impossible");
  return budget.attached(std::move(own));
}

}  // namespace gpsmc::detail
