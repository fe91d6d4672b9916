#include "plot/reduce.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace gpsmc::plot {
namespace {

bool is_gap(Pixel point) { return std::isnan(point.x + point.y); }
bool is_gap(const Slice& slice) { return std::isnan(slice.x + slice.top + slice.bottom); }

/// Groups consecutive items by pixel column, and has `condense(group, piece)` append what stands
/// for each group. A gap starts a new piece, unless it is too narrow to see. Short series are left
/// whole, so that they stay smooth under a zoom.
template <class Item, class Condense>
std::vector<std::vector<Item>> by_pixel_column(std::span<const Item> items, const Box& area,
                                               Condense condense) {
  const bool is_long = static_cast<double>(items.size()) > 2 * area.width();
  // Everything beyond one side of the panel counts as a single column.
  const auto column = [&](const Item& item) {
    return std::floor(std::clamp(item.x, area.left - 2, area.right + 2));
  };
  std::vector<std::vector<Item>> pieces;
  std::vector<Item> group;
  bool after_gap = true;
  for (const Item& item : items) {
    if (is_gap(item)) {
      after_gap = true;
      continue;
    }
    if (group.empty() || !is_long || column(item) != column(group.back())) {
      if (!group.empty()) condense(group, pieces.back());
      if (after_gap) pieces.emplace_back();
      group.clear();
    }
    group.push_back(item);
    after_gap = false;
  }
  if (!group.empty()) condense(group, pieces.back());
  return pieces;
}

}  // namespace

std::vector<std::vector<Pixel>> reduce_line(std::span<const Pixel> points, const Box& area) {
  return by_pixel_column(points, area, [](const std::vector<Pixel>& group, auto& piece) {
    const auto [highest, lowest] =
        std::minmax_element(group.begin(), group.end(), [](Pixel a, Pixel b) { return a.y < b.y; });
    const std::array kept{group.begin(), std::min(highest, lowest), std::max(highest, lowest),
                          group.end() - 1};
    for (std::size_t i = 0; i < kept.size(); ++i) {
      if (i == 0 || kept[i] != kept[i - 1]) piece.push_back(*kept[i]);
    }
  });
}

std::vector<std::vector<Slice>> reduce_slices(std::span<const Slice> slices, const Box& area) {
  return by_pixel_column(slices, area, [&](const std::vector<Slice>& group, auto& piece) {
    Slice envelope = group.front();
    for (const Slice& slice : group) {
      // The one nearest the middle, which matters for the wide group beyond each side.
      const double middle = area.centre().x;
      if (std::abs(slice.x - middle) < std::abs(envelope.x - middle)) envelope.x = slice.x;
      envelope.top = std::min(envelope.top, slice.top);
      envelope.bottom = std::max(envelope.bottom, slice.bottom);
    }
    piece.push_back(envelope);
  });
}

std::vector<Pixel> reduce_points(std::span<const Pixel> points, const Box& area, double spacing) {
  const auto square = [&](double offset) { return static_cast<std::size_t>(offset / spacing); };
  const std::size_t columns = square(area.width()) + 1;
  std::vector<bool> taken(columns * (square(area.height()) + 1));
  std::vector<Pixel> kept;
  for (const Pixel point : points) {
    if (!area.contains(point)) continue;
    const std::size_t index = square(point.y - area.top) * columns + square(point.x - area.left);
    if (!taken[index]) kept.push_back(point);
    taken[index] = true;
  }
  return kept;
}

}  // namespace gpsmc::plot
