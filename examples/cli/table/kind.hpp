#pragma once

namespace gpsmc::table {

/// What a cell holds, or what most of a column does.
enum class Kind { missing, number, date, text };

}  // namespace gpsmc::table
