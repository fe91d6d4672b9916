#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/history.hpp>
#include <gpsmc/predict/joint.hpp>

namespace gpsmc::detail {

/// Bayesian online change-point detection: the posterior over the run length, and so over where the
/// current segment began (Adams and MacKay 2007; with GPs, Saatçi, Turner and Rasmussen 2010). With
/// u the density that a candidate gives the new reading and H the hazard, each reading updates the
/// candidates' probabilities S:
///
///     an old candidate    S ← S (1 − H) u / Z
///     the new one         S ← (Σ S H) u / Z
///
/// Z, which makes them sum to one, is the predictive density of the reading. Taking the maximum in
/// place of the sum tracks the most probable segmentation.
class RunLengthFilter {
 public:
  RunLengthFilter(SegmentModel model, const SeriesScale& scale, double resolution,
                  const DetectorOptions& options)
      : scale_(scale),
        resolution_(resolution),
        memory_(model.memory),
        longest_pause_(model.has_trend ? 10 * scale.interval : infinity),
        hazard_factor_(model.hazard_factor),
        has_stochastic_volatility_(model.has_stochastic_volatility),
        prototype_{{}, std::move(model.regression), {}} {
    const HyperparameterProblem problem(prototype_.regression);
    if (model.has_stochastic_volatility)
      prototype_.volatility = Volatility(Volatility::stochastic_at_first);
    prototype_.regression.solver->expect_more();
    const Index particles = problem.variables().empty() ? 1 : *options.particles;
    require_memory(Cloud::bytes_for(std::ssize(problem.variables()), particles),
                   "use fewer particles", "a cloud of ", particles, " particles");
    prototype_.run.start(problem, particles, Random(options.seed));
  }

  const SeriesScale& scale() const { return scale_; }
  Index memory() const { return memory_; }
  double resolution() const { return resolution_; }
  const Regression& empty_regression() const { return prototype_.regression; }
  const Run& empty_run() const { return prototype_.run; }
  SegmentModel model() const {
    return {prototype_.regression, memory_, has_stochastic_volatility_, longest_pause_ < infinity,
            hazard_factor_};
  }
  const std::vector<Candidate>& candidates() const { return candidates_; }  // oldest first
  double log_evidence() const { return log_evidence_; }
  double pruned() const { return pruned_; }

  /// For loading: a candidate without readings, after the others, that the caller is to fill in.
  Candidate& append_candidate() { return candidates_.emplace_back(prototype_); }

  /// Then this, which returns whether the particles suit their models.
  bool resume() {
    const auto suits = [&](Candidate& candidate) {
      return candidate.run.resume(HyperparameterProblem(candidate.regression)) &&
             candidate.run.weights().size() == prototype_.run.weights().size();
    };
    return suits(prototype_) && std::all_of(candidates_.begin(), candidates_.end(), suits);
  }

  /// What a reading would do.
  struct Proposal {
    std::vector<CandidateState> next;
    std::vector<Candidate::Trial> trials{};
    FilterRecord record{};
    double log_density = 0;
  };

  /// To be followed by `accept` or `withdraw`. If it throws, nothing has changed.
  Proposal propose(const Reading& reading, const DetectorOptions& options) {
    Proposal proposal{.next = expectations(*options.hazard), .record = {reading, {}, 0}};
    auto& [next, trials, record, log_density] = proposal;
    next.back().start = reading.index;
    next.back().start_time = reading.time;
    const Volatility inherited = volatility_at_birth();
    Candidate& newest = candidates_.emplace_back(prototype_);
    newest.volatility = inherited;
    newest.state = next.back();
    newest.run.reseed(Random(options.seed, reading.index + 1));
    try {
      trials = try_reading(reading, options);
      log_density = weigh(next, trials, reading);
      look_back_from(next, trials, *options.hazard, record);
    } catch (...) {
      withdraw();
      throw;
    }
    return proposal;
  }

  void withdraw() {
    candidates_.pop_back();
    for (Candidate& candidate : candidates_) candidate.withdraw();
  }

