#include "plot/figure.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "plot/panel_view.hpp"

namespace gpsmc::plot {
namespace {

constexpr double figure_margin = 8;
constexpr double heading_font_size = 16;
constexpr double heading_height = 30;
constexpr double smallest_area = 10;

struct Arranged {
  Place place;
  PanelView view;
  Box area;
};

Box cell_of(const Place& place, const Box& grid, int rows, int columns) {
  const auto x = [&](int column) { return grid.left + grid.width() * column / columns; };
  const auto y = [&](int row) { return grid.top + grid.height() * row / rows; };
  return {x(place.column), y(place.row), x(place.column + place.column_span),
          y(place.row + place.row_span)};
}

/// Panels that start or end in the same row share that edge.
void align_rows(std::vector<Arranged>& panels) {
  for (auto& [place, view, area] : panels) {
    area.top = view.top();
    area.bottom = view.bottom();
    for (const Arranged& other : panels) {
      if (other.place.row == place.row) area.top = std::max(area.top, other.view.top());
      if (other.place.row + other.place.row_span == place.row + place.row_span) {
        area.bottom = std::min(area.bottom, other.view.bottom());
      }
    }
    area.top = std::round(area.top);
    area.bottom = std::max(std::round(area.bottom), area.top + smallest_area);
  }
}

/// After the rows, since a panel's height decides its y ticks, and they decide its left margin.
void align_columns(std::vector<Arranged>& panels) {
  for (auto& [place, view, area] : panels) {
    for (const Arranged& other : panels) {
      if (other.place.column != place.column) continue;
      area.left = std::max(area.left, std::round(other.view.left(other.area.height())));
    }
    area.right = std::max(std::round(view.right()), area.left + smallest_area);
  }
}

}  // namespace

Figure::Figure(int width, int height, std::string title)
    : width_(width), height_(height), title_(std::move(title)) {
  if (width < 1 || height < 1) throw std::invalid_argument("plot: a figure needs a positive size");
}

Panel& Figure::add_panel(Place place) {
  if (place.row < 0 || place.column < 0 || place.row_span < 1 || place.column_span < 1) {
    throw std::invalid_argument("plot: rows and columns start at 0, and spans at 1");
  }
  panels_.push_back({place, {}});
  return panels_.back().panel;
}

std::string Figure::svg() const {
  int rows = 1;
  int columns = 1;
  for (const auto& [place, panel] : panels_) {
    rows = std::max(rows, place.row + place.row_span);
    columns = std::max(columns, place.column + place.column_span);
  }
  const Box grid{figure_margin, figure_margin + (title_.empty() ? 0 : heading_height),
                 width_ - figure_margin, height_ - figure_margin / 2};
  std::vector<Arranged> arranged;
  arranged.reserve(panels_.size());
  for (const auto& [place, panel] : panels_) {
    arranged.push_back({place, PanelView(panel, cell_of(place, grid, rows, columns)), {}});
  }
  align_rows(arranged);
  align_columns(arranged);

  Svg document(width_, height_);
  document.text({2 * figure_margin, heading_height - 2},
                fit_text(title_, 1.1 * heading_font_size, grid.width()),
                {.size = heading_font_size, .bold = true});
  for (const Arranged& panel : arranged) panel.view.draw(document, panel.area);
  return std::move(document).finish();
}

void Figure::save(const std::filesystem::path& path) const {
  const std::string document = svg();
  errno = 0;
  std::ofstream file(path, std::ios::binary);
  file << document;
  file.close();
  if (!file) {
    throw std::system_error(errno != 0 ? errno : EIO, std::generic_category(),
                            "cannot write the plot to " + path.string());
  }
}

}  // namespace gpsmc::plot
