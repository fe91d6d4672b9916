#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/history.hpp>
#include <gpsmc/core/math.hpp>

namespace gpsmc::detail {

/// What is known of a hypothesis about the start of the current segment, apart from its model.
struct CandidateState {
  Index start = 0;
  double start_time = 0;
  Index length = 0;    // readings so far, outliers included
  Index outliers = 0;  // in a row, up to the latest reading
  double paused = 0;   // the time that its GP is not told of
  double log_probability = 0;
  double log_best_path = 0;  // that of the most probable segmentation that ends in this segment

  void fields(auto& visit) {
    visit("start", start);
    visit("start_time", start_time);
    visit("length", length);
    visit("glitches", outliers);
    visit("paused", paused, added_later);
    visit("log_probability", log_probability);
    visit("log_best_path", log_best_path);
  }
};

/// What one candidate makes of a reading.
struct Verdict {
  double log_density = 0;
  bool is_outlier = false;
  double hazard = 0;  // of a change right after the reading
};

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
///
/// A Candidate has a CandidateState as its `state`. The owner of the filter appends the new one,
/// and asks each for its u.
template <class Candidate>
struct RunLengthFilter {
  std::vector<Candidate> candidates;  // oldest first
  double log_evidence = 0;
  double pruned = 0;

  /// What a reading does to the filter.
  struct Update {
    std::vector<CandidateState> states;
    FilterRecord record;
    double log_density = -infinity;  // ln Z
  };

  /// The candidates' states before the next reading, with the new candidate's last.
  std::vector<CandidateState> predicted(const auto& hazard_of) const {
    std::vector<CandidateState> next;
    next.reserve(candidates.size() + 1);
    CandidateState fresh;
    if (!candidates.empty()) fresh.log_probability = fresh.log_best_path = -infinity;
    for (const Candidate& candidate : candidates) {
      CandidateState& old = next.emplace_back(candidate.state);
      const double h = hazard_of(candidate);
      fresh.log_probability = log_add(fresh.log_probability, old.log_probability + std::log(h));
      fresh.log_best_path = std::max(fresh.log_best_path, old.log_best_path + std::log(h));
      old.log_probability += std::log1p(-h);
      old.log_best_path += std::log1p(-h);
    }
    next.push_back(fresh);
    return next;
  }

  /// Bayes's rule, from the `predicted` states and a verdict for each.
  static Update updated(std::vector<CandidateState> states, const std::vector<Verdict>& verdicts,
                        const Reading& reading) {
    Update update{std::move(states), {reading}};
    auto& [next, record, log_total] = update;
    for (std::size_t c = 0; c < next.size(); ++c)
      log_total = log_add(log_total, next[c].log_probability + verdicts[c].log_density);
    if (log_total == -infinity) {
      fail<NumericalError>(
          "the value ", reading.value, " at index ", reading.index,
          " is impossible in every segment; check the model, or allow for outliers");
    }
    for (std::size_t c = 0; c < next.size(); ++c) {
      next[c].log_probability += verdicts[c].log_density - log_total;
      next[c].log_best_path += verdicts[c].log_density - log_total;
      ++next[c].length;
      next[c].outliers = verdicts[c].is_outlier ? next[c].outliers + 1 : 0;
    }
    look_back_from(next, verdicts, record);
    return update;
  }

  FilterRecord accept(Update update) {
    log_evidence += update.log_density;
    for (std::size_t c = 0; c < candidates.size(); ++c) candidates[c].state = update.states[c];
    return std::move(update.record);
  }

  /// The likelier of a candidate and the next takes the other's probability.
  void merge_with_next(Index c) {
    const double both =
        log_add(candidates[c].state.log_probability, candidates[c + 1].state.log_probability);
    const auto pair = candidates.begin() + c;
    candidates.erase(std::min_element(pair, pair + 2, less_probable));
    candidates[c].state.log_probability = both;
  }

  /// Keeps at `most` so many, among them the newest few, which have had no time to earn their
  /// place.
  void drop_least_probable(Index most) {
    std::erase_if(candidates,
                  [](const Candidate& c) { return c.state.log_probability == -infinity; });
    if (std::ssize(candidates) > most) {
      const Index young = std::clamp<Index>(most / 4, 1, 8);
      const auto least =
          std::min_element(candidates.begin(), candidates.end() - young, less_probable);
      pruned += std::exp(least->state.log_probability);
      candidates.erase(least);
    }
    double log_kept = -infinity;
    for (const Candidate& c : candidates) log_kept = log_add(log_kept, c.state.log_probability);
    for (Candidate& c : candidates) c.state.log_probability -= log_kept;
  }

  /// After that many samples, missing ones included.
  std::vector<RunLength> run_lengths(Index samples) const {
    std::vector<RunLength> all;
    all.reserve(candidates.size());
    for (const Candidate& c : candidates)
      all.push_back(
          {c.state.start, samples - 1 - c.state.start, std::exp(c.state.log_probability)});
    return all;
  }

  /// Of the last segment of the most probable segmentation. There must be a candidate.
  Index best_start() const {
    const auto is_worse = [](const Candidate& a, const Candidate& b) {
      return a.state.log_best_path < b.state.log_best_path;
    };
    return std::max_element(candidates.begin(), candidates.end(), is_worse)->state.start;
  }

  const Candidate& leader() const {
    return *std::max_element(candidates.begin(), candidates.end(), less_probable);
  }

  static bool less_probable(const Candidate& a, const Candidate& b) {
    return a.state.log_probability < b.state.log_probability;
  }

 private:
  /// Records what a change right after this reading would say about the segment that it ends.
  static void look_back_from(const std::vector<CandidateState>& next,
                             const std::vector<Verdict>& verdicts, FilterRecord& record) {
    VectorXd logs(std::ssize(next));
    double best = -infinity;
    for (Index c = 0; c < logs.size(); ++c) {
      const double log_hazard = std::log(verdicts[c].hazard);
      logs[c] = next[c].log_probability + log_hazard;
      if (next[c].log_best_path + log_hazard <= best) continue;
      best = next[c].log_best_path + log_hazard;
      record.best_if_ended = next[c].start;
    }
    VectorXd shares;
    normalize(logs, shares);
    for (Index c = 0; c < logs.size(); ++c) {
      if (shares[c] < 1e-14 && !verdicts[c].is_outlier) continue;  // most are, and history is long
      record.entries.push_back({next[c].start, shares[c], verdicts[c].is_outlier});
    }
  }
};

}  // namespace gpsmc::detail
