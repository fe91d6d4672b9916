#pragma once

#include "plot/draw.hpp"

namespace gpsmc::plot {

/// From nearly white at 0 to dark blue at 1. Lightness carries the value, so it reads in grey too.
Color heat_color(double fraction);

void draw_heat_map(Svg& svg, const HeatMap& map, const Viewport& view, double opacity);

}  // namespace gpsmc::plot
