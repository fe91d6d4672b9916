#pragma once

#include <gpsmc/predict/gradients.hpp>
#include <gpsmc/predict/prediction.hpp>
#include <gpsmc/predict/prediction_state.hpp>

namespace gpsmc {

GPSMC_INLINE Prediction::Prediction(detail::Components components)
    : state_(std::make_shared<const detail::PredictionState>(std::move(components))) {}

GPSMC_INLINE Index Prediction::size() const { return state_->components().size; }

GPSMC_INLINE VectorXd Prediction::mean() const { return state_->mean(); }

GPSMC_INLINE VectorXd Prediction::variance() const { return state_->variance(); }

GPSMC_INLINE VectorXd Prediction::sd() const { return state_->variance().cwiseSqrt(); }

GPSMC_INLINE VectorXd Prediction::quantile(double probability) const {
  detail::require_probability("probability", probability);
  const double z = detail::Mixture::standard_quantile(probability);
  return state_->each(
      [&](Index, const detail::Mixture& mixture) { return mixture.quantile(probability, z); });
}

GPSMC_INLINE VectorXd Prediction::cdf(const VectorXd& y) const {
  state_->check_values(y);
  return state_->each([&](Index i, const detail::Mixture& mixture) { return mixture.cdf(y[i]); });
}

GPSMC_INLINE VectorXd Prediction::log_density(const VectorXd& y) const {
  state_->check_values(y);
  return state_->each([&](Index i, const detail::Mixture& mixture) {
    return mixture.log_density(y[i], state_->components().noisy);
  });
}

GPSMC_INLINE VectorXd Prediction::expected_improvement(double best) const {
  detail::require_finite("best", best);
  return state_->each(
      [&](Index, const detail::Mixture& mixture) { return mixture.expected_improvement(best); });
}

GPSMC_INLINE VectorXd Prediction::log_expected_improvement(double best) const {
  detail::require_finite("best", best);
  return state_->each([&](Index, const detail::Mixture& mixture) {
    return mixture.log_expected_improvement(best);
  });
}

GPSMC_INLINE MatrixXd Prediction::mean_gradient() const {
  return detail::gradients_of(state_->components(), false,
                              [](Index inputs, double* gradient, double* /*spare*/) {
                                return detail::MomentAccumulator{inputs, gradient};
                              });
}

GPSMC_INLINE MatrixXd Prediction::variance_gradient() const {
  return detail::gradients_of(state_->components(), true,
                              [](Index inputs, double* gradient, double* spare) {
                                return detail::MomentAccumulator{inputs, spare, gradient};
                              });
}

GPSMC_INLINE MatrixXd Prediction::log_expected_improvement_gradient(double best) const {
  detail::require_finite("best", best);
  detail::require_no_negative(state_->components().weights);
  return detail::gradients_of(state_->components(), true,
                              [&](Index inputs, double* gradient, double* /*spare*/) {
                                return detail::ImprovementAccumulator{best, inputs, gradient};
                              });
}

GPSMC_INLINE MatrixXd Prediction::expected_improvement_gradient(double best) const {
  MatrixXd gradient = log_expected_improvement_gradient(best);
  const VectorXd improvement = expected_improvement(best);
  for (Index i = 0; i < gradient.size(); ++i) gradient(i) *= improvement[i % size()];
  return gradient;
}

}  // namespace gpsmc
