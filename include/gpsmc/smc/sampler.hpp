#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/ensemble.hpp>
#include <gpsmc/smc/target.hpp>

namespace gpsmc {

/// The posterior and the evidence of any Target, by sequential Monte Carlo.
template <Target T, Move M = AdaptiveMove>
class Sampler {
 public:
  /// Samples the posterior given all the target's observations, taken in their order.
  explicit Sampler(T target, const Options& options = {}, const M& move = {})
      : target_(std::move(target)),
        executor_(detail::choose_executor(options.executor, options.threads)) {
    detail::together(executor_, [&] {
      const detail::TargetProblem problem(target_, executor_);
      ensemble_ = detail::Ensemble<M>(
          problem, options, detail::particles_for_target(std::ssize(problem.variables())), move);
      ensemble_.adopt(ensemble_.advanced(problem, options.progress));
    });
  }

  /// Append observations to this, then call `update`.
  T& target() { return target_; }
  const T& target() const { return target_; }

  /// Takes in the observations that the target has gained.
  void update(const ProgressCallback& progress = {}) {
    typename detail::Ensemble<M>::Advance advance;
    detail::together(executor_, [&] {
      const detail::TargetProblem problem(target_, executor_);
      detail::require(problem.stages() >= ensemble_.stage() &&
                          problem.variables().size() == ensemble_.names().size(),
                      "the target has lost observations or changed its variables since the last "
                      "update; start a new Sampler");
      advance = ensemble_.advanced(problem, progress);
    });
    ensemble_.adopt(std::move(advance));
  }

  /// ln p(y).
  double log_evidence() const { return ensemble_.log_evidence(); }
  /// Its standard error, from the spread between runs. NaN after a single run.
  double log_evidence_error() const { return ensemble_.log_evidence_error(); }

  Marginal parameter(std::string_view name) const { return ensemble_.parameter(name); }
  Particles particles() const { return ensemble_.particles(); }
  std::vector<Step> steps() const { return ensemble_.steps(); }
  Summary summary() const { return ensemble_.summary(ensemble_.stage(), 0.3); }

 private:
  T target_;
  AnyExecutor executor_;
  detail::Ensemble<M> ensemble_;
};

}  // namespace gpsmc
