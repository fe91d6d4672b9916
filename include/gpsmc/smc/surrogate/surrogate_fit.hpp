#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/parallel.hpp>
#include <gpsmc/smc/surrogate/surrogate.hpp>
#include <gpsmc/smc/weights.hpp>

namespace gpsmc::detail {

/// Fits a Surrogate to the gradients at points drawn from it, round after round. A gradient tells
/// d times as much as a value, at about twice the cost.
class SurrogateFit {
 public:
  /// Starts from Laplace's approximation, narrowed so that the first points stay near the mode.
  SurrogateFit(const LogPosterior& posterior, const Evaluation& mode)
      : posterior_(posterior), evaluations_{mode}, surrogate_(laplace(posterior, mode)) {}

  const Surrogate& surrogate() const { return surrogate_; }

  /// Refines until the surrogate is close enough, or its mode's log mass proves to be below
  /// `least`. Returns a rough estimate of that mass.
  double settle(double least) {
    const Index pairs = 2 + surrogate_.dimension() / 6;
    double log_mass = -infinity;
    // The share of a round's draws that must count, for that round to be the last. The first's come
    // from Laplace's approximation, and say enough only of a narrow posterior.
    for (int round = 0; const double enough : {0.85, 0.85, 0.5, 0.1, 0.0}) {
      const VectorXd log_weights = explore(round == 0 ? pairs : pairs + 1, round < 2);
      refit();
      const auto count = static_cast<double>(log_weights.size());
      VectorXd weights;
      log_mass = normalize(log_weights, weights) - std::log(count);
      const double share = effective_size(weights) / count;
      if ((round++ > 0 || posterior_.problem().is_narrow()) && (log_mass < least || share > enough))
        break;
    }
    return log_mass;
  }

 private:
  /// The evaluations in terms of the axes' features, one a column.
  struct Observations {
    MatrixXd features;
    MatrixXd gradients;    // of the log likelihood
    MatrixXd information;  // the mean, where it is known
  };

  static Surrogate laplace(const LogPosterior& posterior, const Evaluation& mode) {
    const Index d = posterior.dimension();
    const MatrixXd covariance = inverse_of(mode.curvature());
    MatrixXd precision = rescaled(mode.information, posterior.unit());
    std::vector<Axis> axes;
    VectorXd shift(d);
    VectorXd sds(d);
    for (Index k = 0; k < d; ++k) {
      const Axis& axis = axes.emplace_back(posterior, mode.position, k);
      shift[k] = mode.gradient[k] * axis.unit - axis.prior_slope(0);
      sds[k] = std::sqrt(covariance(k, k)) / axis.unit;
      precision(k, k) += 1;
    }
    return {std::move(axes), shift, precision, VectorXd::Zero(d), sds};
  }

  /// Evaluates opposite pairs of draws, and returns their log weights: posterior over surrogate.
  VectorXd explore(Index pairs, bool information) {
    constexpr Index probes = 16;  // few will do, since their errors average out over the points
    MatrixXd positions(surrogate_.dimension(), 2 * pairs);
    VectorXd log_weights(2 * pairs);
    VectorXd z(surrogate_.dimension());
    for (Index i = 0; i < 2 * pairs; ++i) {
      for (double& value : z) value = i % 2 == 0 ? posterior_.random().normal() : -value;
      log_weights[i] = -surrogate_.draw(z.data(), column_of(positions, i));
    }
    for (Index i = 0;
         Evaluation & evaluation : posterior_.evaluations(positions, information, probes)) {
      log_weights[i] = evaluation.log_posterior > -infinity
                           ? log_weights[i] + evaluation.log_posterior
                           : -infinity;
      if (log_weights[i++] > -infinity) evaluations_.push_back(std::move(evaluation));
    }
    return log_weights;
  }