  FilterRecord accept(Proposal proposal, const DetectorOptions& options) {
    log_evidence_ += proposal.log_density;
    for (std::size_t c = 0; c < candidates_.size(); ++c) {
      candidates_[c].state = proposal.next[c];
      candidates_[c].accept(std::move(proposal.trials[c]));
    }
    prune(options);
    return std::move(proposal.record);
  }

  /// The mixture, over candidates and their particles, for a next reading that is no outlier.
  Components predict(double time, const Hazard& hazard) const {
    const std::vector<CandidateState> next = expectations(hazard);
    MatrixXd all(2, (prototype_.run.weights().size() + Volatility::levels) * std::ssize(next));
    VectorXd weights(all.cols());
    Index used = 0;
    const auto add = [&](double weight, double mean, double variance) {
      if (!(weight > 0) || !std::isfinite(mean + variance)) return;
      all.col(used) << mean, variance;
      weights[used++] = weight;
    };
    for (std::size_t c = 0; c < next.size(); ++c) {
      const bool is_born = c < candidates_.size();
      const Candidate& candidate = is_born ? candidates_[c] : prototype_;
      const Volatility::States shares =
          (is_born ? candidate.volatility : volatility_at_birth()).shares();
      const MatrixXd moments =
          candidate.forecasts(candidate.input_at(time, longest_pause_), resolution_);
      const double probability = std::exp(next[c].log_probability);
      for (Index i = 0; i < moments.cols(); ++i) {
        add(probability * shares[Volatility::steady] * candidate.run.weights()[i], moments(0, i),
            moments(1, i));
      }
      const Forecast forecast = candidate.typical(moments, resolution_);
      for (int k = 0; k < Volatility::levels; ++k) {
        add(probability * shares[k], forecast.mean, Volatility::variance_on(k, forecast));
      }
    }
    if (used == 0) fail<NumericalError>("no particle's prediction is finite; check the kernel");
    return {1, weights.head(used) / weights.head(used).sum(),
            std::make_shared<const MatrixXd>(all.leftCols(used))};
  }

 private:
  friend Access;

  /// A new segment is as likely to be volatile as the one that it ends, or at least as the first
  /// was.
  Volatility volatility_at_birth() const {
    if (candidates_.empty()) return prototype_.volatility;
    double stochastic = 0;
    double steady = 0;
    for (const Candidate& c : candidates_) {
      stochastic += std::exp(c.state.log_probability) * c.volatility.stochastic();
      steady += std::exp(c.state.log_probability) * c.volatility.shares()[Volatility::steady];
    }
    return Volatility(
        std::max(stochastic / (stochastic + steady), prototype_.volatility.stochastic()));
  }

  /// The candidates' states before the next reading, with the new candidate's last.
  std::vector<CandidateState> expectations(const Hazard& hazard) const {
    std::vector<CandidateState> next;
    next.reserve(candidates_.size() + 1);
    CandidateState fresh;
    if (!candidates_.empty()) fresh.log_probability = fresh.log_best_path = -infinity;
    for (const Candidate& candidate : candidates_) {
      CandidateState& old = next.emplace_back(candidate.state);
      const double h =
          old.outliers < old.length
              ? hazard_factor_ * candidate.volatility.hazard_factor() * hazard(old.length)
              : 0;  // outliers alone are no segment
      fresh.log_probability = log_add(fresh.log_probability, old.log_probability + std::log(h));
      fresh.log_best_path = std::max(fresh.log_best_path, old.log_best_path + std::log(h));
      old.log_probability += std::log1p(-h);
      old.log_best_path += std::log1p(-h);
    }
    next.push_back(fresh);
    return next;
  }

  std::vector<Candidate::Trial> try_reading(const Reading& reading,
                                            const DetectorOptions& options) {
    const Candidate::Rules rules{
        resolution_,
        longest_pause_,
        *options.outlier_probability,
        cauchy_log_density(reading.value - scale_.level, 2 * scale_.spread),
        memory_,
        candidates_.size() == 1};
    std::vector<Candidate::Trial> trials;
    trials.reserve(candidates_.size());
    for (Candidate& candidate : candidates_)
      trials.push_back(candidate.try_reading(reading, rules));
    return trials;
  }

