#pragma once

#include "plot/axis.hpp"
#include "plot/layers.hpp"
#include "plot/svg.hpp"

namespace gpsmc::plot {

/// The part of a panel inside its axes, and where values fall in it.
struct Viewport {
  Box area;
  Projection x;
  Projection y;
};

void draw_layer(Svg& svg, const Layer& layer, const Viewport& view);

/// The pen for a style whose defaults are filled in.
inline Pen pen_of(const Style& style) {
  return {*style.color, *style.size, *style.opacity, style.dashed};
}

}  // namespace gpsmc::plot
