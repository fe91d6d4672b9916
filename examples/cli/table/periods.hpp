#pragma once

// Quarters, weeks and the like, each as its first day in seconds since 1970.

#include <optional>
#include <string_view>

namespace gpsmc::table {

std::optional<double> start_of_quarter(int year, int quarter);
/// As ISO 8601 counts: from Monday, and the first week is the one with 4 January.
std::optional<double> start_of_week(int year, int week);
std::optional<double> start_of_day_of_year(int year, int day);

/// Such as 2001Q1, Q1 2001, 1Q01, 2001-H2, 2001M03, 2001-W05 or 2001-W05-3.
std::optional<double> parse_period(std::string_view text);

}  // namespace gpsmc::table
