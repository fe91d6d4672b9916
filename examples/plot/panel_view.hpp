#pragma once

#include "plot/draw.hpp"
#include "plot/panel.hpp"
#include "plot/svg.hpp"

namespace gpsmc::plot {

/// Lays out and draws a panel in its cell of the figure. The area inside the axes is the figure's
/// to choose, so that it can align neighbours.
class PanelView {
 public:
  PanelView(const Panel& panel, const Box& cell);

  /// The top of the area below the title and legend, and the bottom above the x labels.
  double top() const;
  double bottom() const;
  /// The left of the area, beside the y labels of an area that is `height` pixels high.
  double left(double height) const;
  double right() const;

  void draw(Svg& svg, const Box& area) const;

 private:
  double legend_width() const;
  void draw_x_axis(Svg& svg, const Viewport& view) const;
  void draw_y_axis(Svg& svg, const Viewport& view) const;
  void draw_notes(Svg& svg, const Box& area, Corner corner) const;

  const Panel& panel_;
  Box cell_;
  Interval x_range_;
  Interval y_range_;
};

}  // namespace gpsmc::plot
