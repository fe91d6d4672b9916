#pragma once

#include <gpsmc/kernel/radial.hpp>
#include <gpsmc/kernel/vector_code.hpp>
#include <gpsmc/linalg/feature_panels.hpp>

namespace gpsmc::detail {

/// The vector fill of a kernel that is amplitude² times a function of the distance between
/// features.
template <class T>
class DistanceMatrix : public StationaryFeatures {
 public:
  void embed(const auto& kernel, const PointSet& points, Index count) {
    features_.assign_affine(
        points, count, [](Index) { return 0.0; }, [&](Index d) { return 1 / kernel.length[d]; });
  }

 protected:
  template <class Shape>
  void fill_with(double amplitude, const Shape& shape, const DistanceMatrix& columns, Tiles tiles,
                 T* out) const {
    features_.template fill<SquaredDistance>(columns.features_, tiles, out);
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using Wide = Pack<Set, 4>;
      const double variance = amplitude * amplitude;
      for (Index i = 0, end = tiles.entries<T>(); i < end; i += Wide::size) {
        (shape.falloff(Wide::load(out + i)).correlation * variance).store(out + i);
      }
    });
  }

  /// The amplitude's derivatives. Leaves in `declines` the weights times the correlation's decline,
  /// from which those of the lengths follow.
  template <class Shape>
  void differentiate_amplitude(const Parameter& amplitude, const Shape& shape, Tiles tiles,
                               const T* weights, T* declines, RowSumsOf<T>& sums) const {
    TileBufferOf<T> correlations;
    features_.template fill<SquaredDistance>(features_, tiles, declines);
    with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = Pack<Set, 2>;
      for (Index i = 0, end = tiles.entries<T>(); i < end; i += P::size) {
        const auto [correlation, decline] = shape.falloff(P::load(declines + i));
        (correlation * P::load(weights + i)).store(correlations + i);
        (decline * P::load(weights + i)).store(declines + i);
      }
    });
    sums.add(amplitude, 2 * amplitude, tiles, correlations);
  }

  /// ∂k/∂ ln length = amplitude² · decline · Δ², for each feature that the length divides.
  void differentiate_length(const Parameter& length, Index feature, double amplitude, Tiles tiles,
                            const T* declines, RowSumsOf<T>& sums) const {
    sums.add(length, square(amplitude) / length, tiles, declines,
             [&](const auto& pair) GPSMC_INLINE_LAMBDA {
               const auto gap = pair.row(features_, feature) - pair.column(features_, feature);
               return gap * gap;
             });
  }

  template <class Shape>
  void differentiate_with(const auto& kernel, const Shape& shape, Tiles tiles, const T* weights,
                          RowSumsOf<T>& sums) const {
    TileBufferOf<T> declines;
    differentiate_amplitude(kernel.amplitude, shape, tiles, weights, declines, sums);
    for (Index d = 0; d < features_.features(); ++d) {
      differentiate_length(SlotAccess::entry(kernel.length, d), d, kernel.amplitude, tiles,
                           declines, sums);
    }
  }

  FeaturePanelsOf<T> features_;
};

/// The same in double precision, with what single queries need.
class DistanceFeatures : public DistanceMatrix<double> {
 protected:
  /// `feature(f)` is feature f of the point `cross.x`. Calls `use(f, derivative)` with the weighted
  /// sum's derivative by each feature.
  template <class Shape>
  void cross_covariance_with(double amplitude, const Shape& shape, const CrossCovariance& cross,
                             const auto& feature, const auto& use) const {
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      using Wide = Pack<Set, 4>;
      const Index size = cross.size();
      const Index features = features_.features();
      const double* others = features_.panel(cross.first);
      TileBuffer sums;
      TileBuffer correlations;
      for (Index j = 0; j < size; j += Wide::size) Wide(0.0).store(sums + j);
      for (Index f = 0; f < features; ++f) {
        const P own = feature(f);
        for (Index j = 0; j < size; j += panel_rows) {
          SquaredDistance::add(P::load(sums + j), own,
                               P::load(others + j * features + f * panel_rows))
              .store(sums + j);
        }
      }
      for (Index j = 0; j < size; j += Wide::size) {
        const auto [correlation, decline] = shape.falloff(Wide::load(sums + j));
        correlation.store(correlations + j);
        decline.store(sums + j);
      }
      const double variance = amplitude * amplitude;
      double* values = cross.values;
      const double* weights = cross.weights;
      for (Index j = 0; j < size; j += panel_rows) {
        (P::load(correlations + j) * variance).store(values + j);
        if (weights != nullptr) (P::load(sums + j) * P::load(weights + j)).store(sums + j);
      }
      for (Index f = 0; f < features && weights != nullptr; ++f) {
        use(f, variance * weighted_sum<Set>(cross, sums, features_, f, feature(f)));
      }
    });
  }

  /// Where the features are the inputs in units of their lengths.
  template <class Shape>
  void cross_covariance_with(const auto& kernel, const Shape& shape, const PointSet& points,
                             const CrossCovariance& cross) const {
    cross_covariance_with(
        kernel.amplitude, shape, cross,
        [&](Index d) { return (cross.x[d] - points.origin()[d]) * (1 / kernel.length[d]); },
        [&](Index d, double slope) { cross.gradient[d] += slope / kernel.length[d]; });
  }
};

template <class Shape>
class SingleRadialFeatures final : public SingleFeatures, DistanceMatrix<float> {
 public:
  explicit SingleRadialFeatures(const Radial<Shape>& kernel) : kernel_(kernel) {}

  void embed(const PointSet& points, Index count) override {
    DistanceMatrix::embed(kernel_, points, count);
    count_ = count;
  }

  double variance(Index /*point*/) const override { return square(kernel_.amplitude); }
  double reach() const override { return features_.reach(count_); }

  void fill(const SingleFeatures& columns, Tiles tiles, float* out) const override {
    fill_with(kernel_.amplitude, Shape{}, static_cast<const SingleRadialFeatures&>(columns), tiles,
              out);
  }

  void differentiate(Tiles tiles, const float* weights, RowSumsOf<float>& sums) const override {
    differentiate_with(kernel_, Shape{}, tiles, weights, sums);
  }

 private:
  const Radial<Shape>& kernel_;
  Index count_ = 0;
};

template <class Shape>
class VectorCode<Radial<Shape>> : public DistanceFeatures {
 public:
  using InSinglePrecision = SingleRadialFeatures<Shape>;

  void fill(const Radial<Shape>& kernel, const VectorCode& columns, Tiles tiles,
            double* out) const {
    fill_with(kernel.amplitude, Shape{}, columns, tiles, out);
  }

  void differentiate(const Radial<Shape>& kernel, Tiles tiles, const double* weights,
                     RowSums& sums) const {
    differentiate_with(kernel, Shape{}, tiles, weights, sums);
  }

  void cross_covariance(const Radial<Shape>& kernel, const PointSet& points,
                        const CrossCovariance& cross) const {
    cross_covariance_with(kernel, Shape{}, points, cross);
  }
};

}  // namespace gpsmc::detail
