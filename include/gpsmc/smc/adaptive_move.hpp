#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <gpsmc/smc/gaussian_fit.hpp>
#include <gpsmc/smc/move.hpp>
#include <gpsmc/smc/weights.hpp>

namespace gpsmc {

/// The default Move, after Fearnhead and Taylor (2013). With z a particle's position in units of
/// the cloud's mean and covariance, and ε standard normal, it proposes by one of two kernels:
///
///     a random walk       z′ = z + h ε
///     Liu and West's      z′ = √(1 − h²) z + h s ε,   an independent draw at h = 1
///
/// The random factor s gives the second the tails of Student's t, which skewed posteriors need.
///
/// Each particle is dealt a kernel and a scale h from a population. After a sweep these breed in
/// proportion to how far they would have moved their particle, so the population tunes itself.
class AdaptiveMove {
 public:
  void propose(const Sweep& sweep, Random& random) {
    const Index d = sweep.positions.rows();
    const Index count = sweep.positions.cols();
    while (std::ssize(tunings_) < count) tunings_.push_back(new_tuning(d, random));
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
        sweep.log_ratios[i] = step(tunings_[i], from, to, random);
        from -= to;
        jumps_[i] = from.squaredNorm();
        fit.colour(to, &sweep.proposals(0, i));
      }
    }
  }

  void learn(const VectorXd& acceptance, Random& random) {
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
      if (random.uniform() < 0.03) child = new_tuning(dimension_, random);
    }
    tunings_ = std::move(children);
  }

 private:
  friend detail::Access;

  static constexpr Index folds = 4;
  static constexpr int sweeps_per_fit = 6;
  static constexpr double least_scale = 1e-6;

  struct Tuning {
    bool walks = true;
    double scale = 1;

    void fields(auto& visit) {
      visit("walks", walks);
      visit("scale", scale);
    }
  };

  /// Scales around those that suit a Gaussian target: 2.38/√d for the walk, and 1 for the other.
  static Tuning new_tuning(Index dimension, Random& random) {
    const bool walks = random.uniform() < 0.3;
    const double spread = 0.1 + 1.3 * random.uniform();
    if (walks) return {true, spread * 2.38 / std::sqrt(static_cast<double>(dimension))};
    return {false, std::min(1.0, spread)};
  }

  /// Proposes `to`, and returns the log ratio of the proposal densities.
  static double step(const Tuning& tuning, const VectorXd& from, VectorXd& to, Random& random) {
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

  void fields(auto& visit) {
    visit("tunings", tunings_);
    visit("fits", fits_);
  }

  std::vector<Tuning> tunings_;
  std::array<detail::GaussianFit, folds> fits_;
  Index dimension_ = 0;
  VectorXd jumps_;
};

}  // namespace gpsmc