  void refit() {
    const VectorXd weights = relevance();
    const VectorXd shares = weights / weights.sum();
    std::vector<Axis> axes = surrogate_.axes();
    for (Index k = 0; k < std::ssize(axes); ++k) axes[k].power = power_of(k, weights);
    auto [features, residuals, information] = observe(axes, weights);

    // The gradients should be b − H φ. Taking the information for H leaves residuals to explain.
    residuals += product(information, features);
    if (!std::isfinite(residuals.sum())) return;
    limit_outliers(residuals);
    const VectorXd centre = remove_mean(features, weights);
    const VectorXd mean_gradient = remove_mean(residuals, weights) - product(information, centre);

    // The rest is done in coordinates that make the posterior about round.
    MatrixXd total = information;
    for (Index k = 0; k < total.rows(); ++k) {
      double variance = 0;
      for (Index i = 0; i < weights.size(); ++i) variance += square(features(k, i)) / weights.sum();
      const double prior_sd = axes[k].prior_sd * axes[k].stretch(centre[k]);
      total(k, k) += std::max(1 / square(prior_sd), 0.3 / variance);
    }
    const MatrixXd root = lower_root(total);
    const MatrixXd whiten = inverse_of_lower(root);
    Spectrum fitted(congruence(information, transposed(whiten)) +
                    correction(product(transposed(root), features), product(whiten, residuals)));
    // A surrogate that is too wide costs less than one that is too narrow.
    constexpr double widening = 0.85;
    fitted.values *= widening;

    // Where the fit is nearly flat it can run off, far from every evaluation. It is then stiffened.
    const double least =
        mean_log_density(surrogate_, shares) - 3 - static_cast<double>(total.rows()) / 4;
    for (const double floor : {0.02, 0.5}) {
      for (double& value : fitted.values) value = std::max(value, floor);
      const MatrixXd precision = congruence(fitted.matrix(), transposed(root));
      const VectorXd shift = mean_gradient + product(precision, centre);
      if (!std::isfinite(shift.sum())) return;
      Surrogate next(axes, shift, precision, surrogate_.means(), surrogate_.sds());
      if (!(mean_log_density(next, shares) > least)) continue;
      surrogate_ = std::move(next);
      return;
    }
  }

  /// Draws lie about d/2 ± √(d/2) below the mode. Points far lower say little about the posterior.
  VectorXd relevance() const {
    double top = -infinity;
    for (const Evaluation& evaluation : evaluations_) top = std::max(top, evaluation.log_posterior);
    const double typical = static_cast<double>(surrogate_.dimension()) / 2;
    VectorXd weights(std::ssize(evaluations_));
    for (Index i = 0; i < weights.size(); ++i) {
      const double deficit = std::max(0.0, top - evaluations_[i].log_posterior - typical);
      weights[i] = 1 / (1 + square(deficit / (1 + std::sqrt(typical))));
    }
    return weights;
  }

  /// If the likelihood is normal in φ, the information about x goes as (dφ/dx)² = e^(2λx). So λ is
  /// the slope of a line, which is shrunk toward 0 where x has hardly varied.
  double power_of(Index k, const VectorXd& weights) const {
    const Axis& axis = surrogate_.axes()[k];
    double mass = 0;
    double xs = 0;
    double ys = 0;
    double squares = 0;
    double products = 0;
    for (Index i = 0; i < weights.size(); ++i) {
      if (evaluations_[i].information.size() == 0) continue;
      const double negligible = 0.03 / square(axis.prior_sd);
      const double x = axis.place(evaluations_[i].position[k]);
      const double y =
          std::log(evaluations_[i].information(k, k) * square(axis.unit) + negligible) / 2;
      mass += weights[i];
      xs += weights[i] * x;
      ys += weights[i] * y;
      squares += weights[i] * x * x;
      products += weights[i] * x * y;
    }
    constexpr double ridge = 0.03;
    constexpr double least_power = 0.02;  // below which the feature is x itself
    constexpr double most_power = 2;      // that of a length whose input hardly matters
    const double slope = (products - xs * ys / mass) / (squares - xs * xs / mass + ridge);
    return std::abs(slope) > least_power ? std::clamp(slope, -most_power, most_power) : 0;
  }

