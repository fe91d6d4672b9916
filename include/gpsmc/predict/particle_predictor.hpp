#pragma once

#include <memory>
#include <optional>

#include <gpsmc/kernel/differences.hpp>
#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/interfaces.hpp>

namespace gpsmc::detail {

/// One particle's GP and its likelihood, which together answer for one point.
class ParticlePredictor {
 public:
  ParticlePredictor(const Predictions& solver, const ModelPrior& prior, const VectorXd& theta)
      : posterior_(solver.posterior(theta)),
        likelihood_(prior.process().likelihood()),
        inputs_(prior.inputs()) {
    likelihood_->bind(theta.data());
    constant_variance_ = likelihood_->constant_variance();
    keeps_moments_ = likelihood_->keeps_moments();
    if (constant_variance_) return;
    // Two points, two sds apart in each input, set the steps of differences.
    PointSet extent(VectorXd::Zero(inputs_));
    for (const double side : {-1.0, 1.0})
      extent.add([&](Index d) { return prior.scale() ? side * prior.scale()->x[d].sd : 0; });
    differences_ = {*likelihood_, extent};
  }

  const Likelihood& likelihood() const { return *likelihood_; }

  /// Adds to a question about y what its answer needs to know about z.
  PointPrediction completed(PointPrediction question, double* spare_gradient) const {
    if (keeps_moments_) return question;
    question.wants_variance = true;
    if (question.mean_gradient != nullptr) question.variance_gradient = spare_gradient;
    return question;
  }

  /// The answer is about z.
  void answer(const double* x, double* scratch, PointPrediction& result) const {
    posterior_->answer(x, scratch, result);
    if (!result.noisy || !result.wants_variance) return;
    const auto variance = [&](Point at) { return likelihood_->noise_variance(at); };
    if (!constant_variance_ && result.variance_gradient != nullptr)
      differences_.add(variance, x, {result.variance_gradient});
    result.variance += constant_variance_ ? *constant_variance_ : variance(point_at(x, inputs_));
  }

 private:
  std::unique_ptr<const Posterior> posterior_;
  AnyLikelihood likelihood_;
  Index inputs_;
  std::optional<double> constant_variance_;
  bool keeps_moments_;
  Differences differences_;
};

}  // namespace gpsmc::detail
