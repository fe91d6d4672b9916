#pragma once

#include <functional>
#include <memory>
#include <shared_mutex>

#include <gpsmc/solver/solver.hpp>

namespace gpsmc::detail {

/// A solver as it stood with some number of rows. Taking one copies nothing: data are only ever
/// appended, so the solver can be cut back later, in the rare case that it is both used and stale.
struct Snapshot {
  std::shared_ptr<const Solver> solver;
  std::shared_ptr<std::shared_mutex> gate;  // which its owner holds while it changes the solver
  Index rows = 0;

  void with(const std::function<void(const Solver&)>& use) const {
    std::shared_lock lock(*gate);
    if (solver->data().size() == rows) return use(*solver);
    const std::unique_ptr<Solver> earlier = solver->clone();
    lock.unlock();
    earlier->truncate(rows);
    use(*earlier);
  }
};

}  // namespace gpsmc::detail
