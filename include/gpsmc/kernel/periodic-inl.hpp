#pragma once

#include <cmath>
#include <concepts>
#include <memory>
#include <numbers>
#include <tuple>
#include <utility>

#include <gpsmc/kernel/distance_features.hpp>
#include <gpsmc/kernel/periodic.hpp>
#include <gpsmc/kernel/squared_exponential.hpp>

namespace gpsmc::detail {

/// Wrapped around a circle, two points lie 2 sin(π Δ / period) apart, and the kernel is the squared
/// exponential of that chord. So sines are needed for each point, not for each pair.
template <std::same_as<Periodic> K>
class VectorCode<K> : public DistanceFeatures {
 public:
  void embed(const K& kernel, const PointSet& given, Index count) {
    points_ = kernel.clock.changes.empty() ? &given : &read_by(kernel.clock, given, count);
    const PointSet& points = *points_;
    features_.resize(count, 2 * points.inputs());
    for (Index i = 0; i < panels_for(count) * panel_rows; ++i) {
      for (Index d = 0; d < points.inputs(); ++d) {
        const double offset = points.panel(i / panel_rows)[d * panel_rows + i % panel_rows];
        std::tie(features_(i, 2 * d), features_(i, 2 * d + 1)) = on_circle(kernel, d, offset);
      }
    }
  }

  void fill(const K& kernel, const VectorCode& columns, Tiles tiles, double* out) const {
    fill_with(kernel.amplitude, GaussianShape{}, columns, tiles, out);
  }

  /// ∂k/∂period = k · 2π Δ sin(2π Δ / period) / (period · length)².
  void differentiate(const K& kernel, Tiles tiles, const double* weights, RowSums& sums) const {
    TileBuffer declines;
    differentiate_amplitude(kernel.amplitude, GaussianShape{}, tiles, weights, declines, sums);
    for (Index f = 0; f < features_.features(); ++f) {
      differentiate_length(kernel.length, f, kernel.amplitude, tiles, declines, sums);
    }
    for (Index d = 0; d < points_->inputs(); ++d) {
      const double factor = 2 * std::numbers::pi * square(kernel.amplitude / kernel.period[d]);
      sums.add(SlotAccess::entry(kernel.period, d), factor, tiles, declines,
               [&](const auto& pair) GPSMC_INLINE_LAMBDA {
                 const auto sine = pair.row(features_, 2 * d + 1) * pair.column(features_, 2 * d) -
                                   pair.row(features_, 2 * d) * pair.column(features_, 2 * d + 1);
                 return sine * (pair.row(*points_, d) - pair.column(*points_, d));
               });
    }
  }

  void cross_covariance(const K& kernel, const PointSet& points,
                        const CrossCovariance& cross) const {
    const auto own = [&](Index f) {
      const double offset = kernel.clock.reading(cross.x[f / 2]) - points.origin()[f / 2];
      const auto [cosine, sine] = on_circle(kernel, f / 2, offset);
      return f % 2 == 0 ? cosine : sine;
    };
    cross_covariance_with(
        kernel.amplitude, GaussianShape{}, cross, own, [&](Index f, double slope) {
          const double turned = f % 2 == 0 ? -own(f + 1) : own(f - 1);
          cross.gradient[f / 2] += slope * turned * 2 * std::numbers::pi / kernel.period[f / 2];
        });
  }

 private:
  /// Features 2d and 2d + 1 of a point whose input d is `offset` from the origin.
  static std::pair<double, double> on_circle(const K& kernel, Index d, double offset) {
    const double turns = offset / kernel.period[d];
    const double angle = 2 * std::numbers::pi * (turns - std::floor(turns));
    return {std::cos(angle) / kernel.length, std::sin(angle) / kernel.length};
  }

  const PointSet& read_by(const Clock& clock, const PointSet& instants, Index count) {
    readings_.assign(instants, {});  // for its origin
    for (Index i = 0; i < count; ++i)
      readings_.add([&](Index d) { return clock.reading(instants[i][d]); });
    return readings_;
  }

  const PointSet* points_ = nullptr;
  PointSet readings_;
};

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const Periodic&);
#endif

}  // namespace gpsmc::detail
