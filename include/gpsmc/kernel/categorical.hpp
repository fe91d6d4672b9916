#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// k = amplitude² exp(−Σ_d contrast_d [a_d ≠ b_d]), for inputs that name a category. Any numbers
/// will do as names. With a contrast near 0 the categories are all alike, and with a great one they
/// are unrelated.
struct Categorical {
  InputParameter contrast{};
  Parameter amplitude{};

  void parameters(auto& visit) {
    visit("contrast", contrast, Role::contrast);
    visit("amplitude", amplitude, Role::amplitude);
  }

  double operator()(Point a, Point b) const {
    double sum = 0;
    for (Index d = 0; d < a.size(); ++d) sum += a[d] != b[d] ? contrast[d] : 0;
    return detail::square(amplitude) * std::exp(-sum);
  }
};

template <>
inline constexpr std::string_view detail::name_of<Categorical> = "categorical";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/categorical-inl.hpp>
#endif
