#pragma once

#include <cmath>
#include <numbers>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/kernel/input_map.hpp>
#include <gpsmc/kernel/on_inputs.hpp>

namespace gpsmc {
namespace detail {

/// From latitude and longitude in degrees to a point in space, in kilometres. Distances are then
/// chords. Along great circles, the smoother kernels would be no covariances (Gneiting 2013).
struct SphereMap {
  static constexpr const char* domain =
      "give the latitude first, from -90 to 90 degrees, and then the longitude, from -360 to 360";
  static constexpr double radius = 6371.0088;  // the Earth's mean
  static constexpr double degree = std::numbers::pi / 180;

  static bool takes(double latitude, double longitude) {
    return std::abs(latitude) <= 90 && std::abs(longitude) <= 360;
  }

  void parameters(auto& /*visit*/) {}

  static Index outputs(Index /*inputs*/) { return 3; }

  static void prepare(const std::vector<Spread>& inputs, bool /*has_lengths*/) {
    require(inputs.size() == 2, "on_sphere has ", inputs.size(),
            " column(s); give two, the latitude and then the longitude");
  }

  void operator()(Point x, MappedPoint z) const {
    const double from_axis = takes(x[0], x[1]) ? radius * std::cos(x[0] * degree) : not_a_number;
    z[0] = from_axis * std::cos(x[1] * degree);
    z[1] = from_axis * std::sin(x[1] * degree);
    z[2] = radius * std::sin(x[0] * degree);
  }

  static void add_gradient(Point x, Point by_output, double* gradient) {
    const double cosine = std::cos(x[1] * degree);
    const double sine = std::sin(x[1] * degree);
    const double outward = cosine * by_output[0] + sine * by_output[1];
    const double eastward = cosine * by_output[1] - sine * by_output[0];
    const double latitude = x[0] * degree;
    gradient[0] +=
        radius * degree * (std::cos(latitude) * by_output[2] - std::sin(latitude) * outward);
    gradient[1] += radius * degree * std::cos(latitude) * eastward;
  }
};

template <>
inline constexpr std::string_view name_of<SphereMap> = "on_sphere";

}  // namespace detail

/// `kernel` on the Earth's surface. The two `columns` are the latitude and the longitude, in
/// degrees. The kernel has one length for all directions, in kilometres.
template <Kernel K>
auto on_sphere(std::vector<Index> columns, K kernel) {
  return on_inputs(std::move(columns), mapped(detail::SphereMap{}, std::move(kernel)));
}

}  // namespace gpsmc
