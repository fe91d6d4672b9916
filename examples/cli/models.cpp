#include "models.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "console.hpp"

namespace gpsmc::cli {
namespace {

Sparse sparse_solver(const ModelFlags& flags) {
  Sparse sparse{.subset = flags.subset};
  if (flags.method == "subset-of-data") sparse.method = SparseMethod::subset_of_data;
  if (flags.method == "subset-of-regressors") sparse.method = SparseMethod::subset_of_regressors;
  return sparse;
}

/// The median between neighbouring values that differ; 0 if none do.
double usual_gap(const double* values, Index count) {
  std::vector<double> gaps(values, values + count);
  std::sort(gaps.begin(), gaps.end());
  std::adjacent_difference(gaps.begin(), gaps.end(), gaps.begin());
  gaps.front() = 0;
  std::erase(gaps, 0.0);
  std::sort(gaps.begin(), gaps.end());
  return gaps.empty() ? 0 : gaps[gaps.size() / 2];
}

}  // namespace

AnyModel model_for(const ModelFlags& flags, const Columns& columns) {
  std::string expression = flags.kernel;
  if (!flags.period.empty()) expression += "(period=" + flags.period + ")";
  if (!flags.mean.empty()) expression += "; mean = " + flags.mean;
  std::vector<InputColumn> inputs;
  inputs.reserve(columns.inputs.size());
  for (const Input& input : columns.inputs) inputs.emplace_back(input.name, input.in_seconds);
  try {
    return parse_model(expression, inputs);
  } catch (const InvalidArgument& error) {
    throw BadFlag(error.what());
  }
}

void require_tractable(Index rows) {
  insist(
      rows <= 4096, rows,
      " rows are too many for the exact method, whose time grows with their cube; run regress with "
      "--subset M (512 is a good start), or with --solver dense to insist");
}

Fit fit_model(const AnyModel& model, const ModelFlags& flags, const Rows& rows,
              const Options& options) {
  const auto on = [&](const auto& solver) {
    return fit(model, rows.x, rows.targets(), options, solver);
  };
  const bool is_series = rows.x.cols() == 1 && StateSpace::suits(model);
  insist(is_series || flags.solver != "state-space",
         "--solver state-space needs one input and a sum of Matern, linear and constant kernels; "
         "leave it out");
  if (flags.subset > 0) return on(sparse_solver(flags));
  if (is_series && flags.solver != "dense") return on(StateSpace{});
  if (flags.solver != "dense") require_tractable(rows.x.rows());
  try {
    return on(Dense{});
  } catch (const TooLarge& error) {
    refuse(error.what(), ". The flag for the Sparse solver is --subset M");
  }
}

void warn_of_missing_units(const Summary& summary, const Columns& columns, const Rows& rows) {
  for (Index d = 0; d < rows.x.cols(); ++d) {
    if (!columns.inputs[d].in_seconds) continue;
    const double gap = usual_gap(&rows.x(0, d), rows.x.rows());
    for (std::size_t k = 0; k < summary.parameters.size(); ++k) {
      const auto& [name, posterior, prior] = summary.parameters[k];
      const bool is_time =
          name.find("length") != std::string::npos || name.find("period") != std::string::npos;
      if (!is_time || summary.parameter_inputs[k] != columns.inputs[d].name ||
          prior.ends_with("default") || posterior.quantile(0.5) > gap / 10)
        continue;
      warn(name, " is about ", Digits{posterior.quantile(0.5), 3}, " seconds, but the rows of ",
           columns.inputs[d].name, " are ", Digits{gap, 9},
           " seconds apart; give it a unit, as in 1d or 365.25d");
    }
  }
}

}  // namespace gpsmc::cli
