#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/count_probability.hpp>
#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/noise/any_noise.hpp>

namespace gpsmc::detail {

/// y is a class or a count, whose probability or rate is g(f): the logistic function, or eᶠ.
///
/// As a Predictive this describes g(f), as if g undid a warp. The moments of y itself come with a
/// `noisy` question, and all else about y from a CountDistribution.
class DiscreteLikelihood final : public Likelihood {
 public:
  explicit DiscreteLikelihood(AnyNoise noise)
      : noise_(std::move(noise)), family_(*noise_->family()) {}

  void parameters(AnyVisitor visit) override { visit.part("noise", *noise_); }
  void bind(const double* theta) override {
    noise_->bind(theta);
    family_ = *noise_->family();
  }

  std::optional<Family> family() const override { return family_; }

  /// Only where expectation propagation starts from.
  PseudoObservation pseudo_observation(Point /*x*/, const Observation& seen) const override {
    const auto [mean, sd] = CountProbability(family_, seen.value, seen.exposure).rough_estimate();
    return {mean, square(sd)};
  }

  double noise_variance(Point /*x*/) const override { return 0; }
  void set_variance_floor(double /*variance*/) override {}
  bool predicts_normally() const override { return false; }
  bool keeps_moments() const override { return false; }

  /// The first scale is that of y over its exposure. Chance is part of that spread, so it is
  /// generous for f. Classes take the limit, since f's size hardly shows in them.
  void rescale(const std::vector<double>& /*sample*/, DataScale& scale) override {
    constexpr double usual_log_odds = 2.7;
    const auto [mean, sd] = scale.y;
    if (family_.has_trials()) {
      const double least = mean > 0 && mean < 1 ? 0 : 0.5 / static_cast<double>(scale.rows + 1);
      const double p = std::clamp(mean, least, 1 - least);
      scale.y = {link(p), std::min(usual_log_odds, 1.5 * sd / (p * (1 - p)))};
    } else if (mean > 0) {  // if not, the rows are about to be refused
      scale.y = {link(mean), std::sqrt(std::log1p(square(sd / mean)))};
    }
  }

  double observed(double f) const override {
    return family_.has_trials() ? logistic(f) : bounded_exp(f);
  }

  Score score(double y, Latent f, bool /*wants_derivative*/) const override {
    if (y <= 0) return {-infinity, 0};
    if (y >= 1 && family_.has_trials()) return {infinity, 0};
    return {(link(y) - f.mean) / f.sd, 1 / (f.sd * y * (family_.has_trials() ? 1 - y : 1))};
  }

  Density density(double y, Latent f, bool /*may_be_outlier*/) const override {
    const auto [u, slope] = score(y, f, true);
    return {slope, -square(u) / 2};
  }

  Shortfall shortfall(double /*best*/, Latent /*f*/) const override {
    fail("the likelihood ", std::string(noise_->name()),
         " has no expected improvement; use quantiles or draws");
  }

  /// With e for the exposure, y has the mean e E g and the second moment e E g + c E g².
  void to_observed(Index inputs, PointPrediction& answer) const override {
    const auto [first, second] = powers({answer.mean, sd_from(answer.variance)});
    const double e = answer.noisy ? answer.exposure : 1;
    const double linear = answer.noisy ? e : 0;
    const double c = !answer.noisy          ? 1
                     : family_.has_trials() ? e * (e - 1)
                                            : e * e * (1 + family_.dispersion);
    answer.mean = e * first.value;
    answer.variance = std::max(linear * first.value + c * second.value - square(answer.mean), 0.0);
    for (Index d = 0; d < inputs && answer.mean_gradient != nullptr; ++d) {
      const auto along = [&](const Average& of) {
        return of.by_mean * answer.mean_gradient[d] + of.by_variance * answer.variance_gradient[d];
      };
      const double of_first = along(first);
      answer.variance_gradient[d] = (linear - 2 * e * answer.mean) * of_first + c * along(second);
      answer.mean_gradient[d] = e * of_first;
    }
  }

  /// Of the rates, which are log-normal.
  void to_observed(VectorXd& mean, MatrixXd& covariance) const override {
    require(!family_.has_trials(), "the likelihood ", std::string(noise_->name()),
            " has no covariances; use draw or draw_latent");
    for (Index i = 0; i < mean.size(); ++i) mean[i] = bounded_exp(mean[i] + covariance(i, i) / 2);
    for (Index j = 0; j < mean.size(); ++j) {
      for (Index i = 0; i < mean.size(); ++i)
        covariance(i, j) = mean[i] * mean[j] * std::expm1(covariance(i, j));
    }
  }

 private:
  /// So that a square, and a difference of squares, stay finite.
  static double bounded_exp(double x) { return std::exp(std::min(x, 340.0)); }

  double link(double y) const { return std::log(y) - (family_.has_trials() ? std::log1p(-y) : 0); }

  /// Of g and of g².
  std::array<Average, 2> powers(Latent f) const {
    if (family_.has_trials()) return logistic_powers(f);
    const double first = bounded_exp(f.mean + square(f.sd) / 2);
    const double second = square(bounded_exp(f.mean + square(f.sd)));
    return {{{first, first, first / 2}, {second, 2 * second, 2 * second}}};
  }

  AnyNoise noise_;
  Family family_;
};

}  // namespace gpsmc::detail
