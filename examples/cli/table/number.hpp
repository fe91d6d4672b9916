#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gpsmc::table {

/// `decimal` is '.' or ','. The other mark, a space or an apostrophe may separate thousands.
/// The result is infinite for "inf" and for what is too large for a double.
std::optional<double> parse_number(std::string_view text, char decimal);

/// With a decimal point if that works, and otherwise with a decimal comma.
std::optional<double> parse_any_number(std::string_view text);

/// By its text, or as a number.
bool is_one_of(std::string_view cell, const std::vector<std::string>& values);

constexpr char other_mark(char decimal) { return decimal == '.' ? ',' : '.'; }

}  // namespace gpsmc::table
