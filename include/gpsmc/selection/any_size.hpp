#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <gpsmc/selection/comparison.hpp>

namespace gpsmc {

/// In place of a solver, for `fit` and `fit_auto`. It takes StateSpace where that applies, and
/// Dense up to 2,400 rows. Past that it takes Neighbours or Sparse, whichever better predicts rows
/// that are held out; but up to 4,096 rows Dense, if that is better still.
struct AnySize {
  static constexpr Index most_dense_rows = detail::most_dense_rows;

  /// So many rows also tell kernels apart. For the neighbour solver, this lets an AnyModel's plain
  /// `matern52` become `matern32` or gain a second scale. It is set when no model is given.
  bool adapts_kernel = false;
  /// Is told what was chosen and why, before the fit begins.
  std::function<void(const std::string&)> explain{};
};

namespace detail {

/// `state_space` is empty if the model has no such form.
GPSMC_ON_DEMAND Fit fit_any_size(const ModelParts& model, const AnySolver& state_space,
                                 const MatrixXd& X, const Targets& y, const Options& options,
                                 const AnySize& settings);

GPSMC_ON_DEMAND Comparison compare_any_size(const AnyModel& plain, const MatrixXd& X,
                                            const Targets& y, const Options& options,
                                            const AnySize& settings);

}  // namespace detail

template <detail::SomeModel AModel>
Fit fit(const AModel& model, const MatrixXd& X, const Targets& y, const Options& options,
        AnySize solver) {
  solver.adapts_kernel = solver.adapts_kernel && std::same_as<AModel, AnyModel>;
  return detail::fit_any_size(detail::parts_of(model), detail::state_space_if_suited(model), X, y,
                              options, solver);
}

template <class Any = AnyModel>
Fit fit(const MatrixXd& X, const Targets& y, const Options& options, AnySize solver) {
  solver.adapts_kernel = true;
  return fit(Any(), X, y, options, solver);
}

/// The solver is chosen once, for the plain model. If that is StateSpace, a model that has no such
/// form goes to the dense solver, or with many rows to the neighbours.
template <std::same_as<AnyModel> Any>
Comparison fit_auto(const Any& plain, const MatrixXd& X, const Targets& y, const Options& options,
                    const AnySize& solver) {
  return detail::compare_any_size(plain, X, y, options, solver);
}

template <class Any = AnyModel>
Comparison fit_auto(const MatrixXd& X, const Targets& y, const Options& options, AnySize solver) {
  solver.adapts_kernel = true;
  return fit_auto(Any(), X, y, options, solver);
}

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/selection/any_size-inl.hpp>
#include <gpsmc/solver/neighbours-inl.hpp>
#endif
