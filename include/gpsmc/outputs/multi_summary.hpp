#pragma once

#include <ostream>
#include <string>
#include <vector>

#include <gpsmc/outputs/coupling.hpp>
#include <gpsmc/smc/summary.hpp>

namespace gpsmc {

/// A fit of several outputs at a glance, and the reasons, if any, not to trust it. Print it with
/// `<<`.
struct MultiSummary {
  struct Output {
    std::string name;
    Index measured = 0;  ///< in how many rows
    /// The parameters describe (y − centre) / unit.
    double centre = 0;
    double unit = 1;
    /// Each value is predicted from all the others, which include the other outputs of its row.
    Summary::LeaveOneOut leave_one_out{};
  };

  /// Outputs that one GP has. Its parameters' names number them by their places here.
  struct Group {
    std::vector<Index> outputs;
    Summary summary;  ///< its warnings are among the `findings` below, and not here
  };

  Index observations = 0;
  Outputs coupling = Outputs::correlated;
  double log_evidence = 0;
  std::vector<Output> outputs;
  /// The posterior's means and standard deviations. Both are zero between groups.
  MatrixXd correlations;
  MatrixXd correlation_sds;
  std::vector<Group> groups;
  std::vector<FitWarning> findings;
  std::vector<std::string> warnings;  ///< the text of each of the `findings`

  /// Writes the `warnings` again, with other words for the remedies.
  void reword(const Wording& wording);
};

std::ostream& operator<<(std::ostream& out, const MultiSummary& summary);

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/outputs/multi_summary-inl.hpp>
#endif
