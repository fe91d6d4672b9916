#include "plot/axis.hpp"

#include <algorithm>
#include <cmath>

#include "plot/svg.hpp"

namespace gpsmc::plot {
namespace {

constexpr double largest_drawable = 1e300;
constexpr double smallest_drawable = 1e-300;

double straighten(double value, Scale scale) {
  return scale == Scale::log ? std::log10(value) : value;
}

double unstraighten(double value, Scale scale) {
  return scale == Scale::log ? std::pow(10.0, std::clamp(value, -305.0, 305.0)) : value;
}

/// How far to look either side of data that are all equal to `value`.
double room_around(double value, Scale scale) {
  if (scale == Scale::log) return 0.5;
  if (scale == Scale::date) return std::max(3600.0, 1e-9 * std::abs(value));
  return std::abs(value) < 1e10 * smallest_drawable ? 1 : 0.1 * std::abs(value);
}

Ticks choose_ticks(const Axis& axis, Interval range, int most) {
  if (!axis.show_ticks) return {};
  if (!axis.ticks.empty()) {
    Ticks given{.marks = axis.ticks};
    std::erase_if(given.marks, [&](const Tick& tick) {
      return !(tick.value >= range.low && tick.value <= range.high);
    });
    return given;
  }
  if (axis.scale == Scale::log) return log_ticks(range.low, range.high, most);
  if (axis.scale == Scale::date) return date_ticks(range.low, range.high, most, axis.zone);
  return linear_ticks(range.low, range.high, most);
}

bool labels_fit(const Ticks& ticks, const Projection& to_pixel, double font_size) {
  const auto touch = [&](const Tick& a, const Tick& b) {
    return to_pixel(b.value) - to_pixel(a.value) < text_width(a.label + b.label, font_size) / 2 + 8;
  };
  return std::adjacent_find(ticks.marks.begin(), ticks.marks.end(), touch) == ticks.marks.end();
}

}  // namespace

bool is_drawable(double value, Scale scale) {
  return value <= largest_drawable &&
         value >= (scale == Scale::log ? smallest_drawable : -largest_drawable);
}

void Extent::include(std::span<const double> values) {
  for (const double value : values) {
    if (fence_ && !fence_->contains(value)) continue;
    if (is_drawable(value, scale_)) padded_.widen(straighten(value, scale_));
  }
}

void Extent::include_flush(double value) {
  if (is_drawable(value, scale_)) flush_.widen(straighten(value, scale_));
}

Interval Extent::range(const Axis& axis) const {
  Interval shown = flush_;
  if (!padded_.empty()) {
    const double span = std::max(padded_.high, flush_.high) - std::min(padded_.low, flush_.low);
    if (padded_.low < flush_.low) shown.low = padded_.low - 0.04 * span;
    if (padded_.high > flush_.high) shown.high = padded_.high + 0.04 * span;
  }
  if (shown.empty()) shown = {0, 1};
  if (axis.min) shown.low = straighten(*axis.min, scale_);
  if (axis.max) shown.high = straighten(*axis.max, scale_);

  const double magnitude = std::max(std::abs(shown.low), scale_ == Scale::log ? 1.0 : 0.0);
  if (shown.high - shown.low <= std::max(1e-14 * magnitude, smallest_drawable)) {
    const double value = axis.max ? shown.high : shown.low;
    const double room = room_around(value, scale_);
    shown = {axis.min && !axis.max ? value : value - room,
             axis.max && !axis.min ? value : value + room};
  }
  return {unstraighten(shown.low, scale_), unstraighten(shown.high, scale_)};
}

Projection::Projection(Scale scale, Interval range, double low_pixel, double high_pixel)
    : scale_(scale),
      origin_(straighten(range.low, scale)),
      span_(straighten(range.high, scale) - origin_),
      low_pixel_(low_pixel),
      high_pixel_(high_pixel) {}

double Projection::operator()(double value) const {
  return is_drawable(value, scale_) ? edge(value) : std::numeric_limits<double>::quiet_NaN();
}

double Projection::edge(double value) const {
  if (scale_ == Scale::log && value < 0) value = 0;
  // Viewers compute in fixed point, and misdraw shapes that reach very far outside the picture.
  const double fraction = std::clamp((straighten(value, scale_) - origin_) / span_, -100.0, 100.0);
  return low_pixel_ + fraction * (high_pixel_ - low_pixel_);
}

Ticks horizontal_ticks(const Axis& axis, Interval range, double pixels, double font_size) {
  const Projection to_pixel(axis.scale, range, 0, pixels);
  for (int most = std::clamp(static_cast<int>(pixels / 55), 4, 12);; --most) {
    Ticks ticks = choose_ticks(axis, range, most);
    if (labels_fit(ticks, to_pixel, font_size)) return ticks;
    if (most > 2) continue;
    if (axis.ticks.empty() && ticks.marks.size() > 2)
      ticks.marks = {ticks.marks.front(), ticks.marks.back()};
    return ticks;
  }
}

Ticks vertical_ticks(const Axis& axis, Interval range, double pixels) {
  return choose_ticks(axis, range, std::clamp(static_cast<int>(pixels / 30), 3, 8));
}

}  // namespace gpsmc::plot