  /// Bayes's rule. Returns ln Z.
  static double weigh(std::vector<CandidateState>& next,
                      const std::vector<Candidate::Trial>& trials, const Reading& reading) {
    double log_total = -infinity;
    for (std::size_t c = 0; c < next.size(); ++c) {
      log_total = log_add(log_total, next[c].log_probability + trials[c].log_density);
    }
    if (log_total == -infinity) {
      fail<NumericalError>(
          "the value ", reading.value, " at index ", reading.index,
          " is impossible in every segment; check the model, or allow for outliers");
    }
    for (std::size_t c = 0; c < next.size(); ++c) {
      next[c].log_probability += trials[c].log_density - log_total;
      next[c].log_best_path += trials[c].log_density - log_total;
    }
    return log_total;
  }

  /// Records what a change right after this reading would say about the segment that it ends.
  static void look_back_from(const std::vector<CandidateState>& next,
                             const std::vector<Candidate::Trial>& trials, const Hazard& hazard,
                             FilterRecord& record) {
    VectorXd logs(std::ssize(next));
    double best = -infinity;
    for (Index c = 0; c < logs.size(); ++c) {
      const double log_hazard =
          std::log(trials[c].volatility.hazard_factor() * hazard(next[c].length + 1));
      logs[c] = next[c].log_probability + log_hazard;
      if (next[c].log_best_path + log_hazard <= best) continue;
      best = next[c].log_best_path + log_hazard;
      record.best_if_ended = next[c].start;
    }
    VectorXd shares;
    normalize(logs, shares);
    for (Index c = 0; c < logs.size(); ++c) {
      if (shares[c] < 1e-14 && !trials[c].is_outlier) continue;  // most are, and history is long
      record.entries.push_back({next[c].start, shares[c], trials[c].is_outlier});
    }
  }

  /// Drops the least probable, but not the newest few, which have had no time to earn their place.
  void prune(const DetectorOptions& options) {
    const auto less_probable = [](const Candidate& a, const Candidate& b) {
      return a.state.log_probability < b.state.log_probability;
    };
    double lost = 0;
    const auto drop = [&](auto candidate) {
      lost += std::exp(candidate->state.log_probability);
      candidates_.erase(candidate);
    };
    const auto first = [&] { return candidates_.begin(); };
    // Segments too long to remember their starts differ only by Monte Carlo error, which would
    // build up into a false change. So the likelier of two such takes the other's probability.
    if (candidates_.size() > 1 && candidates_[1].state.length >= memory_) {
      const double both =
          log_add(candidates_[0].state.log_probability, candidates_[1].state.log_probability);
      drop(std::min_element(first(), first() + 2, less_probable));
      candidates_[0].state.log_probability = both;
    }
    std::erase_if(candidates_,
                  [](const Candidate& c) { return c.state.log_probability == -infinity; });
    if (std::ssize(candidates_) > *options.candidates) {
      const Index young = std::clamp<Index>(*options.candidates / 4, 1, 8);
      const auto least = std::min_element(first(), candidates_.end() - young, less_probable);
      drop(least);
    }
    double log_kept = -infinity;
    for (const Candidate& c : candidates_) log_kept = log_add(log_kept, c.state.log_probability);
    for (Candidate& c : candidates_) c.state.log_probability -= log_kept;
    pruned_ += lost;
  }

  void fields(auto& visit) {
    visit("resolution", resolution_);
    visit("memory", memory_);
    visit("unborn", prototype_.run);
    visit("log_evidence", log_evidence_);
    visit("pruned", pruned_);
  }

  SeriesScale scale_;
  double resolution_;
  Index memory_;
  double longest_pause_;
  double hazard_factor_;
  bool has_stochastic_volatility_;
  Candidate prototype_;  // every candidate starts from these draws from the prior
  std::vector<Candidate> candidates_;
  double log_evidence_ = 0;
  double pruned_ = 0;
};

}  // namespace gpsmc::detail
