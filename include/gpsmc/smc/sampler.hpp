#pragma once

#include <functional>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/smc/any_move.hpp>
#include <gpsmc/smc/options.hpp>
#include <gpsmc/smc/particles.hpp>
#include <gpsmc/smc/step.hpp>
#include <gpsmc/smc/summary.hpp>
#include <gpsmc/smc/target.hpp>

namespace gpsmc {

namespace detail {

class Ensemble;

/// The part of a Sampler that does not depend on its target's type.
class SamplerBase {
 public:
  /// ln p(y).
  double log_evidence() const;
  /// Its standard error, from the spread between runs. NaN after a single run.
  double log_evidence_error() const;

  Marginal parameter(std::string_view name) const;
  Particles particles() const;
  std::vector<Step> steps() const;
  Summary summary() const;

 protected:
  using MakeProblem = std::function<std::unique_ptr<Problem>(const AnyExecutor&)>;

  void start(const MakeProblem& make, const Options& options, const AnyMove& move);
  void advance(const MakeProblem& make, const ProgressCallback& progress);

 private:
  AnyExecutor executor_;
  Polymorphic<Ensemble> ensemble_;
};

}  // namespace detail

/// The posterior and the evidence of any Target, by sequential Monte Carlo. The base class has the
/// functions that read them.
template <Target T, Move M = AdaptiveMove>
class Sampler : public detail::SamplerBase {
 public:
  /// Samples the posterior given all the target's observations, taken in their order.
  explicit Sampler(T target, const Options& options = {}, const M& move = {})
      : target_(std::move(target)) {
    start(problem(), options, detail::AnyMove(move));
  }

  /// Append observations to this, then call `update`.
  T& target() { return target_; }
  const T& target() const { return target_; }

  /// Takes in the observations that the target has gained.
  void update(const ProgressCallback& progress = {}) { advance(problem(), progress); }

 private:
  MakeProblem problem() const {
    return [this](const AnyExecutor& executor) {
      return std::make_unique<detail::TargetProblem<T>>(target_, executor);
    };
  }

  T target_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/smc/sampler-inl.hpp>
#endif
