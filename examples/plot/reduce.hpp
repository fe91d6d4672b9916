#pragma once

#include <span>
#include <vector>

#include "plot/svg.hpp"

// Series far longer than the picture is wide are cut down to what can be seen. All in pixels.

namespace gpsmc::plot {

/// A vertical stretch at one x: a slice of a band, or an error bar.
struct Slice {
  double x = 0;
  double top = 0;
  double bottom = 0;
};

/// Splits a line at NaNs. Of consecutive points in one pixel column it keeps the first, the
/// highest, the lowest and the last, so that no spike is lost.
std::vector<std::vector<Pixel>> reduce_line(std::span<const Pixel> points, const Box& area);

/// Splits slices at NaNs. In a long series, neighbours in one pixel column become their envelope.
std::vector<std::vector<Slice>> reduce_slices(std::span<const Slice> slices, const Box& area);

/// Keeps one point in each square of side `spacing` in `area`.
std::vector<Pixel> reduce_points(std::span<const Pixel> points, const Box& area, double spacing);

}  // namespace gpsmc::plot
