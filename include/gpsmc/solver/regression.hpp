#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/initial_values.hpp>
#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/smc/surrogate/differentiable_problem.hpp>
#include <gpsmc/solver/dense.hpp>
#include <gpsmc/solver/neighbours/graph.hpp>
#include <gpsmc/solver/snapshot.hpp>
#include <gpsmc/solver/sparse.hpp>
#include <gpsmc/solver/state_space.hpp>

namespace gpsmc {
struct Neighbours;
}

namespace gpsmc::detail {

template <class S>
concept SolverChoice = std::same_as<S, Dense> || std::same_as<S, Sparse> ||
                       std::same_as<S, StateSpace> || std::same_as<S, Neighbours>;

/// A model and its data, with the model's types erased. Copies have data of their own.
class Regression {
 public:
  template <std::same_as<AnyModel> Any, SolverChoice S>
  Regression(const Any& model, const S& choice, Index inputs, std::optional<DataScale> scale,
             AnyExecutor where)
      : Regression(policies_of(model), choice, inputs, std::move(scale), std::move(where)) {}

  template <class K, class M, class P, class N, class W, SolverChoice S>
  GPSMC_COLD Regression(const Model<K, M, P, N, W>& model, const S& choice, Index inputs,
                        std::optional<DataScale> scale, AnyExecutor where)
      : executor(std::move(where)) {
    if constexpr (Kernel<K> && Mean<M> && NoiseModel<N> &&
                  JointPrior<P>) {  // else Model has said what is wrong
      Process<K, M, N, W> process{model.kernel, model.mean, {model.noise, model.warp}};
      prior = std::make_shared<const ModelPrior>(process, model.prior, inputs, std::move(scale));
      solver = make_solver(choice, std::move(process), inputs);
    }
  }

  Regression(const Regression& other)
      : prior(other.prior),
        solver(other.solver ? other.solver->clone() : nullptr),
        executor(other.executor) {}
  Regression(Regression&&) noexcept = default;
  Regression& operator=(Regression other) noexcept {
    std::swap(prior, other.prior);
    std::swap(solver, other.solver);
    std::swap(executor, other.executor);
    std::swap(gate_, other.gate_);
    return *this;
  }

  /// A snapshot that outlives its regression has no use for the factors that were kept.
  GPSMC_COLD ~Regression() {
    if (solver.use_count() > 1) retain({});
  }

  Snapshot snapshot() const { return {solver, gate_, data().size()}; }

  const Dataset& data() const { return solver->data(); }

  /// Null unless the solver goes by neighbours.
  NeighbourGraph* local() const { return dynamic_cast<NeighbourGraph*>(solver.get()); }

  /// Appends checked rows. If it throws, the caller must truncate.
  void add(const MatrixXd& x, const Targets& y, Staging staging = {}) {
    staging.executor = executor;
    solver->require_room(data().size() + x.rows(), executor.threads());
    if (prior->kind().warped && x.rows() > 0)
      prior->require_in_domain(y.values.minCoeff(), y.values.maxCoeff());
    {
      const std::lock_guard lock(*gate_);
      solver->add(x, y, staging);
    }
    const bool some_exact = y.error_bars.size() == 0 || y.error_bars.minCoeff() == 0;
    if (some_exact && prior->fixed("noise.sd") == 0.0) data().require_single_valued();
  }

  void truncate(Index size) {
    const CancelWhen never({});  // this is how a cancelled call is undone
    const std::lock_guard lock(*gate_);
    solver->truncate(size);
  }

  /// As for a Solver. Earlier rows may change only while there is no snapshot.
  void set_beliefs(Index first, const std::vector<OutlierBelief>& beliefs) {
    const std::lock_guard lock(*gate_);
    solver->set_beliefs(first, beliefs);
  }

  void retain(const MatrixXd& thetas) {
    const std::lock_guard lock(*gate_);
    solver->retain(thetas);
  }

  std::shared_ptr<const ModelPrior> prior;
  std::shared_ptr<Solver> solver;
  AnyExecutor executor;

 private:
  std::shared_ptr<std::shared_mutex> gate_ = std::make_shared<std::shared_mutex>();
};

/// Where the two halves of the library meet: a GP's hyperparameters, as a problem for the sampler.
class HyperparameterProblem final : public DifferentiableProblem {
 public:
  explicit HyperparameterProblem(const Regression& regression, std::vector<VectorXd> hints = {})
      : prior_(*regression.prior),
        solver_(*regression.solver),
        executor_(regression.executor),
        hints_(std::move(hints)) {}

  const std::vector<Variable>& variables() const override { return prior_.variables(); }
  double log_prior(const VectorXd& theta) const override { return prior_.log_density(theta); }
  VectorXd draw(Random& random) const override { return prior_.draw(random); }

  Index stages() const override { return solver_.stages(); }
  Index points(Index stage) const override { return solver_.points(stage); }
  double work(Index stage) const override { return solver_.work(stage); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last) const override {
    return solver_.terms(thetas, first, last, executor_);
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next) const override {
    return solver_.totals(thetas, stage, next, executor_);
  }

  MatrixXd gradients(const GradientRequest& request) const override {
    return solver_.gradients(request, executor_);
  }

  std::vector<MatrixXd> initial_values(const VectorXd& theta, bool is_mode) const override {
    const Dataset& data = solver_.data();
    std::vector<Index> inlier;
    for (Index i = 0; i < points(stages()); ++i) {
      if (!data.is_discounted(i)) inlier.push_back(i);
    }
    if (inlier.empty()) return {};
    const SharedLikelihood likelihood = prior_.likelihood(theta.data());
    MatrixXd x(std::ssize(inlier), data.x().inputs());
    VectorXd y(x.rows());
    for (Index k = 0; k < x.rows(); ++k) {
      y[k] = likelihood->warped(data.y(inlier[k]));
      for (Index d = 0; d < x.cols(); ++d) x(k, d) = data.x()[inlier[k]][d];
    }
    return InitialValues(prior_.layout(), std::move(x), y, theta, is_mode).all();
  }

  std::vector<VectorXd> hints() const override { return hints_; }
  Index subsample() const override { return solver_.subsample(); }
  bool initial_values_suffice() const override {
    return InitialValues::suffice_for(prior_.layout());
  }
  bool prior_is_normalized() const override { return prior_.normalized(); }
  AnyExecutor executor() const override { return executor_; }

 private:
  const ModelPrior& prior_;
  const Solver& solver_;
  const AnyExecutor& executor_;
  std::vector<VectorXd> hints_;
};

}  // namespace gpsmc::detail
