#pragma once

#include <algorithm>
#include <iterator>
#include <numeric>
#include <span>
#include <vector>

#include <gpsmc/solver/solver.hpp>
#include <gpsmc/solver/state_space/filter.hpp>

namespace gpsmc::detail {

/// The data of a time series in order of time, and their division into the sampler's stages.
///
/// A filter takes a point at the end of the series in O(1), so such a point is a stage by itself.
/// Any other costs a whole pass. So a batch is shuffled and cut into stages that each double the
/// data: every stage then spans the whole series, and all passes together cost twice the last.
class Timeline {
 public:
  /// `time` is the input that holds it.
  explicit Timeline(Index time = 0) : time_(time) {}

  /// Appends rows to `data` and stages them.
  void add(Dataset& data, const MatrixXd& x, const Targets& y, const Staging& staging) {
    const Index before = data.size();
    const double* times = column_of(x, x.rows() > 0 ? time_ : 0);
    const bool follows = x.rows() <= std::max<Index>(before, 1) &&
                         std::is_sorted(times, times + x.rows()) &&
                         (before == 0 || x.rows() == 0 || times[0] >= last_time());
    data.add_all(x, y, follows ? nullptr : staging.shuffle, staging.beliefs);
    const Index first_new = stages();
    const Index equal = follows ? x.rows() : std::min(staging.batches, x.rows());
    for (Index end = data.size(), left = equal; end > before;) {
      stages_.push_back({end, follows});
      end = equal > 0 ? before + x.rows() * --left / equal : end / 2;
    }
    std::reverse(stages_.begin() + first_new, stages_.end());
    index(data);
  }

  void truncate(Index size) {
    while (!stages_.empty() && stages_.back().end > size) stages_.pop_back();
    std::size_t kept = 0;
    for (std::size_t i = 0; i < arrivals_.size(); ++i) {
      if (arrivals_[i] >= size) continue;
      samples_[kept] = samples_[i];
      arrivals_[kept++] = arrivals_[i];
    }
    samples_.resize(kept);
    arrivals_.resize(kept);
  }

  Index stages() const { return std::ssize(stages_); }
  Index points(Index stage) const { return stage == 0 ? 0 : stages_[stage - 1].end; }
  double last_time() const { return samples_.empty() ? -infinity : samples_.back().time; }

  /// How many of the stages [first, last), from the first on, are single points at the end.
  Index following(Index first, Index last) const {
    Index stage = first;
    while (stage < last && stages_[stage].follows) ++stage;
    return stage - first;
  }

  /// The samples of the first `stage` stages, in order of time. `storage` may come to hold them.
  std::span<const Sample> samples(Index stage, std::vector<Sample>& storage) const {
    if (following(stage, stages()) == stages() - stage)
      return std::span(samples_).first(points(stage));
    storage.clear();
    for (std::size_t i = 0; i < samples_.size(); ++i) {
      if (arrivals_[i] < points(stage)) storage.push_back(samples_[i]);
    }
    return storage;
  }

  Sample sample(const Dataset& data, Index i) const {
    const Observation seen = data.observation(i);
    return {data.x()[i][time_], seen.value, seen.error_variance, seen.belief};
  }

  /// Each sample's row, in order of time.
  const std::vector<Index>& arrivals() const { return arrivals_; }

  /// The same for the first `stage` stages. `storage` may come to hold them.
  std::span<const Index> arrivals(Index stage, std::vector<Index>& storage) const {
    if (following(stage, stages()) == stages() - stage)
      return std::span(arrivals_).first(points(stage));
    std::copy_if(arrivals_.begin(), arrivals_.end(), std::back_inserter(storage),
                 [&](Index row) { return row < points(stage); });
    return storage;
  }

  /// Whether the rows [first, end) came one by one, each after all the rows before it in time.
  bool are_last(Index first, Index end) const {
    const auto stage_after = [&](Index rows) {
      return std::partition_point(stages_.begin(), stages_.end(),
                                  [&](const Stage& stage) { return stage.end <= rows; }) -
             stages_.begin();
    };
    return following(stage_after(first), stage_after(end)) == end - first;
  }

  /// After the rows' targets or outlier beliefs have changed.
  void refresh(const Dataset& data) {
    for (Index k = 0; k < data.size(); ++k) samples_[k] = sample(data, arrivals_[k]);
  }

 private:
  /// Brings the order of time up to date with `data`.
  void index(const Dataset& data) {
    const Index before = std::ssize(arrivals_);
    for (Index i = before; i < data.size(); ++i) arrivals_.push_back(i);
    const auto earlier = [&](Index i, Index j) {
      return std::pair(data.x()[i][time_], i) < std::pair(data.x()[j][time_], j);
    };
    Index stale = before;
    if (!std::is_sorted(arrivals_.begin() + std::max<Index>(before - 1, 0), arrivals_.end(),
                        earlier)) {
      std::sort(arrivals_.begin(), arrivals_.end(), earlier);
      stale = 0;
    }
    samples_.resize(arrivals_.size());
    for (Index i = stale; i < data.size(); ++i) samples_[i] = sample(data, arrivals_[i]);
  }

  struct Stage {
    Index end;  // in the order of arrival
    bool follows;
  };

  Index time_;
  std::vector<Stage> stages_;
  std::vector<Sample> samples_;
  std::vector<Index> arrivals_;  // each sample's place in the Dataset
};

}  // namespace gpsmc::detail
