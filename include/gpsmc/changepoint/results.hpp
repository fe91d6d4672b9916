#pragma once

// What a Detector reports. Samples are numbered from 0, missing ones included.

#include <optional>
#include <string>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// A sample that is not missing.
struct Reading {
  Index index = 0;
  double time = 0;
  double value = 0;

 private:
  friend detail::Access;

  void fields(auto& visit) {
    visit("index", index);
    visit("time", time);
    visit("value", value);
  }
};

/// The first three are changes. The others are faults of a sensor, and are reported on request.
enum class AlarmKind { step, drift, noise, spike, stuck, silent };

/// The enumerator's own name.
inline std::string to_string(AlarmKind kind) {
  constexpr const char* names[] = {"step", "drift", "noise", "spike", "stuck", "silent"};
  return names[static_cast<int>(kind)];
}

/// The reverse. Nothing if no kind has that name.
inline std::optional<AlarmKind> alarm_kind_named(const std::string& name) {
  for (int k = 0; k <= static_cast<int>(AlarmKind::silent); ++k) {
    if (to_string(AlarmKind{k}) == name) return AlarmKind{k};
  }
  return std::nullopt;
}

/// A change or a fault, confirmed as the samples arrived.
struct Alarm {
  Index index = 0;         ///< the likeliest first sample of the new segment
  double time = 0;         ///< that sample's
  double probability = 0;  ///< of a change since the alarm before; 1 for a fault of a sensor
  Index raised_at = 0;     ///< the sample that confirmed it
  /// The sensors, by their numbers from 0. The first has the strongest evidence.
  std::vector<Index> columns{};
  AlarmKind kind = AlarmKind::step;
  /// In the first sensor's units: the height of a step or a spike, how far a drift had come, or how
  /// much the noise's sd has risen. For `stuck` and `silent` it is a number of samples.
  double size = 0;

 private:
  friend detail::Access;

  void fields(auto& visit) {
    visit("index", index);
    visit("time", time);
    visit("probability", probability);
    visit("raised_at", raised_at);
    visit("columns", columns);
    visit("kind", kind);
    visit("size", size);
  }
};

/// Rows of several sensors, or of one with inputs. NaN stands for a missing value.
struct Samples {
  VectorXd times{};   ///< if it is empty, each row's number is its time
  MatrixXd values{};  ///< a column for each sensor
  MatrixXd inputs{};  ///< a column for each input
};

/// The remembered rows, with what was expected of each sensor. What is not known is NaN.
struct Expectations {
  std::vector<Index> indices{};  ///< the rows' numbers
  VectorXd times{};
  MatrixXd values{};  ///< these three have a column for each sensor
  MatrixXd mean{};
  MatrixXd sd{};
};

/// One hypothesis about the current segment.
struct RunLength {
  Index first = 0;   ///< its first sample
  Index length = 0;  ///< how many samples came before the latest in it
  double probability = 0;
};

/// The samples from `first` up to, but not including, `end`.
struct Stretch {
  Index first = 0;
  Index end = 0;

 private:
  friend detail::Access;

  void fields(auto& visit) {
    visit("first", first);
    visit("end", end);
  }
};

/// One segment of the most probable segmentation. Each but the first begins with a change.
struct Segment {
  Index first = 0;
  Index end = 0;    ///< one past its last sample
  double time = 0;  ///< of its first sample
  /// Of a change within 5 samples of `first`, and nearer to it than to another segment's.
  double probability = 0;
  std::vector<Index> outliers{};
};

}  // namespace gpsmc
