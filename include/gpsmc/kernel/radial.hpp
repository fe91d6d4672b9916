#pragma once

#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/linalg/elementary.hpp>

namespace gpsmc::detail {

/// r² = Σ_d ((a_d − b_d) / length_d)².
inline double scaled_squared_distance(Point a, Point b, const InputParameter& length) {
  double sum = 0;
  for (Index d = 0; d < a.size(); ++d) sum += square((a[d] - b[d]) / length[d]);
  return sum;
}

/// A correlation c at some r², and its decline −2 dc/dr².
template <class T>
struct Falloff {
  T correlation;
  T decline;
};

/// k = amplitude² c(r²), for the Shape's c, with r the distance in units of `length`.
template <class Shape>
struct Radial {
  InputParameter length{};
  Parameter amplitude{};

  void parameters(auto& visit) {
    visit("length", length, Role::length);
    visit("amplitude", amplitude, Role::amplitude);
  }

  double operator()(Point a, Point b) const {
    return square(amplitude) * Shape::falloff(scaled_squared_distance(a, b, length)).correlation;
  }

  auto state_space() const
    requires requires { Shape::term(1.0, 1.0); }
  {
    return Shape::term(square(amplitude), length[0]);
  }
};

}  // namespace gpsmc::detail
