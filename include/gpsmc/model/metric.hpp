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
  /// If the kernel has maps, there are weights for their columns too. Those are taken at `theta`,
  /// or if that is empty, at the priors' medians.
  MappedColumns maps{};
  VectorXd theta{};

  static Metric plain(Index inputs) { return {VectorXd::Ones(inputs)}; }

  /// One over the input's length at θ; where it has several, the shortest counts most. An input
  /// that the kernel sees but gives no length is measured in its standard deviations, and one that
  /// it does not see has no weight. Without a θ, each free length is taken to be its input's sd.
  static Metric at(const ModelPrior& prior, const double* theta, Index inputs) {
    const auto sd = [&](Index d) {
      if (!prior.scale()) return 1.0;
      return (d < prior.inputs() ? prior.scale()->x[d] : prior.scale()->mapped[d - prior.inputs()])
          .sd;
    };
    if (!prior.maps().empty()) inputs = prior.maps().size();
    Metric made{VectorXd::Zero(inputs)};
    if (theta != nullptr && !prior.maps().empty())
      made.theta = point_at(theta, std::ssize(prior.names()));
    made.take_maps(prior);
    VectorXd& weights = made.weights;
    std::vector<char> is_seen(inputs);
    const auto add = [&](const std::string& name, Role role, const std::vector<Index>& columns,
                         double value) {
      if (!name.starts_with("kernel.") || name.find(".map.") != std::string::npos) return;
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

  /// A file holds no maps, so they come from the model again.
  void take_maps(const ModelPrior& prior) {
    if (weights.size() != prior.maps().size()) return;
    const bool has_theta = theta.size() > 0 && theta.size() == std::ssize(prior.names());
    maps = has_theta ? prior.maps().at(theta.data()) : prior.maps();
  }

  /// The point x, with an entry for each weight.
  ShortVector extended(const double* x) const {
    ShortVector all(weights.size(), [&](Index d) { return maps.empty() ? x[d] : 0; });
    if (!maps.empty()) maps.extend(x, all.data());
    return all;
  }

  bool is_category(Index d) const {
    return std::count(categories.begin(), categories.end(), d) > 0;
  }

  double squared_distance(const Eigen::Map<const VectorXd>& first,
                          const Eigen::Map<const VectorXd>& second) const {
    ShortVector a = extended(first.data());
    ShortVector b = extended(second.data());
    double sum = 0;
    for (Index d = 0; d < weights.size(); ++d)
      sum += square(weights[d] * (is_category(d) && a[d] != b[d] ? 1 : a[d] - b[d]));
    return sum;
  }

  /// For one from a file.
  bool suits(Index inputs) const {
    return weights.size() == (maps.empty() ? inputs : maps.size()) &&
           std::all_of(weights.data(), weights.data() + weights.size(),
                       [](double weight) { return weight >= 0 && weight < infinity; });
  }

  void fields(auto& visit) {
    visit("weights", weights);
    visit("categories", categories);
    visit("theta", theta, added_later);
  }
};

}  // namespace gpsmc::detail
