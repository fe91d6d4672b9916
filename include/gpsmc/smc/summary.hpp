#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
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

  /// How well each row is predicted from all the others.
  struct LeaveOneOut {
    double rmse = 0;
    double log_density = 0;  ///< the mean over the rows; the greater, the better
    double log_density_error = 0;
    double coverage = 0;  ///< the share of rows within their 95% intervals
    /// How many rows the model holds for outliers; `rmse` and `coverage` skip them.
    Index discounted = 0;
    /// Those rows or, if the model allows for none, the ones that look so.
    std::vector<Index> outliers{};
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

  /// For each of a Fit's `parameters`, the names of the inputs that it belongs to, if they have
  /// any.
  std::vector<std::string> parameter_inputs{};

  /// For a Fit of two rows or more.
  std::optional<LeaveOneOut> leave_one_out{};
};

namespace detail {

GPSMC_COLD inline std::string padded(std::string cell, std::size_t width) {
  cell.resize(std::max(width, cell.size() + 1), ' ');
  return cell;
}

GPSMC_COLD inline std::string parameter_table(const Summary& summary) {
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
    table += padded(labels[k++], width);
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
      << "\n";
  if (const auto& scores = summary.leave_one_out) {
    out << text("leave-one-out: RMSE ", rounded(scores->rmse, 4), ", log density ",
                rounded(scores->log_density, 4), " +/- ", rounded(scores->log_density_error, 2),
                ", 95% intervals cover ", rounded(100 * scores->coverage), "%\n");
    if (scores->discounted > 0)
      out << text(scores->discounted,
                  " row(s) count as outliers; the RMSE and all intervals are for sound rows\n");
  }
  out << "\n" << detail::parameter_table(summary) << "\n";
  for (const std::string& warning : summary.warnings) out << "Warning: " << warning << "\n";
  return out << (summary.warnings.empty() ? "The diagnostics found no reason for doubt.\n" : "");
}

}  // namespace gpsmc
