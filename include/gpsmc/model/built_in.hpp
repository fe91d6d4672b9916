#pragma once

#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/kernel/on_log.hpp>
#include <gpsmc/kernel/on_sphere.hpp>
#include <gpsmc/kernel/oscillator.hpp>
#include <gpsmc/kernel/periodic.hpp>
#include <gpsmc/kernel/rational_quadratic.hpp>
#include <gpsmc/kernel/rotated.hpp>
#include <gpsmc/kernel/squared_exponential.hpp>
#include <gpsmc/kernel/trend.hpp>
#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/mean/linear_mean.hpp>
#include <gpsmc/mean/zero_mean.hpp>
#include <gpsmc/model/parser.hpp>
#include <gpsmc/noise/robust_noise.hpp>
#include <gpsmc/noise/varying_noise.hpp>
#include <gpsmc/prior/gamma.hpp>
#include <gpsmc/prior/half_normal.hpp>
#include <gpsmc/prior/inverse_gamma.hpp>
#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/prior/log_uniform.hpp>
#include <gpsmc/prior/normal.hpp>
#include <gpsmc/prior/uniform.hpp>
#include <gpsmc/warp/log_warp.hpp>
#include <gpsmc/warp/yeo_johnson.hpp>

namespace gpsmc::detail {

template <Prior P>
PriorEntry prior_entry() {
  return {name_of<P>, sizeof(P) / sizeof(double), [](double first, [[maybe_unused]] double second) {
            if constexpr (sizeof(P) == sizeof(double)) {
              return erase_prior(P{first});
            } else {
              return erase_prior(P{first, second});
            }
          }};
}

/// A policy that is listed here can be named in a model's text, and so be used from the program and
/// from Python, and be loaded from a file. It is a template so that only programs that read models
/// compile all of them.
template <class...>
const Vocabulary& built_in_vocabulary() {
  static const Vocabulary vocabulary{
      {erase_kernel(Matern12{}).leaf, erase_kernel(Matern32{}).leaf, erase_kernel(Matern52{}).leaf,
       erase_kernel(SquaredExponential{}).leaf, erase_kernel(RationalQuadratic{}).leaf,
       erase_kernel(Periodic{}).leaf, erase_kernel(Constant{}).leaf, erase_kernel(Linear{}).leaf,
       erase_kernel(Categorical{}).leaf, erase_kernel(Oscillator{}).leaf,
       erase_kernel(Trend{}).leaf},
      {erase_mean(ZeroMean{}), erase_mean(ConstantMean{}), erase_mean(LinearMean{})},
      {erase_noise(Noise{}), erase_noise(VaryingNoise{}), erase_noise(RobustNoise{}),
       erase_noise(Bernoulli{}), erase_noise(Binomial{}), erase_noise(Poisson{}),
       erase_noise(NegativeBinomial{})},
      {erase_warp(NoWarp{}), erase_warp(LogWarp{}), erase_warp(BoxCox{}), erase_warp(YeoJohnson{})},
      {prior_entry<LogNormal>(), prior_entry<HalfNormal>(), prior_entry<Gamma>(),
       prior_entry<InverseGamma>(), prior_entry<LogUniform>(), prior_entry<Uniform>(),
       prior_entry<Normal>()},
      [](Index count) { return erase_map(LogMap{count}); },
      erase_map(SphereMap{}),
      erase_map(Rotation())};
  return vocabulary;
}

}  // namespace gpsmc::detail
