#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/scale.hpp>
#include <gpsmc/core/random.hpp>

namespace gpsmc {

/// The prior probability that a segment ends after its latest sample: a number, or a function of
/// how many samples the segment has had, not counting missing ones. The smaller it is, the more
/// evidence a change needs.
class Hazard {
 public:
  Hazard(double probability) : constant_(probability) {}
  template <std::invocable<Index> Function>
    requires(!std::same_as<Function, Hazard>)
  Hazard(Function function) : function_(std::move(function)) {}

  double operator()(Index length) const {
    const double probability = constant_ ? *constant_ : function_(length);
    if (probability >= 0 && probability <= 1) return probability;
    detail::fail("the hazard is ", probability,
                 constant_ ? "" : detail::text(" at length ", length),
                 "; give a probability from 0 to 1");
  }

 private:
  friend detail::Access;

  /// A function cannot be saved.
  const std::optional<double>& state() const { return constant_; }

  std::optional<double> constant_;
  std::function<double(Index)> function_;
};

/// The kinds of series for which there is a ready model of a segment.
enum class Preset {
  recorded,  ///< some hundreds of samples: a level, a slope, a rough wander and noise
  sensor,    ///< long and densely sampled: a smooth signal too, and noise that comes and goes
};

/// What is left empty comes from the preset.
struct DetectorOptions {
  /// Also gives the model of a segment, unless you pass one.
  Preset preset = Preset::recorded;
  std::optional<Hazard> hazard{};
  /// An alarm fires when a change since the last alarm is this probable.
  double alarm_probability = 0.95;
  /// The prior probability that a sample is an outlier, unrelated to the signal.
  std::optional<double> outlier_probability{};
  /// Whether NaN stands for a missing sample. Otherwise it is an error.
  bool skip_missing = false;
  /// A sensor counts as stuck once it has given the same value this many times running. By default
  /// the run must also be improbable for that sensor.
  std::optional<Index> stuck_after{};

  /// Without a scale, the first `warm_up` samples set it, and are judged only after that. It then
  /// follows the stream.
  std::optional<SeriesScale> scale{};
  std::optional<Index> warm_up{};

  /// An error bar for every sample, so that no segment counts as quieter than this. By default
  /// about half the step between rounded readings, and at least 5% of the spread, or 0.1% for a
  /// sensor.
  std::optional<double> resolution{};

  /// The most segment starts that are weighed at once.
  std::optional<Index> candidates{};
  /// How many of the latest samples are kept for looking back.
  Index history = 10'000;
  /// The most samples of a segment that its GP holds. On reaching that, it forgets the older half.
  std::optional<Index> segment_memory{};

  /// For each candidate.
  std::optional<Index> particles{};
  Seed seed{};
  /// 0 uses as many as OpenMP offers.
  int threads = 0;

  /// So many first rows are healthy. What they show is held, and alarms are departures from it.
  /// Several sensors, or inputs, always have a baseline.
  std::optional<Index> baseline{};
  /// The names of the sensors, if there are several.
  std::vector<std::string> columns{};
  /// The names of what the sensors depend on, such as a pump's speed. These are not watched.
  std::vector<std::string> inputs{};
  /// Which of `spike`, `stuck` and `silent` raise alarms too.
  std::vector<AlarmKind> report{};
  /// For a live stream: a value or a time that is not finite counts as missing, and a clock may go
  /// back. `Detector::warnings` tells of them. Otherwise they are errors.
  bool tolerant = false;
};

namespace detail {

/// Short, so that a slow drift in the signal's character does not add up to a change.
inline constexpr Index sensor_memory = 300;

inline constexpr Index fewest_baseline_rows = 10;

inline Index sensors_in(const DetectorOptions& options) {
  return std::max<Index>(std::ssize(options.columns), 1);
}

/// For messages.
inline std::string sensor_name(const DetectorOptions& options, Index j) {
  if (j < std::ssize(options.columns) && !options.columns[j].empty()) return options.columns[j];
  return sensors_in(options) > 1 ? text("sensor ", j) : "the sensor";
}

/// Fills in all but what depends on the scale or on the solver.
inline DetectorOptions with_defaults(DetectorOptions options) {
  const auto fill = [&](auto& option, auto recorded, auto sensor) {
    if (!option) option = options.preset == Preset::sensor ? sensor : recorded;
  };
  if (options.columns.size() > 1 || !options.inputs.empty())
    fill(options.baseline, options.warm_up.value_or(50), options.warm_up.value_or(200));
  if (options.baseline) {
    fill(options.hazard, 1e-3, 1e-3);
    fill(options.outlier_probability, 0.005, 0.005);
    fill(options.stuck_after, 24, 24);
    fill(options.candidates, 16, 16);
    fill(options.particles, 8, 8);
  }
  fill(options.hazard, 0.01, 1e-3);
  fill(options.outlier_probability, 0.02, 0.005);
  fill(options.stuck_after, 12, 24);
  fill(options.warm_up, 20, 200);
  fill(options.candidates, 24, 12);
  fill(options.particles, 128, 64);
  if (options.preset == Preset::sensor && !options.segment_memory)
    options.segment_memory = sensor_memory;
  return options;
}

/// For options with their defaults.
inline void check_options(const DetectorOptions& options) {
  (*options.hazard)(1);
  require_probability("alarm_probability", options.alarm_probability);
  if (options.outlier_probability != 0) {
    require_probability("outlier_probability", *options.outlier_probability);
  }
  require_at_least("stuck_after", *options.stuck_after, 2);
  if (options.scale) check_scale(*options.scale);
  if (options.resolution) {
    require(*options.resolution >= 0 && std::isfinite(*options.resolution), "resolution is ",
            *options.resolution, "; give a positive number or 0");
  }
  require_at_least("warm_up", *options.warm_up, 2);
  require_at_least("candidates", *options.candidates, 2);
  require_at_least("history", options.history, 1);
  if (options.segment_memory) require_at_least("segment_memory", *options.segment_memory, 8);
  require_at_least("particles", *options.particles, 2);
  require_at_least("threads", options.threads, 0);
  if (!options.baseline) return;
  require_at_least("baseline", *options.baseline, fewest_baseline_rows);
  require(!options.scale, "a baseline sets the scale itself; leave scale out");
  std::vector<std::string> names = options.columns;
  names.insert(names.end(), options.inputs.begin(), options.inputs.end());
  for (const std::string& name : names) {
    require(name.empty() || std::count(names.begin(), names.end(), name) == 1, "the name ", name,
            " is given twice among the columns and the inputs; give each once");
  }
}

}  // namespace detail
}  // namespace gpsmc
