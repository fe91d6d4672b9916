#include "plot/legend.hpp"

#include <algorithm>
#include <utility>

#include "plot/draw.hpp"
#include "plot/heat_map.hpp"

namespace gpsmc::plot {
namespace {

constexpr double legend_font_size = 11.5;
constexpr double legend_row_height = 18;
constexpr double swatch_width = 20;
constexpr double label_indent = swatch_width + 6;
constexpr double entry_gap = 14;

template <class... Kinds>
bool is_any_of(const Shape& shape) {
  return (std::holds_alternative<Kinds>(shape) || ...);
}

std::string legend_label(const Layer& layer) {
  const auto* map = std::get_if<HeatMap>(&layer.shape);
  if (map == nullptr || map->value_range.empty()) return layer.style.label;
  return layer.style.label + " (" + format_number(map->value_range.low, 3) + " to " +
         format_number(map->value_range.high, 3) + ')';
}

void draw_swatch(Svg& svg, const Layer& layer, const Box& box) {
  const Style& style = layer.style;
  const Pixel centre = box.centre();
  if (is_any_of<Line, Rule>(layer.shape)) {
    svg.stroke(Path().segment({box.left, centre.y}, {box.right, centre.y}), pen_of(style));
  } else if (is_any_of<Points>(layer.shape)) {
    svg.disc(centre, std::clamp(*style.size, 2.5, 5.0), *style.color, *style.opacity);
  } else if (is_any_of<Outliers>(layer.shape)) {
    svg.ring(centre, *style.size, *style.color);
  } else if (is_any_of<ErrorBars>(layer.shape)) {
    svg.stroke(Path().segment({centre.x, box.top}, {centre.x, box.bottom}), pen_of(style));
  } else if (is_any_of<HeatMap>(layer.shape)) {
    constexpr int steps = 5;
    for (int step = 0; step < steps; ++step) {
      const double left = box.left + step * box.width() / steps;
      svg.fill(Path().rectangle({left, box.top, box.right, box.bottom}),
               heat_color(step / (steps - 1.0)));
    }
  } else {
    svg.fill(Path().rectangle(box), *style.color, *style.opacity);
  }
}

}  // namespace

Legend::Legend(std::span<const Layer> layers, double width) {
  Pixel next;
  for (const Layer& layer : layers) {
    if (layer.style.label.empty()) continue;
    std::string label = fit_text(legend_label(layer), legend_font_size, width - label_indent);
    // A series drawn in pieces, such as one curve a segment, is listed once.
    const auto is_same = [&](const Entry& entry) {
      return entry.layer->style.label == layer.style.label;
    };
    if (std::any_of(entries_.begin(), entries_.end(), is_same)) continue;

    const double entry_width = label_indent + text_width(label, legend_font_size);
    if (next.x > 0 && next.x + entry_width > width) next = {0, next.y + legend_row_height};
    entries_.push_back({&layer, std::move(label), next});
    next.x += entry_width + entry_gap;
  }
}

double Legend::height() const {
  return entries_.empty() ? 0 : entries_.back().offset.y + legend_row_height;
}

void Legend::draw(Svg& svg, Pixel top_left) const {
  for (const Entry& entry : entries_) {
    const double left = top_left.x + entry.offset.x;
    const double top = top_left.y + entry.offset.y;
    draw_swatch(svg, *entry.layer, {left, top + 2, left + swatch_width, top + 12});
    svg.text({left + label_indent, top + 11}, entry.label, {.size = legend_font_size});
  }
}

}  // namespace gpsmc::plot
