#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/segment_filter.hpp>

namespace gpsmc::detail {

/// The stream as one model of a segment sees it.
struct Track {
  SegmentFilter filter;
  History history = History();
};

/// A track for each of a detector's models. Every reading goes to all of them.
class Tracks {
 public:
  Tracks() = default;

  Tracks(std::vector<SegmentModel> models, const SeriesScale& scale,
         const DetectorOptions& options) {
    for (SegmentModel& model : models) all_.push_back({{std::move(model), scale, options}});
  }

  bool empty() const { return all_.empty(); }

  /// The main model's, and then the fallback's if there is one.
  const std::vector<Track>& all() const { return all_; }
  std::vector<Track>& all() { return all_; }

  /// The track with the greater evidence. A short series often looks like one smooth wander, and
  /// people still see changes in it, so the fallback starts with a handicap, which fades.
  const Track& leader() const {
    constexpr double short_series = 400;
    const auto& records = all_[0].history.records();
    const double samples = records.empty() ? 0 : static_cast<double>(records.back().reading.index);
    const double handicap = 40 * square(short_series / std::max(samples, short_series));
    const Track& other = all_.back();
    return other.filter.log_evidence() - handicap > all_[0].filter.log_evidence() ? other : all_[0];
  }

  /// If it throws, nothing has changed. A segment that begins here is said to begin at `start`.
  void take(const Reading& reading, Index start, const DetectorOptions& options) {
    std::vector<SegmentFilter::Proposal> proposals;
    try {
      for (Track& track : all_) proposals.push_back(track.filter.propose(reading, start, options));
    } catch (...) {
      for (std::size_t k = 0; k < proposals.size(); ++k) all_[k].filter.withdraw();
      throw;
    }
    for (std::size_t k = 0; k < all_.size(); ++k) {
      all_[k].history.add(all_[k].filter.accept(std::move(proposals[k]), options),
                          reading.index + 1 - options.history);
    }
  }

  void take_redundant(const Reading& reading, const DetectorOptions& options) {
    for (Track& track : all_)
      track.history.add_redundant(reading, reading.index + 1 - options.history);
  }

  /// For new tracks: go on from `earlier` ones, as if those had been sure that the current segment
  /// began at sample `start`. The readings from sample `first` on are filtered again.
  void take_over(const Tracks& earlier, Index start, Index first, const DetectorOptions& options) {
    for (std::size_t k = 0; k < all_.size(); ++k) {
      all_[k].history = earlier.all_[k].history;
      all_[k].history.forget_from(first);
    }
    for (const FilterRecord& record : earlier.leader().history.records()) {
      const Reading& reading = record.reading;
      if (reading.index < first) continue;
      const bool is_first = all_[0].filter.candidates().empty();
      if (record.is_redundant && !is_first) {
        take_redundant(reading, options);
      } else {
        take(reading, is_first ? start : reading.index, options);
      }
    }
    for (std::size_t k = 0; k < all_.size(); ++k)
      all_[k].filter.inherit_totals(earlier.all_[k].filter);
  }

  /// The probability of a change after sample `since`, and its likeliest place. Here the tracks
  /// count by their evidence alone, since an alarm cannot be taken back.
  ///
  /// Only starts with three readings count: the first may yet prove to be an outlier. One that is
  /// past the segment memory has had its chance.
  Alarm change_after(Index since) const {
    double log_total = -infinity;
    for (const Track& track : all_) log_total = log_add(log_total, track.filter.log_evidence());
    Alarm alarm;
    double best = 0;
    for (const auto& [filter, history] : all_) {
      for (const Candidate& candidate : filter.candidates()) {
        const CandidateState& c = candidate.state;
        if (c.start <= since || c.length < 3 || c.length >= filter.memory()) continue;
        const double probability =
            std::exp(c.log_probability + (filter.log_evidence() - log_total));
        alarm.probability = std::min(1.0, alarm.probability + probability);
        if (probability <= best) continue;
        best = probability;
        alarm.index = c.start;
        alarm.time = c.start_time;
      }
    }
    return alarm;
  }

 private:
  std::vector<Track> all_;
};

}  // namespace gpsmc::detail
