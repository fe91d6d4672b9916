#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/model/model_prior.hpp>

namespace gpsmc::detail {

/// How much a difference in each input counts toward the distance between two rows.
struct Metric {
  VectorXd weights;
  std::vector<Index> categories{};  // the inputs in which all differences are alike

  static Metric plain(Index inputs) { return {VectorXd::Ones(inputs)}; }

  /// One over the input's length at θ; where it has several, the shortest counts most. An input
  /// that the kernel sees but gives no length is measured in its standard deviations, and one that
  /// it does not see has no weight. Without a θ, each free length is taken to be its input's sd.
  static Metric at(const ModelPrior& prior, const double* theta, Index inputs) {
    const auto sd = [&](Index d) { return prior.scale() ? prior.scale()->x[d].sd : 1; };
    Metric made{VectorXd::Zero(inputs)};
    VectorXd& weights = made.weights;
    std::vector<char> is_seen(inputs);
    const auto add = [&](const std::string& name, Role role, const std::vector<Index>& columns,
                         double value) {
      if (!name.starts_with("kernel.")) return;
      const bool is_known = !std::isnan(value);
      for (const Index d : columns) {
        is_seen[d] = 1;
        if (role == Role::length)
          weights[d] = std::hypot(weights[d], 1 / (is_known ? value : sd(d)));
        if (role != Role::contrast) continue;
        weights[d] = std::hypot(weights[d], is_known ? std::sqrt(2 * value) : 1);
        if (!made.is_category(d)) made.categories.push_back(d);
      }
    };
    for (const FreeParameter& free : prior.layout().free)
      add(free.variable.name, free.role, free.columns, theta != nullptr ? *theta++ : not_a_number);
    for (const auto& [name, value, role, columns] : prior.layout().fixed)
      add(name, role, columns, value);
    const bool has_slots = std::count(is_seen.begin(), is_seen.end(), 1) > 0;
    for (Index d = 0; d < inputs; ++d) {
      if (made.is_category(d)) continue;
      if (weights[d] == 0 && (is_seen[d] != 0 || !has_slots)) weights[d] = 1 / sd(d);
      weights[d] = std::min(weights[d], 1e12 / sd(d));
    }
    return made;
  }

  bool is_category(Index d) const {
    return std::count(categories.begin(), categories.end(), d) > 0;
  }

  double squared_distance(const Eigen::Map<const VectorXd>& a,
                          const Eigen::Map<const VectorXd>& b) const {
    double sum = 0;
    for (Index d = 0; d < weights.size(); ++d)
      sum += square(weights[d] * (is_category(d) && a[d] != b[d] ? 1 : a[d] - b[d]));
    return sum;
  }

  /// For one from a file.
  bool suits(Index inputs) const {
    return weights.size() == inputs &&
           std::all_of(weights.data(), weights.data() + inputs,
                       [](double weight) { return weight >= 0 && weight < infinity; });
  }

  void fields(auto& visit) {
    visit("weights", weights);
    visit("categories", categories);
  }
};

}  // namespace gpsmc::detail