  /// Whatever of the prior the axes do not hold counts as likelihood.
  Observations observe(const std::vector<Axis>& axes, const VectorXd& weights) const {
    const Index d = std::ssize(axes);
    Observations seen{MatrixXd(d, weights.size()), MatrixXd(d, weights.size()),
                      MatrixXd::Zero(d, d)};
    double informed = 0;
    VectorXd factors(d);  // d position / dφ
    for (Index i = 0; i < weights.size(); ++i) {
      const Evaluation& evaluation = evaluations_[i];
      for (Index k = 0; k < d; ++k) {
        const Axis& axis = axes[k];
        const double x = axis.place(evaluation.position[k]);
        seen.features(k, i) = axis.feature(x);
        factors[k] = axis.unit / std::max(axis.stretch(seen.features(k, i)), 1e-6);
        seen.gradients(k, i) =
            (evaluation.gradient[k] - axis.prior_slope(x) / axis.unit) * factors[k];
      }
      if (evaluation.information.size() == 0) continue;
      add_multiple(d * d, weights[i], rescaled(evaluation.information, factors).data(),
                   seen.information.data());
      informed += weights[i];
    }
    seen.information /= informed;
    return seen;
  }

  /// Holds each row to within three widths of its middle 60%.
  static void limit_outliers(MatrixXd& values) {
    const Index count = values.cols();
    for (Index k = 0; k < values.rows(); ++k) {
      VectorXd row = values.row(k);
      std::sort(row.data(), row.data() + count);
      const double low = row[count / 5];
      const double high = row[count - 1 - count / 5];
      for (Index i = 0; i < count; ++i) {
        values(k, i) = std::clamp(values(k, i), low - 3 * (high - low), high + 3 * (high - low));
      }
    }
  }

  /// Centres the columns and scales them by the roots of their weights. Returns their mean.
  static VectorXd remove_mean(MatrixXd& columns, const VectorXd& weights) {
    VectorXd mean = product(columns, weights) / weights.sum();
    for (Index i = 0; i < columns.cols(); ++i) {
      for (Index k = 0; k < columns.rows(); ++k) {
        columns(k, i) = (columns(k, i) - mean[k]) * std::sqrt(weights[i]);
      }
    }
    return mean;
  }

  /// The symmetric A that minimizes |R + A Y|² + κ|A|². That is a Lyapunov equation, which is
  /// diagonal in the eigenvectors of Y Yᵀ.
  static MatrixXd correction(const MatrixXd& y, const MatrixXd& r) {
    constexpr double kappa = 4;  // the information counts as so many points
    const Spectrum scatter(product(y, transposed(y)));
    const MatrixXd cross = congruence(product(r, transposed(y)), scatter.vectors);
    MatrixXd a(y.rows(), y.rows());
    for (Index j = 0; j < a.cols(); ++j) {
      for (Index i = 0; i < a.rows(); ++i) {
        a(i, j) =
            -(cross(i, j) + cross(j, i)) / (scatter.values[i] + scatter.values[j] + 2 * kappa);
      }
    }
    return congruence(a, transposed(scatter.vectors));
  }

  double mean_log_density(const Surrogate& surrogate, const VectorXd& shares) const {
    const MatrixXd logs =
        compute_columns(local(posterior_.problem().executor()), 1, shares.size(), surrogate.work(),
                        [&](ColumnQueue& queue) {
                          queue.each([&](Index i, double* out) {
                            *out = surrogate.log_density(evaluations_[i].position.data());
                          });
                        });
    return logs.row(0).dot(shares);
  }

  const LogPosterior& posterior_;
  std::vector<Evaluation> evaluations_;
  Surrogate surrogate_;
};

}  // namespace gpsmc::detail
