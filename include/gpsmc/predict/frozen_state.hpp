#pragma once

#include <array>
#include <optional>
#include <vector>

#include <gpsmc/predict/accumulators.hpp>
#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/particle_predictor.hpp>

namespace gpsmc::detail {

/// What lies behind a FrozenPredictor.
class FrozenState {
 public:
  FrozenState(const Regression& regression, const WeightedThetas& mixture)
      : inputs_(regression.data().x().inputs()),
        maps_(regression.prior->maps()),
        weights_(mixture.weights),
        predictors_(weights_.size()) {
    const Solver& solver = *regression.solver;
    const PredictionCosts costs = solver.costs();
    const Index count = weights_.size();
    require(costs.can_freeze, "the solver ", describe(solver.settings()),
            " searches and factors for each query, and cannot be frozen; use predict, or fit "
            "with a Sparse solver");
    require(inputs_ <= ShortVector::most_on_stack, "there are ", inputs_,
            " inputs, and a frozen predictor takes at most ", ShortVector::most_on_stack,
            "; use predict");
    require(costs.posterior_rows <= most_rows, "the GP's matrix has ", costs.posterior_rows,
            " rows, and a frozen predictor takes at most ", most_rows,
            "; fit with a Sparse solver of no more");
    require_memory(costs.posterior_bytes * static_cast<double>(count), "freeze fewer particles",
                   "a frozen predictor of ", count, " particles");
    compute_columns(regression.executor, 0, count, solver.work(solver.stages()),
                    [&](ColumnQueue& queue) {
                      queue.each([&](Index i, double* /*out*/) {
                        predictors_[i].emplace(solver, *regression.prior, mixture.thetas.col(i));
                      });
                    });
  }

  const VectorXd& weights() const { return weights_; }

  /// Adds each particle's answer to the accumulator. The question's gradients only say which are
  /// wanted.
  void accumulate(const double* x, const PointPrediction& question, auto& accumulator) const {
    for (Index d = 0; d < inputs_; ++d) require_finite("an entry of x", x[d]);
    maps_.require_in_domain(x);
    [[maybe_unused]] const FlushSubnormals flush;
    alignas(64) std::array<double, 2 * most_rows> scratch;
    for (Index i = 0; i < weights_.size(); ++i) {
      const ParticlePredictor& predictor = *predictors_[i];
      ShortVector of_mean(inputs_);
      ShortVector of_variance(inputs_);
      PointPrediction answer = predictor.completed(question, of_variance.data());
      if (answer.mean_gradient != nullptr) answer.mean_gradient = of_mean.data();
      if (answer.variance_gradient != nullptr) answer.variance_gradient = of_variance.data();
      predictor.answer(x, scratch.data(), answer);
      const double both = answer.mean + answer.variance;
      require_computed(&both, 1);
      accumulator.add(weights_[i], answer, &predictor.likelihood());
    }
    accumulator.finish();
  }

 private:
  static constexpr Index most_rows = 4096;  // all scratch is on the stack

  Index inputs_;
  MappedColumns maps_;
  VectorXd weights_;
  std::vector<std::optional<ParticlePredictor>> predictors_;
};

}  // namespace gpsmc::detail
