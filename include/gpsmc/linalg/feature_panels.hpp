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
template <class T>
class FeaturePanelsOf {
 public:
  /// Makes room for `count` points with `features` features each.
  void resize(Index count, Index features) {
    features_ = features;
    values_.reserve(panels_for<T>(count) * panel_height<T> * features);
  }

  Index features() const { return features_; }

  T& operator()(Index point, Index feature) const {
    return panel(point / panel_height<T>)[feature * panel_height<T> + point % panel_height<T>];
  }

  /// Feature d is (x_d − points.origin()_d + shift(d)) · scale(d).
  template <class Shift, class Scale>
  void assign_affine(const PointSet& points, Index count, const Shift& shift, const Scale& scale) {
    resize(count, points.inputs());
    constexpr int parts = panel_height<T> / panel_rows;  // of a panel here, in the points' panels
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      for (Index d = 0; d < features_; ++d) {
        const P offset = shift(d);
        const P factor = scale(d);
        for (Index p = 0; p < panels_for<T>(count) * parts; ++p) {
          const Index source = std::min(p, panels_for(count) - 1);
          const P values = (P::load(points.panel(source) + d * panel_rows) + offset) * factor;
          T* to = panel(p / parts) + d * panel_height<T> + p % parts * panel_rows;
          if constexpr (Single<T>) {
            double lanes[panel_rows];
            values.store(lanes);
            for (int i = 0; i < panel_rows; ++i) to[i] = static_cast<T>(lanes[i]);
          } else {
            values.store(to);
          }
        }
      }
    });
  }

  /// The greatest magnitude of any feature of the first `count` points.
  double reach(Index count) const {
    using Values = Eigen::Map<const Eigen::Array<T, Eigen::Dynamic, 1>>;
    return Values(panel(0), panels_for<T>(count) * panel_height<T> * features_).abs().maxCoeff();
  }

  /// out = Pairing(row, column), for a panel of these points and some tiles of `columns`.
  template <class Pairing>
  void fill(const FeaturePanelsOf& columns, Tiles tiles, T* out) const {
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index t = tiles.first; t < tiles.last; ++t) {
        pair_tile<Set, Pairing>(panel(tiles.panel), columns.panel(t),
                                out + (t - tiles.first) * tile_entries<T>);
      }
    });
  }

  T* panel(Index p) const { return values_.data() + p * panel_height<T> * features_; }

 private:
  template <class Set, class Pairing>
  GPSMC_ALWAYS_INLINE void pair_tile(const T* rows, const T* columns, T* out) const {
    using P = PanelColumn<Set>;
    constexpr int width = 8 * Set::width / P::size;  // columns at a time, for 8 registers of sums
    for (int first = 0; first < panel_height<T>; first += width) {
      P sum[width];
      GPSMC_UNROLL for (P& each : sum) each = 0.0;
      for (Index f = 0; f < features_ * panel_height<T>; f += panel_height<T>) {
        const P a = P::load(rows + f);
        GPSMC_UNROLL for (int j = 0; j < width; ++j) {
          sum[j] = Pairing::add(sum[j], a, P(columns[f + first + j]));
        }
      }
      GPSMC_UNROLL for (int j = 0; j < width; ++j) sum[j].store(out +
                                                                (first + j) * panel_height<T>);
    }
  }

  BufferOf<T> values_;
  Index features_ = 0;
};

using FeaturePanels = FeaturePanelsOf<double>;

}  // namespace gpsmc::detail
