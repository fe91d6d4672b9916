#pragma once

#include <string>
#include <vector>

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

  /// Another program's file knows at most its inputs, so the flags say the rest.
  Columns columns(const table::Table& table, const std::string& source, const RegressFlags& flags) {
    if (!is_own() || !flags.inputs.empty()) {
      RegressFlags given = flags;
      if (given.target.empty() && is_own()) given.target = notes["target"];
      Columns chosen = choose_columns(table, given, gp.input_names());
      insist(std::ssize(chosen.inputs) == gp.inputs(), flags.state, " has ", gp.inputs(),
             " input(s), but those of ", source, " would be ", with_commas(chosen.input_names()),
             "; name them, in the fit's order, with --inputs");
      if (gp.input_names().empty() && flags.inputs.empty()) {
        warn(flags.state, " does not name its inputs; taking ", with_commas(chosen.input_names()),
             ", in that order. --inputs chooses others");
      }
      for (Index d = 0; d < gp.inputs(); ++d) {
        Input& input = chosen.inputs[d];
        input.levels = levels(d);
        insist(!input.is_category || !input.levels.empty(), source, ": column ", input.name,
               " holds text, but the fit had numbers there; give numbers");
        input.is_category = !input.levels.empty();
        const bool had_dates = notes.contains(words("input ", d, " kind"));
        if (!had_dates && !notes.contains(words("input ", d))) continue;  // C++ does not say
        insist(input.is_category || input.holds_dates == had_dates, source, ": column ", input.name,
               had_dates ? " holds numbers, but the fit had dates there; give dates"
                         : " holds dates, but the fit had numbers there; give numbers");
      }
      return chosen;
    }
    Columns found{{},
                  flags.target.empty() ? notes["target"] : flags.target,
                  flags.error_bars.empty() ? notes["error_bars"] : flags.error_bars};
    for (Index d = 0; d < gp.inputs(); ++d) {
      found.inputs.push_back({notes[words("input ", d)],
                              notes.contains(words("input ", d, " kind")), false,
                              !levels(d).empty(), levels(d)});
    }
    return found;
  }

  std::vector<std::string> levels(Index d) const {
    std::vector<std::string> found;
    for (Notes::const_iterator entry;
         (entry = notes.find(words("input ", d, " level ", found.size()))) != notes.end();)
      found.push_back(entry->second);
    return found;
  }

  void save(const std::string& path, const Columns& columns, const table::ReadOptions& reading) {
    notes["command"] = "regress";
    notes["target"] = columns.target;
    notes["error_bars"] = columns.error_bars;
    for (std::size_t d = 0; d < columns.inputs.size(); ++d) {
      notes[words("input ", d)] = columns.inputs[d].name;
      if (columns.inputs[d].holds_dates) notes[words("input ", d, " kind")] = "dates";
      for (std::size_t k = 0; const std::string& level : columns.inputs[d].levels)
        notes[words("input ", d, " level ", k++)] = level;
    }
    std::erase_if(notes, [](const auto& entry) { return entry.first.starts_with("where "); });
    write_reading_notes(reading, notes);
    gpsmc::save(path, gp, notes);
  }
};

}  // namespace gpsmc::cli
