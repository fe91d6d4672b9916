#pragma once

// The description of a fit's inputs, as its file keeps it: among the notes, under keys such as
// "input 0 kind" and "input 2 level 1".

#include <map>
#include <string>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/model/input_column.hpp>

namespace gpsmc::detail {

inline void write_input_notes(const std::vector<InputColumn>& columns,
                              std::map<std::string, std::string>& notes) {
  for (std::size_t d = 0; d < columns.size(); ++d) {
    const InputColumn& column = columns[d];
    const std::string key = text("input ", d);
    if (!column.name.empty()) notes[key] = column.name;
    if (column.kind == InputKind::seconds && column.holds_dates) {
      notes[key + " kind"] = "dates";
      notes[key + " zone"] = column.zone;
    } else if (column.kind == InputKind::seconds) {
      notes[key + " unit"] = "seconds";
    } else if (column.kind == InputKind::category) {
      if (column.levels.empty()) notes[key + " category"] = "";
      for (std::size_t k = 0; k < column.levels.size(); ++k)
        notes[text(key, " level ", k)] = column.levels[k];
    }
  }
}

/// Empty if the notes say nothing of the inputs.
inline std::vector<InputColumn> read_input_notes(const std::map<std::string, std::string>& notes,
                                                 Index inputs) {
  std::vector<InputColumn> columns;
  bool found_any = false;
  const auto find = [&](const std::string& key) -> const std::string* {
    const auto entry = notes.find(key);
    found_any = found_any || entry != notes.end();
    return entry != notes.end() ? &entry->second : nullptr;
  };
  for (Index d = 0; d < inputs; ++d) {
    const std::string key = text("input ", d);
    const std::string* name = find(key);
    InputColumn& column = columns.emplace_back(name != nullptr ? *name : "");
    const std::string* kind = find(key + " kind");
    column.holds_dates = kind != nullptr && *kind == "dates";
    if (column.holds_dates || find(key + " unit") != nullptr) column.kind = InputKind::seconds;
    if (const std::string* zone = find(key + " zone")) column.zone = *zone;
    while (const std::string* level = find(text(key, " level ", column.levels.size())))
      column.levels.push_back(*level);
    if (!column.levels.empty() || find(key + " category") != nullptr)
      column.kind = InputKind::category;
  }
  if (!found_any) columns.clear();
  return columns;
}

}  // namespace gpsmc::detail
