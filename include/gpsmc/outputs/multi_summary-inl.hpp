#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <string>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/outputs/multi_summary.hpp>

namespace gpsmc {

namespace detail {

inline std::string table_of_outputs(const MultiSummary& summary, std::size_t width) {
  constexpr std::size_t column = 12;
  std::string table = padded("output", width);
  for (const char* title : {"measured", "centre", "unit", "RMSE", "log density"})
    table += padded(title, column);
  table += "95% intervals cover\n";
  for (const auto& [name, measured, centre, unit, scores] : summary.outputs) {
    table += padded(name, width) + padded(text(measured), column);
    for (const double value : {centre, unit, scores.rmse, scores.log_density})
      table += padded(rounded(value, 4), column);
    table += text(rounded(100 * scores.coverage), "%\n");
  }
  return table + "The scores are by leave-one-out. The parameters describe (y - centre) / unit.\n";
}

inline std::string table_of_correlations(const MultiSummary& summary, std::size_t width) {
  const std::size_t column = std::max<std::size_t>(width, 16);
  const auto hundredths = [](double value) { return rounded(std::round(100 * value) / 100 + 0.0); };
  std::string table = padded("correlation", width);
  for (std::size_t b = 0; b + 1 < summary.outputs.size(); ++b)
    table += padded(summary.outputs[b].name, column);
  for (Index a = 1; a < std::ssize(summary.outputs); ++a) {
    table += "\n" + padded(summary.outputs[a].name, width);
    for (Index b = 0; b < a; ++b) {
      const double sd = summary.correlation_sds(a, b);
      const double mean = summary.correlations(a, b);
      table += padded(
          sd == 0 && mean == 0 ? "unrelated" : hundredths(mean) + " +/- " + hundredths(sd), column);
    }
  }
  return table + "\n";
}

}  // namespace detail

GPSMC_INLINE void MultiSummary::reword(const Wording& wording) {
  warnings.clear();
  for (const FitWarning& finding : findings) warnings.push_back(finding.text(wording));
}

GPSMC_INLINE std::ostream& operator<<(std::ostream& out, const MultiSummary& summary) {
  using detail::text;
  std::size_t width = 13;
  for (const MultiSummary::Output& output : summary.outputs)
    width = std::max(width, output.name.size() + 2);
  out << text(summary.observations, " observations of ", summary.outputs.size(), " ",
              to_string(summary.coupling), " outputs\nlog evidence ",
              detail::rounded(summary.log_evidence, 7), "\n\n")
      << detail::table_of_outputs(summary, width) << "\n";
  if (summary.coupling == Outputs::correlated && summary.outputs.size() > 1)
    out << detail::table_of_correlations(summary, width) << "\n";
  for (const auto& [outputs, own] : summary.groups) {
    std::vector<std::string> names;
    names.reserve(outputs.size());
    for (const Index j : outputs) names.push_back(summary.outputs[j].name);
    out << text("For ", detail::listed(names), ": ", own.particles,
                " particles, effective sample size ", std::lround(own.ess), "\n")
        << detail::parameter_table(own) << "\n";
  }
  for (const std::string& warning : summary.warnings) out << "Warning: " << warning << "\n";
  return out << (summary.warnings.empty() ? "The diagnostics found no reason for doubt.\n" : "");
}

}  // namespace gpsmc
