#pragma once

#include <string>
#include <string_view>

namespace gpsmc::table {

/// Removes one character from the front of UTF-8 text.
char32_t consume_character(std::string_view& text);

/// One spelling for texts that print alike: any run of spaces is one plain space, invisible
/// characters are dropped, and the letters of European languages are joined to their accents.
std::string as_printed(std::string_view text);

}  // namespace gpsmc::table
