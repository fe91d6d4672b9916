#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include <gpsmc/predict/gradients.hpp>
#include <gpsmc/predict/mixture.hpp>

namespace gpsmc {

/// The predictive distribution at each of some points: a mixture of normal distributions, or warped
/// ones, one for each particle. Every function returns an entry for each point. A Prediction stays
/// as it is, whatever becomes of the object that made it.
class Prediction {
 public:
  explicit Prediction(detail::Components components)
      : components_(std::move(components)), mean_(size()), variance_(size()) {
    for_each([&](Index i, const detail::Mixture& mixture) {
      const detail::MomentAccumulator moments = mixture.moments();
      mean_[i] = moments.mean();
      variance_[i] = moments.variance();
    });
    if (std::any_of(variance_.data(), variance_.data() + size(),
                    [](double v) { return std::isnan(v); }))
      detail::fail<NumericalError>(
          "a prediction has no mean, since the warp's inverse is not finite there; narrow the "
          "priors, or use another warp");
  }

  Index size() const { return components_.size; }

  VectorXd mean() const { return mean_; }
  VectorXd variance() const { return variance_; }
  VectorXd sd() const { return variance_.cwiseSqrt(); }

  /// Exact for the mixture. Unlike mean ± 2 sd, intervals made of these show skew and heavy tails.
  VectorXd quantile(double probability) const {
    detail::require_probability("probability", probability);
    const double z = detail::Mixture::standard_quantile(probability);
    return each(
        [&](Index, const detail::Mixture& mixture) { return mixture.quantile(probability, z); });
  }

  /// The probability of a value up to y[i].
  VectorXd cdf(const VectorXd& y) const {
    check_values(y);
    return each([&](Index i, const detail::Mixture& mixture) { return mixture.cdf(y[i]); });
  }

  /// Under RobustNoise, this alone allows for y being an outlier. The rest describe a sound
  /// reading.
  VectorXd log_density(const VectorXd& y) const {
    check_values(y);
    return each([&](Index i, const detail::Mixture& mixture) {
      return mixture.log_density(y[i], components_.noisy);
    });
  }

  /// E max(best − value, 0): how much a point promises when minimizing. To maximize, negate y.
  VectorXd expected_improvement(double best) const {
    detail::require_finite("best", best);
    return each(
        [&](Index, const detail::Mixture& mixture) { return mixture.expected_improvement(best); });
  }

  /// Its logarithm, which still tells points apart where the improvement underflows.
  VectorXd log_expected_improvement(double best) const {
    detail::require_finite("best", best);
    return each([&](Index, const detail::Mixture& mixture) {
      return mixture.log_expected_improvement(best);
    });
  }

  // Gradients with respect to x: a row for each point, and a column for each input. They are
  // computed when they are asked for.

  MatrixXd mean_gradient() const {
    return detail::gradients_of(components_, false,
                                [](Index inputs, double* gradient, double* /*spare*/) {
                                  return detail::MomentAccumulator{inputs, gradient};
                                });
  }

  MatrixXd variance_gradient() const {
    return detail::gradients_of(components_, true,
                                [](Index inputs, double* gradient, double* spare) {
                                  return detail::MomentAccumulator{inputs, spare, gradient};
                                });
  }

  MatrixXd log_expected_improvement_gradient(double best) const {
    detail::require_finite("best", best);
    detail::require_no_negative(components_.weights);
    return detail::gradients_of(components_, true,
                                [&](Index inputs, double* gradient, double* /*spare*/) {
                                  return detail::ImprovementAccumulator{best, inputs, gradient};
                                });
  }

  MatrixXd expected_improvement_gradient(double best) const {
    MatrixXd gradient = log_expected_improvement_gradient(best);
    const VectorXd improvement = expected_improvement(best);
    for (Index i = 0; i < gradient.size(); ++i) gradient(i) *= improvement[i % size()];
    return gradient;
  }

 private:
  friend detail::Archive;

  void check_values(const VectorXd& y) const {
    detail::require(y.size() == size(), "y has ", y.size(), " entries, but the prediction has ",
                    size(), " points; give one entry for each");
    detail::require_finite("y", y);
  }

  template <class Statistic>
  VectorXd each(const Statistic& statistic) const {
    detail::require_no_negative(components_.weights);
    VectorXd result(size());
    for_each([&](Index i, const detail::Mixture& mixture) { result[i] = statistic(i, mixture); });
    return result;
  }

  void for_each(const std::function<void(Index, const detail::Mixture&)>& use) const {
    components_.each_block([&](Index first, const MatrixXd& moments) {
      const Index count = moments.rows() / (components_.weighs_each ? 3 : 2);
      const detail::SharedLikelihood* likelihoods =
          components_.likelihoods.empty() ? nullptr : components_.likelihoods.data();
      const double work = 30 * static_cast<double>(moments.cols());
      detail::compute_columns(
          components_.executor, 0, count, work, [&](detail::ColumnQueue& queue) {
            queue.each([&](Index i, double* /*out*/) {
              const double* means = moments.data() + i;
              const detail::Strided weights =
                  components_.weighs_each ? detail::Strided{means + 2 * count, moments.rows()}
                                          : detail::Strided{components_.weights.data()};
              use(first + i, {components_.weights.size(),
                              weights,
                              {means, moments.rows()},
                              {means + count, moments.rows()},
                              likelihoods});
            });
          });
    });
  }

  detail::Components components_;
  VectorXd mean_;
  VectorXd variance_;
};

}  // namespace gpsmc
