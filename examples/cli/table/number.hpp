#pragma once

#include <optional>
#include <string_view>

namespace gpsmc::table {

/// `decimal` is '.' or ','. The other mark, a space or an apostrophe may separate thousands.
/// The result is infinite for "inf" and for what is too large for a double.
std::optional<double> parse_number(std::string_view text, char decimal);

/// With a decimal point if that works, and otherwise with a decimal comma.
std::optional<double> parse_any_number(std::string_view text);

constexpr char other_mark(char decimal) { return decimal == '.' ? ',' : '.'; }

}  // namespace gpsmc::table
