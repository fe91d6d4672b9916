#pragma once

#include <concepts>
#include <memory>

#include <gpsmc/model/any_model.hpp>
#include <gpsmc/solver/state_space/filter_loop.hpp>

namespace gpsmc {

/// The exact solver for time series: O(n) a likelihood, and O(1) a point added at the end. It needs
/// one input, in any order and spacing, and a kernel that is a sum of Matern12, Matern32, Matern52,
/// Constant and Linear, or of your own kernels that have a state-space form.
struct StateSpace {
  /// Whether a `Model` or an `AnyModel` has such a kernel.
  template <detail::SomeModel AModel>
  static bool suits([[maybe_unused]] const AModel& model) {
    if constexpr (std::same_as<AModel, AnyModel>) {
      return detail::RunTimeStack::of(detail::parts_of(model).kernel.term_kinds()).has_value();
    } else {
      return detail::HasForm<decltype(model.kernel)>;
    }
  }
};

namespace detail {

class ModelPrior;
class Solver;

template <class S>
std::shared_ptr<Solver> make_state_space_solver(const ModelPrior& model, FilterLoop<S> loop);

}  // namespace detail

}  // namespace gpsmc
