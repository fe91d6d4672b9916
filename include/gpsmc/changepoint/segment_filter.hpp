#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/candidate.hpp>
#include <gpsmc/predict/joint.hpp>

namespace gpsmc::detail {

/// The run-length filter over segments that are each a GP of their own.
class SegmentFilter {
 public:
  SegmentFilter(SegmentModel model, const SeriesScale& scale, const DetectorOptions& options)
      : scale_(scale),
        resolution_(resolution_of(scale, options)),
        memory_(model.memory),
        longest_pause_(model.has_trend ? 10 * scale.interval : infinity),
        hazard_factor_(model.hazard_factor),
        has_stochastic_volatility_(model.has_stochastic_volatility),
        prototype_{{}, std::move(model.regression), {}} {
    const HyperparameterProblem problem(prototype_.regression);
    if (model.has_stochastic_volatility) prototype_.volatility = Volatility(Volatility::at_first);
    prototype_.regression.solver->expect_more();
    const Index particles = problem.variables().empty() ? 1 : *options.particles;
    require_memory(Cloud::bytes_for(std::ssize(problem.variables()), particles),
                   "use fewer particles", "a cloud of ", particles, " particles");
    prototype_.run.start(problem, particles, Random(options.seed));
  }

  const SeriesScale& scale() const { return scale_; }
  Index memory() const { return memory_; }
  double resolution() const { return resolution_; }
  void set_resolution(double resolution) { resolution_ = resolution; }
  const Regression& empty_regression() const { return prototype_.regression; }
  const Run& empty_run() const { return prototype_.run; }
  SegmentModel model() const {
    return {prototype_.regression, memory_, has_stochastic_volatility_, longest_pause_ < infinity,
            hazard_factor_};
  }
  const RunLengthFilter<Candidate>& posterior() const { return posterior_; }
  const std::vector<Candidate>& candidates() const { return posterior_.candidates; }
  double log_evidence() const { return posterior_.log_evidence; }

  /// Before the first reading. Skewed errors would otherwise have to show themselves, and could
  /// pass for a change until they had.
  void expect_skew(double log_ratio) {
    constexpr double by_chance = 0.3;  // two sds, for normal errors
    const double log_odds = 30 * std::clamp(std::abs(log_ratio) - by_chance, 0.0, 1.0);
    first_kinds_[log_ratio > 0 ? Volatility::skewed_right : Volatility::skewed_left] *=
        std::exp(log_odds);
  }

  /// For a filter that takes over from an `earlier` one.
  void inherit_totals(const SegmentFilter& earlier) {
    posterior_.log_evidence = earlier.posterior_.log_evidence;
    posterior_.pruned = earlier.posterior_.pruned;
  }

  /// For loading: a candidate without readings, after the others, that the caller is to fill in.
  Candidate& append_candidate() { return posterior_.candidates.emplace_back(prototype_); }

  /// Then this, which returns whether the particles suit their models.
  bool resume() {
    const auto suits = [&](Candidate& candidate) {
      return candidate.run.resume(HyperparameterProblem(candidate.regression)) &&
             candidate.run.weights().size() == prototype_.run.weights().size();
    };
    return suits(prototype_) &&
           std::all_of(posterior_.candidates.begin(), posterior_.candidates.end(), suits);
  }

  /// What a reading would do.
  struct Proposal {
    RunLengthFilter<Candidate>::Update update;
    std::vector<Candidate::Trial> trials;
  };

  /// To be followed by `accept` or `withdraw`. If it throws, nothing has changed. A segment that
  /// begins with this reading is said to begin at sample `start`.
  Proposal propose(const Reading& reading, Index start, const DetectorOptions& options) {
    std::vector<CandidateState> next = predicted(*options.hazard);
    next.back().start = start;
    next.back().start_time = reading.time;
    const Volatility inherited = volatility_at_birth();
    Candidate& newest = posterior_.candidates.emplace_back(prototype_);
    newest.volatility = inherited;
    newest.state = next.back();
    newest.run.reseed(Random(options.seed, reading.index + 1));
    try {
      std::vector<Candidate::Trial> trials = try_reading(reading, options);
      std::vector<Verdict> verdicts;
      verdicts.reserve(trials.size());
      for (std::size_t c = 0; c < trials.size(); ++c) {
        const double hazard = (*options.hazard)(next[c].length + 1);
        verdicts.push_back({trials[c].log_density, trials[c].is_outlier,
                            trials[c].volatility.hazard_factor() * hazard});
      }
      const Index leader = &posterior_.leader() - candidates().data();
      const Forecast forecast = trials[leader].forecast;
      Proposal proposal{posterior_.updated(std::move(next), verdicts, reading), std::move(trials)};
      proposal.update.record.sensors = {
          {reading.value, forecast.mean, candidates()[leader].volatility.sd(forecast)}};
      return proposal;
    } catch (...) {
      withdraw();
      throw;
    }
  }

