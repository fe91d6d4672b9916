#include "plot/draw.hpp"

#include <algorithm>
#include <cmath>

#include "plot/heat_map.hpp"
#include "plot/reduce.hpp"

namespace gpsmc::plot {
namespace {

/// Past this many, points overlap so much that thinning them loses little.
constexpr std::size_t most_separate_points = 10'000;

/// The values of more outliers than this would be written over each other.
constexpr std::ptrdiff_t most_named_outliers = 5;

/// Its tip is at `tip`, and it points along the unit vector `way`.
Path arrowhead(Pixel tip, Pixel way) {
  const Pixel base{tip.x - 10 * way.x, tip.y - 10 * way.y};
  return Path()
      .move_to(tip)
      .line_to({base.x + 5 * way.y, base.y + 5 * way.x})
      .line_to({base.x - 5 * way.y, base.y - 5 * way.x});
}

struct Painter {
  Svg& svg;
  const Style& style;
  const Viewport& view;

  void operator()(const Line& line) const {
    Path path;
    for (const auto& piece : reduce_line(project(line.x, line.y), view.area)) {
      if (piece.size() == 1) {
        path.dot(piece[0]);
        continue;
      }
      path.move_to(piece[0]);
      for (std::size_t i = 1; i < piece.size(); ++i) path.line_to(piece[i]);
    }
    svg.stroke(path, pen_of(style));
  }

  void operator()(const Points& points) const {
    const std::vector<Pixel> centres = project(points.x, points.y);
    if (points.radii.empty() && centres.size() > most_separate_points) {
      Path dots;
      const double spacing = std::max(1.5, *style.size);
      for (const Pixel centre : reduce_points(centres, view.area, spacing)) dots.dot(centre);
      svg.stroke(dots, {*style.color, 2 * *style.size, *style.opacity});
      return;
    }
    for (std::size_t i = 0; i < centres.size(); ++i) {
      const double radius = points.radii.empty() ? *style.size : points.radii[i];
      if (view.area.contains(centres[i]) && radius > 0 && std::isfinite(radius)) {
        svg.disc(centres[i], radius, *style.color, *style.opacity);
      }
    }
  }

  void operator()(const Outliers& outliers) const {
    const Box& area = view.area;
    const std::vector<Pixel> centres = project(outliers.x, outliers.y);
    const auto beyond = std::ranges::count_if(centres, [&](Pixel p) { return !area.contains(p); });
    for (std::size_t i = 0; i < centres.size(); ++i) {
      const Pixel at = centres[i];
      if (std::isnan(at.x + at.y)) continue;
      if (area.contains(at)) {
        svg.ring(at, *style.size, *style.color);
        continue;
      }
      const Pixel tip{std::clamp(at.x, area.left, area.right),
                      std::clamp(at.y, area.top, area.bottom)};
      const bool is_vertical = tip.y != at.y;
      const Pixel way = is_vertical ? Pixel{0, std::copysign(1.0, at.y - tip.y)}
                                    : Pixel{std::copysign(1.0, at.x - tip.x), 0};
      svg.fill(arrowhead(tip, way), *style.color);
      if (beyond > most_named_outliers) continue;
      const bool is_at_left = tip.x < area.centre().x;
      svg.text({tip.x + (is_at_left ? 12 : -12),
                std::max(area.top + 11, std::min(tip.y + 4, area.bottom - 3))},
               format_number(is_vertical ? outliers.y[i] : outliers.x[i], 5),
               {11, is_at_left ? Anchor::start : Anchor::end, *style.color});
    }
  }

  void operator()(const Band& band) const {
    Path outline;
    for (const auto& piece : slices(band.x, band.lower, band.upper)) {
      outline.move_to({piece[0].x, piece[0].bottom});
      for (const Slice& slice : piece) outline.line_to({slice.x, slice.top});
      for (auto slice = piece.rbegin(); slice != piece.rend(); ++slice) {
        outline.line_to({slice->x, slice->bottom});
      }
    }
    svg.fill(outline, *style.color, *style.opacity);
  }

