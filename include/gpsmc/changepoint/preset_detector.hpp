#pragma once

// The detectors that need no model of the user's. These are templates, so that only the programs
// that make one compile its kernels.

#include <algorithm>

#include <gpsmc/changepoint/baseline/learning.hpp>
#include <gpsmc/changepoint/detector_state.hpp>

namespace gpsmc::detail {

template <class... None>
DetectorState preset_detector(const DetectorOptions& options) {
  DetectorState state(preset_recipe(), options);
  state.plant.learn = learn_baseline<None...>;
  return state;
}

template <class... None>
void hold_against(const Fit& fit, DetectorState& state) {
  state.require_baseline();
  Baseline learnt = BaselineLearner<None...>(fit, state.options).result();
  state.plant.renew(state.samples);
  state.plant.filter.emplace(std::move(learnt), -infinity);
}

/// The options' number of rows is then for a renewal.
template <class... None>
DetectorState preset_detector(const Fit& fit, DetectorOptions options) {
  if (!options.baseline) options.baseline = std::max(fit.observations(), fewest_baseline_rows);
  DetectorState state = preset_detector<None...>(options);
  hold_against<None...>(fit, state);
  return state;
}

}  // namespace gpsmc::detail
