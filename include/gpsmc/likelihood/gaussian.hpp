#pragma once

#include <optional>
#include <utility>

#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/noise/any_noise.hpp>

namespace gpsmc::detail {

/// y = f + independent normal noise.
class GaussianLikelihood : public Likelihood {
 public:
  explicit GaussianLikelihood(AnyNoise noise) : noise_(std::move(noise)), sd_(noise_->constant()) {}

  void parameters(AnyVisitor visit) override { visit.part("noise", *noise_); }
  void adapt_to(const DataScale& first) override { noise_->adapt_to(first); }
  void bind(const double* theta) override {
    noise_->bind(theta);
    if (sd_) *sd_ = (*noise_)(point_at(nullptr, 0));
  }

  PseudoObservation pseudo_observation(Point x, const Observation& seen) const override {
    return {seen.value, noise_variance(x) + seen.error_variance};
  }

  std::optional<double> constant_variance() const override {
    return sd_ ? std::optional(square(*sd_) + floor_) : std::nullopt;
  }

  double noise_variance(Point x) const final { return square(sd_ ? *sd_ : (*noise_)(x)) + floor_; }
  void set_variance_floor(double variance) override { floor_ = variance; }

 protected:
  AnyNoise noise_;

 private:
  std::optional<double> sd_;  // if it is the same everywhere
  double floor_ = 0;
};

}  // namespace gpsmc::detail
