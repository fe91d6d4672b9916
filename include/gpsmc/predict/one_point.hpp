#pragma once

// For the classes that answer one point at a time, and take any kind of vector.

#include <type_traits>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/short_vector.hpp>

namespace gpsmc::detail {

/// How a fit's only output, or one of several, lies in the GP that has it.
struct OutputView {
  Index inputs;
  Index place = -1;  // which a further input names; −1 if the GP has no such input
  double centre = 0;
  double unit = 1;  // y = centre + unit · the GP's value

  /// The GP's.
  Index all_inputs() const { return inputs + (place >= 0 ? 1 : 0); }

  ShortVector point(const auto& x) const {
    check(x, "x");
    return {all_inputs(), [&](Index d) {
              return d < inputs ? static_cast<double>(entry(x, d)) : static_cast<double>(place);
            }};
  }

  /// Zeros, in which to sum what `copy` will write to `gradient`.
  ShortVector sums_for(const auto& gradient, const char* name) const {
    check(gradient, name);
    return ShortVector(all_inputs());
  }

  void copy(ShortVector& sums, double factor, auto& gradient) const {
    for (Index d = 0; d < inputs; ++d) entry(gradient, d) = factor * sums[d];
  }

 private:
  template <class Vector>
  static decltype(auto) entry(Vector& vector, [[maybe_unused]] Index d) {
    if constexpr (std::is_arithmetic_v<Vector>) {
      return (vector);
    } else {
      return vector[d];
    }
  }

  template <class Vector>
  void check([[maybe_unused]] const Vector& vector, const char* name) const {
    Index size = 1;
    if constexpr (!std::is_arithmetic_v<Vector>) size = std::ssize(vector);
    require(size == inputs, name, " has ", size, " entries, but there are ", inputs,
            " inputs; give one for each");
  }
};

}  // namespace gpsmc::detail
