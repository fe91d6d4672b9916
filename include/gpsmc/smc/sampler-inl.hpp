#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include <gpsmc/smc/ensemble.hpp>
#include <gpsmc/smc/sampler.hpp>

namespace gpsmc::detail {

GPSMC_INLINE void SamplerBase::start(const MakeProblem& make, const Options& options,
                                     const AnyMove& move) {
  executor_ = choose_executor(options.executor, options.threads);
  together(executor_, [&] {
    const std::unique_ptr<Problem> problem = make(executor_);
    ensemble_ = Polymorphic<Ensemble>::make(
        *problem, options, particles_for_target(std::ssize(problem->variables())), move);
    ensemble_->adopt(ensemble_->advanced(*problem, options.progress));
  });
}

GPSMC_INLINE void SamplerBase::advance(const MakeProblem& make, const ProgressCallback& progress) {
  ensemble_->adopt(together(executor_, [&] {
    const std::unique_ptr<Problem> problem = make(executor_);
    require(problem->stages() >= ensemble_->stage() &&
                problem->variables().size() == ensemble_->names().size(),
            "the target has lost observations or changed its variables since the last "
            "update; start a new Sampler");
    return ensemble_->advanced(*problem, progress);
  }));
}

GPSMC_INLINE double SamplerBase::log_evidence() const { return ensemble_->log_evidence(); }
GPSMC_INLINE double SamplerBase::log_evidence_error() const {
  return ensemble_->log_evidence_error();
}
GPSMC_INLINE Marginal SamplerBase::parameter(std::string_view name) const {
  return ensemble_->parameter(name);
}
GPSMC_INLINE Particles SamplerBase::particles() const { return ensemble_->particles(); }
GPSMC_INLINE std::vector<Step> SamplerBase::steps() const { return ensemble_->steps(); }

GPSMC_INLINE Summary SamplerBase::summary() const {
  constexpr double evidence_tolerance = 0.3;  // in nats; a Sampler is often run for its evidence
  return ensemble_->summary(ensemble_->stage(), evidence_tolerance);
}

}  // namespace gpsmc::detail
