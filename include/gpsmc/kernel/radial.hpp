#pragma once

#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/linalg/feature_panels.hpp>

namespace gpsmc::detail {

/// r² = Σ_d ((a_d − b_d) / length_d)².
inline double scaled_squared_distance(Point a, Point b, const InputParameter& length) {
  double sum = 0;
  for (Index d = 0; d < a.size(); ++d) sum += square((a[d] - b[d]) / length[d]);
  return sum;
}

/// k = amplitude² Shape::correlation(r²), with r the distance in units of `length`.
template <class Shape>
struct Radial {
  InputParameter length{};
  Parameter amplitude{};

  void parameters(auto& visit) {
    visit("length", length, Role::length);
    visit("amplitude", amplitude, Role::amplitude);
  }

  double operator()(Point a, Point b) const {
    return square(amplitude) * Shape::correlation(scaled_squared_distance(a, b, length));
  }
};

/// The vector fill of a kernel that is amplitude² times a function of the distance between
/// features.
class DistanceFeatures {
 public:
  void embed(const auto& kernel, const PointSet& points, Index count) {
    features_.assign_affine(
        points, count, [](Index) { return 0.0; }, [&](Index d) { return 1 / kernel.length[d]; });
  }

  double variance(const auto& kernel, Index /*point*/) const { return square(kernel.amplitude); }

 protected:
  template <class Correlation>
  void fill_with(double amplitude, const Correlation& correlation, const DistanceFeatures& columns,
                 Tiles tiles, double* out) const {
    const auto profile = [=](const auto& r2) GPSMC_INLINE_LAMBDA {
      return correlation(r2) * (amplitude * amplitude);
    };
    features_.fill<SquaredDistance>(tiles.panel, columns.features_, tiles.first, tiles.last,
                                    profile, out);
  }

  FeaturePanels features_;
};

template <class Shape>
class Features<Radial<Shape>> : public DistanceFeatures {
 public:
  void fill(const Radial<Shape>& kernel, const Features& columns, Tiles tiles, double* out) const {
    const auto correlation = [](const auto& r2)
                                 GPSMC_INLINE_LAMBDA { return Shape::correlation(r2); };
    fill_with(kernel.amplitude, correlation, columns, tiles, out);
  }
};

}  // namespace gpsmc::detail
