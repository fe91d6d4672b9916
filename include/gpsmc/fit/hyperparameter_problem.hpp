#pragma once

#include <utility>
#include <vector>

#include <gpsmc/fit/draw_likelihoods.hpp>
#include <gpsmc/smc/surrogate/differentiable_problem.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// Where the two halves of the library meet: a GP's hyperparameters, as a problem for the sampler.
class HyperparameterProblem final : public DifferentiableProblem {
 public:
  /// Without `draws`, the likelihoods that reach the answer are in double precision.
  explicit HyperparameterProblem(const Regression& regression, std::vector<VectorXd> hints = {},
                                 DrawLikelihoods* draws = nullptr)
      : prior_(*regression.prior),
        data_(regression.data()),
        likelihood_(*regression.solver),
        gradients_(*regression.solver),
        predictions_(*regression.solver),
        assessments_(regression.solver->assessments()),
        executor_(regression.executor),
        hints_(std::move(hints)),
        draws_(draws),
        allows_single_(regression.allows_single) {}

  const std::vector<Variable>& variables() const override { return prior_.variables(); }
  double log_prior(const VectorXd& theta) const override { return prior_.log_density(theta); }
  VectorXd draw(Random& random) const override { return prior_.draw(random); }

  Index stages() const override { return likelihood_.stages(); }
  Index points(Index stage) const override { return likelihood_.points(stage); }
  double work(Index stage) const override { return likelihood_.work(stage); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last) const override {
    return likelihood_.terms(thetas, first, last, executor_);
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next) const override {
    return likelihood_.totals(thetas, stage, next, executor_);
  }

  MatrixXd gradients(const GradientRequest& request) const override {
    GradientRequest quick = request;
    quick.allows_single = allows_single();
    return gradients_.gradients(quick, executor_);
  }

  VectorXd log_likelihoods(const MatrixXd& thetas, Index stage, Use use) const override {
    if (assessments_ != nullptr && stage == stages()) {
      if (use == Use::search)
        return assessments_->assess({thetas, allows_single()}, executor_).row(0);
      if (draws_ != nullptr) return (*draws_)(thetas, use == Use::draws);
    }
    return DifferentiableProblem::log_likelihoods(thetas, stage, use);
  }

  std::vector<MatrixXd> initial_values(const VectorXd& theta, bool is_mode) const override;

  std::vector<VectorXd> hints() const override { return hints_; }
  Index subsample() const override { return likelihood_.subsample(); }
  bool initial_values_suffice() const override;
  double log_prior_of(Index k, const VectorXd& theta) const override {
    const SharedPrior& own = prior_.layout().free[k].prior;
    return own ? own->log_density(theta[k]) : log_prior(theta);
  }

  bool prior_is_normalized() const override { return prior_.normalized(); }
  AnyExecutor executor() const override { return executor_; }

 private:
  bool allows_single() const {
    return draws_ != nullptr ? draws_->allows_single() : allows_single_;
  }

  const ModelPrior& prior_;
  const Dataset& data_;
  const MarginalLikelihood& likelihood_;
  const LikelihoodGradients& gradients_;
  const Predictions& predictions_;
  const Assessments* assessments_;
  const AnyExecutor& executor_;
  std::vector<VectorXd> hints_;
  DrawLikelihoods* draws_;
  bool allows_single_;
};

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/fit/hyperparameter_problem-inl.hpp>
#endif
