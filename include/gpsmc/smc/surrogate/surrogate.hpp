#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/smc/surrogate/conditional.hpp>

namespace gpsmc::detail {

/// A cheap approximation of the posterior around one mode: the prior along each axis, times a
/// likelihood exp(b·φ − φᵀHφ/2) that is normal in the axes' features.
///
/// Its distribution is defined one coordinate after another, each given those before it, so that it
/// can be drawn from and has an exact density. The coordinates still to come are integrated out
/// with a normal factor standing in for each one's prior, by expectation propagation (Minka 2001).
class Surrogate {
 public:
  /// `sds` are rough standard deviations of the x, from which to start.
  Surrogate(std::vector<Axis> axes, VectorXd shift, MatrixXd precision, VectorXd means,
            VectorXd sds)
      : axes_(std::move(axes)),
        shift_(std::move(shift)),
        precision_(std::move(precision)),
        means_(std::move(means)),
        sds_(std::move(sds)) {
    propagate();
    chain();
  }

  Index dimension() const { return std::ssize(axes_); }
  const std::vector<Axis>& axes() const { return axes_; }

  /// Of one draw or one density, as the model of cost counts it.
  double work() const { return 1e4 * static_cast<double>(dimension()); }
  /// Of each x.
  const VectorXd& means() const { return means_; }
  const VectorXd& sds() const { return sds_; }

  /// Turns standard normal `z` into a draw, and returns its log density.
  double draw(const double* z, double* position) const {
    return walk([&](Index k, const Conditional& conditional) {
      const Conditional::Draw drawn = conditional.at(z[k]);
      position[k] = axes_[k].origin + axes_[k].unit * drawn.x;
      return drawn;
    });
  }

  double log_density(const double* position) const {
    const double sum = walk([&](Index k, const Conditional& conditional) {
      const double x = axes_[k].place(position[k]);
      return Conditional::Draw{x, conditional.log_density(x)};
    });
    return std::isnan(sum) ? -infinity : sum;
  }

 private:
  /// Coordinate `order_[i]`'s factor is `links_[i]`, shifted by the features before it.
  template <class Choose>
  double walk(const Choose& choose) const {
    VectorXd features(dimension());
    double sum = 0;
    for (Index i = 0; i < dimension(); ++i) {
      const Index k = order_[i];
      NormalFactor factor = links_[i];
      for (Index j = 0; j < i; ++j) factor.shift -= coupling_(j, i) * features[j];
      const Conditional::Draw chosen = choose(k, conditional(k, factor, true));
      features[i] = axes_[k].feature(chosen.x);
      sum += chosen.log_density;
    }
    return sum - log_units_;
  }

  /// The nodes start where the normal stand-in peaks, if that is a plausible x.
  Conditional conditional(Index k, NormalFactor factor, bool cautious) const {
    const Axis& axis = axes_[k];
    const double peak =
        (factor.shift + priors_[k].shift) / (factor.precision + priors_[k].precision);
    const double x =
        axis.power == 0 ? peak : std::log(std::max(axis.stretch(peak), 1e-9)) / axis.power;
    const double reach = (axis.power == 0 || axis.stretch(peak) > 1e-9 ? 6 : 1) * sds_[k];
    return {axis, factor, std::clamp(x, means_[k] - reach, means_[k] + reach), cautious};
  }

  MatrixXd total_precision() const {
    MatrixXd total = precision_;
    for (Index k = 0; k < dimension(); ++k) total(k, k) += priors_[k].precision;
    return total;
  }

