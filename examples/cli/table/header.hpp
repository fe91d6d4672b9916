#pragma once

// Which rows at the top of a table are its header, and what they call the columns.

#include <cstddef>
#include <optional>

#include "table/names.hpp"
#include "table/sample.hpp"

namespace gpsmc::table {

/// Places among a Sample's rows.
struct Header {
  std::optional<std::size_t> names{};  ///< The row of names, if there is one.
  std::size_t first = 0;               ///< The first of the labels directly above that row.
  std::size_t end = 0;                 ///< After the units and other labels below it.
  std::size_t first_data = 0;          ///< The first row that is clearly data, or the end.
};

/// `line` is --header-row.
Header find_header(const Sample& sample, std::optional<std::size_t> line);

/// Whether the rows begin with a name or number for which the header has no cell, as R writes them.
bool has_row_names(const Sample& sample, const Header& header);

/// `shift` columns at the left have no cell in the header.
Headings name_columns(const Sample& sample, const Header& header, std::size_t columns,
                      std::size_t shift);

}  // namespace gpsmc::table
