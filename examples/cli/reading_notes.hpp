#pragma once

// What a saved state remembers of how its rows were read, since nothing in a later file says it.

#include <algorithm>
#include <string>

#include <gpsmc/io/save.hpp>

#include "message.hpp"
#include "table/options.hpp"

namespace gpsmc::cli {

inline void write_reading_notes(const table::ReadOptions& read, Notes& notes) {
  for (std::size_t k = 0; k < read.missing.size(); ++k)
    notes[words("missing ", k)] = read.missing[k];
  for (std::size_t k = 0; k < read.where.size(); ++k) notes[words("where ", k)] = read.where[k];
  for (std::size_t k = 0; k < read.not_dates.size(); ++k)
    notes[words("not dates ", k)] = read.not_dates[k];
  if (read.zones) notes["zones"] = "heeded";
}

/// `same_rows` asks for the saved --where too, unless another is given.
inline table::ReadOptions with_reading_notes(table::ReadOptions read, const Notes& notes,
                                             bool same_rows) {
  same_rows = same_rows && read.where.empty();
  for (const auto& [key, text] : notes) {
    const bool known = std::count(read.missing.begin(), read.missing.end(), text) > 0;
    if (key.starts_with("missing ") && !known) read.missing.push_back(text);
    if (key.starts_with("not dates ") && std::ranges::count(read.not_dates, text) == 0)
      read.not_dates.push_back(text);
    if (key.starts_with("where ") && same_rows) read.where.push_back(text);
  }
  read.zones = notes.contains("zones");  // else the saved times are local, and new ones must be too
  return read;
}

}  // namespace gpsmc::cli
