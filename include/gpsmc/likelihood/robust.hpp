#pragma once

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/gaussian.hpp>

namespace gpsmc::detail {

/// Normal noise, to which a further and far larger normal error is now and then added.
class RobustLikelihood final : public GaussianLikelihood {
 public:
  explicit RobustLikelihood(AnyNoise noise)
      : GaussianLikelihood(std::move(noise)), outliers_(*noise_->outliers()) {}

  void bind(const double* theta) override {
    GaussianLikelihood::bind(theta);
    outliers_ = *noise_->outliers();
  }

  /// Given the other rows, this one has a variance v if it is an inlier and v + B if not. With q
  /// for its probability of the latter, Jensen's inequality bounds the logarithm of that mixture by
  /// a single normal density, whose precision is the mean of the two, times a factor. The bound is
  /// tight where q is right, and is the exact joint density where q is 0 or 1.
  PseudoObservation pseudo_observation(Point x, const Observation& seen) const override {
    PseudoObservation made = GaussianLikelihood::pseudo_observation(x, seen);
    const double q = seen.belief.probability;
    if (q < 1) made.log_factor += (1 - q) * (std::log1p(-outliers_.probability) - std::log1p(-q));
    if (q == 0) return made;
    const double v = made.variance + seen.belief.latent_variance;
    const double b = square(outliers_.sd);
    const double extra = q * b * (v / (v + (1 - q) * b));
    made.variance += extra;
    made.log_factor += q * std::log(outliers_.probability / q) +
                       (std::log1p(extra / v) - q * std::log1p(b / v)) / 2;
    return made;
  }

  std::optional<double> constant_variance() const override { return std::nullopt; }
  bool has_log_factors() const override { return true; }
  std::vector<Index> log_factor_coordinates() override { return coordinates_of(*noise_); }
  bool predicts_normally() const override { return false; }
  std::optional<Outliers> outliers() const override { return outliers_; }

  Density density(double y, Latent z, bool may_be_outlier) const override {
    const Density inlier = Predictive::density(y, z, false);
    const double p = outliers_.probability;
    if (!may_be_outlier || !(p > 0)) return inlier;
    const Density outlier = Predictive::density(y, {z.mean, std::hypot(z.sd, outliers_.sd)}, false);
    const double ratio = std::exp(inlier.exponent - outlier.exponent);  // at most 1
    return {(1 - p) * inlier.factor * ratio + p * outlier.factor, outlier.exponent};
  }

  /// One outlier can set the mean and the sd, so this goes by the middle three quarters.
  void rescale(const std::vector<double>& sample, DataScale& scale) override {
    const std::size_t eighth = sample.size() / 8;
    const double bulk = sample[sample.size() - 1 - eighth] - sample[eighth];
    if (!(bulk > 0 && bulk < scale.y.sd)) return;
    scale.outlier_sd = scale.y.sd;
    scale.y = {sample[sample.size() / 2], bulk};
  }

 private:
  Outliers outliers_;
};

}  // namespace gpsmc::detail
