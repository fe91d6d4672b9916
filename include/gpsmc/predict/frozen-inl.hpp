#pragma once

#include <gpsmc/predict/frozen.hpp>
#include <gpsmc/predict/frozen_state.hpp>

namespace gpsmc {

GPSMC_INLINE Index FrozenPredictor::particles() const { return state_->weights().size(); }

GPSMC_INLINE Moments FrozenPredictor::moments_at(const double* x, bool wants_variance, bool noisy,
                                                 double* mean_gradient,
                                                 double* variance_gradient) const {
  detail::MomentAccumulator sums{view_.all_inputs(), mean_gradient, variance_gradient};
  state_->accumulate(x, {wants_variance, noisy, mean_gradient, variance_gradient}, sums);
  return {view_.centre + view_.unit * sums.mean(), detail::square(view_.unit) * sums.variance()};
}

GPSMC_INLINE double FrozenPredictor::improvement_at(const double* x, double best,
                                                    double* gradient) const {
  detail::require_finite("best", best);
  detail::require_no_negative(state_->weights());
  detail::ImprovementAccumulator sums{(best - view_.centre) / view_.unit, view_.all_inputs(),
                                      gradient};
  state_->accumulate(x, {true, false, gradient, gradient}, sums);
  return sums.logarithm + std::log(view_.unit);
}

}  // namespace gpsmc
