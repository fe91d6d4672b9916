#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "table/report.hpp"

namespace gpsmc::table {

/// The one column called `wanted`: exactly if there is such a column, and otherwise apart from
/// letter case, spaces and underscores.
std::size_t find_column(const std::vector<std::string>& names, std::string_view wanted,
                        const Report& report);

}  // namespace gpsmc::table
