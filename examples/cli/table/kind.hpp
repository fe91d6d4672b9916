#pragma once

namespace gpsmc::table {

/// What a cell holds, or what most of a column does. A clock is a time of day without a date.
enum class Kind { missing, number, date, clock, text };

constexpr bool is_value(Kind kind) { return kind != Kind::missing && kind != Kind::text; }

}  // namespace gpsmc::table
