#pragma once

#include <string>
#include <vector>

#include <gpsmc/model/input_column.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// What lies behind a Predictor.
struct PredictorState {
  Regression regression;
  WeightedThetas mixture{};
  std::vector<std::string> input_names{};
  std::vector<InputColumn> input_columns{};  // these two are empty until they are given
};

}  // namespace gpsmc::detail
