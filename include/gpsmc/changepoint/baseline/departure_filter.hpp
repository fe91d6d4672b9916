#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/baseline/episodes.hpp>

namespace gpsmc::detail {

/// The run-length filter over departures from a baseline. Its first candidate says that nothing has
/// changed. When the others have become probable enough, the best of them is adopted: the channels
/// take its level, slope and noise as their own, and the search for the next departure begins.
class DepartureFilter {
 public:
  /// What a row has brought.
  struct Outcome {
    FilterRecord record{};              // with what the baseline expects of each sensor
    std::vector<Predicted> forecast{};  // of each sensor's deviation, by the rows before it
    std::optional<Alarm> alarm{};
  };

  Baseline baseline{};
  RunLengthFilter<Departure> posterior{};
  std::vector<DeviationRow> recent{};  // since the oldest departure that is still weighed
  Episodes episodes{};
  double last_time = -infinity;

  DepartureFilter() = default;
  explicit DepartureFilter(Baseline learnt, double time)
      : baseline(std::move(learnt)), episodes(baseline.sensors.size()), last_time(time) {}

  /// If it throws, nothing has changed.
  Outcome take(const Row& row, const DetectorOptions& options) {
    DeviationRow now{row.index, elapsed(row.time), {}};
    for (Index j = 0; j < std::ssize(row.values); ++j)
      now.sensors.push_back(
          baseline.deviation(row, j, baseline.sensors[j].held.at(row.stamp, row.inputs)));
    const Index length = posterior.candidates.empty() ? 1 : posterior.candidates[0].state.length;
    const double hazard = (*options.hazard)(length);

    last_time = row.time;
    for (Index j = 0; j < std::ssize(row.values); ++j) {
      if (!std::isnan(row.values[j])) baseline.sensors[j].storage.take(row.reading(j));
    }
    episodes.readmit_settled(row.index, baseline);
    Outcome outcome = weigh(row, now, hazard, options);
    recent.push_back(std::move(now));
    outcome.alarm = confirm(row.index, options);
    thin(row.index, options);
    return outcome;
  }

  /// Of the first sensor at a later row that reads 0, by each particle: its weight, mean and
  /// variance.
  MatrixXd forecasts(const Row& row, const DetectorOptions& options) const {
    const Channel& channel = baseline.channels[0];
    const Deviation zero = baseline.deviation(row, 0, baseline.sensors[0].held.at(row.stamp, {}));
    Residual residual = baseline.residual(channel, {zero}, {}, options);
    residual.error = zero.value / channel.unit;
    MatrixXd all(3, std::ssize(channel.filters));
    for (Index k = 0; k < all.cols(); ++k) {
      const ErrorTransition step(channel.models[k], elapsed(row.time));
      ErrorFilter filter = channel.filters[k];
      filter.advance(step);
      const ErrorFilter::Innovation seen = filter.observe(step, residual);
      all.col(k) << channel.weights[k], -seen.error * channel.unit,
          seen.variance * square(channel.unit);
    }
    return all;
  }

  void fields(auto& visit) {
    visit("baseline", baseline);
    visit("candidates", posterior.candidates);
    visit("log_evidence", posterior.log_evidence);
    visit("recent", recent);
    visit("episodes", episodes);
    visit("last_time", last_time);
  }

 private:
  /// How many rows a departure has to prove itself.
  static constexpr Index memory = 400;

  double elapsed(double time) const {
    const double longest = 10 * static_cast<double>(baseline.rows);
    if (last_time == -infinity) return longest / 50;
    return baseline.interval > 0 ? std::min((time - last_time) / baseline.interval, longest) : 1;
  }

