#pragma once

// A checksum shows only that a file is as it was written, and another program may have written it.
// These checks hold what has been read to the invariants on which the library's code relies.

#include <algorithm>
#include <cmath>

#include <gpsmc/changepoint/detector_state.hpp>
#include <gpsmc/io/json.hpp>
#include <gpsmc/smc/ensemble.hpp>

namespace gpsmc::detail {

/// By default, sums of such counts cannot overflow.
inline bool is_count(Index value, Index most = Index{1} << 53) {
  return value >= 0 && value <= most;
}

inline void validate_weights(const VectorXd& weights) {
  expect(std::abs(weights.sum() - 1) < 1e-6, "the weights do not sum to one");
}

inline void validate(const Run& run) {
  validate_weights(run.weights());
  expect(run.weights().minCoeff() >= 0 && std::isfinite(run.log_evidence()),
         "a run's weights or its evidence are impossible");
}

inline void validate(const Ensemble& ensemble) {
  for (const Run& run : ensemble.all_runs()) validate(run);
  for (const Step& step : ensemble.steps()) {
    expect(is_count(step.run, ensemble.runs() - 1) && is_count(step.failures, Index{1} << 40),
           "a step is impossible");
  }
  const auto& schedule = ensemble.schedule();
  expect(ensemble.particles_at_start() > 0 && (!schedule || schedule->batches > 0),
         "the sampler's settings are impossible");
}

/// Follows a detector's readings, which must be finite, in order, and among its samples.
class ReadingOrder {
 public:
  ReadingOrder(const DetectorState& detector, Index first)
      : detector_(detector), last_{first - 1, -infinity, 0} {}

  void next(const Reading& reading) {
    expect(reading.index > last_.index && reading.index < detector_.samples &&
               reading.time >= last_.time && reading.time <= detector_.clock.last_time &&
               std::isfinite(reading.time) &&
               (std::isfinite(reading.value) || detector_.options.baseline),
           "the readings are out of order");
    last_ = reading;
  }

  /// Whether a segment that holds the last reading could have begun at that sample.
  bool allows_start(Index start) const { return is_count(start, last_.index); }

 private:
  const DetectorState& detector_;
  Reading last_;
};

/// Returns the order of its readings.
inline ReadingOrder validate(const History& history, const DetectorState& detector) {
  expect(is_count(history.oldest(), detector.samples), "the history does not match the samples");
  ReadingOrder order(detector, history.oldest());
  for (const FilterRecord& record : history.records()) {
    order.next(record.reading);
    const auto is_possible = [&](const auto& entry) { return order.allows_start(entry.start); };
    expect(order.allows_start(record.best_if_ended) &&
               std::ranges::all_of(record.entries, is_possible) &&
               std::ssize(record.sensors) <= sensors_in(detector.options),
           "the history has an impossible change");
  }
  return order;
}

inline void validate(const Track& track, const DetectorState& detector) {
  const auto& [filter, history] = track;
  expect(filter.memory() > 1 && history.records().empty() == filter.candidates().empty(),
         "the history does not match the candidates");
  const ReadingOrder order = validate(history, detector);
  validate(filter.empty_run());
  for (const Candidate& candidate : filter.candidates()) {
    const CandidateState& state = candidate.state;
    expect(order.allows_start(state.start) && is_count(state.length, detector.samples) &&
               is_count(state.outliers, state.length) && std::isfinite(state.log_probability) &&
               std::isfinite(state.start_time + state.paused),
           "a candidate is impossible");
    validate(candidate.run);
  }
}

inline void validate(const DetectorState& detector) {
  const SegmentWatch& watch = detector.segments;
  expect(is_count(detector.samples) &&
             (watch.waiting.empty() || !(watch.started() || detector.options.baseline)) &&
             is_count(watch.first_reading) && is_count(watch.last_alarm, detector.samples),
         "the count of samples is impossible");
  const Index sensors = sensors_in(detector.options);
  const auto is_possible = [&](const Alarm& alarm) {
    return is_count(alarm.index) && is_count(alarm.raised_at) &&
           std::ranges::all_of(alarm.columns, [&](Index j) { return is_count(j, sensors - 1); });
  };
  expect(detector.clock.is_possible() && detector.log.is_possible(sensors) &&
             watch.storage.is_possible() && watch.runaway.is_possible() &&
             watch.least_resolution >= 0 && watch.least_resolution < infinity &&
             std::ranges::all_of(detector.alarms, is_possible),
         "the record of the sensors is impossible");
  ReadingOrder order(detector, 0);
  for (const Reading& reading : watch.waiting) order.next(reading);
  for (const Track& track : watch.tracks.all()) validate(track, detector);
}

}  // namespace gpsmc::detail
