#pragma once

// Neighbours are found in units of the lengths, and the lengths by the likelihood that the
// neighbours give. So the two are alternated until they agree (Katzfuss, Guinness and Lawrence
// 2022).

#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include <gpsmc/fit/outliers.hpp>
#include <gpsmc/model/metric.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/smc/options.hpp>
#include <gpsmc/smc/surrogate/mode_search.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// For a predictor, which needs no likelihood: by the mean of the particles' weights for the
/// inputs.
GPSMC_COLD inline void set_metric_from(Regression& regression, const WeightedThetas& mixture) {
  if (regression.local() == nullptr) return;
  const Index inputs = regression.data().x().inputs();
  Metric mean = Metric::at(*regression.prior, nullptr, inputs);
  mean.weights.setZero();
  for (Index i = 0; i < mixture.weights.size(); ++i)
    mean.weights += std::abs(mixture.weights[i]) *
                    Metric::at(*regression.prior, column_of(mixture.thetas, i), inputs).weights;
  regression.local()->start_over({mean}, regression.executor);
}

/// Whether these weights would choose much the same neighbours as the solver's own. Only the ratios
/// of the inputs' parts in the distances within its blocks matter, and not those of small parts.
GPSMC_COLD inline bool weigh_alike(const NeighbourGraph& solver, VectorXd weights) {
  const Blocks& blocks = solver.blocks();
  const PointSet& x = solver.data().x();
  VectorXd own = blocks.metric.weights;
  for (Index d = 0; d < x.inputs(); ++d) {
    const bool is_category = blocks.metric.is_category(d);
    double gaps = 0;
    for (Index block = 0; block < blocks.size(); ++block) {
      const auto rows = blocks.rows_of(block, x.size());
      for (const Index row : rows) {
        const double gap = std::abs(x[row][d] - x[rows.back()][d]);
        gaps += is_category && gap > 0 ? 1 : gap;
      }
    }
    own[d] *= gaps;
    weights[d] *= gaps;
  }
  double least = infinity;
  double most = 0;
  for (Index d = 0; d < x.inputs() && own.maxCoeff() > 0; ++d) {
    const double ratio =
        std::hypot(weights[d] / weights.maxCoeff(), 0.2) / std::hypot(own[d] / own.maxCoeff(), 0.2);
    least = std::min(least, ratio);
    most = std::max(most, ratio);
  }
  return most < 1.25 * least;
}

/// Returns the last mode on the solver's subsample, if it needed any. `hint` is an earlier one, or
/// none.
GPSMC_COLD inline std::vector<VectorXd> refine_metric(Regression& regression,
                                                      std::vector<VectorXd> hint, Random random,
                                                      const std::function<void(Index)>& tick) {
  constexpr int most_rounds = 8;
  NeighbourGraph& solver = *regression.local();
  const Index inputs = regression.data().x().inputs();
  const HyperparameterProblem problem(regression);
  const LogPosterior posterior = LogPosterior(problem, random, tick).subsample();
  Metric metric = solver.blocks().size() > 0 ? solver.blocks().metric
                                             : Metric::at(*regression.prior, nullptr, inputs);
  for (int round = 0;; ++round) {
    solver.start_over({metric}, regression.executor);
    solver.plan(solver.subsample(), regression.executor);
    if (round == most_rounds || inputs == 1 || posterior.dimension() == 0 || solver.stages() == 0)
      return hint;
    const std::vector<Evaluation> modes = modes_near(posterior, hint);
    if (modes.empty()) return hint;
    hint = {modes[0].position};
    metric = Metric::at(*regression.prior, posterior.cloud_at(hint[0]).theta.data(), inputs);
    if (weigh_alike(solver, metric.weights)) return hint;
  }
}

/// For work that comes before the sampler's: it has no fraction to report, but can be cancelled.
inline std::function<void(Index)> listening_to(const ProgressCallback& progress) {
  return [&progress](Index /*likelihoods*/) {
    if (progress && !progress({0, 0, 0})) fail<Cancelled>("cancelled by the progress callback");
  };
}

/// Settles what all θ have to share: the neighbours, if they are to be chosen anew, and the
/// outliers. Returns as `refine_metric` does. The blocks past the subsample are left to be planned.
GPSMC_COLD inline std::vector<VectorXd> settle(Regression& regression, bool refines_metric,
                                               const Random& random,
                                               const std::function<void(Index)>& tick) {
  std::vector<VectorXd> hint;
  if (refines_metric) hint = refine_metric(regression, {}, random, tick);
  if (!regression.prior->kind().robust) return hint;
  find_outliers(regression, random, tick);
  // Outliers will have distorted the lengths.
  return refines_metric ? refine_metric(regression, std::move(hint), random, tick) : hint;
}

}  // namespace gpsmc::detail
