#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/segment_model.hpp>
#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/matern.hpp>

namespace gpsmc::detail {

/// The presets' models. Each is a level, a part that suits the preset, a rough wander and noise.
/// It is a template so that only programs that use it compile those kernels and their filters.
template <class...>
struct PresetRecipe {
  std::vector<SegmentModel> operator()(const SeriesScale& scale, const DetectorOptions& options,
                                       bool original) const {
    if (options.preset == Preset::sensor) return {smooth(scale, options, original)};
    if (original) return {plain(scale, options)};
    // A series that cycles or wanders all the time would take a change at every bend.
    DetectorOptions other = options;
    other.preset = Preset::sensor;
    other.segment_memory = options.segment_memory.value_or(sensor_memory);
    SegmentModel fallback = smooth(scale, other, false);
    fallback.hazard_factor = 0.01;
    return {plain(scale, options), std::move(fallback)};
  }

 private:
  static LogNormal around(double median, double log_sd) { return {std::log(median), log_sd}; }

  static SegmentModel smooth(const SeriesScale& scale, const DetectorOptions& options,
                             bool original) {
    const double y = scale.spread;
    const double t = scale.interval;
    // The level's own amplitude is uncertain, which gives it tails for jumps far beyond the spread.
    const Constant level{.amplitude = around(y, 1)};
    const Matern32 smooth{.length = around(30 * t, 1.5), .amplitude = around(y / 2, 1.5)};
    const Matern12 rough{.length = around(10 * t, 1.5), .amplitude = around(y / 30, 1.5)};
    // On a flat signal the noise is all of the spread, and a few particles must allow for that.
    const Noise noise{original ? around(y / 30, 1.5) : around(y / 8, 2)};
    const Model model{level + smooth + rough, ConstantMean{scale.level}, noise};
    return segment_model(parts_of(model), state_space_if_suited(model), scale, options, original);
  }

  static SegmentModel plain(const SeriesScale& scale, const DetectorOptions& options) {
    const double y = scale.spread;
    const double t = scale.interval;
    // The wander is held small, or it would explain every bend in a trend.
    const Constant level{.amplitude = around(y, 0.5)};
    const Linear slope{.slope_sd = around(y / (100 * t), 1.5)};
    const Matern12 rough{.length = around(5 * t, 1.5), .amplitude = around(y / 10, 0.5)};
    const Model model{level + slope + rough, ConstantMean{scale.level}, Noise{around(y / 10, 1.5)}};
    SegmentModel segment =
        segment_model(parts_of(model), state_space_if_suited(model), scale, options, false);
    segment.has_trend = true;
    return segment;
  }
};

GPSMC_ON_DEMAND SegmentRecipe preset_recipe() { return PresetRecipe<>{}; }

}  // namespace gpsmc::detail
