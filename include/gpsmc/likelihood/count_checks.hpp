#pragma once

// What classes, counts and their exposures can be.

#include <cmath>
#include <optional>

#include <gpsmc/core/check.hpp>
#include <gpsmc/noise/discrete.hpp>

namespace gpsmc::detail {

/// For observations or queries. `family` is nothing if the noise is normal.
inline void check_exposures(const std::optional<Family>& family, const VectorXd& exposures,
                            const VectorXd& error_bars) {
  require(!family || error_bars.isZero(0),
          "classes and counts take no error bars; give their trials or their exposure, if any, "
          "which C++ wraps in Exposure()");
  if (exposures.size() == 0) return;
  const Family known = family.value_or(Family{Family::Kind::bernoulli});
  require(known.kind != Family::Kind::bernoulli,
          "trials and exposures need the likelihood binomial, poisson or negative_binomial");
  for (Index i = 0; i < exposures.size() && known.has_trials(); ++i) {
    require(exposures[i] == std::floor(exposures[i]), "there are ", exposures[i], " trials at row ",
            i, " (counting from 0); give whole numbers");
  }
}

inline void check_counts(Family family, const VectorXd& y, const VectorXd& exposures) {
  constexpr double largest = 1e12;  // beyond which rounding shows in a log probability
  for (Index i = 0; i < y.size(); ++i) {
    const auto expect = [&](bool holds, const auto&... remedy) {
      require(holds, "y is ", y[i], " at row ", i, " (counting from 0); ", remedy...);
    };
    if (family.kind == Family::Kind::bernoulli)
      expect(y[i] == 0 || y[i] == 1, "the likelihood bernoulli takes the classes 0 and 1");
    expect(y[i] >= 0 && y[i] == std::floor(y[i]),
           "a count is a whole number, 0 or more. For a rate or a share, give the count with its "
           "exposure or its trials");
    expect(y[i] <= largest, "for such large counts use normal noise and a log warp");
    if (!family.has_trials()) continue;
    if (exposures.size() == 0) {
      expect(y[i] <= 1, "give the number of trials of each row");
    } else {
      expect(y[i] <= exposures[i], "that is more than its ", exposures[i], " trials");
    }
  }
}

}  // namespace gpsmc::detail
