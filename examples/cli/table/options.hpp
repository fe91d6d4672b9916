#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace gpsmc::table {

/// The flags as the user typed them; the readers check them. What is left empty is detected.
struct ReadOptions {
  std::string encoding{};                   ///< --encoding: any name that iconv knows.
  std::string delimiter{};                  ///< --delimiter: one character, "tab" or "space".
  std::string decimal{};                    ///< --decimal: "." or ",", or "point" or "comma".
  std::string date_order{};                 ///< --date-order: "dmy", "mdy", "ymd" or "ym".
  std::vector<std::string> missing{};       ///< --missing: codes besides the usual ones.
  std::optional<std::size_t> header_row{};  ///< --header-row: a line from 1, or 0 for none.
  std::vector<std::string> skip_rows{};     ///< --skip-rows: "N", "FIRST-LAST" or "FIRST-".
  std::vector<std::string> where{};         ///< --where: "COLUMN=VALUE".
  /// Whether to heed a zone in a column's name or in a column of its own.
  bool zones = true;
  std::optional<int> year{};             ///< --year: of days that have none.
  std::vector<std::string> dates{};      ///< --dates: columns whose digits are dates.
  std::vector<std::string> not_dates{};  ///< --not-dates: columns that only look like times.
  /// Whether digits may be taken for dates unasked. A saved fit knows what its columns hold.
  bool guesses_dates = true;
  bool needs_rows = true;  ///< Whether a header alone is an error.
};

}  // namespace gpsmc::table
