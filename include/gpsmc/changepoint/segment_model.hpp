#pragma once

#include <cmath>
#include <functional>
#include <numbers>

#include <gpsmc/changepoint/options.hpp>
#include <gpsmc/regression/engine.hpp>

namespace gpsmc::detail {

/// The GP of a segment before its first sample, and how many samples it may hold.
struct SegmentModel {
  Engine engine;
  Index memory;
};

/// The scale is known only after the warm-up, so a detector keeps a recipe for its model.
using SegmentRecipe = std::function<SegmentModel(const SeriesScale&, const DetectorOptions&)>;

/// A segment's input is the time since its first sample. Default priors are scaled as for data that
/// span some dozens of samples.
template <class K, class M, class P>
SegmentModel segment_model(const Model<K, M, P>& model, const SeriesScale& scale,
                           const DetectorOptions& options) {
  const DataScale data{{{0, 10 * scale.interval}}, {scale.level, scale.spread}};
  const AnyExecutor executor = choose_executor({}, options.threads);
  if constexpr (HasForm<K>) {
    return {Engine(model, StateSpace{}, 1, data, executor), options.segment_memory.value_or(static_cast<Index>(TUNE("MM",2000)))};
  } else {
    const Dense dense{Dense{}.memory_budget / 4};  // a few old candidates share the budget
    return {Engine(model, dense, 1, data, executor), options.segment_memory.value_or(200)};
  }
}

/// A template only so that programs without a detector need not compile it.
template <class Wander = Matern12>
SegmentModel preset_model(const SeriesScale& scale, const DetectorOptions& options) {
  const auto around = [](double median, double log_sd) { return LogNormal{std::log(median), log_sd}; };
  const double y = scale.spread;
  const double t = scale.interval;
  // The level's own amplitude is uncertain, which gives it tails for jumps far beyond the spread.
  const Constant level{.amplitude = around(y * TUNE("CA", 1), TUNE("CS", 1))};
  const ConstantMean mean{.level = scale.level};
  if (options.preset == Preset::sensor) {
    const Matern32 smooth{.length = around(30 * t, 1.5), .amplitude = around(y / 2, 1.5)};
    const Wander rough{.length = around(10 * t, 1.5), .amplitude = around(y / 30, 1.5)};
    return segment_model(Model{level + smooth + rough, mean, Noise{around(y / 30, 1.5)}}, scale, options);
  }
  const Linear slope{.slope_sd = around(y / t * TUNE("SA", 0.01), TUNE("SS", 1.5))};
  const Wander rough{.length = around(TUNE("LA", 5) * t, TUNE("LS", 1.5)), .amplitude = around(y * TUNE("AA", 0.3), TUNE("AS", 1))};
  return segment_model(Model{level + slope + rough, mean, Noise{around(y * TUNE("NA", 0.2), TUNE("NS", 1))}}, scale, options);
}

/// ln of the density of a glitch: a Cauchy distribution, which no value surprises much.
inline double glitch_log_density(double value, const SeriesScale& scale) {
  const double width = 2 * scale.spread;
  return -std::log(std::numbers::pi * width) - 2 * std::log(std::hypot(1.0, (value - scale.level) / width));
}

}  // namespace gpsmc::detail
