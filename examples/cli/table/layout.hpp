#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "table/names.hpp"
#include "table/record.hpp"
#include "table/settings.hpp"

namespace gpsmc::table {

/// How a file is arranged.
struct Layout {
  char delimiter = ',';
  Headings headings{};             ///< Of no columns if there is no row at all.
  std::optional<Record> header{};  ///< The row of names.
  std::vector<Record> labels{};    ///< The units and the like under it.
  bool has_row_names = false;
  /// Whether a row may leave out its last cells.
  bool allows_short_rows = false;
  std::size_t first_line = 1;  ///< Of the table; whatever is above it is a title.
  std::vector<Record> first_rows{};
  /// Whether a stream may go ahead with it, rather than wait for more lines.
  bool is_clear = false;
};

/// Tries each delimiter on the first `lines` of a file, and keeps the one that explains them best.
Layout detect_layout(std::span<const Line> lines, const Settings& settings);

}  // namespace gpsmc::table
