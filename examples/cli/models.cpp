#include "models.hpp"

#include <iostream>
#include <optional>
#include <string>
#include <utility>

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

std::optional<std::string> if_given(const std::string& flag) {
  return flag.empty() ? std::nullopt : std::optional(flag);
}

/// Calls `on` with the solver that the flags ask for.
auto with_solver(const AnyModel& model, const ModelFlags& flags, const Rows& rows, const auto& on) {
  if (flags.subset > 0) return on(sparse_solver(flags));
  if (flags.solver == "neighbours") return on(Neighbours{});
  if (flags.solver == "state-space") {
    insist(StateSpace::suits(model, rows.x.cols()),
           "--solver state-space needs one input, or a time that on_inputs sets apart, and in it "
           "a sum of Matern, oscillator, trend, linear, constant and periodic kernels, with no map "
           "such as on_log; leave it out");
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

}  // namespace

AnyModel model_for(const ModelFlags& flags, const Columns& columns, const Rows& rows) {
  Index row = 0;
  Index target = 0;
  const MatrixXd all = rows.all_targets();
  const MatrixXd values = all.array().isNaN().select(1, all);  // which any warp takes
  const double least = values.minCoeff(&row, &target);
  insist(least > 0 || flags.warp != "log", "--warp log needs positive targets, but ",
         columns.targets()[target], " is ", least, " on line ", rows.lines[row],
         "; --warp box-cox takes any");
  const std::string period = flags.period.empty() ? "" : "(period=" + flags.period + ")";
  try {
    const std::string expression = model_text({.kernel = flags.kernel + period,
                                               .mean = if_given(flags.mean),
                                               .noise = if_given(flags.noise),
                                               .warp = if_given(flags.warp),
                                               .likelihood = if_given(flags.likelihood)},
                                              values.reshaped());
    if (flags.warp.starts_with("box") && expression.ends_with("yeo_johnson"))
      note(columns.targets()[target],
           " is not always positive, so the warp has the form of Yeo and Johnson");
    return parse_model(expression, columns.inputs);
  } catch (const InvalidArgument& error) {
    throw BadFlag(error.what());
  }
}

void require_tractable(Index rows) {
  insist(rows <= AnySize::most_dense_rows, rows,
         " rows are too many for this fit's dense solver, whose time grows with their cube; run "
         "regress on all of them, which then takes another");
}

Options options_for(const RegressFlags& flags, ProgressCallback progress) {
  return {.particles = flags.particles,
          .seed = flags.seed,
          .threads = flags.threads,
          .runs = flags.runs,
          .max_moves = flags.max_moves,
          .progress = std::move(progress),
          .prediction_tolerance = flags.prediction_tolerance,
          .single_precision = !flags.is_double_precision,
          .max_rows = flags.max_rows,
          .keep = flags.keep == "recent" ? Keep::recent : Keep::informative};
}

Fit fit_model(const AnyModel& model, const ModelFlags& flags, const Rows& rows,
              const Options& options) {
  const auto on = [&](const auto& solver) {
    if (!flags.is_automatic) return fit(model, rows.x, rows.targets(), options, solver);
    Comparison all = fit_auto(model, rows.x, rows.targets(), options, solver);
    std::cerr << start_of_line() << all << "The first is used.\n\n";
    return std::move(all).best();
  };
  return with_solver(model, flags, rows, on);
}

MultiFit fit_outputs(const AnyModel& model, const ModelFlags& flags, const Rows& rows,
                     Outputs coupling, const Options& options) {
  return with_solver(model, flags, rows, [&](const auto& solver) {
    return fit(model, rows.x, rows.all_targets(), coupling, options, solver);
  });
}

}  // namespace gpsmc::cli
