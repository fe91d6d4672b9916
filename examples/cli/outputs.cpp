#include "outputs.hpp"

#include <algorithm>
#include <iostream>
#include <utility>
#include <vector>

#include "console.hpp"
#include "doubts.hpp"
#include "models.hpp"
#include "results.hpp"
#include "saved_fit.hpp"

namespace gpsmc::cli {
namespace {

/// Prints the summary, and returns it.
MultiSummary report_outputs(const MultiFit& gp, const Columns& columns) {
  MultiSummary summary = gp.summary();
  summary.reword(with_flag);
  note(with_commas(columns.targets()), " against ", with_commas(columns.input_names()), "; ",
       gp.observations(), " rows");
  if (const auto model = gp.model()) note("kernel ", model->display(columns.inputs));
  std::cerr << summary;
  return summary;
}

/// Its columns in that table. The flags name the targets if they are given, and else the fit does.
Columns columns_for(Saved<MultiFit>& saved, const table::Table& table, const std::string& source,
                    RegressFlags flags) {
  std::vector<std::string> targets = saved.gp.output_names();
  if (!flags.target.empty()) {
    targets = flags.other_targets;
    targets.insert(targets.begin(), flags.target);
  }
  insist(std::ssize(targets) == saved.gp.outputs(), flags.state, " has ", saved.gp.outputs(),
         " outputs; give --target for each, in the fit's order");
  flags.target = targets[0];
  flags.other_targets.assign(targets.begin() + 1, targets.end());
  std::erase_if(flags.other_targets,  // queries may lack them
                [&](const std::string& name) { return !find_if_present(table, name); });
  Columns columns = saved.columns(table, source, flags);
  columns.other_targets.assign(targets.begin() + 1, targets.end());
  columns.needs_all_targets = saved.gp.coupling() == Outputs::shared;
  return columns;
}

void write_output_answers(const MultiFit& gp, const Rows& queries, const Columns& columns,
                          const RegressFlags& flags) {
  warn_of_queries(gp.check_queries(queries.x), queries, flags.predict);
  write_predictions(gp, queries, columns, flags.latent);
}

}  // namespace

void check_flags_for_outputs(const RegressFlags& flags) {
  const std::vector<std::pair<const char*, bool>> for_one_target{
      {"--auto", flags.model.is_automatic},
      {"--backtest", flags.backtest > 0},
      {"--error-bars", !flags.error_bars.empty()},
      {"--exposure", !flags.exposure.empty()},
      {"--horizon", !flags.horizon.empty()},
      {"--likelihood", !flags.model.likelihood.empty()},
      {"--loo", !flags.loo.empty()},
      {"--plan", flags.shows_plan},
      {"--plot", !flags.plot.empty()},
      {"--terms", !flags.terms.empty()}};
  for (const auto& [flag, is_given] : for_one_target) {
    if (is_given) throw BadFlag(words(flag, " takes a fit of one target; leave it out"));
  }
}

void regress_outputs(const RegressFlags& flags, StateLock& state, const Columns& columns,
                     Rows training, const Rows& queries) {
  const AnyModel model = model_for(flags.model, columns, training);
  const Outputs coupling = flags.outputs == "shared"        ? Outputs::shared
                           : flags.outputs == "independent" ? Outputs::independent
                                                            : Outputs::correlated;
  Saved<MultiFit> saved{[&] {
                          ProgressBar bar;
                          return fit_outputs(model, flags.model, training, coupling,
                                             options_for(flags, bar.callback()));
                        }(),
                        {{"kernel", flags.model.kernel}, {"solver", flags.model.solver}}};
  MultiFit& gp = saved.gp;
  gp.describe_inputs(columns.inputs);
  gp.name_outputs(columns.targets());
  training.keep_only(gp.data().X, gp.data().Y.values);
  const MultiSummary summary = report_outputs(gp, columns);
  for (const MultiSummary::Output& output : summary.outputs)
    point_out_outliers(output.leave_one_out.outliers, training, flags.data + ", " + output.name);
  if (!flags.save.empty()) saved.save(state, with_plain_times_of_day(columns), flags.read);
  gp.describe_inputs(columns.inputs);
  if (!flags.predict.empty()) {
    write_output_answers(gp, queries, columns, flags);
  } else if (isatty(STDOUT_FILENO) == 0) {
    write_parameters(summary);
  }
}

void update_outputs(const RegressFlags& flags, StateLock& state) {
  check_flags_for_outputs(flags);
  auto saved = Saved<MultiFit>::load(flags);
  const table::ReadOptions reading = saved.reading(flags);
  const table::Table table = read_table(flags.data, reading);
  Columns columns = columns_for(saved, table, flags.data, flags);
  const Rows more = training_rows(table, flags.data, columns);
  {
    ProgressBar bar;
    saved.gp.update(more.x, more.all_targets(), bar.callback());
    saved.gp.catch_up();
  }
  saved.gp.name_outputs(columns.targets());
  saved.save(state, columns, reading);
  report_outputs(saved.gp, columns);
}

void predict_outputs(const RegressFlags& flags) {
  check_flags_for_outputs(flags);
  auto saved = Saved<MultiFit>::load(flags);
  if (saved.gp.output_names().empty()) {
    std::vector<std::string> names;
    for (Index j = 0; j < saved.gp.outputs(); ++j) names.push_back(words("output ", j));
    saved.gp.name_outputs(names);
  }
  const table::Table table = read_table(flags.predict, saved.reading(flags));
  const Columns columns = columns_for(saved, table, flags.predict, flags);
  const Rows queries = query_rows(table, flags.predict, columns);
  warn_of_other_groups(table, flags.predict, with_reading_notes({}, saved.notes, true).where);
  saved.gp.describe_inputs(columns.inputs);
  write_output_answers(saved.gp, queries, columns, flags);
}

}  // namespace gpsmc::cli
