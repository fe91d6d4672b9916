#include "plot/panel_view.hpp"

#include <algorithm>
#include <cmath>

#include "plot/legend.hpp"

namespace gpsmc::plot {
namespace {

constexpr double tick_font_size = 11;
constexpr double label_font_size = 12;
constexpr double title_font_size = 13;
constexpr double text_row = 20;
constexpr double tick_length = 4;
constexpr double widest_tick_label = 140;
constexpr Color tick_label_color{0x555555};
constexpr Pen grid_pen{Color{0xebebeb}};
constexpr Pen axis_pen{Color{0x888888}};

std::string caption(const Axis& axis, const Ticks& ticks) {
  if (axis.label.empty() || ticks.shared.empty()) return axis.label + ticks.shared;
  return axis.label + " (" + ticks.shared + ')';
}

double tick_labels_width(const Ticks& ticks) {
  double widest = 0;
  for (const Tick& tick : ticks.marks) {
    widest = std::max(widest, text_width(tick.label, tick_font_size));
  }
  return std::min(widest, widest_tick_label) + 2 * tick_length;
}

/// A line one pixel wide is sharp only through the middle of a pixel.
double mid_pixel(double position) { return std::floor(position) + 0.5; }

}  // namespace

PanelView::PanelView(const Panel& panel, const Box& cell) : panel_(panel), cell_(cell) {
  Extent x(panel.x_axis_.scale);
  Extent y(panel.y_axis_.scale);
  for (const Layer& layer : panel.layers_) {
    const auto* outliers = std::get_if<Outliers>(&layer.shape);
    if (outliers != nullptr && outliers->x_fence) x.ignore_beyond(*outliers->x_fence);
    if (outliers != nullptr && outliers->y_fence) y.ignore_beyond(*outliers->y_fence);
  }
  for (const Layer& layer : panel.layers_) measure(layer.shape, x, y);
  x_range_ = x.range(panel.x_axis_);
  y_range_ = y.range(panel.y_axis_);
}

double PanelView::top() const {
  return cell_.top + 8 + (panel_.title_.empty() ? 0 : text_row) +
         Legend(panel_.layers_, legend_width()).height();
}

double PanelView::bottom() const {
  const Axis& axis = panel_.x_axis_;
  const Ticks ticks = horizontal_ticks(axis, x_range_, legend_width(), tick_font_size);
  const bool has_caption = axis.scale == Scale::date || !caption(axis, ticks).empty();
  return cell_.bottom - 8 - (axis.show_ticks ? text_row : 0) - (has_caption ? text_row : 0);
}

double PanelView::left(double height) const {
  const Ticks ticks = vertical_ticks(panel_.y_axis_, y_range_, height);
  return cell_.left + 8 + tick_labels_width(ticks) +
         (caption(panel_.y_axis_, ticks).empty() ? 0 : text_row);
}

double PanelView::right() const { return cell_.right - 16; }

// The legend's height is needed before the left margin is known, so this allows for a usual one.
double PanelView::legend_width() const { return cell_.width() - 75; }

void PanelView::draw(Svg& svg, const Box& area) const {
  const Viewport view{area, Projection(panel_.x_axis_.scale, x_range_, area.left, area.right),
                      Projection(panel_.y_axis_.scale, y_range_, area.bottom, area.top)};
  draw_x_axis(svg, view);
  draw_y_axis(svg, view);
  svg.begin_clip(area);
  for (const Layer& layer : panel_.layers_) draw_layer(svg, layer, view);
  for (const Corner corner :
       {Corner::top_left, Corner::top_right, Corner::bottom_left, Corner::bottom_right}) {
    draw_notes(svg, area, corner);
  }
  svg.end_clip();

  const Legend legend(panel_.layers_, legend_width());
  legend.draw(svg,
              {std::min(area.left, cell_.right - legend_width()), area.top - legend.height() - 2});
  constexpr double bold_widening = 1.1;
  svg.text({area.left, cell_.top + text_row - 1},
           fit_text(panel_.title_, bold_widening * title_font_size, cell_.right - area.left),
           {.size = title_font_size, .bold = true});
}

void PanelView::draw_x_axis(Svg& svg, const Viewport& view) const {
  const Box& area = view.area;
  const Ticks ticks = horizontal_ticks(panel_.x_axis_, x_range_, area.width(), tick_font_size);
  const double y = mid_pixel(area.bottom);
  Path grid;
  Path axis = Path().segment({area.left, y}, {area.right, y});
  for (const Tick& tick : ticks.marks) {
    const double x = mid_pixel(view.x.edge(tick.value));
    grid.segment({x, area.top}, {x, area.bottom});
    axis.segment({x, y}, {x, y + tick_length});
    const double last_centre = cell_.right + 4 - text_width(tick.label, tick_font_size) / 2;
    svg.text({std::min(x, last_centre), y + 17}, tick.label,
             {tick_font_size, Anchor::middle, tick_label_color});
  }
  svg.stroke(grid, grid_pen);
  svg.stroke(axis, axis_pen);
  svg.text({area.centre().x, y + 15 + (panel_.x_axis_.show_ticks ? text_row : 0)},
           fit_text(caption(panel_.x_axis_, ticks), label_font_size, area.width() + 40),
           {label_font_size, Anchor::middle});
}

void PanelView::draw_y_axis(Svg& svg, const Viewport& view) const {
  const Box& area = view.area;
  const Ticks ticks = vertical_ticks(panel_.y_axis_, y_range_, area.height());
  const double x = mid_pixel(area.left - 1);
  Path grid;
  Path axis = Path().segment({x, area.top}, {x, area.bottom});
  for (const Tick& tick : ticks.marks) {
    const double y = mid_pixel(view.y.edge(tick.value));
    if (y < area.bottom) grid.segment({area.left, y}, {area.right, y});
    axis.segment({x - tick_length, y}, {x, y});
    svg.text({x - tick_length - 3, y + 4}, fit_text(tick.label, tick_font_size, widest_tick_label),
             {tick_font_size, Anchor::end, tick_label_color});
  }
  svg.stroke(grid, grid_pen);
  svg.stroke(axis, axis_pen);
  svg.text({cell_.left + 18, area.centre().y},
           fit_text(caption(panel_.y_axis_, ticks), label_font_size, area.height() + 50),
           {.size = label_font_size, .anchor = Anchor::middle, .upward = true});
}

void PanelView::draw_notes(Svg& svg, const Box& area, Corner corner) const {
  constexpr double inset = 8;
  constexpr double line_height = 16;
  std::vector<Note> notes = panel_.notes_;
  std::erase_if(notes, [&](const Note& note) { return note.corner != corner; });
  const bool at_left = corner == Corner::top_left || corner == Corner::bottom_left;
  const bool at_top = corner == Corner::top_left || corner == Corner::top_right;
  const double x = at_left ? area.left + inset : area.right - inset;
  double y =
      at_top ? area.top + 2 : area.bottom - inset - line_height * static_cast<double>(notes.size());
  for (const Note& note : notes) {
    y += line_height;
    const double width = text_width(note.text, label_font_size);
    const double left = at_left ? x : x - width;
    svg.fill(Path().rectangle({left - 2, y - line_height + 4, left + width + 2, y + 4}),
             Color{0xffffff}, 0.75);
    svg.text({x, y}, note.text, {label_font_size, at_left ? Anchor::start : Anchor::end});
  }
}

}  // namespace gpsmc::plot
