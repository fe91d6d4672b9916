#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/change_size.hpp>
#include <gpsmc/changepoint/runaway.hpp>
#include <gpsmc/changepoint/storage.hpp>
#include <gpsmc/changepoint/tracks.hpp>
#include <gpsmc/changepoint/warm_up.hpp>

namespace gpsmc::detail {

/// Watches one sensor without a baseline: each segment is learnt as it comes.
struct SegmentWatch {
  SegmentRecipe recipe{};
  bool has_own_model = false;
  bool original = false;  // whether its models are those of format 1
  bool follows_scale = false;
  bool follows_resolution = false;
  double least_resolution = 0;     // that of the scale, which the way of storing may raise
  std::vector<Reading> waiting{};  // for the scale
  Tracks tracks{};                 // empty during the warm-up
  Storage storage{};
  RunawayCheck runaway{};
  Index first_reading = 0;
  Index last_alarm = 0;

  bool started() const { return !tracks.empty(); }
  const SegmentFilter& filter() const { return tracks.leader().filter; }

  const History& history() const {
    static const History none;
    return started() ? tracks.leader().history : none;
  }

  /// Sets the resolution among the options.
  void start(const SeriesScale& scale, DetectorOptions& options,
             std::vector<SegmentModel> saved = {}) {
    check_scale(scale);
    tracks = {saved.empty() ? recipe(scale, options, original) : std::move(saved), scale, options};
    options.resolution = filter().resolution();
    if (least_resolution == 0) least_resolution = *options.resolution;
  }

  /// From the waiting readings.
  void warm_up(DetectorOptions& options) {
    storage = Storage(waiting);
    start(scale_from_warm_up(waiting, options), options);
    const double skew = skew_of(waiting);
    for (Track& track : tracks.all()) track.filter.expect_skew(skew);
  }

  /// If it throws, the reading has not been taken.
  std::optional<Alarm> judge(const Reading& reading, DetectorOptions& options) {
    const bool is_first = history().records().empty();
    if (!is_first && storage.is_redundant(reading)) {
      tracks.take_redundant(reading, options);
      storage.take(reading);
      return {};
    }
    if (follows_resolution)
      options.resolution =
          std::max(least_resolution, rounding_sd(storage.step(), filter().scale().spread));
    for (Track& track : tracks.all()) track.filter.set_resolution(*options.resolution);
    tracks.take(reading, reading.index, options);
    storage.take(reading);
    if (is_first) first_reading = last_alarm = reading.index;

    // Only starts after the last alarm count, so that a change whose place is in doubt rings once.
    Alarm alarm = tracks.change_after(last_alarm);
    if (alarm.probability < options.alarm_probability) {
      const std::optional<Index> start = keep_up(reading.index, options);
      if (!start) return {};
      alarm = {*start, history().measurements({*start, *start + 1}, 1).front().time, 1};
    }
    measure_change(alarm, history(), {last_start(alarm.index), alarm.index},
                   {alarm.index, reading.index + 1}, *options.resolution);
    alarm.raised_at = last_alarm = reading.index;
    runaway = {};
    return alarm;
  }

  /// The most probable segmentation's changes. Each takes `raised_at` from the alarm for it.
  std::vector<Alarm> changes(const std::vector<Segment>& segments,
                             const std::vector<Alarm>& alarms) const {
    constexpr Index fewest_after = 10;
    std::vector<Alarm> all;
    for (std::size_t s = 1; s < segments.size(); ++s) {
      const Segment& own = segments[s];
      Alarm change{own.first, own.time, own.probability, -1};
      Index nearest = std::min(own.first - segments[s - 1].first, own.end - own.first) / 2 + 1;
      for (const Alarm& alarm : alarms) {
        const Index distance = std::abs(alarm.index - own.first);
        if (alarm.kind > AlarmKind::noise || alarm.raised_at < own.first || distance >= nearest)
          continue;
        nearest = distance;
        change.raised_at = alarm.raised_at;
      }
      const Index end = std::min(std::max(change.raised_at + 1, own.first + fewest_after), own.end);
      measure_change(change, history(), {segments[s - 1].first, own.first}, {own.first, end},
                     filter().resolution());
      all.push_back(std::move(change));
    }
    return all;
  }

  void fields(auto& visit) {
    visit("waiting", waiting);
    visit("first_reading", first_reading);
    visit("last_alarm", last_alarm);
    visit("follows_scale", follows_scale, added_later);
    visit("follows_resolution", follows_resolution, added_later);
    visit("least_resolution", least_resolution, added_later);
    visit("storage", storage, added_later);
    visit("runaway", runaway, added_later);
  }

 private:
  /// Of the segment that the last alarm began, if that is before `index`.
  Index last_start(Index index) const { return last_alarm < index ? last_alarm : first_reading; }

  /// Looks after what the filter cannot see for itself: a runaway, whose start it returns, and a
  /// segment for which the priors have the wrong scale.
  std::optional<Index> keep_up(Index latest, DetectorOptions& options) {
    constexpr Index most_readings = 200;
    constexpr Index first_review = 4;  // just after a jump has raised its alarm
    constexpr Index review_every = 10;
    const Candidate& leader = filter().posterior().leader();
    const Stretch segment{leader.state.start, latest + 1};
    std::optional<Index> start;
    if (options.preset == Preset::sensor && !has_own_model && !original)
      start = runaway.take(history(), {last_alarm + 1, segment.end}, *options.resolution);
    const bool is_due =
        leader.state.length == first_review || leader.state.length % review_every == 0;
    if (!start && !(follows_scale && is_due)) return {};

    const std::vector<Reading> readings =
        history().measurements({start.value_or(segment.first), segment.end}, most_readings);
    if (std::ssize(readings) < (start ? 1 : first_review)) return {};
    SeriesScale scale = filter().scale();
    const bool varies = equal_run(readings.begin(), readings.end()) < std::ssize(readings);
    const SeriesScale now = std::ssize(readings) < 2 * review_every ? rough_scale(readings, scale)
                                                                    : measure_scale(readings);
    const bool is_outgrown = follows_scale && varies && now.spread < 1e140 && now.spread > 1e-140 &&
                             (now.spread > 10 * scale.spread || now.spread < scale.spread / 100 ||
                              std::abs(now.level - scale.level) > 30 * scale.spread);
    if (!start && !is_outgrown) return {};
    if (is_outgrown)
      scale = {now.level, now.spread, scale.interval, std::min(now.step, scale.step)};

    DetectorOptions next = options;
    if (follows_resolution) next.resolution.reset();
    const double least = resolution_of(scale, next);
    next.resolution =
        std::max(least, follows_resolution ? rounding_sd(storage.step(), scale.spread) : 0);
    try {
      Tracks fresh(recipe(scale, next, original), scale, next);
      fresh.take_over(tracks, start.value_or(segment.first), readings.front().index, next);
      tracks = std::move(fresh);
      options.resolution = next.resolution;
      least_resolution = least;
    } catch (const NumericalError&) {  // the old tracks have taken these readings, and may go on
    }
    return start;
  }
};

}  // namespace gpsmc::detail
