#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc {

namespace detail {

GPSMC_INLINE std::string parameter_table(const Summary& summary) {
  constexpr std::size_t column = 12;
  std::vector<std::string> labels;
  std::size_t width = 11;
  bool has_priors = false;
  for (const Summary::Row& row : summary.parameters) {
    const std::size_t k = labels.size();
    const bool has_input =
        k < summary.parameter_inputs.size() && !summary.parameter_inputs[k].empty();
    labels.push_back(has_input ? text(row.name, " (", summary.parameter_inputs[k], ")") : row.name);
    width = std::max(width, std::min<std::size_t>(labels.back().size(), 48) + 2);
    has_priors = has_priors || !row.prior.empty();
  }
  std::string table = padded("parameter", width);
  for (const char* title : {"mean", "sd", "2.5%", "97.5%"}) table += padded(title, column);
  table += has_priors ? "prior\n" : "\n";
  for (std::size_t k = 0; const auto& [name, posterior, prior] : summary.parameters) {
    const Summary::Unit unit =
        k < summary.parameter_units.size() ? summary.parameter_units[k] : Summary::Unit{};
    table += padded(labels[k++], width);
    for (const double value :
         {posterior.mean(), posterior.sd(), posterior.quantile(0.025), posterior.quantile(0.975)}) {
      table += padded(rounded(value / unit.size, 4) + unit.symbol, column);
    }
    table += prior + "\n";
  }
  return table;
}

GPSMC_INLINE void add_warning(Summary& summary, FitWarning warning) {
  summary.warnings.push_back(warning.text());
  summary.findings.push_back(std::move(warning));
}

}  // namespace detail

GPSMC_INLINE void Summary::reword(const Wording& wording) {
  warnings.clear();
  for (const FitWarning& finding : findings) warnings.push_back(finding.text(wording));
}

GPSMC_INLINE std::ostream& operator<<(std::ostream& out, const Summary& summary) {
  using detail::rounded;
  using detail::text;
  out << text(summary.observations, " observations, ", summary.particles, " particles",
              summary.runs > 1 ? text(" in ", summary.runs, " runs") : "",
              ", effective sample size ", std::lround(summary.ess), "\n");
  out << "log evidence " << rounded(summary.log_evidence, 7)
      << (summary.runs > 1 ? " +/- " + rounded(summary.log_evidence_error, 2)
                           : " (several runs would give its error)")
      << "\n";
  if (const auto& scores = summary.leave_one_out) {
    out << text("leave-one-out: RMSE ", rounded(scores->rmse, 4), ", log density ",
                rounded(scores->log_density, 4), " +/- ", rounded(scores->log_density_error, 2),
                ", 95% intervals cover ", rounded(100 * scores->coverage), "%\n");
    if (scores->discounted > 0)
      out << text(scores->discounted,
                  " row(s) count as outliers; the RMSE and all intervals are for the other rows\n");
  }
  out << "\n" << detail::parameter_table(summary) << "\n";
  for (const std::string& warning : summary.warnings) out << "Warning: " << warning << "\n";
  return out << (summary.warnings.empty() ? "The diagnostics found no reason for doubt.\n" : "");
}

}  // namespace gpsmc
