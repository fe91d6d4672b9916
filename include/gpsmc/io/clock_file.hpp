#pragma once

// Clocks as JSON. A file holds their whole tables, so that it opens alike without a zone database.

#include <algorithm>
#include <string>
#include <vector>

#include <gpsmc/io/json.hpp>
#include <gpsmc/model/input_column.hpp>

namespace gpsmc::detail {

struct SavedClock {
  std::string zone{};
  std::vector<double> instants{};
  std::vector<double> offsets{};

  void fields(auto& visit) {
    visit("zone", zone);
    visit("instants", instants);
    visit("offsets", offsets);
  }

  static SavedClock of(const Clock& clock) {
    require_possible(clock);
    SavedClock saved{.zone = clock.zone};
    for (const auto& [instant, offset] : clock.changes) {
      saved.instants.push_back(instant);
      saved.offsets.push_back(offset);
    }
    return saved;
  }

  Clock clock() const {
    expect(instants.size() == offsets.size(), "a clock's offsets do not match its changes");
    Clock made{.zone = zone};
    for (std::size_t k = 0; k < instants.size(); ++k)
      made.changes.push_back({instants[k], offsets[k]});
    expect(is_possible(made), "a clock is impossible");
    return made;
  }
};

inline void save_input_clocks(const std::vector<InputColumn>& columns, Json& state) {
  const auto has_clock = [](const InputColumn& column) { return column.clock != Clock{}; };
  if (std::none_of(columns.begin(), columns.end(), has_clock)) return;
  for (const InputColumn& column : columns)
    state["input_clocks"].push_back(encode(SavedClock::of(column.clock)));
  state["version"] = 4;  // older releases would take local times for UTC
}

/// `columns` is empty if the notes say nothing of the inputs.
inline void load_input_clocks(const Json& state, Index inputs, std::vector<InputColumn>& columns) {
  if (!state.contains("input_clocks")) return;
  const auto saved = decoded<std::vector<SavedClock>>(state.at("input_clocks"));
  expect(std::ssize(saved) == inputs, "the clocks do not match the inputs");
  columns.resize(saved.size(), "");
  for (std::size_t d = 0; d < saved.size(); ++d) columns[d].clock = saved[d].clock();
}

}  // namespace gpsmc::detail