  void withdraw() {
    posterior_.candidates.pop_back();
    for (Candidate& candidate : posterior_.candidates) candidate.withdraw();
  }

  FilterRecord accept(Proposal proposal, const DetectorOptions& options) {
    FilterRecord record = posterior_.accept(std::move(proposal.update));
    for (std::size_t c = 0; c < candidates().size(); ++c)
      posterior_.candidates[c].accept(std::move(proposal.trials[c]));
    // Segments too long to remember their starts differ only by Monte Carlo error, which would
    // build up into a false change.
    if (candidates().size() > 1 && candidates()[1].state.length >= memory_)
      posterior_.merge_with_next(0);
    posterior_.drop_least_probable(*options.candidates);
    return record;
  }

  /// The mixture, over candidates and their particles, for a next reading that is no outlier.
  Components predict(double time, const Hazard& hazard) const {
    const std::vector<CandidateState> next = predicted(hazard);
    MatrixXd all(2, (prototype_.run.weights().size() + Volatility::components) * std::ssize(next));
    VectorXd weights(all.cols());
    Index used = 0;
    const auto add = [&](double weight, double mean, double variance) {
      if (!(weight > 0) || !std::isfinite(mean + variance)) return;
      all.col(used) << mean, variance;
      weights[used++] = weight;
    };
    for (std::size_t c = 0; c < next.size(); ++c) {
      const bool is_born = c < posterior_.candidates.size();
      const Candidate& candidate = is_born ? posterior_.candidates[c] : prototype_;
      const Volatility volatility = is_born ? candidate.volatility : volatility_at_birth();
      const MatrixXd moments =
          candidate.forecasts(candidate.input_at(time, longest_pause_), resolution_);
      const double probability = std::exp(next[c].log_probability);
      for (Index i = 0; i < moments.cols(); ++i) {
        add(probability * volatility.kinds()[Volatility::steady] * candidate.run.weights()[i],
            moments(0, i), moments(1, i));
      }
      for (const auto& part : volatility.mixture(candidate.typical(moments, resolution_)))
        add(probability * part.weight, part.mean, part.variance);
    }
    if (used == 0) fail<NumericalError>("no particle's prediction is finite; check the kernel");
    return {1, weights.head(used) / weights.head(used).sum(),
            std::make_shared<const MatrixXd>(all.leftCols(used))};
  }

 private:
  friend Access;

  /// A new segment's errors are of the same kind as those of the one that it ends. No kind is less
  /// likely than it was at first.
  Volatility volatility_at_birth() const {
    if (!has_stochastic_volatility_) return prototype_.volatility;
    if (candidates().empty()) return Volatility(first_kinds_);
    Volatility::Kinds kinds{};
    for (const Candidate& c : candidates()) {
      const Volatility::Kinds own = c.volatility.kinds();
      const double probability = std::exp(c.state.log_probability);
      for (std::size_t k = 0; k < kinds.size(); ++k) kinds[k] += probability * own[k];
    }
    for (std::size_t k = Volatility::stochastic; k < kinds.size(); ++k)
      kinds[k] = std::max(kinds[k], Volatility::at_first[k]);
    return Volatility(kinds);
  }

  std::vector<CandidateState> predicted(const Hazard& hazard) const {
    return posterior_.predicted([&](const Candidate& c) {
      if (c.state.outliers >= c.state.length) return 0.0;  // outliers alone are no segment
      return hazard_factor_ * c.volatility.hazard_factor() * hazard(c.state.length);
    });
  }

  std::vector<Candidate::Trial> try_reading(const Reading& reading,
                                            const DetectorOptions& options) {
    const Candidate::Rules rules{
        resolution_,
        longest_pause_,
        *options.outlier_probability,
        cauchy_log_density(reading.value - scale_.level, 2 * scale_.spread),
        memory_,
        posterior_.candidates.size() == 1};
    std::vector<Candidate::Trial> trials;
    trials.reserve(posterior_.candidates.size());
    for (Candidate& candidate : posterior_.candidates)
      trials.push_back(candidate.try_reading(reading, rules));
    return trials;
  }

  void fields(auto& visit) {
    visit("resolution", resolution_);
    visit("memory", memory_);
    visit("unborn", prototype_.run);
    visit("log_evidence", posterior_.log_evidence);
    visit("pruned", posterior_.pruned);
  }

  SeriesScale scale_;
  double resolution_;
  Index memory_;
  double longest_pause_;
  double hazard_factor_;
  bool has_stochastic_volatility_;
  Volatility::Kinds first_kinds_ = Volatility::at_first;
  Candidate prototype_;  // every candidate starts from these draws from the prior
  RunLengthFilter<Candidate> posterior_;
};

}  // namespace gpsmc::detail
