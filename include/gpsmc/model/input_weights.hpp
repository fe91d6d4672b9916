#pragma once

// How much a step in each input counts toward the distance between two rows.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/model/model_prior.hpp>

namespace gpsmc::detail {

/// One over the input's length at θ; where it has several, the shortest counts most. An input that
/// the kernel sees but gives no length is measured in its standard deviations, and one that it does
/// not see has no weight. Without a θ, each free length is taken to be its input's sd.
GPSMC_COLD inline VectorXd input_weights(const ModelPrior& prior, const double* theta,
                                         Index inputs) {
  const auto sd = [&](Index d) { return prior.scale() ? prior.scale()->x[d].sd : 1; };
  VectorXd weights = VectorXd::Zero(inputs);
  std::vector<char> is_seen(inputs);
  const auto add = [&](const std::string& name, Role role, const std::vector<Index>& columns,
                       double value) {
    if (!name.starts_with("kernel.")) return;
    for (const Index d : columns) {
      is_seen[d] = 1;
      const bool is_known = !std::isnan(value);
      if (role == Role::length) weights[d] = std::hypot(weights[d], 1 / (is_known ? value : sd(d)));
      if (role == Role::contrast)
        weights[d] = std::hypot(weights[d], is_known ? std::sqrt(2 * value) : 1);
    }
  };
  for (const FreeParameter& free : prior.layout().free)
    add(free.variable.name, free.role, free.columns, theta != nullptr ? *theta++ : not_a_number);
  for (const auto& [name, value, role, columns] : prior.layout().fixed)
    add(name, role, columns, value);
  const bool has_slots = std::count(is_seen.begin(), is_seen.end(), 1) > 0;
  for (Index d = 0; d < inputs; ++d) {
    const double unit = 1 / sd(d);
    if (weights[d] == 0 && (is_seen[d] != 0 || !has_slots)) weights[d] = unit;
    weights[d] = std::min(weights[d], 1e12 * unit);
  }
  return weights;
}

}  // namespace gpsmc::detail
