#pragma once

#include <utility>

#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/prior/independent.hpp>

namespace gpsmc {

/// Independent Gaussian noise on each observation. Known error bars, given with the Targets, add to
/// it in variance; where they are all the noise there is, fix `sd` at 0.
struct Noise {
  Parameter sd{};

  void parameters(auto& visit) { visit("sd", sd, Role::noise); }
};

template <>
inline constexpr std::string_view detail::name_of<Noise> = "constant";

/// y = f(x) + noise, with f a Gaussian process. `Model{}` is the one that `fit(X, y)` uses.
///
/// The prior over θ is the product of the priors in the slots. To tie parameters together, leave
/// their slots empty and pass a JointPrior whose variables bear their names.
template <class K = Matern52, class M = ConstantMean, class P = IndependentPrior>
struct Model {
  // As constraints, these would bury the reason under a list of failed deductions.
  static_assert(
      Kernel<K>,
      "A kernel needs parameters(auto& visit) and double operator()(Point, Point) const.");
  static_assert(Mean<M>,
                "A mean needs parameters(auto& visit) and double operator()(Point) const.");
  static_assert(JointPrior<P>,
                "A joint prior needs const variables(), log_density(VectorXd) and draw(Random&).");

  explicit Model(K covariance = {}, M mean_function = {}, Noise observation_noise = {},
                 P joint_prior = {})
      : kernel(std::move(covariance)),
        mean(std::move(mean_function)),
        noise(std::move(observation_noise)),
        prior(std::move(joint_prior)) {}

  K kernel;
  M mean;
  Noise noise;
  P prior;
};

}  // namespace gpsmc
