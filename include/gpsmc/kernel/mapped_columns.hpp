#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/kernel/input_map.hpp>

namespace gpsmc::detail {

/// The results of all a kernel's maps, as further columns after those of X. Whatever goes by the
/// columns that a parameter applies to, such as a default prior or a search for neighbours, can so
/// treat mapped inputs like any others.
class MappedColumns {
 public:
  struct Entry {
    AnyMap map;
    std::vector<Index> from;  // the columns that it reads
    Index first;              // of those that it writes
    Index count;
  };

  MappedColumns() = default;
  explicit MappedColumns(Index inputs) : inputs_(inputs), size_(inputs) {}

  bool empty() const { return entries_.empty(); }
  const std::vector<Entry>& entries() const { return entries_; }

  Index inputs() const { return inputs_; }

  /// With those of X.
  Index size() const { return size_; }

  /// Returns the columns that the kernel inside sees. One that is passed on stays itself.
  std::vector<Index> add(AnyMap map, const std::vector<Index>& from) {
    const Index count = map->outputs(std::ssize(from));
    require(count > 0, "a map of the inputs has ", count, " outputs; give it at least one");
    std::vector<Index> seen(count);
    std::iota(seen.begin(), seen.end(), size_);
    for (Index d = map->logarithms(); d > 0 && d < count; ++d) seen[d] = from[d];
    entries_.push_back({std::move(map), from, size_, count});
    size_ += count;
    return seen;
  }

  MappedColumns at(const double* theta) const {
    MappedColumns bound = *this;
    for (Entry& entry : bound.entries_) entry.map->bind(theta);
    return bound;
  }

  /// Whether some map takes the logarithm of that column.
  bool takes_log_of(Index column) const {
    return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
      return std::count(entry.from.begin(), entry.from.begin() + entry.map->logarithms(), column);
    });
  }

  /// Writes all the columns of a point. Returns the first map that cannot take it, or null.
  const Entry* extend(const double* x, double* all) const {
    std::copy_n(x, inputs_, all);
    const Entry* failed = nullptr;
    for (const Entry& entry : entries_) {
      ShortVector own = read(entry, all);
      (*entry.map)(point_at(own.data(), std::ssize(entry.from)),
                   MappedPoint(all + entry.first, entry.count));
      if (failed == nullptr && !std::isfinite(point_at(all + entry.first, entry.count).sum()))
        failed = &entry;
    }
    return failed;
  }

  /// The same for each row.
  MatrixXd extended(const MatrixXd& x) const {
    MatrixXd all(x.rows(), size_);
    VectorXd point(inputs_);
    VectorXd row(size_);
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index d = 0; d < inputs_; ++d) point[d] = x(i, d);
      extend(point.data(), row.data());
      for (Index d = 0; d < size_; ++d) all(i, d) = row[d];
    }
    return all;
  }

  /// The chain rule at an extended point: carries a `gradient` by all the columns to those of X.
  void pull_back(const double* all, double* gradient) const {
    for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
      const Index count = std::ssize(entry->from);
      ShortVector own = read(*entry, all);
      ShortVector by_input(count);
      entry->map->add_gradient(point_at(own.data(), count),
                               point_at(gradient + entry->first, entry->count), by_input.data());
      for (Index d = 0; d < count; ++d) gradient[entry->from[d]] += by_input[d];
    }
  }

  /// Tries the newest map on the first row, with room to spare, since a release build would not
  /// notice if it wrote too many coordinates or too few.
  void require_right_size(const MatrixXd& x) const {
    constexpr Index spare = 1024;
    constexpr double unset = std::numeric_limits<double>::lowest();
    if (x.rows() == 0) return;
    std::vector<double> all(size_ + spare, unset);
    extend(ShortVector(inputs_, [&](Index d) { return x(0, d); }).data(), all.data());
    const Index count = entries_.back().count;
    const auto z = all.begin() + entries_.back().first;
    const auto written = count + spare - std::count(z, all.end(), unset);
    const bool is_outside_domain =
        std::any_of(z, z + count, [](double each) { return !std::isfinite(each); });
    require(is_outside_domain || written == count, "your map of the inputs sets ", written,
            " coordinate(s), but z has ", count,
            "; set them all, and give their number by Index outputs(Index inputs) const");
  }

  /// `row` is negative for a single point.
  void require_in_domain(const double* x, Index row = -1) const {
    if (empty()) return;
    ShortVector all(size_);
    const Entry* failed = extend(x, all.data());
    if (failed == nullptr) return;
    const Index logarithms = failed->map->logarithms();
    std::vector<std::string> values;
    for (Index k = 0; k < (logarithms > 0 ? logarithms : std::ssize(failed->from)); ++k) {
      const Index d = failed->from[k];
      if (logarithms == 0 || !(all[d] > 0))
        values.push_back(text(all[d], d < inputs_ ? text(" in input ", d) : " from another map"));
    }
    const std::string name(failed->map->name());
    fail(name.empty() ? "your map of the inputs" : name, " cannot take ", listed(values),
         row < 0 ? "" : text(" at row ", row), " (counting from 0); ", failed->map->domain());
  }

  void require_in_domain(const MatrixXd& x) const {
    for (Index i = 0; i < x.rows() && !empty(); ++i)
      require_in_domain(ShortVector(inputs_, [&](Index d) { return x(i, d); }).data(), i);
  }

  /// Given the `names` of the inputs, if any, those of all the columns.
  std::vector<std::string> named(std::vector<std::string> names) const {
    if (names.empty()) return names;
    for (const Entry& entry : entries_) {
      for (Index k = 0; k < entry.count; ++k) {
        const std::string_view map = entry.map->name();
        names.push_back(k < entry.map->logarithms() ? "ln " + names[entry.from[k]]
                        : map == "on_sphere"        ? (k == 0 ? "km" : "")
                        : map == "rotated"          ? text("axis ", k)
                                                    : text("mapped ", k));
      }
    }
    return names;
  }

 private:
  static ShortVector read(const Entry& entry, const double* all) {
    return {std::ssize(entry.from), [&](Index d) { return all[entry.from[d]]; }};
  }

  std::vector<Entry> entries_;
  Index inputs_ = 0;
  Index size_ = 0;
};

}  // namespace gpsmc::detail
