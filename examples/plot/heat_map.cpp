#include "plot/heat_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace gpsmc::plot {
namespace {

constexpr int shade_count = 48;
constexpr int no_shade = -1;
constexpr double smallest_tile = 2;  // pixels

/// The cells [first, last) of one axis, drawn as one between two pixel positions.
struct Tile {
  std::size_t first;
  std::size_t last;
  double from;
  double to;
};

std::vector<Tile> tiles_along(std::span<const double> centres, const Projection& to_pixel) {
  const std::vector<double> edges = cell_edges(centres, to_pixel.scale());
  std::vector<Tile> tiles;
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const Tile cell{i, i + 1, to_pixel.edge(edges[i]), to_pixel.edge(edges[i + 1])};
    if (std::isnan(cell.from + cell.to)) continue;
    if (!tiles.empty() && std::abs(tiles.back().to - tiles.back().from) < smallest_tile) {
      tiles.back().last = cell.last;
      tiles.back().to = cell.to;
    } else {
      tiles.push_back(cell);
    }
  }
  return tiles;
}

/// By the largest value in the tile, so that a ridge one cell wide survives.
int shade_of(const HeatMap& map, const Tile& column, const Tile& row) {
  const auto [low, high] = map.value_range;
  int shade = no_shade;
  for (std::size_t j = row.first; j < row.last; ++j) {
    for (std::size_t i = column.first; i < column.last; ++i) {
      const double value = map.values[j * map.x.size() + i];
      if (!is_drawable(value, Scale::linear)) continue;
      const double fraction = high > low ? (value - low) / (high - low) : 0.5;
      shade = std::max(shade, static_cast<int>(std::lround(fraction * (shade_count - 1))));
    }
  }
  return shade;
}

}  // namespace

Color heat_color(double fraction) {
  constexpr std::array<std::uint32_t, 5> stops{0xf8fbfd, 0xb5dcf0, 0x56b4e9, 0x0072b2, 0x0a2250};
  const double position = std::clamp(fraction, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(position), stops.size() - 2);
  Color color;
  for (const int shift : {16, 8, 0}) {
    const double channel = std::lerp(stops[below] >> shift & 0xff, stops[below + 1] >> shift & 0xff,
                                     position - static_cast<double>(below));
    color.rgb |= static_cast<std::uint32_t>(std::lround(channel)) << shift;
  }
  return color;
}

void draw_heat_map(Svg& svg, const HeatMap& map, const Viewport& view, double opacity) {
  const std::vector<Tile> columns = tiles_along(map.x, view.x);
  // One path a shade, and one rectangle a run of equal shades, keep the file small.
  std::array<Path, shade_count> paths;
  for (const Tile& row : tiles_along(map.y, view.y)) {
    for (auto run = columns.begin(); run != columns.end();) {
      const int shade = shade_of(map, *run, row);
      const auto end = std::find_if(run + 1, columns.end(), [&](const Tile& column) {
        return shade_of(map, column, row) != shade;
      });
      if (shade != no_shade) paths[shade].rectangle({run->from, row.to, (end - 1)->to, row.from});
      run = end;
    }
  }
  for (int shade = 0; shade < shade_count; ++shade) {
    svg.fill_tiles(paths[shade], heat_color(shade / (shade_count - 1.0)), opacity);
  }
}

}  // namespace gpsmc::plot
