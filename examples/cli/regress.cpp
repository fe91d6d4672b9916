// The commands regress, update and predict.

#include <iostream>
#include <optional>

#include "categories.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "doubts.hpp"
#include "models.hpp"
#include "plots.hpp"
#include "results.hpp"
#include "saved_fit.hpp"

namespace gpsmc::cli {
namespace {

/// Prints the summary, and returns it.
Summary report(const Fit& gp, const Columns& columns, bool shows_plan) {
  Summary summary = gp.summary();
  summary.reword(with_flag);
  std::vector<std::string> inputs;
  inputs.reserve(columns.inputs.size());
  for (const InputColumn& input : columns.inputs) {
    inputs.push_back(words(gp.inputs() > 1 ? words("[", inputs.size(), "] ") : "", input.name,
                           input.holds_dates ? " (in seconds)" : ""));
  }
  note(columns.target, " against ", with_commas(inputs), "; ", gp.observations(), " rows, solver ",
       gp.solver());
  if (const auto model = gp.model()) note("kernel ", *model);
  if (shows_plan) note("plan: ", summary.plan);
  std::cerr << summary;
  return summary;
}

table::ReadOptions query_reading(const RegressFlags& flags) {
  table::ReadOptions reading = flags.read;
  if (flags.predict != flags.data) {  // its lines are not those of the training file
    reading.header_row.reset();
    reading.skip_rows.clear();
    reading.where.clear();
  }
  return reading;
}

/// A saved fit keeps times of day as numbers, which is how Python gives them to it.
Columns with_plain_times_of_day(Columns columns) {
  for (InputColumn& input : columns.inputs) {
    if (input.kind == InputKind::seconds && !input.holds_dates) input.kind = InputKind::number;
  }
  return columns;
}

void point_out_outliers(const Summary& summary, const Rows& training, const std::string& source) {
  if (!summary.leave_one_out || summary.leave_one_out->outliers.empty()) return;
  std::vector<Index> lines;
  for (const Index row : summary.leave_one_out->outliers) lines.push_back(training.lines[row]);
  note(source, ": the outliers are on line(s) ", first_few(lines));
}

}  // namespace

void regress(const RegressFlags& flags) {
  // Whatever can be wrong with the files shows before the fit, which may be long.
  check_output("--save", flags.save, {flags.data, flags.predict});
  check_plot(flags.plot, {flags.data, flags.predict, flags.save});
  check_output("--loo", flags.loo, {flags.data, flags.predict, flags.save, flags.plot});
  StateLock state(flags.save);
  Columns columns;
  Rows training;
  Rows queries;
  std::string dates;
  {
    const table::Table table = read_table(flags.data, flags.read);
    columns = choose_columns(table, flags);
    std::optional<table::Table> asked;
    if (!flags.predict.empty()) asked = read_table(flags.predict, query_reading(flags));
    if (flags.inputs.empty()) {
      add_categories(table, asked ? &*asked : nullptr, flags, columns);
      dates = unused_dates(table, columns);
    }
    report_digits(table, flags.data, columns);
    if (asked) warn_of_other_groups(*asked, flags.predict, flags.read.where);
    training = training_rows(table, flags.data, columns);
    if (asked) queries = query_rows(*asked, flags.predict, columns);
  }
  const AnyModel model = model_for(flags.model, columns, training);

  SavedFit saved{[&] {
                   ProgressBar bar;
                   return fit_model(model, flags.model, training,
                                    {.particles = flags.particles,
                                     .seed = flags.seed,
                                     .threads = flags.threads,
                                     .runs = flags.runs,
                                     .max_moves = flags.max_moves,
                                     .progress = bar.callback(),
                                     .prediction_tolerance = flags.prediction_tolerance,
                                     .single_precision = !flags.is_double_precision});
                 }(),
                 {{"kernel", flags.model.kernel}, {"solver", flags.model.solver}}};
  Fit& gp = saved.gp;
  gp.describe_inputs(columns.inputs);
  const Summary summary = report(gp, columns, flags.shows_plan);
  point_out_outliers(summary, training, flags.data);
  warn_if_time_matters(gp, training, dates, columns);
  if (!flags.save.empty()) saved.save(state, with_plain_times_of_day(columns), flags.read);
  if (!flags.plot.empty() || !flags.loo.empty()) {
    const Prediction leave_one_out = gp.leave_one_out();
    const bool is_robust = gp.model().value_or(model).noise().starts_with("robust");
    if (!flags.loo.empty())
      write_leave_one_out(flags.loo, leave_one_out,
                          is_robust ? gp.outlier_probabilities() : VectorXd(), training);
    if (!flags.plot.empty())
      regression_plot({gp, summary, leave_one_out, columns, training, queries, flags.latent})
          .save(flags.plot);
  }
  if (!flags.predict.empty()) {
    warn_of_queries(gp, queries, flags.predict);
    write_predictions(gp, queries, flags.latent);
  } else if (isatty(STDOUT_FILENO) == 0) {  // a terminal has just shown the same figures
    write_parameters(summary);
  }
}

void update(const RegressFlags& given) {
  RegressFlags flags = given;
  const std::string& destination = flags.save.empty() ? flags.state : flags.save;
  check_output("--save", destination, {flags.data});
  StateLock state(destination);
  SavedFit saved = SavedFit::load(flags);
  Fit& gp = saved.gp;
  if (flags.target.empty()) flags.target = saved.notes["target"];
  insist(!flags.target.empty(), flags.state,
         " was saved from C++ or Python, and does not name its target; give --target");
  const table::ReadOptions reading = saved.reading(flags);
  const table::Table table = read_table(flags.data, reading);
  Columns columns = saved.columns(table, flags.data, flags);
  const Rows more = training_rows(table, flags.data, columns);
  const bool chose_dense =
      gp.solver() == "Dense" && saved.notes.contains("solver") && saved.notes["solver"] == "auto";
  if (chose_dense) require_tractable(gp.observations() + more.x.rows());
  {
    ProgressBar bar;
    gp.update(more.x, more.targets(), bar.callback());
  }
  saved.save(state, columns, reading);
  report(gp, columns, flags.shows_plan);
}

void predict(const RegressFlags& flags) {
  SavedFit saved = SavedFit::load(flags);
  const table::Table table = read_table(flags.predict, saved.reading(flags));
  const Columns columns = saved.columns(table, flags.predict, flags);
  const Rows queries = query_rows(table, flags.predict, columns);
  warn_of_other_groups(table, flags.predict, with_reading_notes({}, saved.notes, true).where);
  saved.gp.describe_inputs(columns.inputs);  // the warnings go by this file's names
  warn_of_queries(saved.gp, queries, flags.predict);
  write_predictions(saved.gp, queries, flags.latent);
}

}  // namespace gpsmc::cli
