#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/executor.hpp>
#include <gpsmc/regression/mixture.hpp>

namespace gpsmc {
namespace detail {

/// The normal components of a mixture at each of `size` queries.
struct Components {
  Index size = 0;
  VectorXd weights;
  /// For the `count` queries from `first` on: a column for each component, holding the means and
  /// then the variances.
  std::function<std::shared_ptr<const MatrixXd>(Index first, Index count)> moments;
  Index block = 1;  // how many queries to ask for at a time
  AnyExecutor executor;
};

inline void require_no_negative(const VectorXd& weights) {
  require(weights.minCoeff() >= 0, "a particle has the weight ", weights.minCoeff(),
          "; with negative weights only means, variances and covariances exist");
}

}  // namespace detail

/// The predictive distribution at each of some points: a mixture of normal distributions, one for
/// each particle. Every function returns a vector with an entry for each point. A Prediction does
/// not depend on the object that made it.
class Prediction {
 public:
  explicit Prediction(detail::Components components)
      : components_(std::move(components)), mean_(size()), variance_(size()) {
    for_each([&](Index i, const detail::Mixture& mixture) {
      mean_[i] = mixture.mean();
      variance_[i] = mixture.variance();
    });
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

  VectorXd log_density(const VectorXd& y) const {
    check_values(y);
    return each([&](Index i, const detail::Mixture& mixture) { return mixture.log_density(y[i]); });
  }

  /// E max(best − value, 0): how much a point promises when minimizing. To maximize, negate y.
  VectorXd expected_improvement(double best) const {
    detail::require_finite("best", best);
    return each(
        [&](Index, const detail::Mixture& mixture) { return mixture.expected_improvement(best); });
  }

 private:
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
    for (Index first = 0; first < size(); first += components_.block) {
      const Index count = std::min(components_.block, size() - first);
      const std::shared_ptr<const MatrixXd> moments = components_.moments(first, count);
      const int jobs = moments->size() < 20'000 ? 1 : components_.executor.threads();
      components_.executor.run(jobs, [&](int job) {
        for (Index i = count * job / jobs; i < count * (job + 1) / jobs; ++i) {
          const double* means = moments->data() + i;
          use(first + i, {components_.weights, means, means + count, 2 * count});
        }
      });
    }
  }

  detail::Components components_;
  VectorXd mean_;
  VectorXd variance_;
};

}  // namespace gpsmc
