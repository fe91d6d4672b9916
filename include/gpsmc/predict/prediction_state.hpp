#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/mixture.hpp>

namespace gpsmc::detail {

/// What lies behind a Prediction: the components at its points, and their mixtures' moments.
class PredictionState {
 public:
  explicit PredictionState(Components components)
      : components_(std::move(components)), mean_(size()), variance_(size()) {
    for_each([&](Index i, const Mixture& mixture) {
      const MomentAccumulator moments = mixture.moments();
      mean_[i] = moments.mean();
      variance_[i] = moments.variance();
    });
    if (std::any_of(variance_.data(), variance_.data() + size(),
                    [](double v) { return std::isnan(v); }))
      fail<NumericalError>(
          "a prediction has no mean, since the warp's inverse is not finite there; narrow the "
          "priors, or use another warp");
  }

  const Components& components() const { return components_; }
  Index size() const { return components_.size; }
  const VectorXd& mean() const { return mean_; }
  const VectorXd& variance() const { return variance_; }

  void check_values(const VectorXd& y) const {
    require(y.size() == size(), "y has ", y.size(), " entries, but the prediction has ", size(),
            " points; give one entry for each");
    require_finite("y", y);
  }

  /// Of each point's mixture.
  template <class Statistic>
  VectorXd each(const Statistic& statistic) const {
    require_no_negative(components_.weights);
    VectorXd result(size());
    for_each([&](Index i, const Mixture& mixture) { result[i] = statistic(i, mixture); });
    return result;
  }

 private:
  void for_each(const std::function<void(Index, const Mixture&)>& use) const {
    components_.each_block([&](Index first, const MatrixXd& moments) {
      const Index count = moments.rows() / (components_.weighs_each ? 3 : 2);
      const SharedLikelihood* likelihoods =
          components_.likelihoods.empty() ? nullptr : components_.likelihoods.data();
      const double work = 30 * static_cast<double>(moments.cols());
      compute_columns(components_.executor, 0, count, work, [&](ColumnQueue& queue) {
        queue.each([&](Index i, double* /*out*/) {
          const double* means = moments.data() + i;
          const Strided weights = components_.weighs_each
                                      ? Strided{means + 2 * count, moments.rows()}
                                      : Strided{components_.weights.data()};
          use(first + i, {components_.weights.size(),
                          weights,
                          {means, moments.rows()},
                          {means + count, moments.rows()},
                          likelihoods});
        });
      });
    });
  }

  Components components_;
  VectorXd mean_;
  VectorXd variance_;
};

}  // namespace gpsmc::detail
