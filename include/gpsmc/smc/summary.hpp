#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <string>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/smc/marginal.hpp>

namespace gpsmc {

/// A fit at a glance, and the reasons, if any, not to trust it. Print it with `<<`.
struct Summary {
  struct Row {
    std::string name;
    Marginal posterior;
    std::string prior;  ///< in words
  };

  Index observations = 0;
  Index particles = 0;  ///< of all runs together
  int runs = 1;
  double ess = 0;
  Index failures = 0;
  double log_evidence = 0;
  double log_evidence_error = detail::not_a_number;
  std::vector<Row> parameters;
  std::vector<std::string> warnings;
};

namespace detail {

GPSMC_COLD inline std::string padded(std::string cell, std::size_t width) {
  cell.resize(std::max(width, cell.size() + 1), ' ');
  return cell;
}

GPSMC_COLD inline std::string parameter_table(const std::vector<Summary::Row>& rows) {
  constexpr std::size_t column = 12;
  std::size_t width = 11;
  bool has_priors = false;
  for (const Summary::Row& row : rows) {
    width = std::max(width, row.name.size() + 2);
    has_priors = has_priors || !row.prior.empty();
  }
  std::string table = padded("parameter", width);
  for (const char* title : {"mean", "sd", "2.5%", "97.5%"}) table += padded(title, column);
  table += has_priors ? "prior\n" : "\n";
  for (const auto& [name, posterior, prior] : rows) {
    table += padded(name, width);
    for (const double value :
         {posterior.mean(), posterior.sd(), posterior.quantile(0.025), posterior.quantile(0.975)}) {
      table += padded(rounded(value, 4), column);
    }
    table += prior + "\n";
  }
  return table;
}

}  // namespace detail

GPSMC_COLD inline std::ostream& operator<<(std::ostream& out, const Summary& summary) {
  using detail::rounded;
  using detail::text;
  out << text(summary.observations, " observations, ", summary.particles, " particles",
              summary.runs > 1 ? text(" in ", summary.runs, " runs") : "",
              ", effective sample size ", std::lround(summary.ess), "\n");
  out << "log evidence " << rounded(summary.log_evidence, 7)
      << (summary.runs > 1 ? " +/- " + rounded(summary.log_evidence_error, 2)
                           : " (several runs would give its error)")
      << "\n\n"
      << detail::parameter_table(summary.parameters) << "\n";
  for (const std::string& warning : summary.warnings) out << "Warning: " << warning << "\n";
  return out << (summary.warnings.empty() ? "The diagnostics found no reason for doubt.\n" : "");
}

}  // namespace gpsmc
