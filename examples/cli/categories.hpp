#pragma once

// Columns of text as inputs.

#include <string>
#include <vector>

#include "columns.hpp"

namespace gpsmc::cli {

/// Adds, as inputs, the text columns that have few levels, and says so. `queries` may be null; a
/// column that it lacks is left out.
void add_categories(const table::Table& table, const table::Table* queries,
                    const RegressFlags& flags, Columns& columns);

/// Each row's code. New levels are added to the input's, with a warning if `should_be_known`.
std::vector<double> codes_in(const table::Table& table, const std::string& source,
                             InputColumn& input, bool should_be_known);

}  // namespace gpsmc::cli
