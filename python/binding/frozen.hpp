#pragma once

#include <gpsmc/fit/predictor.hpp>

namespace gpsmc::python {

/// The same few particles twice: ready for single points, and for whole predictions.
struct Frozen {
  FrozenPredictor points;
  PredictorSnapshot whole;
};

}  // namespace gpsmc::python
