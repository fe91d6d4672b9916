#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/weights.hpp>

namespace gpsmc {

GPSMC_INLINE AdaptiveMove::AdaptiveMove(detail::PriorDraws prior, AdaptiveMove move)
    : AdaptiveMove(std::move(move)) {
  for (Index k = 0; k < prior.positions.rows(); ++k) {
    const VectorXd row = prior.positions.row(k);
    prior_.push_back(detail::spread_of(row.data(), row.size(), 1));
  }
}

GPSMC_INLINE void AdaptiveMove::propose(const Sweep& sweep, Random& random) {
  const Index d = sweep.positions.rows();
  const Index count = sweep.positions.cols();
  while (std::ssize(tunings_) < count) tunings_.push_back(new_tuning(d, count, random));
  dimension_ = d;
  jumps_.resize(count);
  VectorXd from(d);
  VectorXd to(d);
  // A proposal fitted to the particle that it moves would bias the cloud inward. So each fold is
  // moved by a fit to the others; resampling keeps relatives side by side, in one fold.
  for (Index fold = 0; fold < folds; ++fold) {
    const Index first = count * fold / folds;
    const Index last = count * (fold + 1) / folds;
    detail::GaussianFit& fit = fits_[fold];
    if (sweep.number % sweeps_per_fit == 0) fit.fit(sweep.positions, sweep.weights, first, last);
    for (Index i = first; i < last; ++i) {
      fit.whiten(&sweep.positions(0, i), from);
      if (tunings_[i].share > 0 && std::ssize(prior_) == d) {
        sweep.log_ratios[i] =
            step_some(tunings_[i], &sweep.positions(0, i), &sweep.proposals(0, i), random);
        fit.whiten(&sweep.proposals(0, i), to);
      } else {
        sweep.log_ratios[i] = step(tunings_[i], from, to, random);
        fit.colour(to, &sweep.proposals(0, i));
      }
      from -= to;
      jumps_[i] = from.squaredNorm();
    }
  }
}

GPSMC_INLINE void AdaptiveMove::learn(const VectorXd& acceptance, Random& random) {
  const Index count = acceptance.size();
  VectorXd scores(count);  // the expected squared jump
  for (Index i = 0; i < count; ++i) scores[i] = acceptance[i] > 0 ? acceptance[i] * jumps_[i] : 0;
  const double base = 0.3 * scores.sum() / static_cast<double>(count);
  if (!(base > 1e-9 && std::isfinite(base))) {
    for (Tuning& tuning : tunings_) tuning.scale = std::max(tuning.scale / 2, least_scale);
    scores.setOnes();
  } else {
    for (Index i = 0; i < count; ++i) scores[i] += base;
  }
  const std::vector<Index> parents = detail::systematic_resample(scores, count, random.uniform());
  // Dealt at random: a scale that depended on its particle's position would break invariance.
  const std::vector<Index> order = random.permutation(count);
  std::vector<Tuning> children(count);
  for (Index i = 0; i < count; ++i) {
    Tuning& child = children[order[i]] = tunings_[parents[i]];
    const double jitter = 1 + 0.3 * (random.uniform() - 0.5);
    child.scale = std::clamp(child.scale * jitter, least_scale, child.walks ? 3.0 : 1.0);
    if (random.uniform() < 0.03) child = new_tuning(dimension_, count, random);
  }
  tunings_ = std::move(children);
}

GPSMC_INLINE AdaptiveMove::Tuning AdaptiveMove::new_tuning(Index dimension, Index count,
                                                           Random& random) const {
  const double scarcity = static_cast<double>(dimension) / static_cast<double>(count);
  if (!prior_.empty() && random.uniform() < std::min(scarcity, 0.8)) {
    const double share = random.uniform() < 0.5 ? 0.25 : 0.1;
    return {false, 0.1 + 0.9 * random.uniform(), share};
  }
  const bool walks = random.uniform() < 0.3;
  const double spread = 0.1 + 1.3 * random.uniform();
  if (walks) return {true, spread * 2.38 / std::sqrt(static_cast<double>(dimension))};
  return {false, std::min(1.0, spread)};
}

GPSMC_INLINE double AdaptiveMove::step(const Tuning& tuning, const VectorXd& from, VectorXd& to,
                                       Random& random) {
  const double h = tuning.scale;
  if (tuning.walks) {
    for (Index k = 0; k < from.size(); ++k) to[k] = from[k] + h * random.normal();
    return 0;
  }
  // A t distribution is a normal one with a random scale s. Drawing s given z, and then moving in
  // a way that is reversible for that normal, is reversible for the t.
  constexpr double freedom = 6;
  const double shape = (freedom + static_cast<double>(from.size())) / 2;
  const double before = freedom + from.squaredNorm();
  const double s = std::sqrt(before / 2 / random.gamma(shape));
  const double kept = std::sqrt(1 - h * h);
  for (Index k = 0; k < from.size(); ++k) to[k] = kept * from[k] + h * s * random.normal();
  return shape * std::log((freedom + to.squaredNorm()) / before);
}

GPSMC_INLINE double AdaptiveMove::step_some(const Tuning& tuning, const double* from, double* to,
                                            Random& random) const {
  const double h = tuning.scale;
  const Index surely = random.below(dimension_);
  double log_ratio = 0;
  for (Index k = 0; k < dimension_; ++k) {
    to[k] = from[k];
    if (k != surely && random.uniform() >= tuning.share) continue;
    const auto [centre, sd] = prior_[k];
    const double before = (from[k] - centre) / sd;
    const double after = std::sqrt(1 - h * h) * before + h * random.normal();
    to[k] = centre + sd * after;
    log_ratio += (after * after - before * before) / 2;
  }
  return log_ratio;
}

}  // namespace gpsmc
