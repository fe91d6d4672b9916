#pragma once

// The periodic kernel as a series of cosines (Solin and Särkkä 2014). With z = 1 / length²,
//
//   exp(−2 z sin²(φ/2)) = e⁻ᶻ (I₀(z) + 2 Σⱼ Iⱼ(z) cos jφ),
//
// where Iⱼ is the modified Bessel function.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <gpsmc/likelihood/observation.hpp>

namespace gpsmc::detail {

/// The coefficients of cos jφ for j = 0, 1, …: as many as leave out less than the nugget, or else
/// `most` harmonics.
inline std::vector<double> harmonic_variances(double length, Index most) {
  constexpr double least_length_for_recurrence = 0.005;
  std::vector<double> variances;
  if (!(length >= least_length_for_recurrence)) {  // the kernel is then a narrow Gaussian
    for (Index j = 0; j <= most; ++j) {
      variances.push_back((j > 0 ? 2 : 1) * length / std::sqrt(2 * std::numbers::pi) *
                          std::exp(-square(static_cast<double>(j) * length) / 2));
    }
    return variances;
  }
  // Miller's method: the ratios Iⱼ / Iⱼ₋₁ are stable from far above, and the sum is known to be 1.
  const auto count = static_cast<Index>(9 / length) + 12;
  variances.assign(count + 1, 1);
  double ratio = 0;
  for (Index j = count; j > 0; --j)
    variances[j] = ratio = 1 / (2 * static_cast<double>(j) * square(length) + ratio);
  variances[1] *= 2;
  double sum = 1;
  for (Index j = 1; j <= count; ++j) sum += variances[j] *= variances[j - 1];
  for (double& variance : variances) variance /= sum;
  for (double omitted = 0; std::ssize(variances) > 1; variances.pop_back()) {
    omitted += variances.back();
    if (omitted > nugget && std::ssize(variances) <= most + 1) break;
  }
  return variances;
}

/// The same at just so many evenly spaced `phases`, where each harmonic is an alias of a low one.
inline std::vector<double> folded_harmonic_variances(double length, Index phases) {
  constexpr Index most = 4096;
  const std::vector<double> all = harmonic_variances(length, most);
  std::vector<double> folded(std::min<Index>(std::ssize(all), phases / 2 + 1));
  for (Index j = 0; j < std::ssize(all); ++j)
    folded[std::min(j % phases, phases - j % phases)] += all[j];
  return folded;
}

}  // namespace gpsmc::detail
