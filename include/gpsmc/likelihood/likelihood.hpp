#pragma once

#include <cmath>
#include <memory>
#include <utility>

#include <gpsmc/kernel/cross_covariance.hpp>
#include <gpsmc/likelihood/measurement.hpp>

namespace gpsmc::detail {

/// A Measurement at one θ, with its type erased, for code that works a point at a time.
class Likelihood {
 public:
  explicit Likelihood(const MeasurementKind& its_kind) : kind(its_kind) {}
  Likelihood(const Likelihood&) = delete;
  Likelihood& operator=(const Likelihood&) = delete;
  virtual ~Likelihood() = default;

  virtual double noise_variance(const double* x, GradientSum slope) const = 0;
  virtual PseudoObservation term(const double* x, const Observation& seen) const = 0;
  virtual Outliers outliers() const = 0;

  /// What an error bar in the units of y adds to the variance of a warped value that has this mean.
  virtual double error_variance(double mean, double bar) const = 0;

  /// Outside the domain these are infinite and zero.
  virtual double warped(double y) const = 0;
  virtual double slope(double y) const = 0;
  virtual double unwarped(double z) const = 0;

  /// The slope of `unwarped`, where that is y.
  double inverse_slope(double y) const {
    const double forward = slope(y);
    return forward > 0 ? 1 / forward : 0;
  }

  MeasurementKind kind;
};

using SharedLikelihood = std::shared_ptr<const Likelihood>;

template <class N, class W>
class ErasedSensor final : public Likelihood {
 public:
  /// `extent` sets the steps of differences.
  GPSMC_COLD ErasedSensor(const Measurement<N, W>& measurement, const double* theta,
                          const PointSet& extent)
      : Likelihood(measurement.kind()), measurement_(measurement), inputs_(extent.inputs()) {
    measurement_.bind(theta);
    if constexpr (!std::same_as<N, Noise>) differences_ = {measurement_.noise, extent};
  }

  double noise_variance(const double* x, [[maybe_unused]] GradientSum slope) const override {
    const auto variance = [&](Point at) { return measurement_.noise_variance(at); };
    if constexpr (!std::same_as<N, Noise>) {
      if (slope.gradient != nullptr && !kind.plain) differences_.add(variance, x, slope);
    }
    return variance(point_at(x, inputs_));
  }

  PseudoObservation term(const double* x, const Observation& seen) const override {
    return measurement_.term(point_at(x, inputs_), seen);
  }

  Outliers outliers() const override { return measurement_.outliers(); }

  double error_variance(double mean, double bar) const override {
    if (std::same_as<W, NoWarp> || !kind.warped) return square(bar);
    return square(measurement_.warped_error(unwarped(mean), bar));
  }

  double warped(double y) const override {
    if (y <= kind.domain.lower) return -infinity;
    if (y >= kind.domain.upper) return infinity;
    return measurement_.warped(y);
  }

  double slope(double y) const override {
    return y > kind.domain.lower && y < kind.domain.upper ? measurement_.slope(y) : 0;
  }

  double unwarped(double z) const override { return measurement_.unwarped(z); }

 private:
  Measurement<N, W> measurement_;
  Index inputs_;
  Differences differences_;
};

}  // namespace gpsmc::detail
