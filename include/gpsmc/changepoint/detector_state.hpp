#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/tracks.hpp>
#include <gpsmc/changepoint/warm_up.hpp>
#include <gpsmc/model/clocks.hpp>

namespace gpsmc::detail {

/// What lies behind a Detector.
struct DetectorState {
  DetectorState(SegmentRecipe its_recipe, DetectorOptions given)
      : recipe(std::move(its_recipe)), options(with_defaults(std::move(given))) {
    check_options(options);
    recipe({}, options, false);  // so that a bad model is refused now, and not after the warm-up
    if (options.scale) start(*options.scale);
  }

  /// With a model of the user's. `state_space` is empty if that has no such form.
  DetectorState(const ModelParts& model, const AnySolver& state_space, DetectorOptions given)
      : DetectorState(
            [model, state_space](const SeriesScale& scale, const DetectorOptions& settings,
                                 bool is_original) {
              return std::vector{segment_model(model, state_space, scale, settings, is_original)};
            },
            std::move(given)) {
    require(model.noise->is<Noise>() && model.warp->is<NoWarp>(),
            "a Detector takes only constant noise and no warp; it allows for outliers "
            "itself, and you can transform the values before you give them");
    require(local_clocks(model.kernel).empty(),
            "a Detector counts time from each segment's start, so no kernel can follow a local "
            "clock; leave the clock out");
    has_own_model = true;
  }

  std::vector<Alarm> end_warm_up() {
    DetectorState next = *this;
    std::vector<Alarm> raised = next.judge_waiting({});
    for (Alarm& alarm : raised) alarm.raised_at = next.history().records().back().reading.index;
    *this = std::move(next);
    return raised;
  }

  void start(const SeriesScale& scale, std::vector<SegmentModel> saved = {}) {
    check_scale(scale);
    tracks = {saved.empty() ? recipe(scale, options, original) : std::move(saved), scale, options};
    options.resolution = filter().resolution();
  }

  void check(Index index, double time, double value, double latest) const {
    const bool missing = options.skip_missing && std::isnan(value);
    require(missing || std::isfinite(value), "the value at index ", index, " is ", value,
            "; give a finite value, or set skip_missing and pass NaN for a missing sample");
    if (missing && std::isnan(time)) return;
    require(std::isfinite(time), "the time at index ", index, " is ", time, "; give a finite time");
    if (time >= latest) return;
    fail("the time at index ", index, " is ", rounded(time, 15), ", before the last, ",
         rounded(latest, 15), "; give the samples in order of time");
  }

  std::vector<Alarm> admit(const Reading& reading) {
    if (started()) return judge(reading);
    waiting.push_back(reading);
    try {
      return warmed_up(waiting, options) ? end_warm_up() : std::vector<Alarm>{};
    } catch (...) {
      waiting.pop_back();
      throw;
    }
  }

  std::vector<Alarm> judge_waiting(const ProgressCallback& progress) {
    const std::vector<Reading> readings = std::exchange(waiting, {});
    std::vector<Alarm> raised;
    if (readings.empty()) return raised;
    if (!started()) start(scale_from_warm_up(readings, options));
    for (Index done = 1; const Reading& reading : readings) {
      for (const Alarm& alarm : judge(reading)) raised.push_back(alarm);
      const double fraction = static_cast<double>(done) / static_cast<double>(readings.size());
      if (progress && !progress({0, done, fraction})) {
        fail<Cancelled>("cancelled by the progress callback after ", done, " samples");
      }
      ++done;
    }
    return raised;
  }

  std::vector<Alarm> judge(const Reading& reading) {
    const bool is_first = history().records().empty();
    const bool repeated = !is_first && history().records().back().reading.value == reading.value;
    tracks.take(reading, options);
    if (is_first) first_reading = last_alarm = reading.index;
    repeats = repeated ? repeats + 1 : 1;

    // Only starts after the last alarm count, so that a change whose place is in doubt rings once.
    Alarm alarm = tracks.change_after(last_alarm);
    if (alarm.probability < options.alarm_probability) return {};
    alarm.raised_at = last_alarm = reading.index;
    return {alarm};
  }

  bool started() const { return !tracks.empty(); }
  const RunLengthFilter& filter() const { return tracks.leader().filter; }

  const History& history() const {
    static const History none;
    return started() ? tracks.leader().history : none;
  }

  void fields(auto& visit) {
    visit("samples", samples);
    visit("last_time", last_time);
    visit("waiting", waiting);
    visit("first_reading", first_reading);
    visit("last_alarm", last_alarm);
    visit("repeats", repeats);
  }

  SegmentRecipe recipe;
  DetectorOptions options;
  bool has_own_model = false;
  bool original = false;  // whether its models are those of format 1
  Index samples = 0;
  double last_time = -infinity;
  std::vector<Reading> waiting;  // for the scale
  Tracks tracks;                 // empty during the warm-up
  Index first_reading = 0;
  Index last_alarm = 0;
  Index repeats = 0;
};

}  // namespace gpsmc::detail
