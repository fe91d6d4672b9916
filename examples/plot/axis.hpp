#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plot/ticks.hpp"

namespace gpsmc::plot {

enum class Scale {
  linear,
  log,
  date,  ///< Seconds since 1970, as the clock of the axis's zone reads them.
};

struct Axis {
  std::string label{};
  Scale scale = Scale::linear;
  std::optional<double> min{};  ///< An end left unset follows the data.
  std::optional<double> max{};
  std::vector<Tick> ticks{};  ///< Replaces the automatic ticks, to name categories for instance.
  bool show_ticks = true;
  std::string zone = "UTC";  ///< Named beside times of day.
};

/// False for NaN, for values so large that their differences overflow, and for those that a log
/// scale has no place for.
bool is_drawable(double value, Scale scale);

struct Interval {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  bool empty() const { return low > high; }
  bool contains(double value) const { return value >= low && value <= high; }
  void widen(double value) { *this = {std::min(low, value), std::max(high, value)}; }
};

/// The values that the layers of a panel need to show along one axis.
class Extent {
 public:
  explicit Extent(Scale scale) : scale_(scale) {}

  Scale scale() const { return scale_; }

  /// From now on, `include` passes over the values outside `fence`.
  void ignore_beyond(Interval fence) { fence_ = fence; }

  /// Values that look best with a margin around them.
  void include(std::span<const double> values);
  /// A value that may touch the frame, such as the foot of a bar.
  void include_flush(double value);

  /// The range to draw, which is never empty or a single value.
  Interval range(const Axis& axis) const;

 private:
  Scale scale_;
  Interval padded_;
  Interval flush_;
  std::optional<Interval> fence_;
};

/// Maps the values of one axis to pixels.
class Projection {
 public:
  Projection(Scale scale, Interval range, double low_pixel, double high_pixel);

  Scale scale() const { return scale_; }

  /// NaN if the value is not drawable.
  double operator()(double value) const;
  /// For the edges of areas: infinities, and zero on a log scale, land outside the panel.
  double edge(double value) const;

 private:
  Scale scale_;
  double origin_;
  double span_;
  double low_pixel_;
  double high_pixel_;
};

/// Ticks for an axis that is `pixels` long, few enough that their labels do not touch.
Ticks horizontal_ticks(const Axis& axis, Interval range, double pixels, double font_size);
Ticks vertical_ticks(const Axis& axis, Interval range, double pixels);

}  // namespace gpsmc::plot
