#pragma once

// Ways in which a model's cycles can be lost, that its errors need not show.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/diagnostics/series_input.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// Stamps with a local offset do not tell when the clock will next change.
inline std::optional<FitWarning> missing_zone_warning(const ModelPrior& prior,
                                                      const std::vector<InputColumn>& described) {
  constexpr double longest_period = 8 * 86400;  // an hour is nothing to a longer one
  if (!prior.model().kernel.contains("periodic")) return std::nullopt;
  const std::vector<InputColumn> inputs = known_inputs(prior, described);
  std::optional<Index> input;
  const auto consider = [&](Role role, const std::vector<Index>& columns) {
    for (const Index d : columns) {
      if (d >= prior.inputs()) continue;  // it is a map's result
      if (role == Role::period && inputs[d].zone == "local" && inputs[d].clock.zone.empty())
        input = d;
    }
  };
  for (const FreeParameter& free : prior.layout().free) consider(free.role, free.columns);
  for (const FixedParameter& fixed : prior.layout().fixed) {
    if (fixed.value < longest_period) consider(fixed.role, fixed.columns);
  }
  if (!input) return std::nullopt;
  return FitWarning{.code = WarningCode::missing_zone,
                    .finding =
                        "the times are local, but their zone is not known, so the cycles follow "
                        "UTC. One that follows the clock will be an hour off when that changes.",
                    .advice = {"Name the zone with ", Remedy::time_zone, "."},
                    .input = input};
}

/// Where the solver cannot hold all of the kernel.
inline std::optional<FitWarning> approximation_warning(const Regression& regression,
                                                       const WeightedThetas& mixture) {
  if (regression.graph() != nullptr && regression.prior->model().kernel.contains("periodic")) {
    return FitWarning{
        .code = WarningCode::rough_approximation,
        .finding =
            "the neighbour solver predicts from nearby rows alone, so it loses the cycle in gaps "
            "and ahead of the data.",
        .advice = {"Write the kernel as StateSpace takes it, such as periodic * matern52 in place "
                   "of periodic * se, with any other inputs set apart by on_inputs."}};
  }
  constexpr double most_share = 0.01;  // of the noise's variance
  Index heaviest = 0;
  mixture.weights.maxCoeff(&heaviest);
  const double* theta = column_of(mixture.thetas, heaviest);
  const double omitted = regression.solver->omitted_variance(theta);
  if (!(omitted > 0)) return std::nullopt;
  const double noise =
      regression.prior->likelihood_at(theta)->noise_variance(regression.data().x()[0]);
  if (omitted < most_share * noise) return std::nullopt;
  return FitWarning{
      .code = WarningCode::rough_approximation,
      .finding = text("the kernel has more detail than StateSpace can hold, so a part of it with "
                      "a standard deviation of up to ",
                      rounded(std::sqrt(omitted), 2), " is taken for noise."),
      .advice = {"Give each other input a smooth kernel of its own, or a cycle a longer length, or "
                 "use the dense solver."},
      .value = std::sqrt(omitted)};
}

}  // namespace gpsmc::detail
