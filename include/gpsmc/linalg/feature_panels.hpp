#pragma once

#include <gpsmc/core/memory.hpp>
#include <gpsmc/linalg/point_set.hpp>

namespace gpsmc::detail {

/// Adds (a − b)² to a sum. Plain differences, since expanding the square cancels for near points.
struct SquaredDistance {
  template <class P>
  GPSMC_ALWAYS_INLINE static P add(const P& sum, const P& a, const P& b) {
    const P difference = a - b;
    return add_product(sum, difference, difference);
  }
};

struct DotProduct {
  template <class P>
  GPSMC_ALWAYS_INLINE static P add(const P& sum, const P& a, const P& b) {
    return add_product(sum, a, b);
  }
};

/// A feature vector for each point, stored in panels. Every built-in kernel is a function of the
/// distance or the dot product between such vectors, so this one loop fills them all.
class FeaturePanels {
 public:
  /// Makes room for `count` points with `features` features each.
  void resize(Index count, Index features) {
    features_ = features;
    values_.reserve(panels_for(count) * panel_rows * features);
  }

  Index features() const { return features_; }

  double& operator()(Index point, Index feature) const {
    return panel(point / panel_rows)[feature * panel_rows + point % panel_rows];
  }

  /// Feature d is (x_d − points.origin()_d + shift(d)) · scale(d).
  template <class Shift, class Scale>
  void assign_affine(const PointSet& points, Index count, const Shift& shift, const Scale& scale) {
    resize(count, points.inputs());
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index d = 0; d < features_; ++d) {
        const P offset = shift(d);
        const P factor = scale(d);
        for (Index p = 0; p < panels_for(count); ++p) {
          ((P::load(points.panel(p) + d * panel_rows) + offset) * factor)
              .store(panel(p) + d * panel_rows);
        }
      }
    });
  }

  /// out = Pairing(row, column), for a panel of these points and some tiles of `columns`.
  template <class Pairing>
  void fill(const FeaturePanels& columns, Tiles tiles, double* out) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index t = tiles.first; t < tiles.last; ++t) {
        pair_tile<Set, Pairing>(panel(tiles.panel), columns.panel(t),
                                out + (t - tiles.first) * tile_size);
      }
    });
  }

  double* panel(Index p) const { return values_.data() + p * panel_rows * features_; }

 private:
  template <class Set, class Pairing>
  GPSMC_ALWAYS_INLINE void pair_tile(const double* rows, const double* columns, double* out) const {
    using P = PanelColumn<Set>;
    constexpr int width = Set::width;  // columns at a time, which makes 8 registers of sums
    for (int first = 0; first < panel_rows; first += width) {
      P sum[width];
      GPSMC_UNROLL for (P& each : sum) each = 0.0;
      for (Index f = 0; f < features_ * panel_rows; f += panel_rows) {
        const P a = P::load(rows + f);
        GPSMC_UNROLL for (int j = 0; j < width; ++j) {
          sum[j] = Pairing::add(sum[j], a, P(columns[f + first + j]));
        }
      }
      GPSMC_UNROLL for (int j = 0; j < width; ++j) sum[j].store(out + (first + j) * panel_rows);
    }
  }

  Buffer values_;
  Index features_ = 0;
};

}  // namespace gpsmc::detail
