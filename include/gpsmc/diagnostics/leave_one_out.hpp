#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/likelihood/count_probability.hpp>
#include <gpsmc/predict/components.hpp>

namespace gpsmc::detail {

/// What one particle makes of a row that it has not been shown, in the units of f.
struct HeldOutPrediction {
  double weight;
  double mean;
  double error;
  double latent_variance;
  double noise_variance;  // if the row is an inlier

  double variance() const { return latent_variance + noise_variance; }
};

/// Completes components that have their moments, and in those a weight for each row and particle.
inline Components leave_one_out_components(Components components, const Regression& regression,
                                           const MatrixXd& thetas) {
  const MatrixXd no_points(0, regression.data().x().inputs());
  components.source =
      std::make_shared<const Source>(Source{{}, regression.prior, thetas, no_points, true, {}});
  components.likelihoods = likelihoods_of(*regression.prior, thetas);
  components.noisy = components.weighs_each = true;
  return components;
}

/// Each row's prediction from all the others, in the Dataset's order.
///
/// At each θ that is exact. The posterior of θ without row i is the full one divided by that row's
/// density, so each row gives the particles weights of its own (Gelfand, Dey and Chang 1992).
class LeaveOneOut {
 public:
  LeaveOneOut(const Regression& regression, const WeightedThetas& mixture,
              const AnyExecutor& executor)
      : regression_(regression),
        thetas_(mixture.thetas),
        likelihoods_(likelihoods_of(*regression.prior, mixture.thetas)),
        weights_(mixture.weights),
        rows_(regression.data().size()),
        predictions_(rows_ * particles()) {
    require_no_negative(weights_);
    if (rows_ == 0) return;
    const Dataset& data = regression.data();
    const MatrixXd found = regression.solver->leave_one_out(mixture.thetas, executor);
    require_computed(found.data(), found.size());
    const Index sampled = regression.solver->points(regression.solver->stages());
    VectorXd logs(particles());
    VectorXd weights;
    for (Index i = 0; i < rows_; ++i) {
      const Observation seen = data.observation(i);
      for (Index k = 0; k < particles(); ++k) {
        const Likelihood& likelihood = *likelihoods_[k];
        const PseudoObservation term = likelihood.pseudo_observation(data.x()[i], seen);
        const double inlier =
            seen.belief.probability > 0
                ? likelihood.pseudo_observation(data.x()[i], {seen.value, seen.error_variance})
                      .variance
                : term.variance;
        const double error = found(i, k);
        const double variance = found(rows_ + i, k);
        HeldOutPrediction& made = predictions_[i * particles() + k];
        made = {0, term.value - error, error, std::max(variance - term.variance, 0.0), inlier};
        if (const std::optional<Family> family = likelihood.family()) {
          made.noise_variance = 0;
          const CountDistribution count(*family, seen.exposure,
                                        {made.mean, sd_from(made.variance())});
          logs[k] = std::log(weights_[k]) - count.log_probability(seen.value);
          continue;
        }
        logs[k] = std::log(weights_[k]) -
                  (i < sampled ? normal_log_density(error, 0, variance) + term.log_factor : 0);
      }
      normalize(logs, weights);
      for (Index k = 0; k < particles(); ++k) predictions_[i * particles() + k].weight = weights[k];
    }
  }

  Index rows() const { return rows_; }
  Index particles() const { return weights_.size(); }
  const HeldOutPrediction& at(Index row, Index particle) const {
    return predictions_[row * particles() + particle];
  }
  const Likelihood& likelihood(Index particle) const { return *likelihoods_[particle]; }

  /// Given all the rows.
  double posterior_weight(Index particle) const { return weights_[particle]; }

  /// Row i goes to `places[i]`, or stays if that is null.
  Components components(const Index* places, const AnyExecutor& executor) const {
    MatrixXd moments(3 * rows_, particles());
    VectorXd exposures(regression_.data().has_exposures() ? rows_ : 0);
    for (Index i = 0; i < rows_; ++i) {
      const Index place = places != nullptr ? places[i] : i;
      if (exposures.size() > 0) exposures[place] = regression_.data().exposure(i);
      for (Index k = 0; k < particles(); ++k) {
        moments(place, k) = at(i, k).mean;
        moments(rows_ + place, k) = at(i, k).variance();
        moments(2 * rows_ + place, k) = at(i, k).weight;
      }
    }
    return leave_one_out_components(
        {.size = rows_,
         .weights = weights_,
         .moments = std::make_shared<const MatrixXd>(std::move(moments)),
         .executor = executor,
         .exposures = std::move(exposures)},
        regression_, thetas_);
  }

 private:
  const Regression& regression_;
  MatrixXd thetas_;
  std::vector<SharedLikelihood> likelihoods_;
  VectorXd weights_;
  Index rows_;
  std::vector<HeldOutPrediction> predictions_;
};

}  // namespace gpsmc::detail
