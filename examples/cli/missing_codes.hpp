#pragma once

// Numbers such as -9999 that stand for a missing value, and that --missing has not declared.

#include <limits>
#include <set>
#include <span>
#include <string>

namespace gpsmc::cli {

/// Warns of a column's extreme values, if they look like codes and lie far from all the others.
void warn_of_codes(const std::string& source, const std::string& column,
                   std::span<const double> values);

/// The same for a stream, in which each value is held against those before it.
class CodeWatch {
 public:
  void check(const std::string& source, const std::string& column, double value);

 private:
  double least_ = std::numeric_limits<double>::infinity();
  double greatest_ = -std::numeric_limits<double>::infinity();
  std::size_t count_ = 0;
  std::set<double> reported_;
};

}  // namespace gpsmc::cli
