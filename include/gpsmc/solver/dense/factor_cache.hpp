#pragma once

#include <algorithm>
#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// The factors kept for the particles, found by the bits of θ, within a budget of bytes. A dense
/// factor has the same bits whether kept or recomputed, unless it has lost rows. That and a sparse
/// one differ by rounding. A
/// copy of it shares the factors until they grow. Safe from several threads.
template <class Factor>
class FactorCache {
 public:
  explicit FactorCache(double budget) : budget_(std::min(budget, memory_limit() / 2)) {}
  FactorCache(const FactorCache& other) : budget_(other.budget_), keeping_(other.keeping_.load()) {
    const std::lock_guard lock(other.mutex_);
    for (const auto& [key, entry] : other.entries_) entry.shared = true;
    entries_ = other.entries_;
    bytes_ = other.bytes_;
  }
  FactorCache& operator=(const FactorCache&) = delete;

  double budget() const { return budget_; }

  /// A batch fit gains nothing from keeping factors.
  void start_keeping() { keeping_ = true; }

  /// Calls `use(factor)` on the factor of `theta` for at least the first `rows` of `data`, which
  /// takes `bytes`. `grow(factor)` brings a shorter one up to date. `spare` serves where nothing
  /// can be kept.
  template <class Grow, class Use>
  void with(std::string_view theta, const Dataset& data, Index rows, double bytes, Factor& spare,
            const Grow& grow, const Use& use) {
    if (!keeping_) {
      spare.clear();
      grow(spare);
      return use(std::as_const(spare));
    }
    const std::string key(theta);
    std::shared_ptr<Factor> factor = check_out(key, data, rows, bytes);
    if (!factor) spare.clear();
    Factor& chosen = factor ? *factor : spare;
    if (chosen.size() < rows) {
      grow(chosen);
      if (factor) check_in(key, {factor, data.revision(rows), bytes});
    }
    use(std::as_const(chosen));
  }

  /// Null if none is kept for the first rows of `data`. If it has to grow, a copy of it will.
  std::shared_ptr<const Factor> find(std::string_view theta, const Dataset& data) const {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(std::string(theta));
    if (found == entries_.end() || !data.holds(found->second.revision)) return nullptr;
    found->second.shared = true;
    return found->second.factor;
  }

  /// For a factor of the first rows of `data`, which takes `bytes`.
  void keep(std::string_view theta, const Dataset& data, const std::shared_ptr<Factor>& factor,
            double bytes) {
    check_in(std::string(theta), {factor, data.revision(factor->size()), bytes});
  }

  /// Drops the factors of all θ but these.
  void retain(const MatrixXd& thetas) {
    const std::lock_guard lock(mutex_);
    for (Index i = 0; i < thetas.cols() && !entries_.empty(); ++i) {
      const auto found = entries_.find(std::string(bytes_of(thetas, i)));
      if (found != entries_.end()) found->second.wanted = true;
    }
    bytes_ = 0;
    for (auto entry = entries_.begin(); entry != entries_.end();) {
      const bool wanted = std::exchange(entry->second.wanted, false);
      if (wanted) bytes_ += entry->second.bytes;
      entry = wanted ? std::next(entry) : entries_.erase(entry);
    }
  }

 private:
  struct Entry {
    std::shared_ptr<Factor> factor;
    Revision revision;  // of the rows that it stands for
    double bytes;
    bool wanted = false;
    mutable bool shared = false;  // with another cache
  };

  /// A factor that must grow leaves the cache, so that only one thread has it. One whose rows have
  /// changed is dropped.
  std::shared_ptr<Factor> check_out(const std::string& key, const Dataset& data, Index rows,
                                    double bytes) {
    const std::lock_guard lock(mutex_);
    if (const auto found = entries_.find(key); found != entries_.end()) {
      const Entry entry = found->second;
      const bool is_valid = data.holds(entry.revision);
      if (is_valid && entry.revision.rows >= rows) return entry.factor;
      bytes_ -= entry.bytes;
      entries_.erase(found);
      if (is_valid) return entry.shared ? std::make_shared<Factor>(*entry.factor) : entry.factor;
    }
    return bytes_ + bytes <= budget_ ? std::make_shared<Factor>() : nullptr;
  }

  void check_in(const std::string& key, const Entry& entry) {
    assert(entry.factor->size() == entry.revision.rows);
    const std::lock_guard lock(mutex_);
    if (bytes_ + entry.bytes <= budget_ && entries_.insert({key, entry}).second)
      bytes_ += entry.bytes;
  }

  double budget_;
  std::atomic<bool> keeping_ = false;
  mutable std::mutex mutex_;
  std::map<std::string, Entry> entries_;
  double bytes_ = 0;
};

}  // namespace gpsmc::detail
