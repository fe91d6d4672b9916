#pragma once

// A function from the posterior, by Matheron's rule (Wilson and others 2020). With g a draw from
// the prior and ε one of the noise,
//
//   f(x) = m(x) + g(x) + k(x, X) K⁻¹ (y − m(X) − g(X) − ε).

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include <gpsmc/mean/differentiable_mean.hpp>
#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/draws/prior_draw.hpp>

namespace gpsmc::detail {

/// What lies behind a FunctionDraw.
class DrawState {
 public:
  DrawState(const Regression& regression, const WeightedThetas& mixture, Random random)
      : theta_(mixture.thetas.col(systematic_resample(mixture.weights, 1, random.uniform())[0])),
        process_(bound(regression.prior->process(), theta_)),
        points_(regression.data().x()),
        prior_(process_.kernel(), points_.origin(), random),
        mean_(process_.mean(), points_),
        features_(process_.kernel().features()),
        weights_(panels_for(points_.size()) * panel_rows) {
    features_->embed(points_, points_.size());
    features_->prepare_queries(points_);
    if (points_.size() == 0) return;
    const std::shared_ptr<const Solver> sites = regression.solver->with_sites(theta_);
    const VectorXd solution =
        sites ? solve(*sites, regression.prior->without_noise(), regression.executor, random)
              : solve(*regression.solver, *regression.prior, regression.executor, random);
    require_computed(solution.data(), solution.size());
    std::copy(solution.begin(), solution.end(), weights_.begin());
  }

  DrawState(const DrawState&) = delete;  // the features refer to this very kernel
  DrawState& operator=(const DrawState&) = delete;

  /// In the units of y. The `gradient` is null unless it is wanted, and starts at zero.
  double operator()(const double* x, double* gradient) const {
    for (Index d = 0; d < points_.inputs(); ++d) require_finite("an entry of x", x[d]);
    [[maybe_unused]] const FlushSubnormals flush;
    double f = mean_(x, {gradient}) + prior_(x, gradient);
    TileBuffer k;
    const Index panels = panels_for(points_.size());
    for (Index first = 0; first < panels; first += CrossCovariance::most_panels) {
      const double* weights = &weights_[first * panel_rows];
      const CrossCovariance cross{x,
                                  first,
                                  std::min(CrossCovariance::most_panels, panels - first),
                                  k,
                                  gradient != nullptr ? weights : nullptr,
                                  gradient};
      features_->cross_covariance(points_, cross);
      f += point_at(weights, cross.size()).dot(point_at(k, cross.size()));
    }
    require_computed(&f, 1);
    const Likelihood& likelihood = *process_.likelihood();
    const double y = likelihood.observed(f);
    if (gradient != nullptr && !likelihood.keeps_moments()) {
      const double slope = likelihood.score(y, {0, 1}, true).slope;  // of f, by y
      for (Index d = 0; d < points_.inputs(); ++d)
        gradient[d] = slope > 0 ? gradient[d] / slope : 0;
    }
    return y;
  }

 private:
  static Process bound(Process process, const MatrixXd& theta) {
    process.bind(theta.data());
    return process;
  }

  /// y − m(X) − g(X) − ε.
  VectorXd residuals_of(const Dataset& data, const Process& process, const AnyExecutor& executor,
                        Random& random) const {
    constexpr double work_of_a_value = 1e5;
    VectorXd all = compute_columns(local(executor), 1, points_.size(), work_of_a_value,
                                   [&](ColumnQueue& queue) {
                                     queue.each([&](Index i, double* out) {
                                       *out = -prior_(points_[i].data(), nullptr);
                                     });
                                   })
                       .row(0);
    for (Index i = 0; i < all.size(); ++i) {
      const PseudoObservation seen = process.residual(points_[i], data.observation(i));
      all[i] +=
          seen.value - std::sqrt(seen.variance + nugget * features_->variance(i)) * random.normal();
    }
    return all;
  }

  /// K⁻¹ times those. A series in state space has no factor, so a dense one is made for it.
  VectorXd solve(const Solver& solver, const ModelPrior& model, const AnyExecutor& executor,
                 Random& random) const {
    constexpr Index most_rows_of_a_series = 4096;
    const VectorXd residuals =
        residuals_of(solver.data(), bound(model.process(), theta_), executor, random);
    if (std::optional<VectorXd> solution = solver.solve_with(theta_, residuals)) return *solution;
    require(std::holds_alternative<StateSpace>(solver.settings()), "the solver ",
            describe(solver.settings()), " has no function draws; use draw, or fit with Dense");
    require(points_.size() <= most_rows_of_a_series,
            "the solver StateSpace has function draws for at most ", most_rows_of_a_series,
            " rows, and there are ", points_.size(), "; use draw");
    const std::shared_ptr<Solver> dense = make_solver(Dense{}, model);
    dense->select(solver.data(), order_by(points_.size(), [](Index i) { return i; }));
    return *dense->solve_with(theta_, residuals);
  }

  MatrixXd theta_;
  Process process_;
  PointSet points_;
  PriorDraw prior_;
  DifferentiableMean mean_;
  std::shared_ptr<Features> features_;
  std::vector<double> weights_;  // in whole panels
};

}  // namespace gpsmc::detail
