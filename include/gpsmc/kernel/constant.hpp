#pragma once

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// k = amplitude²: an unknown offset, normal with that standard deviation.
struct Constant {
  Parameter amplitude{};

  void parameters(auto& visit) { visit("amplitude", amplitude, Role::amplitude); }

  double operator()(Point /*a*/, Point /*b*/) const { return detail::square(amplitude); }
};

namespace detail {

template <std::same_as<Constant> K>
class Features<K> : public StationaryFeatures {
 public:
  void embed(const K& /*kernel*/, const PointSet& /*points*/, Index /*count*/) {}

  void fill(const K& kernel, const Features& /*columns*/, Tiles tiles, double* out) const {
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

}  // namespace detail

template <>
inline constexpr std::string_view detail::name_of<Constant> = "constant";

}  // namespace gpsmc
