#pragma once

// Neighbours are found in units of the lengths, and the lengths by the likelihood that the
// neighbours give. So the two are alternated until they agree (Katzfuss, Guinness and Lawrence
// 2022).

#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/model/metric.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/smc/surrogate/mode_search.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// Sets the metric of a predictor, which has no likelihood to refine it by, to the particles' mean
/// weight for each input.
inline void set_metric_from(Regression& regression, const WeightedThetas& mixture) {
  const Index inputs = regression.data().x().inputs();
  Index heaviest = 0;  // for the maps' parameters
  mixture.weights.maxCoeff(&heaviest);
  Metric mean = Metric::at(*regression.prior, column_of(mixture.thetas, heaviest), inputs);
  mean.weights.setZero();
  for (Index i = 0; i < mixture.weights.size(); ++i)
    mean.weights += std::abs(mixture.weights[i]) *
                    Metric::at(*regression.prior, column_of(mixture.thetas, i), inputs).weights;
  regression.graph()->start_over({mean}, regression.executor);
}

/// Whether these weights would choose much the same neighbours as the solver's own. Only the ratios
/// of the inputs' parts in the distances within its blocks matter, and not those of small parts.
inline bool weigh_alike(const Blocks& blocks, const PointSet& x, VectorXd weights) {
  constexpr double small_part = 0.2;  // of the largest; such an input seldom decides a neighbour
  constexpr double tolerance = 1.25;  // distances that change by less keep most of their order
  VectorXd own = blocks.metric.weights;
  if (own.size() != weights.size()) return false;
  VectorXd gaps = VectorXd::Zero(own.size());
  for (Index block = 0; block < blocks.size(); ++block) {
    const auto rows = blocks.rows_of(block, x.size());
    ShortVector last = blocks.metric.extended(x[rows.back()].data());
    for (const Index row : rows) {
      ShortVector point = blocks.metric.extended(x[row].data());
      for (Index d = 0; d < own.size(); ++d) {
        const double gap = std::abs(point[d] - last[d]);
        gaps[d] += blocks.metric.is_category(d) && gap > 0 ? 1 : gap;
      }
    }
  }
  own.array() *= gaps.array();
  weights.array() *= gaps.array();
  double least = infinity;
  double most = 0;
  for (Index d = 0; d < own.size() && own.maxCoeff() > 0; ++d) {
    const double ratio = std::hypot(weights[d] / weights.maxCoeff(), small_part) /
                         std::hypot(own[d] / own.maxCoeff(), small_part);
    least = std::min(least, ratio);
    most = std::max(most, ratio);
  }
  return most < tolerance * least;
}

/// Alternates between the neighbours and the mode on the solver's subsample. Returns the last mode,
/// if any was needed. `hint` holds an earlier mode, or is empty.
inline std::vector<VectorXd> refine_metric(Regression& regression, std::vector<VectorXd> hint,
                                           Random random, const std::function<void(Index)>& tick) {
  constexpr int most_rounds = 8;  // in case the two never agree
  NeighbourGraph& graph = *regression.graph();
  const Index inputs = regression.data().x().inputs();
  const HyperparameterProblem problem(regression);
  const LogPosterior posterior = LogPosterior(problem, random, tick).subsample();
  Metric metric = graph.blocks().size() > 0 ? graph.blocks().metric
                                            : Metric::at(*regression.prior, nullptr, inputs);
  for (int round = 0;; ++round) {
    graph.start_over({metric}, regression.executor);
    graph.extend(problem.subsample(), regression.executor);
    if (round == most_rounds || metric.weights.size() == 1 || posterior.dimension() == 0 ||
        problem.stages() == 0)
      return hint;
    const std::vector<Evaluation> modes = modes_near(posterior, hint);
    if (modes.empty()) return hint;
    hint = {modes[0].position};
    metric = Metric::at(*regression.prior, posterior.cloud_at(hint[0]).theta.data(), inputs);
    if (weigh_alike(graph.blocks(), regression.data().x(), metric.weights)) return hint;
  }
}

}  // namespace gpsmc::detail
