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
    return {Engine(model, StateSpace{}, 1, data, executor), options.segment_memory.value_or(2000)};
  } else {
    const Dense dense{Dense{}.memory_budget / 4};  // a few old candidates share the budget
    return {Engine(model, dense, 1, data, executor), options.segment_memory.value_or(200)};
  }
}

/// The presets' models. Each is a level, a part that suits the preset, a rough wander and noise.
template <class Wander = Matern12>
struct PresetRecipe {
  SegmentModel operator()(const SeriesScale& scale, const DetectorOptions& options) const {
    const auto around = [](double median, double log_sd) {
      return LogNormal{std::log(median), log_sd};
    };
    const double y = scale.spread;
    const double t = scale.interval;
    const ConstantMean mean{.level = scale.level};
    if (options.preset == Preset::sensor) {
      // The level's own amplitude is uncertain, which gives it tails for jumps far beyond the
      // spread.
      const Constant level{.amplitude = around(y, 1)};
      const Matern32 smooth{.length = around(30 * t, 1.5), .amplitude = around(y / 2, 1.5)};
      const Wander rough{.length = around(10 * t, 1.5), .amplitude = around(y / 30, 1.5)};
      return segment_model(Model{level + smooth + rough, mean, Noise{around(y / 30, 1.5)}}, scale,
                           options);
    }
    // The wander is held small, or it would explain every bend in a trend.
    const Constant level{.amplitude = around(y, 0.5)};
    const Linear slope{.slope_sd = around(y / (100 * t), 1.5)};
    const Wander rough{.length = around(5 * t, 1.5), .amplitude = around(y / 10, 0.5)};
    return segment_model(Model{level + slope + rough, mean, Noise{around(y / 10, 1.5)}}, scale,
                         options);
  }
};

/// Rounding to steps of q adds an error of q/√12. Without some floor, the density of a stuck
/// sensor's readings would have no bound, and every ripple on a smooth curve would be a change.
inline double resolution_of(const SeriesScale& scale, const DetectorOptions& options) {
  const double floor = scale.spread * (options.preset == Preset::sensor ? 0.001 : 0.05);
  return options.resolution.value_or(std::max(scale.step / std::sqrt(12.0), floor));
}

/// ln of the density of a glitch: a Cauchy distribution, which no value surprises much.
inline double glitch_log_density(double value, const SeriesScale& scale) {
  const double width = 2 * scale.spread;
  return -std::log(std::numbers::pi * width) -
         2 * std::log(std::hypot(1.0, (value - scale.level) / width));
}

}  // namespace gpsmc::detail
