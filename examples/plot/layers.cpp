#include "plot/layers.hpp"

#include <algorithm>
#include <cmath>

namespace gpsmc::plot {
namespace {

struct Measurer {
  Extent& x;
  Extent& y;

  void operator()(const Line& line) const { include(line.x, line.y); }
  void operator()(const Points& points) const { include(points.x, points.y); }
  void operator()(const Outliers& outliers) const { include(outliers.x, outliers.y); }
  void operator()(const Band& band) const {
    include(band.x, band.lower);
    y.include(band.upper);
  }
  void operator()(const ErrorBars& bars) const {
    include(bars.x, bars.lower);
    y.include(bars.upper);
  }
  void operator()(const Bars& bars) const {
    include(bars.left, bars.height);
    x.include(bars.right);
    y.include_flush(0);
  }
  void operator()(const Spans& spans) const {
    for (const double start : spans.from) x.include_flush(start);
    for (const double end : spans.to) x.include_flush(end);
  }
  void operator()(const Rule& rule) const { (rule.vertical ? x : y).include({&rule.position, 1}); }
  void operator()(const HeatMap& map) const {
    for (const double edge : cell_edges(map.x, x.scale())) x.include_flush(edge);
    for (const double edge : cell_edges(map.y, y.scale())) y.include_flush(edge);
  }

  void include(std::span<const double> xs, std::span<const double> ys) const {
    x.include(xs);
    y.include(ys);
  }
};

/// The point `fraction` of the way from `a` to `b`, as the eye sees it on `scale`.
double between(double a, double b, double fraction, Scale scale) {
  return scale == Scale::log ? std::exp(std::lerp(std::log(a), std::log(b), fraction))
                             : std::lerp(a, b, fraction);
}

}  // namespace

void measure(const Shape& shape, Extent& x, Extent& y) { std::visit(Measurer{x, y}, shape); }

std::optional<Interval> fence_around(std::span<const double> values,
                                     const std::vector<bool>& is_outlier) {
  Interval ordinary;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!is_outlier[i] && is_drawable(values[i], Scale::linear)) ordinary.widen(values[i]);
  }
  const double width = ordinary.high - ordinary.low;
  if (!(width > 0)) return {};
  const Interval fence{ordinary.low - width, ordinary.high + width};
  const auto is_beyond = [&](double value) { return value < fence.low || value > fence.high; };
  return std::ranges::any_of(values, is_beyond) ? std::optional(fence) : std::nullopt;
}

Bars density_bars(std::span<const double> values, std::span<const double> weights, int bins,
                  const Axis& axis) {
  const auto weight = [&](std::size_t i) {
    const double given = weights.empty() ? 1 : weights[i];
    return is_drawable(values[i], axis.scale) && std::isfinite(given) && given > 0 ? given : 0;
  };
  Extent extent(axis.scale);
  double total = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (weight(i) > 0) extent.include_flush(values[i]);
    total += weight(i);
  }
  if (total == 0) return {};

  const Interval range = extent.range(axis);
  const Projection to_bin(axis.scale, range, 0, bins);
  Bars bars{{}, {}, std::vector<double>(bins)};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double position = to_bin(values[i]);
    if (weight(i) == 0 || position < -1e-6 || position > bins + 1e-6) continue;
    bars.height[std::min(static_cast<int>(position), bins - 1)] += weight(i) / total;
  }
  for (int bin = 0; bin < bins; ++bin) {
    const double left = between(range.low, range.high, (bin + 0.0) / bins, axis.scale);
    const double right = between(range.low, range.high, (bin + 1.0) / bins, axis.scale);
    bars.left.push_back(left);
    bars.right.push_back(right);
    bars.height[bin] /= axis.scale == Scale::log ? std::log10(right / left) : right - left;
  }
  return bars;
}

std::vector<double> cell_edges(std::span<const double> centres, Scale scale) {
  const std::size_t count = centres.size();
  if (count == 0) return {};
  if (count == 1) {
    return scale == Scale::log ? std::vector{centres[0] / 2, centres[0] * 2}
                               : std::vector{centres[0] - 0.5, centres[0] + 0.5};
  }
  std::vector<double> edges{between(centres[0], centres[1], -0.5, scale)};
  for (std::size_t i = 1; i < count; ++i) {
    edges.push_back(between(centres[i - 1], centres[i], 0.5, scale));
  }
  edges.push_back(between(centres[count - 2], centres[count - 1], 1.5, scale));
  return edges;
}

}  // namespace gpsmc::plot
