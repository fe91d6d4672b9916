#pragma once

// Rows among the data that are not data.

#include <optional>
#include <span>
#include <string_view>

#include "table/cells.hpp"
#include "table/layout.hpp"

namespace gpsmc::table {

/// Whether the label is "Total", "Mean:" or the like.
bool names_a_summary(std::string_view label);

/// What the row is, if it is a comment, a line of prose, the header again or a labelled summary.
std::optional<std::string_view> remark_in(const Record& row, const Layout& layout,
                                          const CellReader& cells);

/// Whether the last of the numbers, as far as they were written out, is the sum of the others.
bool ends_in_total(std::span<const double> numbers);

}  // namespace gpsmc::table
