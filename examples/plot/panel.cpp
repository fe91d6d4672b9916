#include "plot/panel.hpp"

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace gpsmc::plot {
namespace {

std::vector<double> copy_of(Values values) { return {values.begin(), values.end()}; }

std::vector<double> copy_of(Values values, std::size_t expected, const std::string& name) {
  if (values.size() != expected) {
    throw std::invalid_argument("plot: " + name + " has " + std::to_string(values.size()) +
                                " values, but needs " + std::to_string(expected));
  }
  return copy_of(values);
}

Axis checked(Axis axis) {
  for (const auto& end : {axis.min, axis.max}) {
    if (end && !is_drawable(*end, axis.scale)) {
      throw std::invalid_argument("plot: an axis cannot end at " + format_number(*end, 6) +
                                  "; ends must be finite, and positive on a log scale");
    }
  }
  if (axis.min && axis.max && *axis.min > *axis.max) {
    throw std::invalid_argument("plot: an axis has min " + format_number(*axis.min, 6) +
                                " above max " + format_number(*axis.max, 6));
  }
  return axis;
}

Style grey_by_default(Style style) {
  style.color = style.color.value_or(colors::grey);
  return style;
}

}  // namespace

Panel& Panel::title(std::string text) {
  title_ = std::move(text);
  return *this;
}

Panel& Panel::x_axis(Axis axis) {
  x_axis_ = checked(std::move(axis));
  return *this;
}

Panel& Panel::y_axis(Axis axis) {
  y_axis_ = checked(std::move(axis));
  return *this;
}

Panel& Panel::line(Values x, Values y, Style style) {
  return add(Line{copy_of(x), copy_of(y, x.size(), "y")}, std::move(style), 1.7, 1);
}

Panel& Panel::points(Values x, Values y, Style style) {
  const double radius = x.size() <= 300 ? 2.8 : 1.6;
  return add(Points{copy_of(x), copy_of(y, x.size(), "y"), {}}, std::move(style), radius, 0.8);
}

Panel& Panel::sized_points(Values x, Values y, Values radii, Style style) {
  return add(Points{copy_of(x), copy_of(y, x.size(), "y"), copy_of(radii, x.size(), "radii")},
             std::move(style), 3, 0.55);
}

Panel& Panel::outliers(Values x, Values y, const std::vector<bool>& is_outlier) {
  if (x.size() != is_outlier.size() || y.size() != is_outlier.size())
    throw std::invalid_argument("plot: x, y and is_outlier need the same length");
  Outliers marked{{}, {}, fence_around(x, is_outlier), fence_around(y, is_outlier)};
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!is_outlier[i]) continue;
    marked.x.push_back(x[i]);
    marked.y.push_back(y[i]);
  }
  if (marked.x.empty()) return *this;
  return add(std::move(marked), {.label = "outlier", .color = colors::red}, 5, 1);
}

Panel& Panel::band(Values x, Values lower, Values upper, Style style) {
  return add(Band{copy_of(x), copy_of(lower, x.size(), "lower"), copy_of(upper, x.size(), "upper")},
             std::move(style), 0, 0.2);
}

Panel& Panel::error_bars(Values x, Values lower, Values upper, Style style) {
  return add(
      ErrorBars{copy_of(x), copy_of(lower, x.size(), "lower"), copy_of(upper, x.size(), "upper")},
      std::move(style), 1.1, 0.7);
}

Panel& Panel::bars(Values centres, Values heights, double width, Style style) {
  Bars shape{copy_of(centres), copy_of(centres), copy_of(heights, centres.size(), "heights")};
  for (double& left : shape.left) left -= width / 2;
  for (double& right : shape.right) right += width / 2;
  return add(std::move(shape), std::move(style), 0, 0.85);
}

Panel& Panel::histogram(Values values, Values weights, int bins, Style style) {
  if (bins < 1) throw std::invalid_argument("plot: a histogram needs at least 1 bin");
  const auto checked_weights = copy_of(weights, weights.empty() ? 0 : values.size(), "weights");
  return add(density_bars(values, checked_weights, bins, x_axis_), std::move(style), 0, 0.7);
}

Panel& Panel::spans(Values from, Values to, Values strengths, Style style) {
  style.color = style.color.value_or(colors::vermilion);
  return add(Spans{copy_of(from), copy_of(to, from.size(), "to"),
                   copy_of(strengths, from.size(), "strengths")},
             std::move(style), 0, 0.7);
}

Panel& Panel::horizontal_rule(double y, Style style) {
  return add(Rule{y, false}, grey_by_default(std::move(style)), 1.1, 1);
}

Panel& Panel::vertical_rule(double x, Style style) {
  return add(Rule{x, true}, grey_by_default(std::move(style)), 1.1, 1);
}

Panel& Panel::heat_map(Values x, Values y, Values values, Style style) {
  HeatMap map{copy_of(x), copy_of(y), copy_of(values, x.size() * y.size(), "values"), {}};
  for (const double value : values) {
    if (is_drawable(value, Scale::linear)) map.value_range.widen(value);
  }
  return add(std::move(map), std::move(style), 0, 1);
}

Panel& Panel::note(const std::string& text, Corner corner) {
  std::istringstream lines(text);
  for (std::string one_line; std::getline(lines, one_line);) notes_.push_back({one_line, corner});
  return *this;
}

Panel& Panel::add(Shape shape, Style style, double default_size, double default_opacity) {
  const auto earlier_of_kind = std::count_if(layers_.begin(), layers_.end(), [&](const Layer& l) {
    return l.shape.index() == shape.index();
  });
  style.color = style.color.value_or(palette[earlier_of_kind % palette.size()]);
  style.size = style.size.value_or(default_size);
  style.opacity = style.opacity.value_or(default_opacity);
  layers_.push_back({std::move(shape), std::move(style)});
  return *this;
}

}  // namespace gpsmc::plot
