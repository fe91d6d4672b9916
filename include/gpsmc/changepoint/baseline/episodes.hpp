#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <gpsmc/changepoint/baseline/diagnosis.hpp>

namespace gpsmc::detail {

/// Follows each sensor from a change until it has settled, and decides what is worth an alarm.
class Episodes {
 public:
  std::vector<double> offsets;    // see Baseline::signals
  std::vector<Index> settled_at;  // the row at which a sensor's last change is over

  Episodes() = default;
  explicit Episodes(std::size_t sensors) : offsets(sensors, 0), settled_at(sensors, 0) {}

  /// Makes the diagnosed change the channels' new normal. Returns the `alarm` with its sensors, its
  /// kind and its size, unless it would only repeat an earlier one.
  std::optional<Alarm> adopt(const Diagnosis& diagnosis, Alarm alarm, Baseline& baseline) {
    for (const Finding& finding : diagnosis.findings) {
      const Channel& channel = baseline.channels[finding.channel];
      const bool is_news = is_new_fault(finding, channel, alarm.index);
      if (is_news && alarm.columns.empty()) {
        alarm.kind = Faults::kind_of(finding.way);
        const double size = alarm.kind == AlarmKind::noise
                                ? channel.sd() * (std::sqrt(finding.excess) - 1)
                                : finding.shift;
        alarm.size = size * channel.unit;
      }
      if (is_news) alarm.columns.push_back(channel.sensor);
      take_over(finding, alarm.raised_at, baseline);
    }
    const Index leading = baseline.channels[diagnosis.findings[0].channel].sensor;
    if (!alarm.columns.empty() && alarm.columns[0] == leading)
      alarm.columns.insert(alarm.columns.end(), diagnosis.rivals.begin(), diagnosis.rivals.end());

    return alarm.columns.empty() ? std::nullopt : std::optional(alarm);
  }

  /// A sensor that has only come to a new level may help to predict the others again.
  void readmit_settled(Index row, Baseline& baseline) {
    for (const Channel& channel : baseline.channels) {
      const Index j = channel.sensor;
      if (!channel.is_relative() || !std::isnan(offsets[j]) || row < settled_at[j]) continue;
      const ErrorFilter& filter = channel.filters[channel.leader()];
      const double gain_error = std::abs(filter.mean(ErrorFilter::gain)) * channel.swing;
      if (!is_drifting(channel) && filter.loudness < 1.5 && gain_error < 0.5)
        set_offset(j, filter.mean(ErrorFilter::level) * channel.unit, baseline);
    }
  }

  void fields(auto& visit) {
    visit("offsets", offsets);
    visit("settled_at", settled_at);
  }

 private:
  /// How many rows a sensor needs to settle.
  static constexpr Index memory = 400;

  static bool is_drifting(const Channel& channel) {
    const ErrorFilter& filter = channel.filters[channel.leader()];
    const double slope = std::abs(filter.mean(ErrorFilter::slope));
    return slope * memory > channel.sd() && square(slope) > 9 * filter.variance(ErrorFilter::slope);
  }

  /// One fault gives one alarm. Until a sensor has settled, a further change in it is taken for the
  /// same fault as that develops, unless it is a plain move, a return, or a drift from rest.
  bool is_new_fault(const Finding& finding, const Channel& channel, Index start) const {
    constexpr Index aftermath = 40;
    constexpr Index most_rows_of_a_jump = 10;
    // A baseline with a few rough minutes would otherwise make each calm spell a fault.
    if (finding.way == Faults::quieter && finding.excess > 1.0 / 16) return false;
    const Index settled = settled_at[channel.sensor];
    const bool goes_on =
        is_drifting(channel) && std::abs(finding.shift) < 3 * std::abs(finding.carried);
    if (start >= settled && (channel.wanders || !goes_on)) return true;
    const AlarmKind kind = Faults::kind_of(finding.way);
    const Index quiet = start - (settled - memory);
    if (quiet <= aftermath) return false;
    if (kind == AlarmKind::noise) return finding.excess > 9;
    if (kind == AlarmKind::drift && quiet > memory / 3 && !channel.wanders && !is_drifting(channel))
      return true;

    const double shift = finding.shift / channel.sd();
    const double before = finding.filter.mean(ErrorFilter::level) / channel.sd() - shift;
    const bool is_jump = kind == AlarmKind::step && finding.rows < most_rows_of_a_jump;
    const bool is_plain = std::abs(shift) > 2 && (is_jump || !goes_on);
    return is_plain || (shift * before < 0 && std::abs(shift) > 1 && std::abs(before) > 1.5);
  }

  void take_over(const Finding& finding, Index row, Baseline& baseline) {
    const Channel& found = baseline.channels[finding.channel];
    const AlarmKind kind = Faults::kind_of(finding.way);
    ErrorFilter filter = finding.filter;
    if (kind == AlarmKind::noise)
      filter.loudness = found.filters[0].loudness * std::clamp(finding.excess, 0.01, 100.0);
    const double slope = std::abs(filter.mean(ErrorFilter::slope));
    const bool has_stopped = square(slope) < 4 * filter.variance(ErrorFilter::slope) ||
                             3 * slope < std::abs(found.filters[0].mean(ErrorFilter::slope));
    if (has_stopped && !found.wanders) filter.level_off();
    for (Channel& channel : baseline.channels) {
      if (&channel == &found) {
        for (std::size_t k = 0; k < channel.filters.size(); ++k)
          channel.filters[k].follow(filter, channel.models[k]);
      } else if (channel.sensor == found.sensor) {
        const double ratio = found.unit / channel.unit;
        channel.release(ErrorFilter::level, square(ratio * finding.shift));
        if (kind == AlarmKind::drift)
          channel.release(ErrorFilter::slope, square(ratio * filter.mean(ErrorFilter::slope)));
        if (finding.way == Faults::gain) channel.release(ErrorFilter::gain, 1);
      }
      // Few faults leave the noise just as it was.
      if (channel.sensor == found.sensor && (kind == AlarmKind::noise || !channel.wanders))
        channel.noise_samples = kind == AlarmKind::noise ? 8 : 20;
    }
    settled_at[found.sensor] = row + memory;
    set_offset(found.sensor, not_a_number, baseline);
  }

  /// The others' predictions then lose or gain this sensor's own wander.
  void set_offset(Index sensor, double offset, Baseline& baseline) {
    if (std::isnan(offset) && std::isnan(offsets[sensor])) return;
    offsets[sensor] = offset;
    for (Channel& channel : baseline.channels) {
      if (channel.is_relative() && channel.wanders && channel.sensor != sensor)
        channel.release(ErrorFilter::level, 10);
    }
  }
};

}  // namespace gpsmc::detail
