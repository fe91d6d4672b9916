#pragma once

#include <span>
#include <string>
#include <vector>

#include "plot/layers.hpp"
#include "plot/svg.hpp"

namespace gpsmc::plot {

/// The labelled layers of a panel, in rows above it, where they never hide data.
class Legend {
 public:
  Legend(std::span<const Layer> layers, double width);

  double height() const;
  void draw(Svg& svg, Pixel top_left) const;

 private:
  struct Entry {
    const Layer* layer;
    std::string label;
    Pixel offset;
  };

  std::vector<Entry> entries_;
};

}  // namespace gpsmc::plot
