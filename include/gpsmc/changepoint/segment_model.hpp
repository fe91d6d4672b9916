#pragma once

#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include <gpsmc/changepoint/options.hpp>
#include <gpsmc/changepoint/volatility.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// The GP of a segment before its first sample, and how the filter is to treat it.
struct SegmentModel {
  Regression regression;
  Index memory;                            // how many samples the GP may hold
  bool has_stochastic_volatility = false;  // see Volatility
  bool has_trend = false;                  // which must not be carried across a long pause
  double hazard_factor = 1;

  /// All but the regression.
  void fields(auto& visit) {
    visit("memory", memory);
    visit("may_be_restless", has_stochastic_volatility);
    visit("has_trend", has_trend);
    visit("hazard_factor", hazard_factor);
  }
};

/// The scale is known only after the warm-up, so a detector keeps a recipe for its models: the main
/// one, and perhaps another to fall back on. A detector from a file of format 1 is `original`: it
/// has the main model alone, with errors that are always steady.
using SegmentRecipe = std::function<std::vector<SegmentModel>(
    const SeriesScale&, const DetectorOptions&, bool original)>;

/// A segment's input is the time since its first sample. Default priors are scaled as for data that
/// span some dozens of samples.
///
/// `state_space` is empty if the model has no such form, and it then gets the dense solver.
inline SegmentModel segment_model(const ModelParts& model, const AnySolver& state_space,
                                  const SeriesScale& scale, const DetectorOptions& options,
                                  bool original) {
  const bool stochastic =
      !original && options.preset == Preset::sensor && options.outlier_probability != 0;
  const DataScale data{{{0, 10 * scale.interval}}, {scale.level, scale.spread}};
  const Dense dense{Dense{}.memory_budget / 4};  // a few old candidates share the budget
  return {Regression(model, state_space ? state_space : any_solver(dense), 1, data,
                     choose_executor({}, options.threads)),
          options.segment_memory.value_or(state_space ? 2000 : 200), stochastic};
}

/// That of the presets.
GPSMC_ON_DEMAND SegmentRecipe preset_recipe();

/// Without some floor, a run of equal readings would have a density without bound, and every ripple
/// on a smooth curve would be a change.
///
/// A rounded reading has a probability of at most 1, as a normal error of 0.4 steps has at its
/// peak. That will do for two values, whose spread is at most half a step. Counts need more. Where
/// their mean is μ, a zero is worth μ nats to a segment of zeros alone, but a floor of s steps
/// credits it with μ/2 + ln(√μ/s). So s must reach √μ exp(−μ/2), which is at most 0.6.
inline double rounding_sd(double step, double spread) {
  return std::clamp(0.8 * spread, 0.4 * step, 0.6 * step);
}

inline double resolution_of(const SeriesScale& scale, const DetectorOptions& options) {
  const bool is_fine = options.preset == Preset::sensor || options.baseline;
  const double floor = scale.spread * (is_fine ? 0.001 : 0.05);
  return options.resolution.value_or(std::max(rounding_sd(scale.step, scale.spread), floor));
}

/// No value surprises a Cauchy distribution much.
inline double cauchy_log_density(double offset, double width) {
  return -std::log(std::numbers::pi * width) - 2 * std::log(std::hypot(1.0, offset / width));
}

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/changepoint/segment_model-inl.hpp>
#endif
