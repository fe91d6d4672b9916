#pragma once

#include <vector>

#include <gpsmc/fit/predictor.hpp>

namespace gpsmc::python {

/// The same few particles twice: ready for single points, and for whole predictions.
struct Frozen {
  FrozenPredictor points;
  PredictorSnapshot whole;
};

/// One for each output.
struct FrozenOutputs {
  std::vector<FrozenPredictor> each;
};

/// Likewise.
struct Draws {
  std::vector<FunctionDraw> each;
};

}  // namespace gpsmc::python
