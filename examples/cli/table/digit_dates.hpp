#pragma once

// Dates that are written as one number. A cell alone cannot show that it is one.

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "table/date.hpp"

namespace gpsmc::table {

enum class Packing {
  full_year,    ///< 201912, 20191231 or 31122019, and then any of hours, minutes and seconds.
  short_year,   ///< 191231, 311219 or 123119, and then the same.
  day_of_year,  ///< 2019365
  week,         ///< 201952
  quarter,      ///< 20194
};

constexpr std::array packings{Packing::full_year, Packing::short_year, Packing::day_of_year,
                              Packing::week, Packing::quarter};

/// Those of a whole number without a sign; else empty. Programs that took a date for a number may
/// have written it as 20191231.0 or 20,191,231.
std::string digits_of(std::string_view text);

std::optional<Date> parse_digits(std::string_view text, Packing packing);

/// Whether the text could be 2019.12 for a month, or 20191231.5 for a day and a part of it.
bool is_dotted_date(std::string_view text);

/// Whether the text could be 2345 or 234500.
bool is_packed_clock(std::string_view text);

}  // namespace gpsmc::table
