#pragma once

#include <algorithm>
#include <concepts>
#include <memory>

#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/vector_code.hpp>

namespace gpsmc::detail {

template <std::same_as<Constant> K>
class VectorCode<K> : public StationaryFeatures {
 public:
  void embed(const K& /*kernel*/, const PointSet& /*points*/, Index /*count*/) {}

  void fill(const K& kernel, const VectorCode& /*columns*/, Tiles tiles, double* out) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      const PanelColumn<Set> value = square(kernel.amplitude);
      for (Index i = 0; i < tiles.entries(); i += panel_rows) value.store(out + i);
    });
  }

  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    sums.add(kernel.amplitude, 2 * kernel.amplitude, tiles, weights);
  }

  void cross_covariance(const K& kernel, const PointSet& /*points*/,
                        const CrossCovariance& cross) const {
    std::fill_n(cross.values, cross.size(), square(kernel.amplitude));
  }
};

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const Constant&);
#endif

}  // namespace gpsmc::detail
