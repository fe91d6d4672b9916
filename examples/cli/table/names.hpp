#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "table/report.hpp"

namespace gpsmc::table {

/// What the columns are called.
struct Headings {
  std::vector<std::string> names;
  /// For each column, what the other rows of its header call it, alone and joined.
  std::vector<std::vector<std::string>> aliases;

  /// The columns that `wanted` fits in the best way that any does: as their name, as an alias, as
  /// the part of either before a comma or a bracket, or by place. Letter case, spaces and
  /// underscores matter only if some name is spelt exactly so.
  std::vector<std::size_t> matches(std::string_view wanted) const;
  /// The one match.
  std::size_t find(std::string_view wanted, const Report& report) const;
  /// For names joined by commas.
  std::vector<std::size_t> find_all(std::string_view wanted, const Report& report) const;
};

inline std::string name_by_place(std::size_t column) {
  return "column" + std::to_string(column + 1);
}

}  // namespace gpsmc::table
