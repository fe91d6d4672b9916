#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include <gpsmc/changepoint/segment_model.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/run.hpp>

namespace gpsmc::detail {

/// What is known of a hypothesis about the start of the current segment, apart from its GP.
struct Standing {
  Index start = 0;
  double start_time = 0;
  Index length = 0;    // readings so far, glitches included
  Index glitches = 0;  // in a row, up to the latest reading
  double log_probability = 0;
  double log_best_path = 0;  // that of the most probable segmentation that ends in this segment

  void fields(auto& visit) {
    visit("start", start);
    visit("start_time", start_time);
    visit("length", length);
    visit("glitches", glitches);
    visit("log_probability", log_probability);
    visit("log_best_path", log_best_path);
  }
};

/// The hypothesis that the current segment began at some sample: the segment's readings, and a
/// cloud of particles over the hyperparameters of its GP.
struct Candidate {
  using Sampler = Run<AdaptiveMove>;

  /// The outcome of a reading, which changes nothing until it is accepted.
  struct Trial {
    double log_density = 0;  // of the reading, given the segment so far
    bool glitch = false;
    std::optional<Sampler> run{};
    std::optional<Engine> shortened{};
  };

  /// How a reading is to be judged.
  struct Rules {
    double resolution;
    double log_sound;   // ln P(no glitch)
    double log_glitch;  // ln P(glitch) p(value | glitch)
    Index memory;
    bool first;  // whether the reading opens the stream
  };

  Standing standing;
  Engine engine;
  Sampler run;

  /// Leaves the reading among the engine's data, unless it is a glitch; `withdraw` takes it out.
  ///
  /// The density is that of a mixture of a sound reading and a glitch. The candidate then goes on
  /// with whichever is likelier, since following both would double the candidates at each sample.
  Trial try_reading(const Reading& reading, const Rules& rules) {
    const Index stage = run.stage();
    engine.add(MatrixXd::Constant(1, 1, reading.time - standing.start_time),
               {VectorXd::Constant(1, reading.value), VectorXd::Constant(1, rules.resolution)});
    const HyperparameterProblem problem(engine);
    VectorXd terms = problem.terms(run.thetas(), stage, stage + 1).transpose();
    VectorXd mended = terms;
    for (double& term : mended) mend(term);

    // A later segment that began with a glitch would only repeat the candidate after it. And a long
    // row of them is a change, whose alarm should not wait.
    const bool may_glitch =
        (standing.length > 0 || rules.first) && standing.glitches < most_glitches;
    const double log_glitch = may_glitch ? rules.log_glitch : -infinity;
    const double log_no_glitch = may_glitch ? rules.log_sound : 0;
    const double log_sound = log_no_glitch + reweight(run.weights(), mended, 1).log_mean;
    if (log_sound <= log_glitch) {
      withdraw();
      return {log_add(log_sound, log_glitch), true};
    }
    Trial trial{.run = run};
    try {
      trial.run->advance(context(problem), terms);
    } catch (const NumericalError&) {  // too wild to temper in, but another candidate may cope
      withdraw();
      return {log_glitch, true};
    }
    trial.log_density =
        log_add(log_no_glitch + trial.run->log_evidence() - run.log_evidence(), log_glitch);
    if (engine.data().size() >= rules.memory) forget_older_half(trial);
    return trial;
  }

  void withdraw() {
    const Index seen = engine.solver->points(run.stage());
    if (engine.data().size() > seen) engine.solver->truncate(seen);
  }

  void accept(Trial trial) {
    ++standing.length;
    standing.glitches = trial.glitch ? standing.glitches + 1 : 0;
    if (!trial.run) return;
    if (trial.shortened) engine = std::move(*trial.shortened);
    const bool moved = !same_bits(trial.run->thetas(), run.thetas());
    run = std::move(*trial.run);
    if (moved) engine.solver->retain(run.thetas());
  }

 private:
  static constexpr Index most_glitches = 3;

  /// Most candidates are improbable and soon pruned, so they make do with rougher clouds.
  RunContext context(const Problem& problem) const {
    const bool matters = standing.length > 4 && standing.log_probability > std::log(0.05);
    return {.problem = problem, .max_moves = 4, .least_ess = matters ? 0.5 : 0.12};
  }

  void forget_older_half(Trial& trial) const {
    const Dataset& data = engine.data();
    const Index first = data.size() / 2;
    Engine& recent = trial.shortened.emplace(engine);
    recent.solver->truncate(0);
    const auto [x, y] = data.rows(first, data.size() - first);
    recent.add(x, y);
    trial.run->transfer(context(HyperparameterProblem(recent)));
  }
};

}  // namespace gpsmc::detail
