#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <gpsmc/prior/defaults.hpp>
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
/// Both need a cloud that describes the posterior's shape, which a few particles in many dimensions
/// do not. So a third kernel ignores the cloud: it is the second without s, in units of the prior's
/// mean and standard deviations, on a random share of the coordinates.
///
/// Each particle is dealt a kernel and a scale h from a population. After a sweep these breed in
/// proportion to how far they would have moved their particle, so the population tunes itself.
class AdaptiveMove {
 public:
  AdaptiveMove() = default;

  /// The sampler passes some draws from the prior, one a column. Without them the third kernel
  /// rests.
  AdaptiveMove(detail::PriorDraws prior, AdaptiveMove move) : AdaptiveMove(std::move(move)) {
    for (Index k = 0; k < prior.positions.rows(); ++k) {
      const VectorXd row = prior.positions.row(k);
      prior_.push_back(detail::spread_of(row.data(), row.size(), 1));
    }
  }

  void propose(const Sweep& sweep, Random& random) {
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
      if (random.uniform() < 0.03) child = new_tuning(dimension_, count, random);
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
    double share = 0;  // of the coordinates, for the third kernel; 0 for the others

    void fields(auto& visit) {
      visit("walks", walks);
      visit("scale", scale);
      visit("share", share, detail::added_later);
    }
  };

  /// Scales around those that suit a Gaussian target: 2.38/√d for the walk, and 1 for the other.
  /// The third kernel gets more of the population the fewer particles there are to a dimension.
  Tuning new_tuning(Index dimension, Index count, Random& random) const {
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

  /// The same for the third kernel, which moves at least one coordinate.
  double step_some(const Tuning& tuning, const double* from, double* to, Random& random) const {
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

  void fields(auto& visit) {
    visit("tunings", tunings_);
    visit("fits", fits_);
    visit("prior", prior_, detail::added_later);
  }

  std::vector<Tuning> tunings_;
  std::array<detail::GaussianFit, folds> fits_;
  std::vector<detail::Spread> prior_;
  Index dimension_ = 0;
  VectorXd jumps_;
};

}  // namespace gpsmc
