#pragma once

#include <string>
#include <vector>

namespace gpsmc::plot {

struct Tick {
  double value = 0;
  std::string label{};
};

struct Ticks {
  std::vector<Tick> marks{};
  /// What the labels leave out because they all share it: an offset, or the date.
  std::string shared{};
};

// Each gives at most about `most` ticks at round values in [low, high], where low < high.

Ticks linear_ticks(double low, double high, int most);
Ticks log_ticks(double low, double high, int most);
/// For seconds since 1970, in UTC.
Ticks date_ticks(double low, double high, int most, const std::string& zone = "UTC");

/// Such as "0.25", "12000" or "1.5e−9", rounded to `digits` significant digits.
std::string format_number(double value, int digits);

}  // namespace gpsmc::plot
