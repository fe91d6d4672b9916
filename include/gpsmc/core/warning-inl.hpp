#pragma once

#include <string>
#include <variant>

#include <gpsmc/core/warning.hpp>

namespace gpsmc {

GPSMC_INLINE std::string to_string(WarningCode code) {
  switch (code) {
      // clang-format off
    case WarningCode::few_particles: return "few_particles";
    case WarningCode::weight_collapse: return "weight_collapse";
    case WarningCode::poor_mixing: return "poor_mixing";
    case WarningCode::uncertain_evidence: return "uncertain_evidence";
    case WarningCode::failed_likelihoods: return "failed_likelihoods";
    case WarningCode::runs_disagree_on_evidence: return "runs_disagree_on_evidence";
    case WarningCode::runs_disagree_on_parameters: return "runs_disagree_on_parameters";
    case WarningCode::repeated_rows: return "repeated_rows";
    case WarningCode::prior_conflict: return "prior_conflict";
    case WarningCode::missing_unit: return "missing_unit";
    case WarningCode::stale_fit: return "stale_fit";
    case WarningCode::not_checked: return "not_checked";
    case WarningCode::outliers: return "outliers";
    case WarningCode::adjacent_outliers: return "adjacent_outliers";
    case WarningCode::uneven_noise: return "uneven_noise";
    case WarningCode::skewed_errors: return "skewed_errors";
    case WarningCode::correlated_errors: return "correlated_errors";
    case WarningCode::excess_errors: return "excess_errors";
    case WarningCode::missed_cycle: return "missed_cycle";
    case WarningCode::missing_zone: return "missing_zone";
    case WarningCode::rough_approximation: return "rough_approximation";
    case WarningCode::particles_behind: return "particles_behind";
    case WarningCode::extrapolation: return "extrapolation";
    case WarningCode::heavy_tails: return "heavy_tails";
    case WarningCode::short_baseline: return "short_baseline";
    case WarningCode::unsteady_baseline: return "unsteady_baseline";
    case WarningCode::bad_samples: return "bad_samples";
    case WarningCode::clock_went_back: return "clock_went_back";
    case WarningCode::geographic_inputs: return "geographic_inputs";
    case WarningCode::discrete_target: return "discrete_target";
    case WarningCode::unused_input: return "unused_input";
      // clang-format on
  }
  return {};
}

GPSMC_INLINE std::string in_cpp(Remedy remedy) {
  switch (remedy) {
    case Remedy::warp:
      return "BoxCox or YeoJohnson";
    case Remedy::robust_noise:
      return "RobustNoise";
    case Remedy::varying_noise:
      return "VaryingNoise";
    case Remedy::fit_auto:
      return "fit_auto";
    case Remedy::time_zone:
      return "InputColumn::clock";
  }
  return {};
}

GPSMC_INLINE std::string FitWarning::text(const Wording& wording) const {
  std::string all = advice.empty() ? finding : finding + ' ';
  for (const auto& part : advice) {
    const Remedy* remedy = std::get_if<Remedy>(&part);
    all += remedy != nullptr ? wording(*remedy) : std::get<std::string>(part);
  }
  return all;
}

}  // namespace gpsmc
