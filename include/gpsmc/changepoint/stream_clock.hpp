#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Gives a stream times that never go back. When its clock does, the stream goes on one step after
/// its last time, and later stamps are shifted likewise, until the clock jumps forward again.
class StreamClock {
 public:
  /// From sample `index` on, a time is its stamp plus `shift`.
  struct Shift {
    Index index = 0;
    double shift = 0;

    void fields(auto& visit) {
      visit("index", index);
      visit("shift", shift);
    }
  };

  double last_time = -infinity;

  double shift() const { return shifts_.empty() ? 0 : shifts_.back().shift; }
  bool goes_back(double stamp) const { return stamp + shift() < last_time; }

  /// For the next sample.
  double time_of(double stamp) const { return std::max(stamp + shift_for(stamp), last_time); }

  /// The reverse, for an earlier sample.
  double stamp_of(Index index, double time) const {
    const auto found = std::find_if(shifts_.rbegin(), shifts_.rend(),
                                    [&](const Shift& s) { return s.index <= index; });
    return found == shifts_.rend() ? time : time - found->shift;
  }

  void take(Index index, double stamp) {
    constexpr std::size_t most_shifts = 1000;
    const double time = time_of(stamp);
    const double next = shift_for(stamp);
    if (next != shift()) shifts_.push_back({index, next});
    if (shifts_.size() > most_shifts) shifts_.erase(shifts_.begin());
    // A long pause is no step, so the step at most doubles.
    if (time > last_time && last_time > -infinity)
      step_ = step_ > 0 ? std::min(time - last_time, 2 * step_) : time - last_time;
    last_time = time;
  }

  bool is_possible() const {
    return step_ >= 0 && step_ < infinity &&
           std::all_of(shifts_.begin(), shifts_.end(),
                       [](const Shift& s) { return std::isfinite(s.shift); });
  }

  void fields(auto& visit) {
    visit("last_time", last_time);
    visit("time_step", step_, added_later);
    visit("clock_shifts", shifts_, added_later);
  }

 private:
  double shift_for(double stamp) const {
    const bool jumps = goes_back(stamp) || stamp + shift() > last_time + 10 * step_;
    return jumps ? std::max(last_time + (goes_back(stamp) || shift() > 0 ? step_ : 0) - stamp, 0.0)
                 : shift();
  }

  double step_ = 0;
  std::vector<Shift> shifts_;
};

}  // namespace gpsmc::detail
