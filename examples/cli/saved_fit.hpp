#pragma once

#include <algorithm>
#include <concepts>
#include <string>
#include <vector>

#include <gpsmc/io/save.hpp>

#include "columns.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "reading_notes.hpp"
#include "state_lock.hpp"

namespace gpsmc::cli {

/// A Fit or a MultiFit, and what the program keeps in its file's notes.
template <class SomeFit>
struct Saved {
  SomeFit gp;
  Notes notes;

  static Saved load(const RegressFlags& flags) {
    if constexpr (std::same_as<SomeFit, Fit>) {
      insist(flags.other_targets.empty(), flags.state, " has one output; give --target once");
      return {load_fit(flags.state, {.threads = flags.threads}), load_notes(flags.state)};
    } else {
      return {load_multi_fit(flags.state, {.threads = flags.threads}), load_notes(flags.state)};
    }
  }

  bool is_own() const { return notes.contains("command") && notes.at("command") == "regress"; }

  table::ReadOptions reading(const RegressFlags& flags) const {
    table::ReadOptions read =
        is_own() ? with_reading_notes(flags.read, notes, !flags.data.empty()) : flags.read;
    read.guesses_dates = std::ranges::any_of(gp.input_columns(), &InputColumn::holds_dates);
    return read;
  }

  Columns columns(const table::Table& table, const std::string& source, const RegressFlags& flags) {
    Columns found = find_columns(table, source, flags);
    if (!flags.exposure.empty() || notes.contains("exposure"))
      found.exposure = flags.exposure.empty() ? notes["exposure"] : flags.exposure;
    if (notes.contains("class 1")) found.classes = {notes["class 0"], notes["class 1"]};
    for (std::size_t d = 0; d < found.inputs.size(); ++d) {
      const InputColumn& input = found.inputs[d];
      if (input.holds_dates) found.timelines[d] = timeline(d, input);
    }
    return found;
  }

  /// For queries that come from no file.
  Columns columns() const {
    Columns found{gp.input_columns(), "", ""};
    for (Index d = std::ssize(found.inputs); d < gp.inputs(); ++d)
      found.inputs.emplace_back(gp.input_names().empty() ? "" : gp.input_names()[d]);
    for (std::size_t d = 0; d < found.inputs.size(); ++d) {
      InputColumn& input = found.inputs[d];
      if (input.name.empty()) input.name = input.holds_dates ? "time" : words("input ", d);
      if (input.holds_dates) found.timelines[d] = timeline(d, input);
    }
    return found;
  }

  Timeline timeline(std::size_t d, const InputColumn& input) const {
    Timeline line(table::Holds::dates, input.zone, notes, words(" ", d));
    if (input.clock.changes.empty()) return line;
    const VectorXd times = gp.data().X.col(static_cast<Index>(d));
    line.follow(input.clock, times.size() > 0 ? times.maxCoeff() : -HUGE_VAL);
    return line;
  }

  /// Another program's file knows at most its inputs, so the flags say the rest.
  Columns find_columns(const table::Table& table, const std::string& source,
                       const RegressFlags& flags) {
    if (is_own() && flags.inputs.empty() && !gp.input_columns().empty()) {
      return {gp.input_columns(), flags.target.empty() ? notes["target"] : flags.target,
              flags.error_bars.empty() ? notes["error_bars"] : flags.error_bars};
    }
    RegressFlags given = flags;
    const std::string target = flags.target.empty() && is_own() ? notes["target"] : flags.target;
    if (find_if_present(table, target)) given.target = target;  // queries may lack it
    Columns chosen = choose_columns(table, given, gp.input_names());
    if (chosen.target.empty()) chosen.target = target;
    insist(std::ssize(chosen.inputs) == gp.inputs(), flags.state, " has ", gp.inputs(),
           " input(s), but those of ", source, " would be ", with_commas(chosen.input_names()),
           "; name them, in the fit's order, with --inputs");
    if (gp.input_names().empty() && flags.inputs.empty()) {
      warn(flags.state, " does not name its inputs; taking ", with_commas(chosen.input_names()),
           ", in that order. --inputs chooses others");
    }
    for (Index d = 0; d < gp.inputs(); ++d)
      match(chosen.inputs[d], gp.input_columns().empty() ? "" : gp.input_columns()[d], table,
            source);
    return chosen;
  }

  /// Gives a column of the table what the fit knows of that input, or refuses it.
  static void match(InputColumn& input, const InputColumn& known, const table::Table& table,
                    const std::string& source) {
    insist(!is_category(input) || is_category(known), source, ": column ", input.name,
           " holds text, but the fit had numbers there; give numbers");
    if (is_category(known)) input.holds_dates = false;
    const bool is_described = known.holds_dates || !known.name.empty();  // C++ need not say
    const auto column = find_if_present(table, input.name);
    if (is_described && column && table.is_numeric(*column)) {  // 20231120 is what the fit says
      input.holds_dates = known.holds_dates;
      input.kind = known.kind;
    }
    insist(!is_described || input.holds_dates == known.holds_dates, source, ": column ", input.name,
           known.holds_dates ? " holds numbers, but the fit had dates there; give dates"
                             : " holds dates, but the fit had numbers there; give numbers");
    if (!input.holds_dates) input.kind = known.kind;
    input.zone = known.zone;
    input.levels = known.levels;
    input.clock = known.clock;
  }

  void save(StateLock& state, const Columns& columns, const table::ReadOptions& reading) {
    gp.describe_inputs(columns.inputs);
    notes["command"] = "regress";
    notes["target"] = columns.target;
    notes["error_bars"] = columns.error_bars;
    if (!columns.exposure.empty()) notes["exposure"] = columns.exposure;
    for (std::size_t k = 0; k < columns.classes.size(); ++k)
      notes[words("class ", k)] = columns.classes[k];
    std::erase_if(notes, [](const auto& entry) { return entry.first.starts_with("where "); });
    write_reading_notes(reading, notes);
    for (const auto& [d, timeline] : columns.timelines) timeline.write_notes(notes, words(" ", d));
    state.replace([&] { gpsmc::save(state.name(), gp, notes); });
  }
};

}  // namespace gpsmc::cli
