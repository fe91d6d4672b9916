#pragma once

#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// A cloud's filters after the first `stage` stages, a FilterGroup in each column.
struct FilteredCloud {
  MatrixXd thetas;
  Index stage = 0;
  MatrixXd groups;
  Revision revision{};  // of the rows in those stages, once it is in a cache
};

/// The clouds that have been filtered lately. Copies start empty. Safe from several threads.
class FilterCache {
 public:
  FilterCache() = default;
  FilterCache(const FilterCache& /*other*/) {}
  FilterCache& operator=(const FilterCache&) = delete;

  std::optional<FilteredCloud> take(const MatrixXd& thetas, const Dataset& data) {
    const std::lock_guard lock(mutex_);
    for (auto cloud = clouds_.begin(); cloud != clouds_.end(); ++cloud) {
      if (!same_bits(cloud->thetas, thetas)) continue;
      std::optional<FilteredCloud> found = std::move(*cloud);
      clouds_.erase(cloud);
      if (!data.holds(found->revision)) found.reset();
      return found;
    }
    return std::nullopt;
  }

  void put(FilteredCloud cloud, Revision revision) {
    cloud.revision = revision;
    const std::lock_guard lock(mutex_);
    clouds_.push_back(std::move(cloud));
  }

  void clear() { clouds_.clear(); }

 private:
  std::mutex mutex_;
  std::vector<FilteredCloud> clouds_;
};

}  // namespace gpsmc::detail
