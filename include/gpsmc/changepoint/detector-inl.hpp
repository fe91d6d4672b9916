#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/detector.hpp>
#include <gpsmc/changepoint/detector_state.hpp>
#include <gpsmc/fit/fit_state.hpp>

namespace gpsmc {

GPSMC_INLINE Detector::Detector(detail::DetectorState state)
    : state_(decltype(state_)::make(std::move(state))) {}

GPSMC_ON_DEMAND Detector::Detector(DetectorOptions options)
    : Detector(detail::DetectorState(detail::preset_recipe(), std::move(options))) {}

GPSMC_INLINE Detector::Detector(const detail::ModelParts& model,
                                const detail::AnySolver& state_space, DetectorOptions options)
    : Detector(detail::DetectorState(model, state_space, std::move(options))) {}

GPSMC_INLINE std::vector<Alarm> Detector::update(double time, double value) {
  state_->check(state_->samples, time, value, state_->last_time);
  std::vector<Alarm> raised;
  if (!std::isnan(value)) raised = state_->admit({state_->samples, time, value});
  if (std::isfinite(time)) state_->last_time = time;
  ++state_->samples;
  return raised;
}

GPSMC_INLINE std::vector<Alarm> Detector::update(double value) {
  return update(static_cast<double>(state_->samples), value);
}

GPSMC_INLINE std::vector<Alarm> Detector::update(const VectorXd& times, const VectorXd& values,
                                                 const ProgressCallback& progress) {
  detail::require(times.size() == values.size(), "there are ", times.size(), " times and ",
                  values.size(), " values; give one time for each value");
  detail::DetectorState next = *state_;
  for (Index i = 0; i < values.size(); ++i, ++next.samples) {
    state_->check(next.samples, times[i], values[i], next.last_time);
    if (!std::isnan(values[i])) next.waiting.push_back({next.samples, times[i], values[i]});
    if (std::isfinite(times[i])) next.last_time = times[i];
  }
  std::vector<Alarm> raised;
  if (state_->started() || detail::warmed_up(next.waiting, state_->options))
    raised = next.judge_waiting(progress);
  *state_ = std::move(next);
  return raised;
}

GPSMC_INLINE std::vector<Alarm> Detector::end_warm_up() { return state_->end_warm_up(); }

GPSMC_INLINE const DetectorOptions& Detector::options() const { return state_->options; }

GPSMC_INLINE Index Detector::samples() const { return state_->samples; }

GPSMC_INLINE double Detector::last_time() const { return state_->last_time; }

GPSMC_INLINE std::optional<SeriesScale> Detector::scale() const {
  return state_->started() ? std::optional(state_->filter().scale()) : std::nullopt;
}

GPSMC_INLINE std::vector<RunLength> Detector::run_lengths() const {
  std::vector<RunLength> all;
  if (!state_->started()) return all;
  for (const detail::Candidate& candidate : state_->filter().candidates()) {
    const detail::CandidateState& c = candidate.state;
    all.push_back({c.start, state_->samples - 1 - c.start, std::exp(c.log_probability)});
  }
  return all;
}

GPSMC_INLINE double Detector::recent_change_probability(Index count) const {
  detail::require_at_least("count", count, 1);
  double sum = 0;
  for (const RunLength& run : run_lengths()) {
    if (run.length < count && run.first > state_->first_reading) sum += run.probability;
  }
  return std::min(sum, 1.0);
}

GPSMC_INLINE Prediction Detector::predict(double time) const {
  detail::require(
      state_->started(),
      "the detector is still warming up; give it a scale or more samples, or call end_warm_up");
  state_->check(state_->samples, time, 0, state_->last_time);
  return Prediction(state_->filter().predict(time, *state_->options.hazard));
}

GPSMC_INLINE bool Detector::stuck() const {
  return (state_->started()
              ? state_->repeats
              : detail::equal_run(state_->waiting.rbegin(), state_->waiting.rend())) >=
         *state_->options.stuck_after;
}

GPSMC_INLINE double Detector::log_evidence() const {
  return state_->started() ? state_->filter().log_evidence() : 0;
}

GPSMC_INLINE double Detector::pruned_probability() const {
  return state_->started() ? state_->filter().pruned() : 0;
}

GPSMC_INLINE Stretch Detector::remembered() const {
  return {state_->history().oldest(), state_->samples};
}

GPSMC_INLINE std::vector<Reading> Detector::readings() const {
  std::vector<Reading> all;
  all.reserve(state_->history().records().size());
  for (const detail::FilterRecord& record : state_->history().records())
    all.push_back(record.reading);
  return all;
}

GPSMC_INLINE VectorXd Detector::change_probabilities() const {
  return state_->history().change_probabilities(run_lengths(), remembered().first, state_->samples);
}

GPSMC_INLINE std::vector<Index> Detector::draw_changes(Seed seed) const {
  Random random(seed);
  return state_->history().simulate(run_lengths(), random);
}

GPSMC_INLINE std::vector<Segment> Detector::segments() const {
  if (state_->history().records().empty()) return {};
  const auto best = std::max_element(
      state_->filter().candidates().begin(), state_->filter().candidates().end(),
      [](const auto& a, const auto& b) { return a.state.log_best_path < b.state.log_best_path; });
  std::vector<Segment> all = state_->history().segments(best->state.start, state_->samples);
  detail::add_probabilities(all, change_probabilities(), remembered().first);
  return all;
}

GPSMC_INLINE Fit Detector::fit(const Segment& segment, const Options& options) const {
  detail::require(state_->started(), "the detector is still warming up; call end_warm_up first");
  const auto [x, y] = state_->history().data_of(segment, state_->filter().resolution());
  detail::Regression regression = state_->filter().empty_regression();
  regression.executor = detail::choose_executor(options.executor, options.threads);
  return detail::Access::make<Fit>(detail::FitState(std::move(regression), x, y, options));
}

GPSMC_INLINE std::vector<Stretch> Detector::stuck_stretches() const {
  return state_->history().repeats(*state_->options.stuck_after);
}

}  // namespace gpsmc
