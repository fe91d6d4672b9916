#pragma once

#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "plot/axis.hpp"
#include "plot/style.hpp"

// What a panel holds, in the units of the data. Panel's functions describe each kind.

namespace gpsmc::plot {

struct Line {
  std::vector<double> x, y;
};

struct Points {
  std::vector<double> x, y;
  std::vector<double> radii;  ///< Empty if all are the style's size.
};

struct Outliers {
  std::vector<double> x, y;
  std::optional<Interval> x_fence, y_fence;
};

struct Band {
  std::vector<double> x, lower, upper;
};

struct ErrorBars {
  std::vector<double> x, lower, upper;
};

struct Bars {
  std::vector<double> left, right, height;
};

struct Spans {
  std::vector<double> from, to, strength;
};

struct Rule {
  double position = 0;
  bool vertical = false;
};

struct HeatMap {
  std::vector<double> x, y, values;
  Interval value_range;
};

using Shape = std::variant<Line, Points, Outliers, Band, ErrorBars, Bars, Spans, Rule, HeatMap>;

struct Layer {
  Shape shape;
  Style style;  ///< With every default filled in.
};

/// Widens `x` and `y` to what the shape needs.
void measure(const Shape& shape, Extent& x, Extent& y);

/// The range of the values that are no outliers, and as much again on each side. It is empty unless
/// an outlier lies beyond that, and so would flatten the rest.
std::optional<Interval> fence_around(std::span<const double> values,
                                     const std::vector<bool>& is_outlier);

/// The density of the values, in bins of equal width on `axis`. Empty `weights` count as equal.
Bars density_bars(std::span<const double> values, std::span<const double> weights, int bins,
                  const Axis& axis);

/// The borders of the cells around increasing `centres`: one more value than there are centres.
std::vector<double> cell_edges(std::span<const double> centres, Scale scale);

}  // namespace gpsmc::plot
