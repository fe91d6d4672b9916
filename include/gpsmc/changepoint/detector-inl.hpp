#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/detector.hpp>
#include <gpsmc/changepoint/preset_detector.hpp>
#include <gpsmc/fit/fit_state.hpp>

namespace gpsmc {

GPSMC_INLINE Detector::Detector(detail::DetectorState state)
    : state_(decltype(state_)::make(std::move(state))) {}

GPSMC_ON_DEMAND Detector::Detector(const DetectorOptions& options)
    : Detector(detail::preset_detector(options)) {}

GPSMC_ON_DEMAND Detector::Detector(const Fit& baseline, DetectorOptions options)
    : Detector(detail::preset_detector(baseline, std::move(options))) {}

GPSMC_INLINE Detector::Detector(const detail::ModelParts& model,
                                const detail::AnySolver& state_space,
                                const DetectorOptions& options)
    : Detector(detail::DetectorState(model, state_space, options)) {}

GPSMC_INLINE std::vector<Alarm> Detector::update(double time, double value) {
  return state_->update(state_->checked(time, {value}, {}));
}

GPSMC_INLINE std::vector<Alarm> Detector::update(double value) {
  return update(static_cast<double>(state_->samples), value);
}

GPSMC_INLINE std::vector<Alarm> Detector::update(const VectorXd& times, const VectorXd& values,
                                                 const ProgressCallback& progress) {
  detail::require(times.size() == values.size(), "there are ", times.size(), " times and ",
                  values.size(), " values; give one time for each value");
  return update(Samples{times, values}, progress);
}

GPSMC_INLINE std::vector<Alarm> Detector::update(const Samples& samples,
                                                 const ProgressCallback& progress) {
  const auto& [times, values, inputs] = samples;
  const Index rows = values.rows();
  detail::require(
      (times.size() == rows || times.size() == 0) && (inputs.rows() == rows || inputs.size() == 0),
      "there are ", times.size(), " times, ", rows, " rows of values and ", inputs.rows(),
      " of inputs; give as many of each");
  // A live row must not pay for a copy of the state.
  if (rows == 1 && !progress) return state_->update(state_->checked(samples, 0));
  detail::DetectorState next = *state_;
  std::vector<Alarm> raised = next.update(samples, progress);
  *state_ = std::move(next);
  return raised;
}

GPSMC_INLINE std::vector<Alarm> Detector::end_warm_up() {
  if (state_->started()) return {};
  detail::DetectorState next = *state_;
  std::vector<Alarm> raised = next.end_warm_up({}, true);
  *state_ = std::move(next);
  return raised;
}

GPSMC_INLINE void Detector::renew_baseline(std::optional<Index> rows) {
  state_->require_baseline();
  if (rows) detail::require_at_least("rows", *rows, detail::fewest_baseline_rows);
  if (rows) state_->options.baseline = rows;
  state_->plant.renew(state_->samples);
}

GPSMC_ON_DEMAND void Detector::renew_baseline(const Fit& baseline) {
  detail::hold_against(baseline, *state_);
}

GPSMC_INLINE const DetectorOptions& Detector::options() const { return state_->options; }

GPSMC_INLINE Index Detector::samples() const { return state_->samples; }

GPSMC_INLINE double Detector::last_time() const {
  return state_->clock.last_time - state_->clock.shift();
}

GPSMC_INLINE std::optional<SeriesScale> Detector::scale() const { return state_->scale(); }

GPSMC_INLINE std::string Detector::structure() const {
  return state_->plant.filter ? state_->plant.filter->baseline.structure : "";
}

GPSMC_INLINE std::vector<FitWarning> Detector::warnings() const {
  std::vector<FitWarning> all = state_->plant.warnings(state_->options);
  for (FitWarning& warning : state_->log.warnings()) all.push_back(std::move(warning));
  return all;
}

GPSMC_INLINE std::vector<RunLength> Detector::run_lengths() const {
  return state_->from_posterior(std::vector<RunLength>{}, [&](const auto& filter) {
    return filter.run_lengths(state_->samples);
  });
}

GPSMC_INLINE double Detector::recent_change_probability(Index count) const {
  detail::require_at_least("count", count, 1);
  const Index first = std::max(state_->segments.first_reading, state_->plant.first_reading);
  double sum = 0;
  for (const RunLength& run : run_lengths()) {
    if (run.length < count && run.first > first) sum += run.probability;
  }
  return std::min(sum, 1.0);
}

GPSMC_INLINE Prediction Detector::predict(double time) const {
  const DetectorOptions& own = state_->options;
  detail::require(
      state_->started(),
      "the detector is still warming up; give it a scale or more samples, or call end_warm_up");
  detail::require(own.columns.size() <= 1 && own.inputs.empty(),
                  "predict is for one sensor without inputs; see expectations");
  state_->require_in_order(time);
  const double later = time + state_->clock.shift();
  if (!own.baseline) return Prediction(state_->segments.filter().predict(later, *own.hazard));
  const MatrixXd all = state_->plant.filter->forecasts({0, later, time, {0}}, own);
  return Prediction(
      {1, all.row(0).transpose(), std::make_shared<const MatrixXd>(all.bottomRows(2))});
}

GPSMC_INLINE bool Detector::stuck() const { return state_->log.is_stuck(); }

GPSMC_INLINE double Detector::log_evidence() const {
  return state_->from_posterior(0.0, [](const auto& filter) { return filter.log_evidence; });
}

GPSMC_INLINE double Detector::pruned_probability() const {
  return state_->from_posterior(0.0, [](const auto& filter) { return filter.pruned; });
}

GPSMC_INLINE Stretch Detector::remembered() const {
  return {state_->history().oldest(), state_->samples};
}

GPSMC_INLINE std::vector<Reading> Detector::readings() const {
  std::vector<Reading> all;
  all.reserve(state_->history().records().size());
  for (const detail::FilterRecord& record : state_->history().records()) {
    if (!std::isnan(record.reading.value)) all.push_back(record.reading);
  }
  return all;
}

GPSMC_INLINE Expectations Detector::expectations() const {
  const auto& records = state_->history().records();
  const MatrixXd unknown = MatrixXd::Constant(
      std::ssize(records), detail::sensors_in(state_->options), detail::not_a_number);
  Expectations all{{}, VectorXd(unknown.rows()), unknown, unknown, unknown};
  for (Index i = 0; i < unknown.rows(); ++i) {
    const detail::FilterRecord& record = records[i];
    all.indices.push_back(record.reading.index);
    all.times[i] = record.reading.time;
    all.values(i, 0) = record.reading.value;
    for (Index j = 0; j < std::ssize(record.sensors); ++j) {
      all.values(i, j) = record.sensors[j].value;
      all.mean(i, j) = record.sensors[j].mean;
      all.sd(i, j) = record.sensors[j].sd;
    }
  }
  return all;
}

GPSMC_INLINE std::vector<Alarm> Detector::changes() const {
  std::vector<Alarm> all;
  if (!state_->options.baseline) all = state_->segments.changes(segments(), state_->alarms);
  for (Alarm& change : all) change.time = state_->clock.stamp_of(change.index, change.time);
  for (const Alarm& alarm : state_->alarms) {
    const bool is_wanted = alarm.kind > AlarmKind::noise ? state_->reports(alarm.kind)
                                                         : state_->options.baseline.has_value();
    if (is_wanted && alarm.raised_at >= remembered().first) all.push_back(alarm);
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const Alarm& a, const Alarm& b) { return a.index < b.index; });
  return all;
}

