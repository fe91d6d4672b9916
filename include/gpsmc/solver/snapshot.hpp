#pragma once

#include <functional>
#include <memory>
#include <shared_mutex>

#include <gpsmc/solver/solver.hpp>

namespace gpsmc::detail {

/// A solver as it stood at some revision of its data. Taking one copies nothing: while it exists
/// rows are only appended, so the solver can be cut back later, in the rare case that the snapshot
/// is both used and stale.
struct Snapshot {
  std::shared_ptr<const Solver> solver;
  std::shared_ptr<std::shared_mutex> gate;  // which its owner holds while it changes the solver
  Revision revision;

  void with(const std::function<void(const Solver&)>& use) const {
    std::shared_lock lock(*gate);
    if (solver->data().revision() == revision) return use(*solver);
    lock.unlock();
    use(*copy());
  }

  /// A solver of its own.
  std::unique_ptr<Solver> copy() const {
    std::shared_lock lock(*gate);
    assert(solver->data().holds(revision));
    std::unique_ptr<Solver> earlier = solver->clone();
    lock.unlock();
    if (earlier->data().size() > revision.rows) earlier->truncate(revision.rows);
    return earlier;
  }
};

}  // namespace gpsmc::detail
