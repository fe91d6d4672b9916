#pragma once

#include <concepts>
#include <memory>

#include <gpsmc/model/any_model.hpp>
#include <gpsmc/solver/state_space/filter_loop.hpp>

namespace gpsmc {

namespace detail {
GPSMC_ON_DEMAND bool has_state_space_form(const AnyKernel& kernel, Index inputs);
}

/// The exact solver for time series: O(n) a likelihood, and O(1) a point added at the end. The
/// times may have any order and spacing.
///
/// The kernel is a sum of terms. In time, a term may be Matern12, Matern32, Matern52, Oscillator,
/// Trend, Constant, Linear, a kernel of your own that has a state-space form, Periodic, or Periodic
/// times one of the others. Through `on_inputs`, a term or a factor may be any kernel of the other
/// inputs.
struct StateSpace {
  /// Whether a `Model` or an `AnyModel` has such a kernel, for that many inputs.
  template <detail::SomeModel AModel>
  static bool suits(const AModel& model, Index inputs = 1) {
    return detail::has_state_space_form(detail::parts_of(model).kernel, inputs);
  }
};

namespace detail {

class ModelPrior;
class Solver;

/// Whether the filters of several particles can share the vector lanes: the kernel is a sum in one
/// input, with a small state and no cycle.
inline bool has_small_state(const AnyKernel& kernel) {
  return RunTimeStack::of(kernel.term_kinds()).has_value();
}

/// For such a kernel.
template <class S>
std::shared_ptr<Solver> make_state_space_solver(const ModelPrior& model, FilterLoop<S> loop);

/// For any kernel that StateSpace suits.
GPSMC_ON_DEMAND std::shared_ptr<Solver> make_seasonal_solver(const ModelPrior& model);

}  // namespace detail

}  // namespace gpsmc
