#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/sensor_check.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/smc/weights.hpp>
#include <gpsmc/solver/targets.hpp>

namespace gpsmc::detail {

/// What the filter believed after one reading.
struct FilterRecord {
  struct Entry {
    Index start = 0;
    double if_ended = 0;      // its probability, given that the next reading begins a new segment
    bool is_outlier = false;  // how it took this reading

    void fields(auto& visit) {
      visit("start", start);
      visit("if_ended", if_ended);
      visit("glitch", is_outlier);
    }
  };

  Reading reading;
  std::vector<Entry> entries{};
  Index best_if_ended = 0;  // the last start in the most probable segmentation, given the same
  std::vector<Predicted> sensors{};
  bool is_redundant = false;  // see Storage

  void fields(auto& visit) {
    visit("reading", reading);
    visit("entries", entries);
    visit("best_if_ended", best_if_ended);
    visit("sensors", sensors, added_later);
    visit("redundant", is_redundant, added_later);
  }
};

/// Smoothing: the filter's latest FilterRecords, and what they say of earlier changes given all the
/// data.
///
/// Given a change at some reading, later data say nothing about earlier segments. So everything
/// here walks backward from the present, a segment at a time, until it leaves what is remembered.
class History {
 public:
  explicit History(Index oldest = 0) : oldest_(oldest) {}

  /// Keeps no sample before `oldest`.
  void add(FilterRecord record, Index oldest) {
    records_.push_back(std::move(record));
    oldest_ = std::max(oldest_, oldest);
    while (records_.front().reading.index < oldest) records_.pop_front();
  }

  /// Of a reading that the filter has not weighed, since it leaves the posterior as it was.
  void add_redundant(const Reading& reading, Index oldest) {
    FilterRecord record = records_.back();
    record.reading = reading;
    record.is_redundant = true;
    for (FilterRecord::Entry& entry : record.entries) entry.is_outlier = false;
    for (Predicted& sensor : record.sensors) sensor.value = reading.value;
    add(std::move(record), oldest);
  }

  void forget_from(Index first) { records_.erase(at(first), records_.end()); }

  /// At `most` so many of the last readings in the stretch, without the redundant ones.
  std::vector<Reading> measurements(Stretch stretch, Index most) const {
    std::vector<Reading> found;
    for (auto record = at(stretch.end), first = at(stretch.first);
         record > first && std::ssize(found) < most;) {
      if (!(--record)->is_redundant) found.push_back(record->reading);
    }
    std::reverse(found.begin(), found.end());
    return found;
  }

  Index oldest() const { return oldest_; }
  const std::deque<FilterRecord>& records() const { return records_; }

  /// Backward simulation: the changes of one segmentation drawn from the posterior, in ascending
  /// order.
  std::vector<Index> simulate(const std::vector<RunLength>& now, Random& random) const {
    std::vector<Index> changes;
    if (now.empty()) return changes;
    Index start = pick(now, &RunLength::probability, random).first;
    for (const FilterRecord* last = before(start); last != nullptr; last = before(start)) {
      changes.push_back(start);
      if (last->entries.empty()) break;  // no segment can end where the hazard is zero
      start = pick(last->entries, &FilterRecord::Entry::if_ended, random).start;
    }
    std::reverse(changes.begin(), changes.end());
    return changes;
  }

  /// For each of the samples [first, end): the share of all simulations that would change there.
  VectorXd change_probabilities(const std::vector<RunLength>& now, Index first, Index end) const {
    require_memory(8.0 * static_cast<double>(end - first), "give a shorter history",
                   "a probability for each of ", end - first, " samples");
    VectorXd probabilities = VectorXd::Zero(end - first);
    const auto add = [&](Index start, double probability) {
      if (start >= first && before(start) != nullptr) probabilities[start - first] += probability;
    };
    for (const RunLength& run : now) add(run.first, run.probability);
    for (Index k = std::ssize(records_) - 1; k > 0 && records_[k].reading.index >= first; --k) {
      const double here = probabilities[records_[k].reading.index - first];
      for (const FilterRecord::Entry& entry : records_[k - 1].entries)
        add(entry.start, here * entry.if_ended);
    }
    return probabilities.cwiseMin(1.0);
  }

  /// The most probable segmentation, whose last segment is [start, end), without probabilities.
  std::vector<Segment> segments(Index start, Index end) const {
    std::vector<Segment> all;
    for (const FilterRecord* last = nullptr;; end = start, start = last->best_if_ended) {
      Segment& segment =
          all.emplace_back(Segment{at(start)->reading.index, end, at(start)->reading.time});
      for (auto record = at(start), stop = at(end); record != stop; ++record) {
        for (const FilterRecord::Entry& entry : record->entries) {
          if (entry.start == start && entry.is_outlier)
            segment.outliers.push_back(record->reading.index);
        }
      }
      last = before(start);
      if (last == nullptr) break;
    }
    std::reverse(all.begin(), all.end());
    return all;
  }

  /// A segment's readings without its outliers, as its GP sees them.
  std::pair<MatrixXd, Targets> data_of(const Segment& segment, double resolution) const {
    require(segment.first < segment.end && !records_.empty() &&
                segment.first >= records_.front().reading.index,
            "the segment from ", segment.first, " to ", segment.end,
            " is empty or no longer remembered; take it from segments(), or raise history");
    std::vector<double> times;
    std::vector<double> values;
    for (auto record = at(segment.first), end = at(segment.end); record != end; ++record) {
      const auto& [index, time, value] = record->reading;
      if (record->is_redundant && !times.empty()) continue;
      if (std::binary_search(segment.outliers.begin(), segment.outliers.end(), index)) continue;
      times.push_back(time - segment.time);
      values.push_back(value);
    }
    const Index count = std::ssize(times);
    return {VectorXd::Map(times.data(), count),
            {VectorXd::Map(values.data(), count), VectorXd::Constant(count, resolution)}};
  }

  void fields(auto& visit) {
    visit("oldest", oldest_);
    visit("moments", records_);
  }

 private:
  /// The first FilterRecord at or after sample `index`.
  std::deque<FilterRecord>::const_iterator at(Index index) const {
    return std::partition_point(records_.begin(), records_.end(), [&](const FilterRecord& record) {
      return record.reading.index < index;
    });
  }

  /// The last FilterRecord before sample `index`, if one is remembered.
  const FilterRecord* before(Index index) const {
    const auto found = at(index);
    return found == records_.begin() ? nullptr : &*(found - 1);
  }

  template <class Choice>
  static const Choice& pick(const std::vector<Choice>& choices, double Choice::*probability,
                            Random& random) {
    VectorXd weights(std::ssize(choices));
    for (Index i = 0; i < weights.size(); ++i) weights[i] = choices[i].*probability;
    return choices[systematic_resample(weights, 1, random.uniform())[0]];
  }

  Index oldest_;
  std::deque<FilterRecord> records_;
};

/// `probabilities` are those of a change at each sample from `first` on.
inline void add_probabilities(std::vector<Segment>& segments, const VectorXd& probabilities,
                              Index first) {
  constexpr Index margin = 5;
  for (std::size_t s = 1; s < segments.size(); ++s) {
    const Index start = segments[s].first;
    const Index from = std::max({first, start - margin, (segments[s - 1].first + start) / 2 + 1});
    const Index halfway =
        s + 1 < segments.size() ? (start + segments[s].end) / 2 : segments[s].end - 1;
    double sum = 0;
    for (Index i = from; i <= std::min(start + margin, halfway); ++i)
      sum += probabilities[i - first];
    segments[s].probability = std::min(sum, 1.0);
  }
}

}  // namespace gpsmc::detail
