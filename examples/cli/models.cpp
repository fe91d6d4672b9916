#include "models.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numeric>
#include <string_view>

#include <gpsmc/neighbours.hpp>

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

/// Box and Cox's form where the targets allow it, and else Yeo and Johnson's.
std::string warp_for(std::string flag, const Columns& columns, const Rows& rows) {
  for (const char* name : {"box-cox", "yeo-johnson"}) {
    if (flag.starts_with(name)) flag[flag.find('-')] = '_';
  }
  Index row = 0;
  const double least = rows.y.minCoeff(&row);
  if (least > 0) return flag;
  insist(flag != "log", "--warp log needs positive targets, but ", columns.target, " is ", least,
         " on line ", rows.lines[row], "; --warp box-cox takes any");
  if (flag != "box_cox") return flag;
  note(columns.target, " is not always positive, so the warp has the form of Yeo and Johnson");
  return "yeo_johnson";
}

}  // namespace

AnyModel model_for(const ModelFlags& flags, const Columns& columns, const Rows& rows) {
  std::string expression = flags.kernel;
  if (!flags.period.empty()) expression += "(period=" + flags.period + ")";
  if (!flags.mean.empty()) expression += "; mean = " + flags.mean;
  if (!flags.noise.empty()) expression += "; noise = " + flags.noise;
  if (!flags.warp.empty()) expression += "; warp = " + warp_for(flags.warp, columns, rows);
  std::vector<InputColumn> inputs;
  inputs.reserve(columns.inputs.size());
  for (const Input& input : columns.inputs) {
    inputs.emplace_back(input.name, input.is_category  ? InputKind::category
                                    : input.in_seconds ? InputKind::seconds
                                                       : InputKind::number);
  }
  try {
    return parse_model(expression, inputs);
  } catch (const InvalidArgument& error) {
    throw BadFlag(error.what());
  }
}

void require_tractable(Index rows) {
  insist(rows <= AnySize::most_dense_rows, rows,
         " rows are too many for this fit's dense solver, whose time grows with their cube; run "
         "regress on all of them, which then takes another");
}

Fit fit_model(const AnyModel& model, const ModelFlags& flags, const Rows& rows,
              const Options& options) {
  const auto on = [&](const auto& solver) {
    if (!flags.is_automatic) return fit(model, rows.x, rows.targets(), options, solver);
    Comparison all = fit_auto(model, rows.x, rows.targets(), options, solver);
    std::cerr << start_of_line() << all << "The first is used.\n\n";
    return std::move(all).best();
  };
  if (flags.subset > 0) return on(sparse_solver(flags));
  if (flags.solver == "neighbours") return on(Neighbours{});
  if (flags.solver == "state-space") {
    insist(rows.x.cols() == 1 && StateSpace::suits(model),
           "--solver state-space needs one input and a sum of Matern, linear and constant kernels; "
           "leave it out");
    return on(StateSpace{});
  }
  try {
    if (flags.solver == "dense") return on(Dense{});
    return on(AnySize{
        .adapts_kernel = !flags.names_kernel,
        .explain = [](const std::string& choice) { note(start_of_line(), "using ", choice); }});
  } catch (const TooLarge& error) {
    refuse(error.what(), ". The flags for many rows are --solver neighbours and --subset M");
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