  Outcome weigh(const Row& row, const DeviationRow& now, double hazard,
                const DetectorOptions& options) {
    Outcome outcome;
    outcome.record.sensors.resize(row.values.size());
    outcome.forecast.resize(row.values.size());
    std::vector<Departure>& candidates = posterior.candidates;
    std::vector<CandidateState> states =
        posterior.predicted([&](const Departure&) { return hazard; });
    states.back().start = row.index;
    states.back().start_time = row.time;
    const bool is_first = candidates.empty();
    candidates.emplace_back();

    const std::vector<double> sources = baseline.signals(now.sensors, episodes.offsets);
    const double share = 1 / static_cast<double>(baseline.channels.size());
    std::vector<double> ratios(candidates.size(), 0);
    std::vector<double> following(candidates.size(), 0);
    Verdict unchanged{0, false, hazard};
    for (Index c = 0; c < std::ssize(baseline.channels); ++c) {
      Channel& channel = baseline.channels[c];
      const Residual residual = baseline.residual(channel, now.sensors, sources, options);
      const std::vector<ErrorTransition> steps = channel.transitions(now.dt);
      for (std::size_t k = 0; k < steps.size(); ++k) channel.filters[k].advance(steps[k]);
      const Index leader = channel.leader();
      if (!is_first)
        candidates.back().channels.emplace_back(channel, leader, channel.filters[leader], residual,
                                                share);
      const ErrorFilter::Innovation seen = channel.observe(steps, residual);
      for (std::size_t k = 1; k < candidates.size(); ++k) {
        Faults& faults = candidates[k].channels[c];
        ratios[k] += faults.observe(steps[faults.particle], k + 1 < candidates.size(), residual,
                                    seen.density, following[k]);
      }
      const bool is_seen = !std::isnan(residual.error);
      if (is_seen && !channel.is_relative())
        unchanged.log_density += std::log(seen.density / channel.unit);
      unchanged.is_outlier = unchanged.is_outlier || seen.is_outlier;
      if (is_seen || !channel.is_relative()) describe(row, channel, residual, seen, outcome);
    }

    std::vector<Verdict> verdicts{unchanged};
    for (std::size_t k = 1; k < candidates.size(); ++k) {
      verdicts.push_back(
          {unchanged.log_density + std::log(ratios[k]), following[k] < ratios[k] / 2, hazard});
      for (Faults& faults : candidates[k].channels) {
        for (double& weight : faults.weights) weight = ratios[k] > 0 ? weight / ratios[k] : 0;
      }
    }
    auto update = posterior.updated(std::move(states), verdicts, row.reading(0));
    update.record.sensors = std::move(outcome.record.sensors);
    outcome.record = posterior.accept(std::move(update));
    return outcome;
  }

  void describe(const Row& row, const Channel& channel, const Residual& residual,
                const ErrorFilter::Innovation& seen, Outcome& outcome) const {
    const Index j = channel.sensor;
    const double centre = baseline.sensors[j].held.centre + baseline.sensors[j].level;
    outcome.record.sensors[j] = {
        row.values[j], centre + residual.expected * channel.unit,
        std::sqrt(std::max(1.0, residual.least_variance) + residual.doubt) * channel.unit};
    if (channel.is_relative()) return;  // a spike in one sensor would show in several of these
    outcome.forecast[j] = {residual.error * channel.unit,
                           (residual.error - seen.error) * channel.unit,
                           std::sqrt(seen.variance) * channel.unit};
  }

  /// A departure needs three rows that follow it, the latest among them. Fewer may be a spike.
  std::optional<Alarm> confirm(Index row, const DetectorOptions& options) {
    std::vector<Departure>& candidates = posterior.candidates;
    const auto best =
        std::max_element(candidates.begin(), candidates.end(), posterior.less_probable);
    const double probability = -std::expm1(candidates[0].state.log_probability);
    if (probability < options.alarm_probability || best == candidates.begin() ||
        best->state.outliers > 0)
      return {};
    const auto first = std::find_if(recent.begin(), recent.end(), [&](const DeviationRow& each) {
      return each.index >= best->state.start;
    });
    const Diagnosis diagnosis =
        Diagnostician(baseline, *best, {first, recent.end()}, options)(episodes.offsets);
    if (diagnosis.findings.empty() || diagnosis.findings[0].rows < 3) return {};
    // Without evidence against its own particle, the departure has only outdone the other ones.
    if (diagnosis.findings[0].log_bayes_factor < 0) {
      candidates.resize(1);
      return {};
    }

    std::optional<Alarm> alarm = episodes.adopt(
        diagnosis, {best->state.start, best->state.start_time, probability, row}, baseline);
    CandidateState adopted = best->state;
    adopted.log_probability = adopted.log_best_path = 0;
    candidates = {Departure{adopted}};
    return alarm;
  }

  /// A slow fault needs old starts, and those need not be exact. So neighbours are merged until
  /// their ages are about evenly spaced in the logarithm.
  void thin(Index row, const DetectorOptions& options) {
    std::vector<Departure>& candidates = posterior.candidates;
    const auto age = [&](Index c) {
      return static_cast<double>(row + 2 - candidates[c].state.start);
    };
    if (std::ssize(candidates) > std::max<Index>(*options.candidates, 3)) {
      Index closest = 1;
      for (Index c = 2; c + 1 < std::ssize(candidates); ++c) {
        if (age(c) / age(c + 1) < age(closest) / age(closest + 1)) closest = c;
      }
      posterior.merge_with_next(closest);
    }
    if (candidates.size() > 1 && candidates[1].state.length >= memory)
      candidates[1].state.log_probability = -infinity;
    // However plain a departure is, the candidate without one keeps its place.
    candidates[0].state.log_probability = std::max(candidates[0].state.log_probability, -700.0);
    posterior.drop_least_probable(std::ssize(candidates));
    const Index oldest = candidates.size() > 1 ? candidates[1].state.start : row + 1;
    std::erase_if(recent, [&](const DeviationRow& each) { return each.index < oldest; });
  }
};

}  // namespace gpsmc::detail
