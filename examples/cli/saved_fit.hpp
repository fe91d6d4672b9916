#pragma once

#include <string>

#include <gpsmc/io/save.hpp>

#include "columns.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "reading_notes.hpp"

namespace gpsmc::cli {

/// A fit, and what the program keeps in its file's notes.
struct SavedFit {
  Fit gp;
  Notes notes;

  static SavedFit load(const RegressFlags& flags) {
    return {load_fit(flags.state, {.threads = flags.threads}), load_notes(flags.state)};
  }

  bool is_own() const { return notes.contains("command") && notes.at("command") == "regress"; }

  table::ReadOptions reading(const RegressFlags& flags) const {
    return is_own() ? with_reading_notes(flags.read, notes, !flags.data.empty()) : flags.read;
  }

  /// A file from C++ knows at most the names of its inputs, so the flags say the rest.
  Columns columns(const table::Table& table, const std::string& source, const RegressFlags& flags) {
    if (!is_own() || !flags.inputs.empty()) {
      RegressFlags given = flags;
      if (given.target.empty() && is_own()) given.target = notes["target"];
      const Columns chosen = choose_columns(table, source, given, gp.input_names());
      insist(std::ssize(chosen.inputs) == gp.inputs(), flags.state, " has ", gp.inputs(),
             " input(s), but those of ", source, " would be ", with_commas(chosen.input_names()),
             "; name them, in the fit's order, with --inputs");
      if (gp.input_names().empty() && flags.inputs.empty()) {
        warn(flags.state, " does not name its inputs; taking ", with_commas(chosen.input_names()),
             ", in that order. --inputs chooses others");
      }
      return chosen;
    }
    Columns found{{},
                  flags.target.empty() ? notes["target"] : flags.target,
                  flags.error_bars.empty() ? notes["error_bars"] : flags.error_bars};
    for (Index d = 0; d < gp.inputs(); ++d) {
      found.inputs.push_back(
          {notes[words("input ", d)], notes.contains(words("input ", d, " kind"))});
    }
    return found;
  }

  void save(const std::string& path, const Columns& columns, const table::ReadOptions& reading) {
    notes["command"] = "regress";
    notes["target"] = columns.target;
    notes["error_bars"] = columns.error_bars;
    for (std::size_t d = 0; d < columns.inputs.size(); ++d) {
      notes[words("input ", d)] = columns.inputs[d].name;
      if (columns.inputs[d].holds_dates) notes[words("input ", d, " kind")] = "dates";
    }
    std::erase_if(notes, [](const auto& entry) { return entry.first.starts_with("where "); });
    write_reading_notes(reading, notes);
    gpsmc::save(path, gp, notes);
  }
};

}  // namespace gpsmc::cli
