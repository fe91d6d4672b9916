#pragma once

#include <gpsmc/predict/draws/draw_state.hpp>
#include <gpsmc/predict/function_draw.hpp>

namespace gpsmc {

GPSMC_INLINE double FunctionDraw::value_at(const double* x, double* gradient) const {
  return view_.centre + view_.unit * (*state_)(x, gradient);
}

}  // namespace gpsmc
