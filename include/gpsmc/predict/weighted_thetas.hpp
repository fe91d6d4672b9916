#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/smc/particles.hpp>
#include <gpsmc/smc/weights.hpp>

namespace gpsmc::detail {

/// Hyperparameters in the model's own order, one θ a column, with weights that sum to one.
struct WeightedThetas {
  MatrixXd thetas;
  VectorXd weights;

  /// The same mixture from as few components as possible, and from no more than `most`.
  WeightedThetas compact(Index most) const {
    const DistinctColumns distinct(thetas);
    VectorXd merged = VectorXd::Zero(distinct.columns.cols());
    for (Index i = 0; i < weights.size(); ++i) merged[distinct.place[i]] += weights[i];
    const auto used = [&] {
      return std::count_if(merged.data(), merged.data() + merged.size(),
                           [](double w) { return w != 0; });
    };
    if (used() > most && merged.minCoeff() >= 0) {
      const std::vector<Index> kept = systematic_resample(merged, most, 0.5);
      merged.setZero();
      for (const Index i : kept) merged[i] += 1 / static_cast<double>(most);
    }
    const Index count = used();
    WeightedThetas result{MatrixXd(thetas.rows(), count), VectorXd(count)};
    for (Index i = 0, next = 0; i < merged.size(); ++i) {
      if (merged[i] == 0) continue;
      std::copy_n(column_of(distinct.columns, i), thetas.rows(), column_of(result.thetas, next));
      result.weights[next++] = merged[i];
    }
    return result;
  }
};

/// Checks a user's particles against the model's free parameters, and orders them as those.
inline WeightedThetas arrange(const Particles& particles, const ModelPrior& prior) {
  const auto& [names, values, weights] = particles;
  require(
      values.cols() == std::ssize(names) && values.rows() == weights.size() && weights.size() > 0,
      "the particles' values are ", values.rows(), " x ", values.cols(), ", with ", names.size(),
      " names and ", weights.size(),
      " weights; give a column for each name, and at least one row, with a weight for each");
  require_finite("the particles' weights", weights);
  require(weights.sum() > 0, "the particles' weights sum to ", weights.sum(),
          "; give a positive sum");
  require(
      std::is_permutation(names.begin(), names.end(), prior.names().begin(), prior.names().end()),
      "the particles name ", listed(names), ", but the model's free parameters are ",
      listed(prior.names()), "; give exactly those");

  WeightedThetas arranged{MatrixXd(values.cols(), values.rows()), weights / weights.sum()};
  for (Index k = 0; k < values.cols(); ++k) {
    const FreeParameter& free = prior.layout().free[k];
    const Index column = std::find(names.begin(), names.end(), free.variable.name) - names.begin();
    for (Index i = 0; i < values.rows(); ++i) {
      require_valid(free.variable.name, arranged.thetas(k, i) = values(i, column), free.role);
    }
  }
  return arranged;
}

}  // namespace gpsmc::detail
