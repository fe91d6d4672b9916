#pragma once

#include <cmath>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>

#include <gpsmc/core/error.hpp>
#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Joins strings and numbers, whatever the global locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

/// `value` to `digits` significant digits.
inline std::string rounded(double value, int digits = 3) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(digits);
  out << value;
  return out.str();
}

/// "a, b, c".
template <class Strings>
std::string listed(const Strings& strings) {
  std::string list;
  for (const auto& each : strings) list.append(list.empty() ? "" : ", ").append(each);
  return list.empty() ? "none" : list;
}

template <class Failure = InvalidArgument, class... Parts>
[[noreturn]] void fail(const Parts&... message) {
  throw Failure(text(message...));
}

/// Unlike assert, this stays in release builds.
template <class... Parts>
void require(bool holds, const Parts&... message) {
  if (!holds) fail(message...);
}

inline void require_positive(std::string_view name, double value) {
  require(value > 0 && std::isfinite(value), name, " is ", value, "; give a positive number");
}

inline void require_finite(std::string_view name, double value) {
  require(std::isfinite(value), name, " is ", value, "; give a finite number");
}

inline void require_at_least(std::string_view name, Index value, Index least) {
  require(value >= least, name, " is ", value, "; give at least ", least);
}

inline void require_probability(std::string_view name, double value) {
  require(value > 0 && value < 1, name, " is ", value, "; give a number between 0 and 1");
}

/// Names the first entry that is NaN or infinite.
template <class Derived>
void require_finite(std::string_view name, const Eigen::PlainObjectBase<Derived>& values) {
  for (Index row = 0; row < values.rows(); ++row) {
    for (Index column = 0; column < values.cols(); ++column) {
      if (std::isfinite(values(row, column))) continue;
      fail(name, " is ", values(row, column), " at row ", row,
           Derived::IsVectorAtCompileTime ? "" : text(", column ", column),
           " (counting from 0); remove that row or give a finite value");
    }
  }
}

}  // namespace gpsmc::detail