  /// Each stand-in is set so that it gives its feature the mean and variance that the true prior
  /// would, given all the rest.
  void propagate() {
    for (Index k = 0; k < dimension(); ++k) {
      const double feature = axes_[k].feature(means_[k]);
      const double precision = 1 / square(axes_[k].prior_sd * axes_[k].stretch(feature));
      priors_.push_back({precision, precision * feature});
    }
    constexpr int sweeps = 5;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      MatrixXd covariance = inverse_of(total_precision());
      for (Index k = 0; k < dimension(); ++k) {
        double mean = 0;
        for (Index j = 0; j < dimension(); ++j)
          mean += covariance(j, k) * (shift_[j] + priors_[j].shift);
        const double marginal = 1 / covariance(k, k);
        const double before = priors_[k].precision;
        const double rest = std::max(marginal - before, least_share * marginal);
        match_moments(k, {rest, mean * marginal - priors_[k].shift});
        const double change = priors_[k].precision - before;
        const VectorXd column = covariance.col(k);
        for (Index j = 0; j < dimension(); ++j) {
          add_multiple(dimension(), -column[j] * change / (1 + change * column[k]), column.data(),
                       column_of(covariance, j));
        }
      }
    }
  }

  void match_moments(Index k, NormalFactor rest) {
    const double x0 = means_[k];
    const double feature0 = axes_[k].feature(x0);
    double mass = 0;
    double xs = 0;
    double x_squares = 0;
    double features = 0;
    double feature_squares = 0;
    conditional(k, rest, false).each_point([&](double x, double probability) {
      const double feature = axes_[k].feature(x) - feature0;
      mass += probability;
      xs += probability * (x - x0);
      x_squares += probability * square(x - x0);
      features += probability * feature;
      feature_squares += probability * square(feature);
    });
    const double x_variance = x_squares / mass - square(xs / mass);
    const double variance = feature_squares / mass - square(features / mass);
    if (!(variance > 0 && x_variance > 0)) return;
    means_[k] += xs / mass;
    sds_[k] = std::sqrt(x_variance);
    const double precision = std::max(1 / variance - rest.precision, 1e-3 / variance);
    priors_[k] = {precision,
                  (feature0 + features / mass) * (precision + rest.precision) - rest.shift};
  }

  /// Gaussian elimination from the last coordinate to the first. Those that lean most on their
  /// priors come first, so that their stand-ins are never needed.
  void chain() {
    const Index d = dimension();
    const MatrixXd total = total_precision();
    const MatrixXd covariance = inverse_of(total);
    std::vector<std::pair<double, double>> ranks;
    for (Index k = 0; k < d; ++k) ranks.emplace_back(-priors_[k].precision * covariance(k, k), k);
    if (std::isfinite(covariance.sum())) std::sort(ranks.begin(), ranks.end());
    for (const auto& [share, k] : ranks) order_.push_back(static_cast<Index>(k));

    coupling_.resize(d, d);
    VectorXd shifts(d);
    for (Index i = 0; i < d; ++i) {
      shifts[i] = shift_[order_[i]] + priors_[order_[i]].shift;
      for (Index j = 0; j < d; ++j) coupling_(j, i) = total(order_[j], order_[i]);
      log_units_ += std::log(axes_[i].unit);
    }
    links_.resize(d);
    for (Index i = d - 1; i >= 0; --i) {
      const NormalFactor prior = priors_[order_[i]];
      const double pivot = coupling_(i, i);
      links_[i] = {std::max(pivot - prior.precision, least_share * pivot), shifts[i] - prior.shift};
      for (Index j = 0; j < i; ++j) {
        shifts[j] -= coupling_(j, i) / pivot * shifts[i];
        add_multiple(i, -coupling_(j, i) / pivot, column_of(coupling_, i), column_of(coupling_, j));
      }
    }
  }

  /// A feature may grow exponentially, so some of its precision must come from the normal factor.
  static constexpr double least_share = 0.02;

  std::vector<Axis> axes_;
  VectorXd shift_;      // b
  MatrixXd precision_;  // H
  VectorXd means_;
  VectorXd sds_;
  std::vector<NormalFactor> priors_;
  std::vector<Index> order_;
  std::vector<NormalFactor> links_;
  MatrixXd coupling_;
  double log_units_ = 0;
};

}  // namespace gpsmc::detail
