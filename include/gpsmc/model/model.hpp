#pragma once

#include <utility>

#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/noise/discrete.hpp>
#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/independent.hpp>
#include <gpsmc/warp/warp.hpp>

namespace gpsmc {

/// warp(y) = f(x) + noise, with f a Gaussian process. `Model{}` is the one that `fit(X, y)` uses.
/// For classes and counts, a likelihood such as Bernoulli or Poisson takes the place of the noise.
///
/// The prior over θ is the product of the priors in the slots. To tie parameters together, leave
/// their slots empty and pass, last, a JointPrior whose variables bear their names.
template <class K = Matern52, class M = ConstantMean, class P = IndependentPrior, class N = Noise,
          class W = NoWarp>
struct Model {
  // As constraints, these would bury the reason under a list of failed deductions.
  static_assert(
      Kernel<K>,
      "A kernel needs parameters(auto& visit) and double operator()(Point, Point) const.");
  static_assert(
      Mean<M>,
      "A mean needs parameters(auto& visit) and double operator()(Point) const. "
      "Noise or a likelihood comes third: Model{Matern52{}, ConstantMean{}, Bernoulli{}}.");
  static_assert(NoiseModel<N> || detail::DiscreteNoise<N>,
                "Noise needs parameters(auto& visit) and double operator()(Point) const.");
  static_assert(JointPrior<P>,
                "A joint prior needs const variables(), log_density(VectorXd) and draw(Random&). A "
                "warp needs parameters(auto& visit), and const operator(), slope and inverse.");

  explicit Model(K covariance = {}, M mean_function = {}, N observation_noise = {},
                 P joint_prior = {})
      : kernel(std::move(covariance)),
        mean(std::move(mean_function)),
        noise(std::move(observation_noise)),
        prior(std::move(joint_prior)) {}

  template <std::same_as<W> Given>
  Model(K covariance, M mean_function, N observation_noise, Given target_warp, P joint_prior = {})
      : kernel(std::move(covariance)),
        mean(std::move(mean_function)),
        noise(std::move(observation_noise)),
        warp(std::move(target_warp)),
        prior(std::move(joint_prior)) {}

  K kernel;
  M mean;
  N noise;
  W warp{};
  P prior;
};

template <class K = Matern52, class M = ConstantMean, class N = Noise, Warp W,
          class P = IndependentPrior>
Model(K, M, N, W, P = {}) -> Model<K, M, P, N, W>;

}  // namespace gpsmc
