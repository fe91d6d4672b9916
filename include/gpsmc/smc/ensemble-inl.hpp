#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/smc/diagnostics.hpp>
#include <gpsmc/smc/ensemble.hpp>

namespace gpsmc::detail {

GPSMC_INLINE Ensemble::Ensemble(const Problem& problem, const Options& options,
                                Index usual_particles, const AnyMove& move)
    : max_moves_(options.max_moves), schedule_(options.schedule) {
  check_options(options);
  for (const Variable& variable : problem.variables()) names_.push_back(variable.name);
  const Index wanted = options.particles.value_or(usual_particles);
  particles_ = names_.empty() ? 1 : wanted;
  require_memory(Cloud::bytes_for(std::ssize(names_), particles_) * options.runs,
                 "use fewer particles or runs", options.runs, " x ", particles_, " particles");
  runs_ = std::vector<Run>(options.runs, Run(introduced(move, problem, options.seed)));
  for (int run = 0; run < options.runs; ++run) {
    runs_[run].start(problem, particles_, Random(options.seed, run + 1));
  }
}

GPSMC_INLINE Options Ensemble::options(std::uint64_t seed) const {
  return {.particles = std::max<Index>(particles_, 2),
          .seed = seed,
          .runs = runs(),
          .max_moves = max_moves_,
          .schedule = schedule_};
}

GPSMC_INLINE Ensemble Ensemble::restarted(const Problem& problem, std::uint64_t seed) const {
  return {problem, options(seed), particles_};
}

GPSMC_INLINE Ensemble::Advance Ensemble::advanced(
    const Problem& problem, const ProgressCallback& progress,
    const std::function<void(Run&, const RunContext&)>& take_in) const {
  Advance result{runs_, {}};
  const double start = problem.work(stage());
  const double work = std::max(1.0, problem.work(problem.stages()) - start);
  for (int run = 0; run < runs(); ++run) {
    const auto record = [&](const Step& step) { result.steps.emplace_back(step).run = run; };
    double done = 0;  // a strategy may have to go back and try another way
    const auto tick = [&](Temperature at) {
      const auto [stage, next, power] = at;
      const double reached = std::lerp(problem.work(stage), problem.work(stage + next), power);
      done = std::max(done, stage == problem.stages() ? 1 : (reached - start) / work);
      if (!progress || progress({run, problem.points(stage), (run + done) / runs()})) return;
      fail<Cancelled>("cancelled by the progress callback after ", problem.points(stage),
                      " points");
    };
    const RunContext context{
        .problem = problem, .max_moves = max_moves_, .record = record, .tick = tick};
    if (schedule_) {
      result.runs[run].advance(context, *schedule_);
    } else if (take_in) {
      take_in(result.runs[run], context);
    } else {
      result.runs[run].advance(context);
    }
    assert(result.runs[run].stage() == problem.stages());
  }
  return result;
}

GPSMC_INLINE void Ensemble::adopt(Advance advance) {
  for (const Step& step : advance.steps) log(step);
  runs_ = std::move(advance.runs);
}

GPSMC_INLINE bool Ensemble::resume(const Problem& problem) {
  bool suits = !runs_.empty() && names_.size() == problem.variables().size();
  for (Run& run : runs_) {
    suits = suits && run.resume(problem) && run.weights().size() == runs_[0].weights().size();
  }
  return suits;
}

GPSMC_INLINE double Ensemble::log_evidence() const { return combine().log_evidence; }

GPSMC_INLINE double Ensemble::log_evidence_error() const {
  return jackknife([](const Combination& rest) { return rest.log_evidence; });
}

GPSMC_INLINE double Ensemble::evidence_sd() const {
  double variance = 0;
  for (const Run& run : runs_) variance += run.variance() / runs();
  return std::sqrt(variance);
}

GPSMC_INLINE Particles Ensemble::particles() const {
  const VectorXd shares = combine().shares;
  const Index each = runs_.front().weights().size();
  Particles all{names_, MatrixXd(each * runs(), std::ssize(names_)), VectorXd(each * runs())};
  for (int run = 0; run < runs(); ++run) {
    for (Index i = 0; i < each; ++i) {
      all.weights[run * each + i] = shares[run] * runs_[run].weights()[i];
      for (Index k = 0; k < all.values.cols(); ++k)
        all.values(run * each + i, k) = runs_[run].thetas()(k, i);
    }
  }
  return all;
}

GPSMC_INLINE Marginal Ensemble::parameter(std::string_view name) const {
  const Index k = std::find(names_.begin(), names_.end(), name) - names_.begin();
  require(k < std::ssize(names_), "there is no parameter \"", std::string(name),
          "\"; the free ones are ", listed(names_));
  const Particles all = particles();
  const auto mean = [&](const Combination& rest) {
    double sum = 0;
    for (int run = 0; run < runs(); ++run) {
      const VectorXd& weights = runs_[run].weights();
      for (Index i = 0; i < weights.size(); ++i) {
        sum += rest.shares[run] * weights[i] * runs_[run].thetas()(k, i);
      }
    }
    return sum;
  };
  return {all.values.col(k), all.weights, jackknife(mean)};
}

GPSMC_INLINE Summary Ensemble::summary(Index observations, double evidence_tolerance) const {
  const VectorXd weights = particles().weights;
  Summary result{observations,
                 weights.size(),
                 runs(),
                 effective_size(weights),
                 0,
                 log_evidence(),
                 log_evidence_error(),
                 {},
                 {}};
  for (const Step& step : steps_) result.failures += step.failures;
  for (const std::string& name : names_) result.parameters.push_back({name, parameter(name), ""});
  for (FitWarning& warning : sampler_warnings(result, steps_, evidence_sd(), evidence_tolerance))
    add_warning(result, std::move(warning));
  return result;
}

GPSMC_INLINE AnyMove Ensemble::introduced(AnyMove move, const Problem& problem,
                                          std::uint64_t seed) {
  if (AdaptiveMove* adaptive = move.adaptive()) {
    Random random(seed);
    *adaptive = {{draw_from_prior(problem, 64, random).position}, *adaptive};
  }
  return move;
}

GPSMC_INLINE Ensemble::Combination Ensemble::combine(int left_out) const {
  VectorXd logs(runs());
  for (int run = 0; run < runs(); ++run) {
    logs[run] = run == left_out ? -infinity : runs_[run].log_evidence();
  }
  Combination result{};
  result.log_evidence = normalize(logs, result.shares) - std::log(runs() - (left_out < 0 ? 0 : 1));
  return result;
}

GPSMC_INLINE void Ensemble::log(Step step) {
  Index last = std::ssize(steps_) - 1;
  while (last >= 0 && steps_[last].run != step.run) --last;
  if (last >= 0 && !schedule_ && !steps_[last].resampled && !steps_[last].guided) {
    step.failures += steps_[last].failures;
    steps_.erase(steps_.begin() + last);
  }
  steps_.push_back(step);
}

}  // namespace gpsmc::detail
