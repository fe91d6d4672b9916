#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/smc/diagnostics.hpp>
#include <gpsmc/smc/particles.hpp>
#include <gpsmc/smc/run.hpp>

namespace gpsmc::detail {

/// Independent runs on one problem, and what they say together. Each run's evidence is an unbiased
/// estimate, so the evidences average, and the runs' particles combine in proportion to them.
template <Move M>
class Ensemble {
 public:
  /// Runs that have advanced but are not yet adopted.
  struct Advance {
    std::vector<Run<M>> runs;
    std::vector<Step> steps;
  };

  Ensemble() = default;

  GPSMC_COLD Ensemble(const Problem& problem, const Options& options, const M& move = {})
      : max_moves_(options.max_moves), schedule_(options.schedule) {
    check_options(options);
    for (const Variable& variable : problem.variables()) names_.push_back(variable.name);
    const Index wanted = options.particles.value_or(default_particles(problem.work(problem.stages())));
    const Index count = names_.empty() ? 1 : wanted;
    require_memory(64.0 * static_cast<double>(count) * options.runs * static_cast<double>(names_.size() + 8),
                   text(options.runs, " x ", count, " particles"), "use fewer particles or runs");
    for (int run = 0; run < options.runs; ++run) {
      runs_.emplace_back(problem, count, Random(options.seed, run + 1), move);
    }
  }

  /// Takes in the problem's new stages, on copies, so that an error or a cancellation does no harm.
  Advance advanced(const Problem& problem, const ProgressCallback& progress) const {
    Advance result{runs_, {}};
    const double start = problem.work(stage());
    const double work = std::max(1.0, problem.work(problem.stages()) - start);
    for (int run = 0; run < runs(); ++run) {
      const auto record = [&](const Step& step) { result.steps.emplace_back(step).run = run; };
      const auto tick = [&](Index stage) {
        const double done = stage == problem.stages() ? 1 : (problem.work(stage) - start) / work;
        if (!progress || progress({run, problem.points(stage), (run + done) / runs()})) return;
        fail<Cancelled>("cancelled by the progress callback after ", problem.points(stage), " points");
      };
      const RunContext context{.problem = problem, .max_moves = max_moves_, .record = record, .tick = tick};
      schedule_ ? result.runs[run].advance(context, *schedule_) : result.runs[run].advance(context);
    }
    return result;
  }

  void adopt(Advance advance) {
    for (const Step& step : advance.steps) log(step);
    runs_ = std::move(advance.runs);
  }

  void resume(const Problem& problem) {
    for (Run<M>& run : runs_) run.resume(problem);
  }

  int runs() const { return static_cast<int>(runs_.size()); }
  Index stage() const { return runs_.front().stage(); }
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<Step>& steps() const { return steps_; }

  double log_evidence() const { return combine().log_evidence; }

  double log_evidence_error() const {
    return jackknife([](const Combination& rest) { return rest.log_evidence; });
  }

  Particles particles() const {
    const VectorXd shares = combine().shares;
    const Index each = runs_.front().weights().size();
    Particles all{names_, MatrixXd(each * runs(), std::ssize(names_)), VectorXd(each * runs())};
    for (int run = 0; run < runs(); ++run) {
      all.values.middleRows(run * each, each) = runs_[run].thetas().transpose();
      all.weights.segment(run * each, each) = shares[run] * runs_[run].weights();
    }
    return all;
  }

  GPSMC_COLD Marginal parameter(std::string_view name) const {
    const Index k = std::find(names_.begin(), names_.end(), name) - names_.begin();
    require(k < std::ssize(names_), "there is no parameter \"", std::string(name), "\"; the free ones are ",
            listed(names_));
    VectorXd means(runs());
    for (int run = 0; run < runs(); ++run) {
      means[run] = runs_[run].thetas().row(k).dot(runs_[run].weights());
    }
    const Particles all = particles();
    return {all.values.col(k), all.weights,
            jackknife([&](const Combination& rest) { return rest.shares.dot(means); })};
  }

  GPSMC_COLD Summary summary(Index observations) const {
    const VectorXd weights = particles().weights;
    Summary result{observations, weights.size(), runs(), effective_size(weights), 0,
                   log_evidence(), log_evidence_error(), {}, {}};
    for (const Step& step : steps_) result.failures += step.failures;
    for (const std::string& name : names_) result.parameters.push_back({name, parameter(name), ""});
    result.warnings = warnings_for(result, steps_);
    return result;
  }

 private:
  friend Access;

  struct Combination {
    VectorXd shares;
    double log_evidence;
  };

  Combination combine(int left_out = -1) const {
    VectorXd logs(runs());
    for (int run = 0; run < runs(); ++run) {
      logs[run] = run == left_out ? -infinity : runs_[run].log_evidence();
    }
    Combination result{};
    result.log_evidence = normalize(logs, result.shares) - std::log(runs() - (left_out < 0 ? 0 : 1));
    return result;
  }

  /// The standard error of a statistic of the runs, from leaving out each in turn. Unlike a weighted
  /// variance, that stays honest when one run has nearly all the weight.
  template <class Statistic>
  double jackknife(const Statistic& statistic) const {
    if (runs() < 2) return not_a_number;
    VectorXd values(runs());
    for (int run = 0; run < runs(); ++run) values[run] = statistic(combine(run));
    const double mean = values.mean();
    double sum = 0;
    for (int run = 0; run < runs(); ++run) sum += square(values[run] - mean);
    return std::sqrt(sum * (runs() - 1) / runs());
  }

  /// A step that only reweighted merges with the run's next, so a long stream leaves a short record.
  void log(Step step) {
    const auto same_run = [&](const Step& other) { return other.run == step.run; };
    const auto last = std::find_if(steps_.rbegin(), steps_.rend(), same_run);
    if (last != steps_.rend() && !schedule_ && !last->resampled) {
      step.failures += last->failures;
      steps_.erase(std::next(last).base());
    }
    steps_.push_back(step);
  }

  void fields(auto& visit) {
    visit("names", names_);
    visit("max_moves", max_moves_);
    visit("schedule", schedule_);
    visit("runs", runs_);
    visit("steps", steps_);
  }

  std::vector<std::string> names_;
  std::optional<int> max_moves_;
  std::optional<Schedule> schedule_;
  std::vector<Run<M>> runs_;
  std::vector<Step> steps_;
};

}  // namespace gpsmc::detail
