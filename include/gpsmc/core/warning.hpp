#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// What a FitWarning is about. docs/diagnostics.md explains each.
enum class WarningCode {
  // The sampler.
  few_particles,
  weight_collapse,
  poor_mixing,
  uncertain_evidence,
  failed_likelihoods,
  runs_disagree_on_evidence,
  runs_disagree_on_parameters,
  // The model.
  repeated_rows,
  prior_conflict,
  missing_unit,
  stale_fit,
  not_checked,
  outliers,
  adjacent_outliers,
  uneven_noise,
  skewed_errors,
  correlated_errors,
  excess_errors,
  missed_cycle,
  missing_zone,
  rough_approximation,
  particles_behind,
  // A query.
  extrapolation,
  heavy_tails,
  // A detector.
  short_baseline,
  unsteady_baseline,
  bad_samples,
  clock_went_back,
  // What the columns look like.
  geographic_inputs,
  discrete_target,
  unused_input,
};

/// The enumerator's own name, such as "uneven_noise".
std::string to_string(WarningCode code);

/// Something to try that C++, the program and Python each ask for in their own way.
enum class Remedy { warp, robust_noise, varying_noise, fit_auto, time_zone };

/// As C++ asks for it, such as "RobustNoise".
std::string in_cpp(Remedy remedy);

/// A front end's words for the remedies.
using Wording = std::function<std::string(Remedy)>;

/// A reason not to trust a fit or a prediction.
struct FitWarning {
  WarningCode code;
  std::string finding;                                      ///< what was found, in whole sentences
  std::vector<std::variant<std::string, Remedy>> advice{};  ///< what to do, in parts to be joined

  // What it concerns, as far as that applies.
  std::vector<Index> rows{};  ///< of the observations or the queries, counting from 0
  std::vector<std::string> parameters{};
  std::optional<Index> input{};
  double value = detail::not_a_number;  ///< the figure that the finding quotes

  /// The finding, and then the advice.
  std::string text(const Wording& wording = in_cpp) const;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/core/warning-inl.hpp>
#endif
