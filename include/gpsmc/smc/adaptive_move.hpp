#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <gpsmc/prior/defaults.hpp>
#include <gpsmc/smc/gaussian_fit.hpp>
#include <gpsmc/smc/move.hpp>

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

  /// The sampler passes some draws from the prior, one a column. Without them the third kernel is
  /// not used.
  AdaptiveMove(detail::PriorDraws prior, AdaptiveMove move);

  void propose(const Sweep& sweep, Random& random);

  void learn(const VectorXd& acceptance, Random& random);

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
  Tuning new_tuning(Index dimension, Index count, Random& random) const;

  /// Proposes `to`, and returns the log ratio of the proposal densities.
  static double step(const Tuning& tuning, const VectorXd& from, VectorXd& to, Random& random);

  /// The same for the third kernel, which moves at least one coordinate.
  double step_some(const Tuning& tuning, const double* from, double* to, Random& random) const;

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

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/smc/adaptive_move-inl.hpp>
#endif
