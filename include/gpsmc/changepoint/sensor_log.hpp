#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <gpsmc/changepoint/options.hpp>
#include <gpsmc/changepoint/row.hpp>
#include <gpsmc/changepoint/sensor_check.hpp>
#include <gpsmc/core/warning.hpp>

namespace gpsmc::detail {

/// What has gone wrong with a stream's sensors and its rows, as distinct from its signals.
class SensorLog {
 public:
  /// If it `adapts`, a sensor is stuck only when its run of equal values is improbable for it.
  SensorLog(Index sensors, bool adapts) : checks_(sensors), adapts_(adapts) {}

  /// Learns the sensors' habits from a recording that is still to be taken.
  void expect(const MatrixXd& values, const DetectorOptions& options) {
    for (Index j = 0; j < values.cols(); ++j) {
      std::vector<double> own(column_of(values, j), column_of(values, j + 1));
      std::erase_if(own, [](double value) { return !std::isfinite(value); });
      checks_[j].expect(own, *options.stuck_after);
    }
  }

  /// `steps` is the time since the row before, in usual intervals.
  void take(const Row& row, double steps, bool went_back, const DetectorOptions& options,
            std::vector<Alarm>& raised) {
    if (row.is_bad) bad_.add(row.index);
    if (went_back) went_back_.add(row.index);
    const auto skipped = static_cast<Index>(std::clamp(steps - 0.5, 0.0, 1e9));
    std::vector<Alarm> found;
    for (Index j = 0; j < std::ssize(checks_); ++j) {
      const Reading reading = row.reading(j);
      add(checks_[j].silent(reading, skipped, *options.stuck_after), j, found);
      if (std::isnan(reading.value)) continue;
      add(checks_[j].stuck(reading, *options.stuck_after, adapts_), j, found);
      if (const std::optional<Index> since = checks_[j].stuck_since())
        note_stuck({*since, row.index + 1});
    }
    raised.insert(raised.end(), found.begin(), found.end());
    std::erase_if(stuck_, [&](const Stretch& stretch) {
      return stretch.end <= row.index + 1 - options.history;
    });
  }

  void check_spike(Index sensor, const Reading& reading, const Predicted& forecast,
                   std::vector<Alarm>& raised) {
    if (!std::isnan(reading.value))
      add(checks_[sensor].spike(reading, forecast.mean, forecast.sd), sensor, raised);
  }

  bool is_stuck() const {
    return std::any_of(checks_.begin(), checks_.end(),
                       [](const SensorCheck& check) { return check.stuck_since().has_value(); });
  }

  const std::vector<Stretch>& stuck_stretches() const { return stuck_; }

  /// Of the first sensor, up to its latest reading.
  Index equal_values() const { return checks_[0].equal_values(); }

  std::vector<FitWarning> warnings() const {
    std::vector<FitWarning> all;
    if (bad_.count > 0)
      all.push_back(bad_.warning(
          WarningCode::bad_samples,
          " sample(s) held a value or a time that is not finite, which counts as missing"));
    if (went_back_.count > 0)
      all.push_back(went_back_.warning(
          WarningCode::clock_went_back,
          " time(s) the clock went back, and the stream went on as if one step had passed"));
    return all;
  }

  bool is_possible(Index sensors) const {
    const auto is_sound = [](const SensorCheck& check) { return check.is_possible(); };
    return std::ssize(checks_) == sensors &&
           std::all_of(checks_.begin(), checks_.end(), is_sound) &&
           std::max(bad_.count, went_back_.count) < Index{1} << 53;
  }

  void fields(auto& visit) {
    visit("checks", checks_);
    visit("adapts", adapts_);
    visit("stuck", stuck_);
    visit("bad", bad_);
    visit("went_back", went_back_);
  }

 private:
  struct Tally {
    Index count = 0;
    Index latest = 0;

    void add(Index index) {
      ++count;
      latest = index;
    }

    FitWarning warning(WarningCode code, const char* finding) const {
      return {.code = code,
              .finding = text(count, finding, "; the latest was at index ", latest, "."),
              .rows = {latest},
              .value = static_cast<double>(count)};
    }

    void fields(auto& visit) {
      visit("count", count);
      visit("latest", latest);
    }
  };

  /// Sensors that fail together, as when their logger does, share one alarm.
  static void add(std::optional<Alarm> alarm, Index sensor, std::vector<Alarm>& all) {
    if (!alarm) return;
    const auto same = std::find_if(all.begin(), all.end(), [&](const Alarm& other) {
      return other.kind == alarm->kind && other.index == alarm->index;
    });
    (same != all.end() ? *same : all.emplace_back(*alarm)).columns.push_back(sensor);
  }

  void note_stuck(Stretch stretch) {
    const auto same = std::find_if(stuck_.begin(), stuck_.end(), [&](const Stretch& other) {
      return other.first == stretch.first;
    });
    (same != stuck_.end() ? *same : stuck_.emplace_back()) = stretch;
  }

  std::vector<SensorCheck> checks_;
  bool adapts_;
  std::vector<Stretch> stuck_;
  Tally bad_;
  Tally went_back_;
};

}  // namespace gpsmc::detail
