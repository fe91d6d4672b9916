#pragma once

#include <span>
#include <string>
#include <vector>

#include "plot/axis.hpp"
#include "plot/layers.hpp"
#include "plot/style.hpp"

namespace gpsmc::plot {

using Values = std::span<const double>;

enum class Corner { top_left, top_right, bottom_left, bottom_right };

struct Note {
  std::string text;
  Corner corner;
};

/// One pair of axes and the layers on it, drawn in the order they are added. Values are copied.
/// Lengths that disagree, and axis ends out of order or off the scale, throw std::invalid_argument.
class Panel {
 public:
  Panel& title(std::string text);
  Panel& x_axis(Axis axis);
  Panel& y_axis(Axis axis);

  /// A NaN breaks the line.
  Panel& line(Values x, Values y, Style style = {});
  Panel& points(Values x, Values y, Style style = {});
  /// With a radius in pixels for each point.
  Panel& sized_points(Values x, Values y, Values radii, Style style = {});
  /// Rings those of the points that are outliers; another layer draws the points themselves. If one
  /// lies far from the rest, the axis leaves it out, and an arrow at the frame gives its value.
  Panel& outliers(Values x, Values y, const std::vector<bool>& is_outlier);
  Panel& band(Values x, Values lower, Values upper, Style style = {});
  Panel& error_bars(Values x, Values lower, Values upper, Style style = {});
  Panel& bars(Values centres, Values heights, double width, Style style = {});
  /// The density of weighted values (per decade on a log axis); empty `weights` count as equal.
  /// The bins follow the scale and fixed ends of the x axis, so set that first.
  Panel& histogram(Values values, Values weights, int bins = 30, Style style = {});
  /// Shades the full height from `from[i]` to `to[i]`. Each strength, from 0 to 1, multiplies the
  /// style's opacity.
  Panel& spans(Values from, Values to, Values strengths, Style style = {});
  Panel& horizontal_rule(double y, Style style = {});
  Panel& vertical_rule(double x, Style style = {});
  /// `x` and `y` are the increasing centres of the cells, and `values[j * x.size() + i]` belongs to
  /// (x[i], y[j]). NaN leaves a cell blank. A label shows the range of values in the legend.
  Panel& heat_map(Values x, Values y, Values values, Style style = {});
  /// Text inside the axes. Notes in one corner are stacked, and '\n' starts a new line.
  Panel& note(const std::string& text, Corner corner = Corner::top_left);

 private:
  friend class PanelView;

  Panel& add(Shape shape, Style style, double default_size, double default_opacity);

  std::string title_;
  Axis x_axis_;
  Axis y_axis_;
  std::vector<Layer> layers_;
  std::vector<Note> notes_;
};

}  // namespace gpsmc::plot
