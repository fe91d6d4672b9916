#pragma once

#include <cmath>

#include <gpsmc/prior/policy.hpp>
#include <gpsmc/warp/box_cox.hpp>

namespace gpsmc {

/// The form of BoxCox that takes zero and negative values (Yeo and Johnson 2000). With
/// u = (y − centre) / width, it is the power transform of 1 + u above the centre, and its mirror
/// image, with the power 2 − `power`, below.
///
/// Empty slots are fixed at the median of the first data, and at half their interquartile range.
struct YeoJohnson {
  Parameter power = Uniform{0, 2};
  Parameter centre{};
  Parameter width{};

  void parameters(auto& visit) {
    visit("power", power, Role::power);
    visit("centre", centre, Role::level);
    visit("width", width, Role::shape);
  }

  double operator()(double y) const {
    return std::copysign(detail::power_transform(log_distance(y), power_at(y - centre)),
                         y - centre);
  }
  double slope(double y) const {
    return std::exp((power_at(y - centre) - 1) * log_distance(y)) / width;
  }
  double inverse(double z) const {
    const double distance = std::expm1(detail::power_untransform(std::abs(z), power_at(z)));
    return centre + width * std::copysign(distance, z);
  }

 private:
  double log_distance(double y) const { return std::log1p(std::abs(y - centre) / width); }
  double power_at(double side) const { return side >= 0 ? static_cast<double>(power) : 2 - power; }
};

namespace detail {

/// Checks the power, and fills the other slots if they are empty.
void adapt(YeoJohnson& warp, const DataScale& first);

}  // namespace detail

template <>
inline constexpr std::string_view detail::name_of<YeoJohnson> = "yeo_johnson";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/warp/yeo_johnson-inl.hpp>
#endif
