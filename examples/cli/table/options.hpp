#pragma once

#include <string>
#include <vector>

namespace gpsmc::table {

/// The flags as the user typed them; the readers check them. What is left empty is detected.
struct ReadOptions {
  std::string encoding{};              ///< --encoding: any name that iconv knows.
  std::string delimiter{};             ///< --delimiter: one character, "tab" or "space".
  std::string decimal{};               ///< --decimal: "." or ",", or "point" or "comma".
  std::string date_order{};            ///< --date-order: "dmy", "mdy" or "ymd".
  std::vector<std::string> missing{};  ///< --missing: codes besides the usual ones.
};

}  // namespace gpsmc::table
