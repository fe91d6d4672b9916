#pragma once

#include <deque>
#include <filesystem>
#include <string>

#include "plot/panel.hpp"

namespace gpsmc::plot {

/// Where a panel goes. The grid has equal cells, and as many as its panels need.
struct Place {
  int row = 0;
  int column = 0;
  int row_span = 1;
  int column_span = 1;
};

/// Panels on a grid, drawn as SVG.
///
///     Figure figure(900, 500, "Crash test");
///     figure.add_panel()
///         .x_axis({.label = "time"})
///         .band(grid, lower, upper, {.label = "95% interval"})
///         .line(grid, mean, {.label = "mean"})
///         .points(x, y, {.color = colors::black});
///     figure.save("fit.svg");
class Figure {
 public:
  /// The size is in pixels.
  Figure(int width, int height, std::string title = {});

  /// The reference stays valid as more panels are added.
  Panel& add_panel(Place place = {});

  std::string svg() const;
  /// Throws std::system_error if the file cannot be written in full.
  void save(const std::filesystem::path& path) const;

 private:
  struct PlacedPanel {
    Place place;
    Panel panel;
  };

  int width_;
  int height_;
  std::string title_;
  std::deque<PlacedPanel> panels_;
};

}  // namespace gpsmc::plot
