#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include <gpsmc/changepoint/history.hpp>
#include <gpsmc/changepoint/scale.hpp>

namespace gpsmc::detail {

/// A segment's GP learns to follow a slow drift, however far that goes. So a segment that has been
/// steady is also held against the level that it had then.
class RunawayCheck {
 public:
  /// After each measurement since the last alarm. Returns where a runaway began, once
  /// it has gone far.
  std::optional<Index> take(const History& history, Stretch segment, double resolution) {
    constexpr Index reference = 100;
    constexpr Index recent = 15;
    constexpr double least_sds = 6;
    if (++count_ % reference == 0 && sd_ == 0)
      settle(history.measurements(segment, 2 * reference), resolution);
    if (sd_ == 0) return {};
    std::vector<double> errors;
    for (const Reading& reading : history.measurements(segment, recent))
      errors.push_back((reading.value - level_) / sd_);
    const double middle = errors.empty() ? 0 : quantile_of(errors, 0.5);
    if (std::abs(middle) < least_sds) return {};

    // As in Page's test: the start from which the errors exceed half an sd by most.
    const std::vector<Reading> all = history.measurements(segment, segment.end);
    Index start = all.back().index;
    double sum = 0;
    double most = 0;
    for (auto reading = all.rbegin(); reading != all.rend(); ++reading) {
      sum += std::copysign(1, middle) * (reading->value - level_) / sd_ - 0.5;
      if (sum <= most) continue;
      most = sum;
      start = reading->index;
    }
    return start;
  }

  bool is_possible() const {
    return count_ >= 0 && count_ < Index{1} << 53 && sd_ >= 0 && std::isfinite(level_);
  }

  void fields(auto& visit) {
    visit("count", count_);
    visit("level", level_);
    visit("sd", sd_);
  }

 private:
  /// Readings are steady if those a few samples apart differ about as much as any two do, and the
  /// later half lies where the earlier one does.
  void settle(const std::vector<Reading>& readings, double resolution) {
    constexpr std::size_t lag = 10;
    if (readings.size() < 10 * lag) return;
    const SeriesScale scale = measure_scale(readings);
    std::vector<double> moves;
    std::vector<double> errors;
    for (std::size_t i = lag; i < readings.size(); ++i) {
      moves.push_back(std::abs(readings[i].value - readings[i - lag].value));
      errors.push_back(std::abs(readings[i].value - scale.level));
    }
    if (quantile_of(moves, 0.9) <= 1.1 * quantile_of(errors, 0.9)) return;  // √2 if independent
    const double earlier = measure_scale(std::span(readings).first(readings.size() / 2)).level;
    if (std::abs(earlier - scale.level) > 0.4 * scale.spread) return;
    level_ = scale.level;
    sd_ = std::max(scale.spread, resolution);
  }

  Index count_ = 0;
  double level_ = 0;
  double sd_ = 0;  // 0 until the segment has been steady
};

}  // namespace gpsmc::detail
