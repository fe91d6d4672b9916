#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/baseline/departure_filter.hpp>
#include <gpsmc/core/warning.hpp>

namespace gpsmc::detail {

/// Watches one sensor or many against a healthy baseline.
struct BaselineWatch {
  /// A function, so that only programs that make such a detector compile the learning.
  Baseline (*learn)(std::vector<Row>, const DetectorOptions&) = nullptr;

  std::vector<Row> waiting{};               // for the baseline
  std::optional<DepartureFilter> filter{};  // nothing until that is complete
  History history = History();
  Index first_reading = 0;  // after the baseline

  /// Forgets the baseline. The history goes too, since its segments were the old one's.
  void renew(Index samples) { *this = {.learn = learn, .history = History(samples)}; }

  void end_baseline(const DetectorOptions& options) {
    require(std::ssize(waiting) >= fewest_baseline_rows, "the baseline has only ", waiting.size(),
            " rows; give at least ", fewest_baseline_rows);
    filter.emplace(learn(waiting, options), waiting.back().time);
    for (const Row& row : waiting) {
      FilterRecord record{row.reading(0), {{waiting[0].index, 1, false}}, waiting[0].index};
      for (const double value : row.values) record.sensors.push_back({value});
      history.add(std::move(record), row.index + 1 - options.history);
    }
    first_reading = waiting[0].index;
    filter->posterior.candidates.push_back({{first_reading, waiting[0].time, std::ssize(waiting)}});
    waiting.clear();
  }

  DepartureFilter::Outcome judge(const Row& row, const DetectorOptions& options) {
    const bool is_first = filter->posterior.candidates.empty();
    DepartureFilter::Outcome outcome = filter->take(row, options);
    if (is_first) first_reading = row.index;
    history.add(std::move(outcome.record), row.index + 1 - options.history);
    return outcome;
  }

  /// Of the first sensor.
  SeriesScale scale() const {
    const Baseline& baseline = filter->baseline;
    const Baseline::Sensor& sensor = baseline.sensors[0];
    return {sensor.level + sensor.held.centre,
            std::hypot(baseline.channels[0].unit, sensor.held.swing),
            baseline.interval > 0 ? baseline.interval : 1};
  }

  /// What is wrong with the baseline.
  std::vector<FitWarning> warnings(const DetectorOptions& options) const {
    constexpr Index enough = 100;
    if (!filter) return {};
    const Baseline& baseline = filter->baseline;
    std::vector<FitWarning> all;
    const auto warn = [&](WarningCode code, const auto& applies, const char* finding,
                          const char* advice) {
      std::vector<std::string> names;
      for (Index j = 0; j < std::ssize(baseline.sensors); ++j) {
        if (applies(baseline.sensors[j], j)) names.push_back(sensor_name(options, j));
      }
      if (!names.empty())
        all.push_back({code, text("in the baseline, ", listed(names), finding), {advice}});
    };
    using Sensor = const Baseline::Sensor&;
    warn(
        WarningCode::short_baseline, [](Sensor s, Index) { return std::isnan(s.level); },
        " had too few readings, and cannot be watched.", "Renew the baseline once it reads again.");
    warn(
        WarningCode::short_baseline,
        [](Sensor s, Index) { return !std::isnan(s.level) && s.readings < enough; },
        " had fewer than 100 readings. Small faults will be missed, and false alarms are likelier.",
        "Give some hundreds of rows, and at least three turns of any cycle.");
    warn(
        WarningCode::unsteady_baseline, [](Sensor s, Index) { return s.never_moved; },
        " never moved, so any move will raise an alarm.",
        "Give rows in which the plant runs as usual.");
    warn(
        WarningCode::unsteady_baseline, [&](Sensor, Index j) { return baseline.wanders(j); },
        " kept no steady level. That counts as normal, so only sudden changes are seen there, and "
        "slow ones in other sensors are seen later.",
        "If those rows hold a fault or a start-up, choose others. If the level follows a cycle or "
        "an "
        "input, give three turns of the cycle, or that input.");
    warn(
        WarningCode::unsteady_baseline,
        [&](Sensor, Index j) {
          return std::any_of(baseline.channels.begin(), baseline.channels.end(),
                             [&](const Channel& c) { return c.sensor == j && c.has_uneven_noise; });
        },
        " was far noisier at some times than at others.",
        "If those rows hold a fault or a start-up, choose others.");
    return all;
  }

  void fields(auto& visit) {
    visit("waiting", waiting);
    visit("filter", filter);
    visit("history", history);
    visit("first_reading", first_reading);
  }
};

}  // namespace gpsmc::detail
