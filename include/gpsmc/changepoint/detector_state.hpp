#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/baseline/baseline_watch.hpp>
#include <gpsmc/changepoint/segment_watch.hpp>
#include <gpsmc/changepoint/sensor_log.hpp>
#include <gpsmc/changepoint/stream_clock.hpp>
#include <gpsmc/model/clocks.hpp>

namespace gpsmc::detail {

/// What lies behind a Detector. It checks the rows and keeps the alarms. Changes are found by one
/// of its two watches: against a baseline if the options have one, and else segment by segment.
struct DetectorState {
  DetectorState(SegmentRecipe recipe, const DetectorOptions& given)
      : options(with_defaults(given)), log(sensors_in(given), !given.stuck_after) {
    check_options(options);
    segments.recipe = std::move(recipe);
    if (options.baseline) return;
    segments.follows_scale = !given.scale;
    segments.follows_resolution = !given.resolution;
    segments.recipe({}, options,
                    false);  // so that a bad model is refused now, and not after the warm-up
    if (options.scale) segments.start(*options.scale, options);
  }

  /// With a model of the user's. `state_space` is empty if that has no such form.
  DetectorState(const ModelParts& model, const AnySolver& state_space, const DetectorOptions& given)
      : DetectorState(
            [model, state_space](const SeriesScale& scale, const DetectorOptions& settings,
                                 bool is_original) {
              return std::vector{segment_model(model, state_space, scale, settings, is_original)};
            },
            given) {
    require(!options.baseline,
            "a model of a segment does not go with a baseline, several columns or inputs; fit the "
            "model to healthy rows, and give that fit as the baseline");
    require(model.noise->is<Noise>() && model.warp->is<NoWarp>(),
            "a Detector takes only constant noise and no warp; it allows for outliers "
            "itself, and you can transform the values before you give them");
    require(model.kernel.first_map() == nullptr,
            "a Detector takes no maps of its input, such as on_log; map the times yourself");
    require(local_clocks(model.kernel).empty(),
            "a Detector counts time from each segment's start, so no kernel can follow a local "
            "clock; leave the clock out");
    segments.has_own_model = true;
  }

  bool started() const { return options.baseline ? plant.filter.has_value() : segments.started(); }
  const History& history() const { return options.baseline ? plant.history : segments.history(); }

  std::optional<SeriesScale> scale() const {
    if (!started()) return {};
    return options.baseline ? plant.scale() : segments.filter().scale();
  }

  /// What `ask` returns for the RunLengthFilter in use, and `otherwise` before there is one.
  template <class Result>
  Result from_posterior(Result otherwise, const auto& ask) const {
    if (!started()) return otherwise;
    return options.baseline ? ask(plant.filter->posterior) : ask(segments.filter().posterior());
  }

  /// The next sample, in which a bad value has become a missing one if the options allow that.
  Row checked(double stamp, std::vector<double> values, std::vector<double> inputs) const {
    require(std::ssize(values) == sensors_in(options) && inputs.size() == options.inputs.size(),
            "there are ", values.size(), " values and ", inputs.size(),
            " inputs a row, but the detector has ", sensors_in(options), " columns and ",
            options.inputs.size(), " inputs; give Samples with one for each");
    Row row{samples, stamp, stamp, std::move(values), std::move(inputs)};
    for (std::vector<double>* numbers : {&row.values, &row.inputs}) {
      for (double& value : *numbers) {
        const bool missing = options.skip_missing && std::isnan(value);
        require(missing || options.tolerant || std::isfinite(value),
                numbers == &row.values ? "the value" : "an input", " at index ", samples, " is ",
                value,
                "; give a finite value, or set skip_missing and pass NaN for a missing sample");
        row.is_bad = row.is_bad || !(missing || std::isfinite(value));
        if (!std::isfinite(value)) value = not_a_number;
      }
    }
    if (!std::isfinite(stamp)) {
      const bool is_blank = row.is_empty() && std::isnan(stamp);
      require(is_blank || options.tolerant, "the time at index ", samples, " is ", stamp,
              "; give a finite time");
      row.is_bad = row.is_bad || !is_blank;
      std::fill(row.values.begin(), row.values.end(), not_a_number);
      return row;
    }
    if (!options.tolerant) require_in_order(stamp);
    row.time = clock.time_of(stamp);
    return row;
  }

  Row checked(const Samples& given, Index i) const {
    const auto numbers = [&](const MatrixXd& all) {
      std::vector<double> row(all.size() > 0 ? all.cols() : 0);
      for (Index j = 0; j < std::ssize(row); ++j) row[j] = all(i, j);
      return row;
    };
    return checked(given.times.size() > 0 ? given.times[i] : static_cast<double>(samples),
                   numbers(given.values), numbers(given.inputs));
  }

  bool reports(AlarmKind kind) const {
    return kind <= AlarmKind::noise ||
           std::count(options.report.begin(), options.report.end(), kind) > 0;
  }

  void require_baseline() const {
    require(options.baseline.has_value(),
            "this detector has no baseline to renew; start one that has");
  }

  void require_in_order(double stamp) const {
    require(std::isfinite(stamp), "the time at index ", samples, " is ", stamp,
            "; give a finite time");
    if (!clock.goes_back(stamp)) return;
    fail("the time at index ", samples, " is ", rounded(stamp, 15), ", before the last, ",
         rounded(clock.last_time - clock.shift(), 15), "; give the samples in order of time");
  }

