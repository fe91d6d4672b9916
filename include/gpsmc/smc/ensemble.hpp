#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/particles.hpp>
#include <gpsmc/smc/run.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc::detail {

/// Independent runs on one problem, and what they say together. Each run's evidence is an unbiased
/// estimate, so the evidences average, and the runs' particles combine in proportion to them.
class Ensemble {
 public:
  /// Runs that have advanced but are not yet adopted.
  struct Advance {
    std::vector<Run> runs;
    std::vector<Step> steps;
  };

  Ensemble() = default;

  Ensemble(const Problem& problem, const Options& options, Index usual_particles,
           const AnyMove& move = {});

  /// Those that make another like this one.
  Options options(std::uint64_t seed) const;

  /// With the same settings, at the prior.
  Ensemble restarted(const Problem& problem, std::uint64_t seed) const;

  /// Takes in the problem's new stages, on copies, so that an error or a cancellation does no harm.
  /// Unless there is a schedule, `take_in` takes each run there; by default, by tempering.
  Advance advanced(const Problem& problem, const ProgressCallback& progress,
                   const std::function<void(Run&, const RunContext&)>& take_in = {}) const;

  void adopt(Advance advance);

  /// Calls `Run::resume` on each run, and returns whether all suit the problem.
  bool resume(const Problem& problem);

  int runs() const { return static_cast<int>(runs_.size()); }
  const std::vector<Run>& all_runs() const { return runs_; }
  Index particles_at_start() const { return particles_; }
  Index stage() const { return runs_.front().stage(); }
  const std::optional<Schedule>& schedule() const { return schedule_; }
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<Step>& steps() const { return steps_; }

  double log_evidence() const;

  double log_evidence_error() const;

  /// The standard deviation of one run's log evidence, as its own steps suggest.
  double evidence_sd() const;

  Particles particles() const;

  Marginal parameter(std::string_view name) const;

  /// Warns if a run's log evidence seems to have a standard deviation above `evidence_tolerance`.
  Summary summary(Index observations, double evidence_tolerance) const;

 private:
  friend Access;

  static AnyMove introduced(AnyMove move, const Problem& problem, std::uint64_t seed);

  struct Combination {
    VectorXd shares;
    double log_evidence;
  };

  Combination combine(int left_out = -1) const;

  /// The standard error of a statistic of the runs, from leaving out each in turn. Unlike a
  /// weighted variance, that stays honest when one run has nearly all the weight.
  template <class Statistic>
  double jackknife(const Statistic& statistic) const {
    if (runs() < 2) return not_a_number;
    VectorXd values(runs());
    for (int run = 0; run < runs(); ++run) values[run] = statistic(combine(run));
    const double mean = values.sum() / runs();
    double sum = 0;
    for (int run = 0; run < runs(); ++run) sum += square(values[run] - mean);
    return std::sqrt(sum * (runs() - 1) / runs());
  }

  /// A step that only reweighted merges with the run's next, so a long stream leaves a short
  /// record.
  void log(Step step);

  void fields(auto& visit) {
    visit("names", names_);
    visit("particles", particles_);
    visit("max_moves", max_moves_);
    visit("schedule", schedule_);
    visit("runs", runs_);
    visit("steps", steps_, dispensable);
  }

  std::vector<std::string> names_;
  Index particles_ = 0;
  std::optional<int> max_moves_;
  std::optional<Schedule> schedule_;
  std::vector<Run> runs_;
  std::vector<Step> steps_;
};

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/smc/ensemble-inl.hpp>
#endif
