#pragma once

// What a Detector reports. Samples are numbered from 0, missing ones included.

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

/// A change, confirmed as the samples arrived.
struct Alarm {
  Index index = 0;         ///< the likeliest first sample of the new segment
  double time = 0;         ///< that sample's
  double probability = 0;  ///< of a change since the alarm before
  Index raised_at = 0;     ///< the sample that confirmed it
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
