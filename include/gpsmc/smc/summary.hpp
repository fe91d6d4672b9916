#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/smc/marginal.hpp>

namespace gpsmc {

/// A fit at a glance, and the reasons, if any, not to trust it. Print it with `<<`.
struct Summary {
  struct Row {
    std::string name;
    Marginal posterior;
    std::string prior;  ///< in words
  };

  struct Unit {
    std::string symbol{};  ///< such as "d"
    double size = 1;       ///< in the parameter's own terms, which for a time are seconds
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
  std::vector<std::string> warnings;  ///< the text of each of the `findings`

  /// For each of a Fit's `parameters`, the names of the inputs that it belongs to, if they have
  /// any.
  std::vector<std::string> parameter_inputs{};

  /// For a Fit of two rows or more.
  std::optional<LeaveOneOut> leave_one_out{};

  /// The warnings with their codes and fields, for a program to act on.
  std::vector<FitWarning> findings{};

  /// For a Fit: how rows of that number are fitted, and what that costs, in a sentence.
  std::string plan{};

  /// For a Fit whose inputs are described: the unit in which each of the `parameters` is printed.
  std::vector<Unit> parameter_units{};

  /// Writes the `warnings` again, with other words for the remedies.
  void reword(const Wording& wording);
};

namespace detail {

void add_warning(Summary& summary, FitWarning warning);

std::string parameter_table(const Summary& summary);

}  // namespace detail

std::ostream& operator<<(std::ostream& out, const Summary& summary);

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/smc/summary-inl.hpp>
#endif
