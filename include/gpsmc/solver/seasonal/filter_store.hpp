#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/solver/seasonal/series_filter.hpp>

namespace gpsmc::detail {

/// The latest filter of each θ, so that a new row or a forecast need not start from the first row.
/// Copies start empty. Safe from several threads.
class FilterStore {
 public:
  FilterStore() = default;
  FilterStore(const FilterStore& /*other*/) {}
  FilterStore& operator=(const FilterStore&) = delete;

  /// Null if there is none, or its rows have changed.
  std::shared_ptr<const SeriesFilter> find(const MatrixXd& thetas, Index i,
                                           const Dataset& data) const {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(bytes_of(thetas, i));
    if (found == entries_.end() || !data.holds(found->second.revision)) return nullptr;
    return found->second.filter;
  }

  void keep(const MatrixXd& thetas, Index i, const Dataset& data,
            const std::shared_ptr<const SeriesFilter>& filter) {
    constexpr double most_bytes = 256e6;
    const std::lock_guard lock(mutex_);
    if (const auto old = entries_.find(bytes_of(thetas, i)); old != entries_.end()) {
      bytes_ -= old->second.filter->bytes();
      entries_.erase(old);
    }
    if (bytes_ + filter->bytes() > most_bytes) return;
    bytes_ += filter->bytes();
    entries_.emplace(bytes_of(thetas, i), Entry{filter, data.revision(filter->rows())});
  }

  /// Forgets those of any other θ.
  void retain(const MatrixXd& thetas) {
    const std::lock_guard lock(mutex_);
    decltype(entries_) kept;
    bytes_ = 0;
    for (Index i = 0; i < thetas.cols(); ++i) {
      const auto found = entries_.find(bytes_of(thetas, i));
      if (found == entries_.end()) continue;
      bytes_ += found->second.filter->bytes();
      kept.insert(entries_.extract(found));
    }
    entries_ = std::move(kept);
  }

 private:
  struct Entry {
    std::shared_ptr<const SeriesFilter> filter;
    Revision revision;
  };

  mutable std::mutex mutex_;
  std::map<std::string, Entry, std::less<>> entries_;
  double bytes_ = 0;
};

}  // namespace gpsmc::detail