GPSMC_INLINE std::vector<Alarm> Detector::faults(Index since) const {
  std::vector<Alarm> all;
  for (const Alarm& alarm : state_->alarms) {
    if (alarm.kind > AlarmKind::noise && alarm.raised_at >= std::max(since, remembered().first))
      all.push_back(alarm);
  }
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
  const Index start =
      state_->from_posterior(Index{0}, [](const auto& filter) { return filter.best_start(); });
  std::vector<Segment> all = state_->history().segments(start, state_->samples);
  detail::add_probabilities(all, change_probabilities(), remembered().first);
  return all;
}

GPSMC_INLINE Fit Detector::fit(const Segment& segment, const Options& options) const {
  detail::require(
      !state_->options.baseline,
      "with a baseline a segment has no GP of its own; see expectations, or fit its readings");
  detail::require(state_->started(), "the detector is still warming up; call end_warm_up first");
  const auto [x, y] = state_->history().data_of(segment, state_->segments.filter().resolution());
  detail::Regression regression = state_->segments.filter().empty_regression();
  regression.executor = detail::choose_executor(options.executor, options.threads);
  return detail::Access::make<Fit>(detail::FitState(std::move(regression), x, y, options));
}

GPSMC_INLINE std::vector<Stretch> Detector::stuck_stretches() const {
  std::vector<Stretch> all = state_->log.stuck_stretches();
  const Index oldest = remembered().first;
  std::erase_if(all, [&](const Stretch& stretch) { return stretch.end <= oldest; });
  for (Stretch& stretch : all) stretch.first = std::max(stretch.first, oldest);
  return state_->started() ? all : std::vector<Stretch>{};
}

}  // namespace gpsmc
