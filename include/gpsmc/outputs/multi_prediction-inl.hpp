#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/outputs/multi_prediction.hpp>
#include <gpsmc/outputs/prediction_state.hpp>

namespace gpsmc {

namespace detail {

using PredictedPart = MultiPredictionState::Part;

inline double level_in(double value, Spread unit) { return unit.centre + unit.sd * value; }

inline MatrixXd missing_as_in(const MatrixXd& y, MatrixXd values) {
  for (Index i = 0; i < y.size(); ++i) values(i) = std::isnan(y(i)) ? y(i) : values(i);
  return values;
}

}  // namespace detail

GPSMC_INLINE Index MultiPrediction::size() const { return state_->x.rows(); }

GPSMC_INLINE Index MultiPrediction::outputs() const { return state_->outputs; }

GPSMC_INLINE MatrixXd MultiPrediction::mean() const {
  return state_->gathered([](const detail::PredictedPart& part) { return part.prediction.mean(); },
                          detail::level_in);
}

GPSMC_INLINE MatrixXd MultiPrediction::variance() const {
  return state_->gathered(
      [](const detail::PredictedPart& part) { return part.prediction.variance(); },
      [](double variance, detail::Spread unit) { return variance * unit.sd * unit.sd; });
}

GPSMC_INLINE MatrixXd MultiPrediction::quantile(double probability) const {
  return state_->gathered(
      [&](const detail::PredictedPart& part) { return part.prediction.quantile(probability); },
      detail::level_in);
}

GPSMC_INLINE MatrixXd MultiPrediction::cdf(const MatrixXd& Y) const {
  state_->check_shape("Y", Y);
  const auto of_part = [&](const detail::PredictedPart& part) {
    return part.prediction.cdf(state_->standardized(part, Y, true));
  };
  return detail::missing_as_in(
      Y, state_->gathered(of_part, [](double share, detail::Spread /*unit*/) { return share; }));
}

GPSMC_INLINE MatrixXd MultiPrediction::log_density(const MatrixXd& Y) const {
  state_->check_shape("Y", Y);
  const auto of_part = [&](const detail::PredictedPart& part) {
    return part.prediction.log_density(state_->standardized(part, Y, true));
  };
  return detail::missing_as_in(Y, state_->gathered(of_part, [](double value, detail::Spread unit) {
    return value - std::log(unit.sd);
  }));
}

GPSMC_INLINE std::vector<MatrixXd> MultiPrediction::covariance() const {
  constexpr Index points_at_once = 16;  // whose joint distribution is mostly not wanted
  const MatrixXd variances = variance();
  std::vector<MatrixXd> all(size(), MatrixXd::Zero(outputs(), outputs()));
  for (const detail::PredictedPart& part : state_->parts) {
    const Index p = part.size();
    for (Index first = 0; first < size() && part.fit; first += points_at_once) {
      const Index count = std::min(points_at_once, size() - first);
      const MatrixXd queries = part.queries(state_->x.middleRows(first, count));
      const VectorXd bars = part.error_bars.size() > 0
                                ? VectorXd(part.error_bars.segment(first * p, count * p))
                                : VectorXd();
      const Predictor& fit = part.fit->predictor();
      const MatrixXd joint =
          state_->noisy ? fit.covariance(queries, bars) : fit.covariance_latent(queries);
      for (Index i = 0; i < count * p; ++i) {
        for (Index b = 0; b < p; ++b) {
          all[first + i / p](part.outputs[i % p], part.outputs[b]) =
              joint(i, i - i % p + b) * part.units[i % p].sd * part.units[b].sd;
        }
      }
    }
  }
  for (Index i = 0; i < size(); ++i) all[i].diagonal() = variances.row(i);
  return all;
}

GPSMC_INLINE std::vector<MatrixXd> MultiPrediction::jacobian() const {
  const Index inputs = state_->x.cols();
  std::vector<MatrixXd> all(size(), MatrixXd(outputs(), inputs));
  for (const detail::PredictedPart& part : state_->parts) {
    const MatrixXd gradients = part.prediction.mean_gradient();
    for (Index i = 0; i < gradients.rows(); ++i) {
      const Index k = i % part.size();
      all[i / part.size()].row(part.outputs[k]) = part.units[k].sd * gradients.row(i).head(inputs);
    }
  }
  return all;
}

}  // namespace gpsmc