  /// A live sample. If it throws, nothing has changed.
  std::vector<Alarm> update(const Row& row) {
    if (started() || !completes_warm_up(row)) return take(row);
    DetectorState next = *this;
    std::vector<Alarm> raised = next.take(row);
    for (Alarm& alarm : next.end_warm_up({}, true)) raised.push_back(std::move(alarm));
    *this = std::move(next);
    return raised;
  }

  /// A recording, on a state that may be thrown away.
  std::vector<Alarm> update(const Samples& given, const ProgressCallback& progress) {
    const Index count = given.values.rows();
    if (samples == 0 && count > 0 && given.values.cols() == sensors_in(options))
      log.expect(given.values, options);
    std::vector<Alarm> raised;
    const auto keep = [&](std::vector<Alarm> more) {
      raised.insert(raised.end(), more.begin(), more.end());
    };
    for (Index i = 0; i < count; ++i) {
      keep(take(checked(given, i)));
      if (options.baseline && !started() && std::ssize(plant.waiting) >= *options.baseline)
        plant.end_baseline(options);
      if (started()) report(progress, i + 1, count);
    }
    // Without a baseline, all of the recording goes into the scale.
    if (!options.baseline && !started() && warmed_up(segments.waiting, options))
      keep(end_warm_up(progress, false));
    std::stable_sort(raised.begin(), raised.end(),
                     [](const Alarm& a, const Alarm& b) { return a.raised_at < b.raised_at; });
    return raised;
  }

  /// On a state that may be thrown away. Alarms that come `late` are raised by the latest reading.
  std::vector<Alarm> end_warm_up(const ProgressCallback& progress, bool late) {
    if (!plant.waiting.empty()) plant.end_baseline(options);
    if (segments.waiting.empty()) return {};
    segments.warm_up(options);
    const std::vector<Reading> readings = std::exchange(segments.waiting, {});
    std::vector<Alarm> raised;
    for (Index done = 0; const Reading& reading : readings) {
      judge(reading, raised);
      report(progress, ++done, std::ssize(readings));
    }
    for (Alarm& alarm : raised) alarm.raised_at = late ? readings.back().index : alarm.raised_at;
    return announce(std::move(raised));
  }

  void fields(auto& visit) {
    visit("samples", samples);
    clock.fields(visit);
    segments.fields(visit);
    visit("log", log, added_later);
    visit("alarms", alarms, added_later);
  }

  DetectorOptions options;
  Index samples = 0;
  StreamClock clock{};
  SensorLog log;
  std::vector<Alarm> alarms{};  // as far back as the history
  SegmentWatch segments{};
  BaselineWatch plant{};

 private:
  static void report(const ProgressCallback& progress, Index done, Index count) {
    if (progress && !progress({0, done, static_cast<double>(done) / static_cast<double>(count)}))
      fail<Cancelled>("cancelled by the progress callback after ", done, " samples");
  }

  bool completes_warm_up(const Row& row) {
    if (row.is_empty()) return false;
    if (options.baseline) return std::ssize(plant.waiting) + 1 >= *options.baseline;
    segments.waiting.push_back(row.reading(0));
    const bool completes = warmed_up(segments.waiting, options);
    segments.waiting.pop_back();
    return completes;
  }

  /// The watches go first, since only they can throw.
  std::vector<Alarm> take(const Row& row) {
    std::vector<Alarm> raised;
    if (!row.is_empty()) watch(row, raised);
    const bool has_time = std::isfinite(row.stamp);
    const bool knows_interval =
        started() && (!options.baseline || plant.filter->baseline.interval > 0);
    const double steps = has_time && knows_interval && samples > 0
                             ? (row.time - clock.last_time) / scale()->interval
                             : 0;
    log.take(row, steps < infinity ? steps : 0, has_time && clock.goes_back(row.stamp), options,
             raised);
    if (has_time) clock.take(row.index, row.stamp);
    ++samples;
    return announce(std::move(raised));
  }

  void watch(const Row& row, std::vector<Alarm>& raised) {
    if (!started()) {
      options.baseline ? plant.waiting.push_back(row) : segments.waiting.push_back(row.reading(0));
    } else if (options.baseline) {
      DepartureFilter::Outcome outcome = plant.judge(row, options);
      if (outcome.alarm) raised.push_back(std::move(*outcome.alarm));
      for (Index j = 0; j < sensors_in(options); ++j)
        log.check_spike(j, {row.index, row.time, outcome.forecast[j].value}, outcome.forecast[j],
                        raised);
    } else {
      judge(row.reading(0), raised);
    }
  }

  void judge(const Reading& reading, std::vector<Alarm>& raised) {
    if (std::optional<Alarm> alarm = segments.judge(reading, options))
      raised.push_back(std::move(*alarm));
    constexpr Index fewest = 20;  // before which the forecasts are too rough
    const FilterRecord& record = segments.history().records().back();
    if (!record.is_redundant && reading.index >= segments.first_reading + fewest)
      log.check_spike(0, reading, record.sensors[0], raised);
  }

  /// Gives them the times that were given, keeps them all, and returns those that are wanted.
  std::vector<Alarm> announce(std::vector<Alarm> raised) {
    if (raised.empty()) return raised;
    for (Alarm& alarm : raised) alarm.time = clock.stamp_of(alarm.index, alarm.time);
    std::erase_if(alarms,
                  [&](const Alarm& alarm) { return alarm.raised_at < samples - options.history; });
    alarms.insert(alarms.end(), raised.begin(), raised.end());
    std::erase_if(raised, [&](const Alarm& alarm) { return !reports(alarm.kind); });
    return raised;
  }
};

}  // namespace gpsmc::detail
