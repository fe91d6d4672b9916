#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/likelihood/unwarp.hpp>

namespace gpsmc::detail {

/// warp(y) has the `inner` likelihood (Snelson, Rasmussen and Ghahramani 2004).
class WarpedLikelihood final : public Likelihood {
 public:
  WarpedLikelihood(AnyLikelihood inner, AnyWarp warp)
      : inner_(std::move(inner)), warp_(std::move(warp)) {}

  void parameters(AnyVisitor visit) override {
    inner_->parameters(visit);
    visit.part("warp", warp_.policy());
  }
  void adapt_to(const DataScale& first) override {
    inner_->adapt_to(first);
    warp_.policy().adapt_to(first);
  }
  void bind(const double* theta) override {
    inner_->bind(theta);
    warp_.bind(theta);
  }

  /// The log factor gains the Jacobian of the change of variables.
  PseudoObservation pseudo_observation(Point x, const Observation& seen) const override {
    const double bar = seen.error_variance > 0
                           ? warp_.warped_error(seen.value, std::sqrt(seen.error_variance))
                           : 0;
    PseudoObservation made =
        inner_->pseudo_observation(x, {warp_.warped(seen.value), square(bar), seen.belief});
    made.log_factor += std::log(warp_.slope(seen.value));
    return made;
  }

  bool has_log_factors() const override { return true; }
  std::vector<Index> log_factor_coordinates() override {
    return coordinates_of(inner_->has_log_factors() ? static_cast<Parameterized&>(*this)
                                                    : warp_.policy());
  }

  double noise_variance(Point x) const override { return inner_->noise_variance(x); }
  double error_variance(double mean, double bar) const override {
    return square(warp_.warped_error(warp_.unwarped(mean), bar));
  }
  bool predicts_normally() const override { return false; }

  Support domain() const override { return warp_.domain(); }
  double latent(double y) const override { return warp_.warped(y); }
  std::optional<Outliers> outliers() const override { return inner_->outliers(); }
  void set_variance_floor(double variance) override { inner_->set_variance_floor(variance); }

  /// A fixed warp changes the scale. One with free parameters is made to keep it.
  void rescale(const std::vector<double>& sample, DataScale& scale) override {
    require_in_domain(scale.y_quantiles.at(0, 1), scale.y_quantiles.at(1, 1));
    const Spread own = spread_of(sample.data(), std::ssize(sample), scale.y.sd);
    std::vector<double> latents = sample;
    if (has_free_slots()) {
      warp_.keep(sample, own);
    } else {
      scale.y = warp_.raw_spread(sample, own.sd);
      for (double& value : latents) value = warp_.warped(value);
    }
    inner_->rescale(latents, scale);
  }

  bool keeps_moments() const override { return false; }
  void to_observed(Index inputs, PointPrediction& moments) const override {
    unwarp(warp_, inputs, moments);
  }
  void to_observed(VectorXd& mean, MatrixXd& covariance) const override {
    unwarp(warp_, mean, covariance);
  }
  double observed(double z) const override { return warp_.unwarped(z); }

  Score score(double y, Latent z, bool wants_derivative) const override {
    const Score score = inner_->score(warp_.warped(y), z, wants_derivative);
    return {score.u, wants_derivative ? score.slope * warp_.slope(y) : 0};
  }

  Density density(double y, Latent z, bool may_be_outlier) const override {
    const Density density = inner_->density(warp_.warped(y), z, may_be_outlier);
    return {density.factor * warp_.slope(y), density.exponent};
  }

  Shortfall shortfall(double best, Latent z) const override {
    return warped_shortfall(warp_, best, z.mean, z.sd,
                            std::min((warp_.warped(best) - z.mean) / z.sd, 1e300));
  }

 private:
  /// Also checks the fixed ones, which are about to be used.
  bool has_free_slots() {
    bool found = false;
    for_each_slot(warp_.policy(), [&](const char* name, Parameter& slot, Role role) {
      if (SlotAccess::empty(slot) || SlotAccess::prior(slot)) {
        found = true;
      } else {
        require_valid(text("warp.", name), slot, role);
      }
    });
    return found;
  }

  AnyLikelihood inner_;
  ScaledWarp warp_;
};

}  // namespace gpsmc::detail
