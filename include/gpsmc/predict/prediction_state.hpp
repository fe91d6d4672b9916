#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/mixture.hpp>

namespace gpsmc::detail {

/// What lies behind a Prediction: the components at its points, and their mixtures' moments. Safe
/// from several threads.
class PredictionState {
 public:
  explicit PredictionState(Components components)
      : components_(std::move(components)), mean_(size()) {
    if (!components_.means) {
      complete_ = completed(components_, &mean_);
      return;
    }
    for (Index i = 0; i < size(); ++i) {
      MomentAccumulator sums{0};
      for (Index k = 0; k < components_.weights.size(); ++k)
        sums.add(components_.weights[k], {.mean = (*components_.means)(i, k)}, nullptr);
      mean_[i] = sums.mean();
    }
  }

  /// They may lack their variances.
  const Components& components() const { return components_; }
  Index size() const { return components_.size; }
  const VectorXd& mean() const { return mean_; }
  const VectorXd& variance() const { return complete().variance; }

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
    for_each(complete().components,
             [&](Index i, const Mixture& mixture) { result[i] = statistic(i, mixture); });
    return result;
  }

 private:
  struct Complete {
    Components components;
    VectorXd variance;
  };

  static Complete completed(Components components, VectorXd* mean) {
    VectorXd variance(components.size);
    for_each(components, [&](Index i, const Mixture& mixture) {
      const MomentAccumulator moments = mixture.moments();
      if (mean != nullptr) (*mean)[i] = moments.mean();
      variance[i] = moments.variance();
    });
    if (variance.hasNaN())
      fail<NumericalError>(
          "a prediction has no mean, since the warp's inverse is not finite there; narrow the "
          "priors, or use another warp");
    return {std::move(components), std::move(variance)};
  }

  const Complete& complete() const {
    const std::lock_guard lock(mutex_);
    if (complete_) return *complete_;
    Components all = components_;
    all.source->snapshot.with([&](const Solver& solver) {
      all.moments = std::make_shared<const MatrixXd>(
          all.source->moments(solver, 0, all.size, all.executor, all.means.get()));
    });
    return complete_.emplace(completed(std::move(all), nullptr));
  }

  static void for_each(const Components& components,
                       const std::function<void(Index, const Mixture&)>& use) {
    components.each_block([&](Index first, const MatrixXd& moments) {
      const Index count = moments.rows() / (components.weighs_each ? 3 : 2);
      const SharedLikelihood* likelihoods =
          components.likelihoods.empty() ? nullptr : components.likelihoods.data();
      const bool are_counts =
          components.noisy && likelihoods != nullptr && (*likelihoods)->family();
      const double work = (are_counts ? 5000 : 30) * static_cast<double>(moments.cols());
      compute_columns(components.executor, 0, count, work, [&](ColumnQueue& queue) {
        queue.each([&](Index i, double* /*out*/) {
          const double* means = moments.data() + i;
          const Strided weights = components.weighs_each
                                      ? Strided{means + 2 * count, moments.rows()}
                                      : Strided{components.weights.data()};
          use(first + i, {components.weights.size(),
                          weights,
                          {means, moments.rows()},
                          {means + count, moments.rows()},
                          likelihoods,
                          are_counts ? components.exposure(first + i) : 0});
        });
      });
    });
  }

  Components components_;
  VectorXd mean_;
  mutable std::mutex mutex_;
  mutable std::optional<Complete> complete_;
};

}  // namespace gpsmc::detail
