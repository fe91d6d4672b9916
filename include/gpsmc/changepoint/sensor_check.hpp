#pragma once

// The faults of a sensor that are no change in its signal: spikes, and being stuck or silent.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <gpsmc/changepoint/results.hpp>

namespace gpsmc::detail {

/// Follows the runs of something, such as equal values, and knows how long they usually get.
class RunCounter {
 public:
  /// The shortest run that is improbable. If runs end at a steady rate, it has odds of about e⁻²⁰.
  Index limit(Index least) const {
    constexpr double margin = 10;
    return std::max(least, static_cast<Index>(margin * (squares_ / samples_ - 1)));
  }

  Index length() const { return length_; }
  void extend(Index count = 1) { length_ += count; }

  /// An improbable run counts only as far as the limit, and older runs count less.
  void end(Index least) {
    constexpr double memory = 2000;  // in samples
    const auto counted = static_cast<double>(std::min(length_, limit(least)));
    const double kept = memory / (memory + counted);
    samples_ = kept * samples_ + counted;
    squares_ = kept * squares_ + square(counted);
    length_ = 0;
  }

  bool is_possible() const {
    return length_ >= 0 && length_ < Index{1} << 53 && samples_ > 0 && squares_ >= 0 &&
           squares_ / samples_ < 1e15;
  }

  void fields(auto& visit) {
    visit("length", length_);
    visit("samples", samples_);
    visit("squares", squares_);
  }

 private:
  Index length_ = 0;
  double samples_ = 20;  // as if after so many runs of one
  double squares_ = 20;
};

/// One reading, with the prediction that was made for it. What is not known is NaN.
struct Predicted {
  double value = not_a_number;
  double mean = not_a_number;
  double sd = not_a_number;

  void fields(auto& visit) {
    visit("value", value);
    visit("mean", mean);
    visit("sd", sd);
  }
};

/// Each function takes the next sample, and returns the alarm that it raises, without its column.
class SensorCheck {
 public:
  /// Learns how long the sensor usually keeps a value, from values that are still to be taken. A
  /// few long runs are no habit.
  void expect(const std::vector<double>& values, Index least) {
    RunCounter runs;
    Index long_runs = 0;
    for (std::size_t i = 1; i < values.size(); ++i) {
      runs.extend();
      if (values[i] == values[i - 1]) continue;
      long_runs += runs.length() >= least ? 1 : 0;
      runs.end(least);
    }
    runs.end(least);
    if (long_runs >= 4) equal_ = runs;
  }

  Index equal_values() const { return equal_.length(); }

  /// The first sample of the present run of equal values, if that is too long.
  std::optional<Index> stuck_since() const {
    return is_stuck_ ? std::optional(first_equal_.index) : std::nullopt;
  }

  /// For a reading that is not missing. Unless the check `adapts`, a run of `least` is too long.
  std::optional<Alarm> stuck(const Reading& reading, Index least, bool adapts) {
    if (equal_.length() == 0 || reading.value != first_equal_.value) {
      equal_.end(least);
      first_equal_ = reading;
      is_stuck_ = false;
    }
    equal_.extend();
    if (is_stuck_ || equal_.length() < (adapts ? equal_.limit(least) : least)) return {};
    is_stuck_ = true;
    return alarm(AlarmKind::stuck, first_equal_, reading, static_cast<double>(equal_.length()));
  }

  /// For any sample. `skipped` is how many rows should have come before it, by their times.
  std::optional<Alarm> silent(const Reading& sample, Index skipped, Index least) {
    const Index before = missing_.length();
    if (before == 0) first_missing_ = sample;
    missing_.extend(skipped + (std::isnan(sample.value) ? 1 : 0));
    const Index length = missing_.length();
    const Index limit = missing_.limit(least);
    if (!std::isnan(sample.value)) {
      missing_.extend();
      missing_.end(least);
    }
    if (before >= limit || length < limit) return {};
    return alarm(AlarmKind::silent, first_missing_, sample, static_cast<double>(length));
  }

  /// A spike is a few wild readings, after which the sensor is back where it was expected.
  std::optional<Alarm> spike(const Reading& reading, double mean, double sd) {
    constexpr double least_sds = 8;
    constexpr Index most_readings = 3;
    if (wild_ == 0) {
      if (!(std::abs(reading.value - mean) > least_sds * sd)) return {};
      first_wild_ = reading;
      before_spike_ = mean;
      peak_ = 0;
    }
    const double error = reading.value - before_spike_;
    if (std::abs(error) > std::abs(peak_) / 2) {
      peak_ = std::abs(error) > std::abs(peak_) ? error : peak_;
      wild_ = wild_ < most_readings ? wild_ + 1 : 0;
      return {};
    }
    wild_ = 0;
    return alarm(AlarmKind::spike, first_wild_, reading, peak_);
  }

  bool is_possible() const { return equal_.is_possible() && missing_.is_possible(); }

  void fields(auto& visit) {
    visit("equal", equal_);
    visit("first_equal", first_equal_);
    visit("is_stuck", is_stuck_);
    visit("missing", missing_);
    visit("first_missing", first_missing_);
    visit("wild", wild_);
    visit("first_wild", first_wild_);
    visit("before_spike", before_spike_);
    visit("peak", peak_);
  }

 private:
  static Alarm alarm(AlarmKind kind, const Reading& first, const Reading& now, double size) {
    return {first.index, first.time, 1, now.index, {}, kind, size};
  }

  RunCounter equal_;
  Reading first_equal_;
  bool is_stuck_ = false;
  RunCounter missing_;
  Reading first_missing_;
  Index wild_ = 0;  // readings in a row
  Reading first_wild_;
  double before_spike_ = 0;
  double peak_ = 0;
};

}  // namespace gpsmc::detail
