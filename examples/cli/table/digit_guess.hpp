#pragma once

// Whether a column of whole numbers holds dates, by its name and its values.

#include <cstddef>
#include <optional>

#include "table/cells.hpp"
#include "table/digit_dates.hpp"

namespace gpsmc::table {

/// How much is known of a column, beside its name and its values.
enum class Role {
  any,
  time,           ///< It was given as the time, which may be a plain number.
  earlier_dates,  ///< A saved state had dates there.
  day,            ///< A time of day follows it.
};

struct DigitGuess {
  std::optional<Packing> packing{};  ///< Empty for plain numbers.
  bool is_doubtful = false;          ///< They stay numbers, but look much like dates.
  bool could_be_months = false;      ///< Nothing tells 200103 as a month from the same as a day.
};

DigitGuess guess_digits(const CellReader& cells, std::size_t column, Role role);

/// Numbers such as 2019.12, whose decimals may be a month or a time of day. They stay numbers.
bool holds_dotted_dates(const CellReader& cells, std::size_t column, Role role);

/// Times of day such as 0930 need a name that says so, and their zeros unless it gives the format.
bool holds_packed_clocks(const CellReader& cells, std::size_t column);

}  // namespace gpsmc::table
