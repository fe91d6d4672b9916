#pragma once

// A detector's baseline, and its watch against that, as JSON.

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <string>

#include <gpsmc/changepoint/detector_state.hpp>
#include <gpsmc/io/fit_file.hpp>

namespace gpsmc::detail {

inline Json save_watch(const BaselineWatch& watch) {
  Json state = encode(watch);
  state["fits"] = Json::array();
  if (!watch.filter) return state;
  for (const Baseline::Sensor& sensor : watch.filter->baseline.sensors) {
    require(!sensor.held.fit || sensor.held.fit->model().has_value(),
            "a Detector cannot be saved if its baseline's fit has a policy or a prior of your own; "
            "save the fit, and start a detector from it");
    state["fits"].push_back(sensor.held.fit ? save_state(*sensor.held.fit) : Json());
  }
  return state;
}

inline bool is_possible(const Channel& channel, Index sensors, Index signals) {
  const auto is_signal = [&](Index source) { return is_count(source, signals - 1); };
  const auto has_variances = [](const ErrorModel& m) {
    return m.squarings >= 1 && m.squarings <= 5 &&
           std::min({m.white, m.t_share, m.rough_length, m.smooth_length, m.doubt_length}) > 0 &&
           std::min({m.rough, m.smooth, m.level_diffusion, m.slope_diffusion}) >= 0 &&
           std::isfinite(m.variance() + m.t_share + m.level_diffusion + m.slope_diffusion);
  };
  const std::size_t particles = channel.models.size();
  return std::ranges::all_of(channel.soft.sources, is_signal) &&
         channel.soft.sources.size() == channel.soft.coefficients.size() &&
         is_count(channel.sensor, sensors - 1) && is_count(channel.noise_samples) &&
         channel.unit > 0 && particles > 0 && channel.filters.size() == particles &&
         channel.weights.size() == particles &&
         std::ranges::all_of(channel.models, has_variances) &&
         std::ranges::all_of(channel.filters, &ErrorFilter::is_possible) &&
         std::ranges::all_of(channel.weights,
                             [](double weight) { return weight > 0 && weight <= 1.001; });
}

inline void validate(const DepartureFilter& filter, const DetectorState& detector) {
  const Baseline& baseline = filter.baseline;
  const Index sensors = sensors_in(detector.options);
  const auto has_all = [&](const auto& each) { return std::ssize(each) == sensors; };
  expect(
      has_all(baseline.sensors) && has_all(filter.episodes.offsets) &&
          has_all(filter.episodes.settled_at) &&
          baseline.covariance.rows() == baseline.signal_count() &&
          baseline.covariance.cols() == baseline.signal_count() && is_count(baseline.rows) &&
          baseline.interval >= 0 && !(filter.last_time > detector.clock.last_time) &&
          !baseline.channels.empty() && !baseline.channels[0].is_relative() &&
          std::ranges::all_of(filter.episodes.settled_at,
                              [](Index row) { return is_count(row); }) &&
          std::ranges::all_of(
              baseline.channels,
              [&](const Channel& c) { return is_possible(c, sensors, baseline.signal_count()); }) &&
          std::ranges::all_of(baseline.sensors,
                              [](const auto& s) { return s.storage.is_possible(); }) &&
          std::ranges::all_of(filter.recent,
                              [&](const auto& row) { return has_all(row.sensors) && row.dt >= 0; }),
      "the baseline is impossible");
  for (bool is_first = true; const Departure& candidate : filter.posterior.candidates) {
    const CandidateState& state = candidate.state;
    expect(is_count(state.start, detector.samples - 1) &&
               is_count(state.length, detector.samples) && is_count(state.outliers, state.length) &&
               std::isfinite(state.log_probability) &&
               candidate.channels.size() ==
                   (std::exchange(is_first, false) ? 0 : baseline.channels.size()),
           "a candidate is impossible");
    for (std::size_t c = 0; c < candidate.channels.size(); ++c) {
      expect(is_count(candidate.channels[c].particle, std::ssize(baseline.channels[c].models) - 1),
             "a candidate is impossible");
    }
  }
}

/// `make` supplies the model of each sensor's fit.
inline void load_watch(const Json& state, const std::string& source, const MakeRegression& make,
                       DetectorState& detector) {
  BaselineWatch& watch = detector.plant;
  decode(state, watch);
  const Index inputs = std::ssize(detector.options.inputs);
  ReadingOrder order(detector, 0);
  for (const Row& row : watch.waiting) {
    expect(!watch.filter && std::ssize(row.values) == sensors_in(detector.options) &&
               std::ssize(row.inputs) == inputs && std::isfinite(row.stamp),
           "a row of the baseline is impossible");
    order.next({row.index, row.time, 0});
  }
  validate(watch.history, detector);
  expect(watch.history.records().empty() ||
             (watch.filter && !watch.filter->posterior.candidates.empty()),
         "the history does not match the candidates");
  if (!watch.filter) return;
  for (std::size_t j = 0; Baseline::Sensor & sensor : watch.filter->baseline.sensors) {
    const Json& saved = state.at("fits").at(j++);
    if (saved.is_null()) continue;
    HeldFit& held = sensor.held;
    held.fit = std::make_shared<const Fit>(load_fit_state(saved, Json::object(), source, make));
    expect(held.time_input >= -1 && held.time_input <= inputs &&
               held.fit->inputs() == inputs + (held.time_input < 0 ? 0 : 1),
           "a fit does not match the inputs");
    held.prepare();
  }
  validate(*watch.filter, detector);
}

}  // namespace gpsmc::detail
