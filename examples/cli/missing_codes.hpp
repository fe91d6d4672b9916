#pragma once

// Codes such as -9999. Nothing in a file marks them, so a saved state remembers them.

#include <algorithm>
#include <string>

#include <gpsmc/io/save.hpp>

#include "table/options.hpp"

namespace gpsmc::cli {

inline void write_missing_codes(const table::ReadOptions& read, Notes& notes) {
  for (std::size_t k = 0; k < read.missing.size(); ++k)
    notes[detail::text("missing ", k)] = read.missing[k];
}

inline table::ReadOptions with_saved_codes(table::ReadOptions read, const Notes& notes) {
  for (const auto& [key, code] : notes) {
    const bool known = std::count(read.missing.begin(), read.missing.end(), code) > 0;
    if (key.starts_with("missing ") && !known) read.missing.push_back(code);
  }
  return read;
}

}  // namespace gpsmc::cli
