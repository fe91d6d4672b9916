#pragma once

// Writes new dates as a file wrote its own.

#include <string>
#include <vector>

namespace gpsmc::table {

/// A time as a clock read it, in seconds from the start of 1970, and that clock's lead over UTC.
struct Stamp {
  double reading;
  int offset;
};

/// A format is text with fields. `%Y` and `%y` are the year, `%q` its quarter, and `%b` and `%B`
/// the month's name. `%m`, `%d`, `%H`, `%M` and `%S` have two digits, and `%n`, `%e` and `%k` are
/// the month, the day and the hour without a leading zero. `%f` is the milliseconds. The offset is
/// `%:`, as in +01:00, or `%z`, as in +0100.
std::string formatted_date(const Stamp& stamp, const std::string& format);

/// The usual format that gives each of the `texts` from its stamp; empty if there is none.
std::string format_of_dates(const std::vector<Stamp>& stamps,
                            const std::vector<std::string>& texts);

/// Whether the format has all the fields that the stamps need.
bool format_suits(const std::string& format, const std::vector<Stamp>& stamps);

/// The shortest form of ISO 8601 that does.
std::string iso_format(const std::vector<Stamp>& stamps, bool with_offset);

}  // namespace gpsmc::table
