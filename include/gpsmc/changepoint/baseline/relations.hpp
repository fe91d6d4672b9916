#pragma once

#include <cmath>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// One sensor's linear prediction from a few others.
struct SoftSensor {
  std::vector<Index> sources{};
  std::vector<double> coefficients{};
  double variance = 0;  // of its errors

  double operator()(const std::vector<double>& values) const {
    double sum = 0;
    for (std::size_t k = 0; k < sources.size(); ++k) sum += coefficients[k] * values[sources[k]];
    return sum;
  }

  void fields(auto& visit) {
    visit("sources", sources);
    visit("coefficients", coefficients);
    visit("variance", variance);
  }

  /// Forward selection: adds the sensor that explains most of what is left, while that is worth
  /// having. It uses none whose value is NaN.
  static SoftSensor of(Index target, const MatrixXd& covariance,
                       const std::vector<double>& values) {
    constexpr Index most_sources = 8;
    constexpr double least_share = 0.06;
    const Index count = covariance.rows();
    SoftSensor found{.variance = covariance(target, target)};
    // Columns of a Cholesky factor, with the sources as its pivots.
    std::vector<std::vector<double>> factor;
    std::vector<double> own(count);
    std::vector<double> shared(count);
    for (Index i = 0; i < count; ++i) {
      own[i] = covariance(i, i);
      shared[i] = covariance(i, target);
    }
    while (std::ssize(factor) < most_sources) {
      Index best = -1;
      double gain = least_share * found.variance;
      for (Index i = 0; i < count; ++i) {
        const bool is_new = own[i] > 1e-9 * covariance(i, i);
        if (i == target || std::isnan(values[i]) || !is_new || !(square(shared[i]) / own[i] > gain))
          continue;
        best = i;
        gain = square(shared[i]) / own[i];
      }
      if (best < 0) break;
      std::vector<double> column(count);
      for (Index i = 0; i < count; ++i) {
        column[i] = covariance(i, best);
        for (const std::vector<double>& earlier : factor) column[i] -= earlier[i] * earlier[best];
        column[i] /= std::sqrt(own[best]);
      }
      for (Index i = 0; i < count; ++i) {
        own[i] -= square(column[i]);
        shared[i] -= column[i] * column[target];
      }
      factor.push_back(std::move(column));
      found.sources.push_back(best);
      found.variance = std::max(found.variance - gain, 1e-12 * covariance(target, target));
    }
    found.coefficients.resize(factor.size());
    for (Index k = std::ssize(factor) - 1; k >= 0; --k) {
      double rest = factor[k][target];
      for (Index m = k + 1; m < std::ssize(factor); ++m)
        rest -= factor[k][found.sources[m]] * found.coefficients[m];
      found.coefficients[k] = rest / factor[k][found.sources[k]];
    }
    return found;
  }
};

}  // namespace gpsmc::detail
