#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <vector>

#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/vector_code.hpp>

namespace gpsmc::detail {

template <std::same_as<Categorical> K>
class VectorCode<K> : public StationaryFeatures {
 public:
  void embed(const K& kernel, const PointSet& points, Index /*count*/) {
    points_ = &points;
    correlations_.resize(points.inputs());
    for (Index d = 0; d < points.inputs(); ++d) correlations_[d] = std::exp(-kernel.contrast[d]);
  }

  void fill(const K& kernel, const VectorCode& columns, Tiles tiles, double* out) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (Index j = 0; j < tiles.entries() / panel_rows; ++j) {
        const Pair<Set> pair{tiles, tiles.first + j / panel_rows, j % panel_rows};
        PanelColumn<Set> product = square(kernel.amplitude);
        for (Index d = 0; d < points_->inputs(); ++d) {
          product = product * add_product(correlations_[d], same(pair, *columns.points_, d),
                                          1 - correlations_[d]);
        }
        product.store(out + j * panel_rows);
      }
    });
  }

  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    TileBuffer weighted;
    fill(kernel, *this, tiles, weighted);
    for (Index i = 0; i < tiles.entries(); ++i) weighted[i] *= weights[i];
    sums.add(kernel.amplitude, 2 / kernel.amplitude, tiles, weighted);
    for (Index d = 0; d < points_->inputs(); ++d) {
      sums.add(SlotAccess::entry(kernel.contrast, d), 1, tiles, weighted,
               [&](const auto& pair) GPSMC_INLINE_LAMBDA { return same(pair, *points_, d) - 1.0; });
    }
  }

  /// The gradient with respect to a category is zero.
  void cross_covariance(const K& kernel, const PointSet& points,
                        const CrossCovariance& cross) const {
    const Index first = cross.first * panel_rows;
    std::fill_n(cross.values, cross.size(), square(kernel.amplitude));
    for (Index j = 0; j < std::min(cross.size(), points.size() - first); ++j) {
      for (Index d = 0; d < points.inputs(); ++d)
        cross.values[j] *= cross.x[d] != points[first + j][d] ? correlations_[d] : 1;
    }
  }

 private:
  /// 1 where the pair agrees in input d, and else 0.
  template <class Set>
  GPSMC_ALWAYS_INLINE PanelColumn<Set> same(const Pair<Set>& pair, const PointSet& others,
                                            Index d) const {
    const auto gap = (pair.row(*points_, d) - pair.column(others, d)) * 1e300;
    return at_least(subtract_product(1.0, gap, gap), 0.0);
  }

  const PointSet* points_ = nullptr;
  std::vector<double> correlations_;  // between two that differ in that input alone
};

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const Categorical&);
#endif

}  // namespace gpsmc::detail
