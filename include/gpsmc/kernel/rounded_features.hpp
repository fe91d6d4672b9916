#pragma once

#include <algorithm>
#include <memory>
#include <utility>

#include <gpsmc/kernel/features.hpp>

namespace gpsmc::detail {

/// Single precision for any kernel: its values are computed in double precision, and rounded. Each
/// panel here is two of the inner features', and each tile two of their tiles wide.
class RoundedFeatures final : public SingleFeatures {
 public:
  explicit RoundedFeatures(std::shared_ptr<Features> inner) : inner_(std::move(inner)) {}

  void embed(const PointSet& points, Index count) override {
    inner_->embed(points, count);
    panels_ = panels_for(count);
  }

  double variance(Index i) const override { return inner_->variance(i); }

  void fill(const SingleFeatures& columns, Tiles tiles, float* out) const override {
    const auto& theirs = static_cast<const RoundedFeatures&>(columns);
    if (2 * tiles.panel + 1 >= panels_ || 2 * tiles.last > theirs.panels_)
      std::fill_n(out, tiles.entries<float>(), 0.0F);
    TileBuffer values;
    each_part(tiles, theirs.panels_, [&](Tiles part, Index offset) {
      inner_->fill(*theirs.inner_, part, values);
      for (Index j = 0; j < part.entries(); j += panel_rows) {
        for (int i = 0; i < panel_rows; ++i)
          out[offset + 2 * j + i] = static_cast<float>(values[j + i]);
      }
    });
  }

  void differentiate(Tiles tiles, const float* weights, RowSumsOf<float>& sums) const override {
    const Index dimension = sums.theta().size();
    TileBuffer wide;
    each_part(tiles, panels_, [&](Tiles part, Index offset) {
      for (Index j = 0; j < part.entries(); j += panel_rows) {
        for (int i = 0; i < panel_rows; ++i) wide[j + i] = weights[offset + 2 * j + i];
      }
      sums_.reset(sums.theta().data(), sums.perturbed().data(), dimension);
      inner_->differentiate(part, wide, sums_);
      for (Index k = 0; k < dimension; ++k) {
        for (int i = 0; i < panel_rows; ++i)
          sums(part.panel % 2 * panel_rows + i, k) += static_cast<float>(sums_(i, k));
      }
    });
  }

 private:
  /// Calls `use(part, offset)` for at most a TileBuffer's worth of the inner tiles at a time.
  /// `offset` is where that part's first entry lies in `tiles`.
  template <class Use>
  void each_part(Tiles tiles, Index column_panels, const Use& use) const {
    const Index end = std::min(2 * tiles.last, column_panels);
    for (Index p = 2 * tiles.panel; p < std::min(2 * tiles.panel + 2, panels_); ++p) {
      for (Index t = 2 * tiles.first; t < end; t += TileBuffer::tiles) {
        use(Tiles{p, t, std::min(end, t + TileBuffer::tiles)},
            (t - 2 * tiles.first) * 2 * tile_size + p % 2 * panel_rows);
      }
    }
  }

  std::shared_ptr<Features> inner_;
  Index panels_ = 0;
  mutable RowSums sums_;
};

/// The kernel's own code for single precision, or else its `features` rounded.
inline std::shared_ptr<SingleFeatures> single_features(std::shared_ptr<Features> features) {
  if (std::shared_ptr<SingleFeatures> own = features->in_single_precision()) return own;
  return std::make_shared<RoundedFeatures>(std::move(features));
}

}  // namespace gpsmc::detail
