#pragma once

#include <string>
#include <utility>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// How several outputs are modelled.
enum class Outputs {
  correlated,   ///< they borrow from each other, and each has its own level, scale and noise
  shared,       ///< one θ and one factor serve all, so they cost little more than one
  independent,  ///< each has a fit of its own
};

/// The enumerator's own name.
inline std::string to_string(Outputs outputs) {
  return outputs == Outputs::correlated ? "correlated"
         : outputs == Outputs::shared   ? "shared"
                                        : "independent";
}

/// Observed values, with a column for each output, and NaN where one was not measured. A matrix
/// converts to this; `{Y, error_bars}` adds the known standard deviation of each value's error.
struct MultiTargets {
  template <class Values>
  MultiTargets(const Eigen::DenseBase<Values>& Y, MatrixXd bars = {})
      : values(Y), error_bars(std::move(bars)) {}

  MatrixXd values;
  MatrixXd error_bars;  ///< empty if there are none
};

struct MultiObservations {
  MatrixXd X;
  MultiTargets Y;
};

}  // namespace gpsmc
