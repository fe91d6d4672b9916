#pragma once

// Reads the record of a fit for signs that it should not be trusted.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/smc/step.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc::detail {

/// How many resamplings' worth of copies the particles of one run still carry. Each resampling adds
/// one, and the moves after it wear down the total by the square of the correlation they leave.
/// A surrogate's draws are nobody's copies.
inline double duplication(const std::vector<Step>& steps, int run) {
  double carried = 0;
  for (const Step& step : steps) {
    if (step.run != run) continue;
    if (step.resampled) carried += 1;
    if (step.moves > 0) carried *= square(step.correlation);
    if (step.guided) carried = 0;
  }
  return carried;
}

/// `evidence_sd` is the standard deviation of one run's log evidence, as its own steps suggest, and
/// `tolerance` the most of that which passes without a word.
inline std::vector<FitWarning> sampler_warnings(const Summary& summary,
                                                const std::vector<Step>& steps, double evidence_sd,
                                                double tolerance) {
  std::vector<FitWarning> warnings;
  const Index each = summary.particles / summary.runs;
  const bool sampled = each > 1;

  if (sampled && summary.ess < 20) {
    warnings.push_back({.code = WarningCode::few_particles,
                        .finding = text("the answer rests on about ", std::lround(summary.ess),
                                        " effective particles, too few for intervals."),
                        .advice = {"Use more particles."},
                        .value = summary.ess});
  }
  const auto collapse = std::find_if(steps.begin(), steps.end(), [&](const Step& step) {
    return sampled && !step.guided && step.ess < std::max(2.0, 0.02 * static_cast<double>(each));
  });
  if (collapse != steps.end()) {
    warnings.push_back(
        {.code = WarningCode::weight_collapse,
         .finding = text("at ", collapse->points, " points nearly all the weight fell on ",
                         std::lround(collapse->ess),
                         " particle(s), so parts of the posterior may be lost."),
         .advice = {"Use more particles, and the adaptive schedule."},
         .value = collapse->ess});
  }
  double worst = 0;
  for (int run = 0; run < summary.runs; ++run) worst = std::max(worst, duplication(steps, run));
  if (worst > 0.6) {
    warnings.push_back(
        {.code = WarningCode::poor_mixing,
         .finding = "the particles moved little between resamplings. Predictions usually survive "
                    "that, but the parameters' intervals and the evidence are rough.",
         .advice = {"Raise max_moves, and compare runs."}});
  }
  if (evidence_sd > tolerance) {
    warnings.push_back(
        {.code = WarningCode::uncertain_evidence,
         .finding = text("the log evidence may be off by ", rounded(2 * evidence_sd, 2),
                         " or so, and is likelier too low than too high."),
         .advice = {"Use more particles before comparing models by it; more runs help less."},
         .value = 2 * evidence_sd});
  }
  if (summary.failures > 0) {
    warnings.push_back({.code = WarningCode::failed_likelihoods,
                        .finding = text(summary.failures,
                                        " likelihoods could not be computed and counted as zero, "
                                        "so the posterior leaves those parameters out."),
                        .advice = {"Check the model where its prior is extreme."},
                        .value = static_cast<double>(summary.failures)});
  }
  if (summary.log_evidence_error > 0.5) {
    warnings.push_back({.code = WarningCode::runs_disagree_on_evidence,
                        .finding = text("the runs disagree on the evidence, which is uncertain by ",
                                        rounded(summary.log_evidence_error, 2), "."),
                        .advice = {"Use more particles before comparing models by it."},
                        .value = summary.log_evidence_error});
  }
  std::vector<std::string> disputed;
  for (const auto& [name, posterior, prior] : summary.parameters) {
    if (posterior.standard_error() > 0.3 * posterior.sd()) disputed.push_back(name);
  }
  if (!disputed.empty()) {
    warnings.push_back({.code = WarningCode::runs_disagree_on_parameters,
                        .finding = text("the runs disagree on ", listed(disputed),
                                        ", and may have found different modes."),
                        .advice = {"Use more particles."},
                        .parameters = disputed});
  }
  return warnings;
}

}  // namespace gpsmc::detail
