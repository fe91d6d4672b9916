#pragma once

#include <optional>
#include <string>
#include <vector>

#include <gpsmc/kernel/any_kernel.hpp>
#include <gpsmc/mean/any_mean.hpp>
#include <gpsmc/model/input_column.hpp>
#include <gpsmc/model/model.hpp>
#include <gpsmc/noise/any_noise.hpp>
#include <gpsmc/prior/any_joint_prior.hpp>
#include <gpsmc/warp/any_warp.hpp>

namespace gpsmc::detail {

/// A Model with its policies' types erased. Nothing past this point depends on those types, which
/// is why the library can be compiled once for all models.
struct ModelParts {
  AnyKernel kernel;
  AnyMean mean;
  AnyNoise noise;
  AnyWarp warp;
  AnyJointPrior joint{};
  std::vector<InputColumn> inputs{};  // empty unless the model was read with them
  /// Whether the priors give each term a part of its own, so that their centre leads to the mode.
  bool needs_no_wide_search = false;
  /// For a model of several outputs: the text of the one that it was made from.
  std::optional<std::string> expression{};
};

/// For a `feature` that has no form for classes and counts.
inline void require_normal_noise(const ModelParts& model, const char* feature) {
  require(!model.noise->family(), feature, " does not work with the likelihood ",
          std::string(model.noise->name()), "; leave out one or the other");
}

template <class K, class M, class P, class N, class W>
ModelParts parts_of(const Model<K, M, P, N, W>& model) {
  if constexpr (Kernel<K> && Mean<M> && NoisePolicy<N> && JointPrior<P>) {
    return {erase_kernel(model.kernel), erase_mean(model.mean), erase_noise(model.noise),
            erase_warp(model.warp), erase_joint_prior(model.prior)};
  } else {
    return {};  // Model has said what is wrong
  }
}

}  // namespace gpsmc::detail