  void operator()(const ErrorBars& bars) const {
    const bool room_for_caps = 12 * static_cast<double>(bars.x.size()) < view.area.width();
    Path path;
    for (const auto& piece : slices(bars.x, bars.lower, bars.upper)) {
      for (const auto [x, top, bottom] : piece) {
        path.segment({x, top}, {x, bottom});
        if (!room_for_caps) continue;
        path.segment({x - 3, top}, {x + 3, top}).segment({x - 3, bottom}, {x + 3, bottom});
      }
    }
    svg.stroke(path, pen_of(style));
  }

  void operator()(const Bars& bars) const {
    Path path;
    for (std::size_t i = 0; i < bars.height.size(); ++i) {
      const Box bar{view.x.edge(bars.left[i]), view.y(bars.height[i]), view.x.edge(bars.right[i]),
                    view.y.edge(0)};
      if (std::isnan(bar.width() + bar.height()) || bar.height() == 0) continue;
      const double gap = bar.width() > 4 ? 0.5 : 0;
      path.rectangle({bar.left + gap, bar.top, bar.right - gap, bar.bottom});
    }
    svg.fill(path, *style.color, *style.opacity);
  }

  /// Each pixel column takes the strongest span that touches it, so that one sample in a million
  /// still shows.
  void operator()(const Spans& spans) const {
    const Box& area = view.area;
    const auto column_at = [&](double x) {
      return static_cast<std::size_t>(std::clamp(x - area.left, 0.0, area.width() - 1));
    };
    std::vector<double> strongest(column_at(area.right) + 1);
    for (std::size_t i = 0; i < spans.from.size(); ++i) {
      const double from = view.x.edge(spans.from[i]);
      const double to = view.x.edge(spans.to[i]);
      if (!(from <= area.right && to >= area.left && spans.strength[i] > 0)) continue;
      const double strength = std::round(100 * std::min(spans.strength[i], 1.0)) / 100;
      for (std::size_t column = column_at(from); column <= column_at(to); ++column) {
        strongest[column] = std::max(strongest[column], strength);
      }
    }
    for (auto run = strongest.begin(); run != strongest.end();) {
      const auto end = std::find_if(run, strongest.end(), [&](double s) { return s != *run; });
      const Box strip{area.left + static_cast<double>(run - strongest.begin()), area.top,
                      area.left + static_cast<double>(end - strongest.begin()), area.bottom};
      if (*run > 0) svg.fill_tiles(Path().rectangle(strip), *style.color, *run * *style.opacity);
      run = end;
    }
  }

  void operator()(const Rule& rule) const {
    const Box& area = view.area;
    const double at = (rule.vertical ? view.x : view.y)(rule.position);
    if (std::isnan(at)) return;
    svg.stroke(rule.vertical ? Path().segment({at, area.top}, {at, area.bottom})
                             : Path().segment({area.left, at}, {area.right, at}),
               pen_of(style));
  }

  void operator()(const HeatMap& map) const { draw_heat_map(svg, map, view, *style.opacity); }

  std::vector<Pixel> project(std::span<const double> x, std::span<const double> y) const {
    std::vector<Pixel> pixels(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) pixels[i] = {view.x(x[i]), view.y(y[i])};
    return pixels;
  }

  std::vector<std::vector<Slice>> slices(std::span<const double> x, std::span<const double> lower,
                                         std::span<const double> upper) const {
    std::vector<Slice> all(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      all[i] = {view.x(x[i]), view.y.edge(upper[i]), view.y.edge(lower[i])};
    }
    return reduce_slices(all, view.area);
  }
};

}  // namespace

void draw_layer(Svg& svg, const Layer& layer, const Viewport& view) {
  std::visit(Painter{svg, layer.style, view}, layer.shape);
}

}  // namespace gpsmc::plot
