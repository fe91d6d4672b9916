// The commands regress, update and predict.

#include <iostream>
#include <optional>

#include "categories.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "counts.hpp"
#include "doubts.hpp"
#include "forecast.hpp"
#include "models.hpp"
#include "outputs.hpp"
#include "plots.hpp"
#include "results.hpp"
#include "saved_fit.hpp"

namespace gpsmc::cli {
namespace {

/// Prints the summary, and returns it.
Summary report(const Fit& gp, const Columns& columns, bool is_series, bool shows_plan) {
  Summary summary = gp.summary();
  summary.reword(with_flag);
  std::vector<std::string> inputs;
  inputs.reserve(columns.inputs.size());
  for (const InputColumn& input : columns.inputs) {
    inputs.push_back(words(gp.inputs() > 1 ? words("[", inputs.size(), "] ") : "", input.name,
                           input.holds_dates ? " (in seconds)" : "",
                           input.clock.zone.empty() ? "" : " in " + input.clock.zone));
  }
  note(columns.target, " against ", with_commas(inputs), "; ", gp.observations(), " rows, solver ",
       gp.solver());
  if (const auto model = gp.model()) note("kernel ", model->display(columns.inputs));
  if (shows_plan) note("plan: ", summary.plan);
  std::string text = words(summary);
  if (is_series && summary.leave_one_out) {
    text.insert(text.find("\n\n") + 1,
                "Leave-one-out measures interpolation, and flatters a forecast; regress "
                "--backtest K scores forecasts.\n");
  }
  std::cerr << text;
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

void require_terms(bool has_solver_for_them, const RegressFlags& flags) {
  insist(has_solver_for_them || flags.terms.empty(), "--terms ", flags.terms,
         " needs a fit by the dense or the state-space solver; choose one with --solver");
}

void write_answers(const Fit& gp, Rows queries, const Columns& columns, const RegressFlags& flags) {
  queries.is_future ? warn_of_future_rows(gp, queries)
                    : warn_of_queries(gp.check_queries(queries.x), queries, flags.predict);
  if (!flags.latent && queries.exposures.size() == 0 && is_discrete(gp) &&
      gp.data().y.exposures.size() > 0) {
    note(
        "no exposure or trials are given for the new rows, so the predictions are for an exposure "
        "of 1, or one trial");
    queries.has_target = false;  // their counts cannot be scored
    queries.y.resize(0);
  }
  write_predictions(gp, queries, columns, flags.latent);
}

}  // namespace

void regress(const RegressFlags& flags) {
  const bool has_several = !flags.other_targets.empty();
  if (has_several) check_flags_for_outputs(flags);
  // Whatever can be wrong with the files shows before the fit, which may be long.
  check_output("--save", flags.save, {flags.data, flags.predict});
  check_plot(flags.plot, {flags.data, flags.predict, flags.save});
  check_output("--loo", flags.loo, {flags.data, flags.predict, flags.save, flags.plot});
  check_output("--terms", flags.terms,
               {flags.data, flags.predict, flags.save, flags.plot, flags.loo});
  require_terms(flags.model.subset == 0 && flags.model.solver != "neighbours", flags);
  const bool has_horizon = horizon_of(flags).has_value();
  StateLock state(flags.save);
  Columns columns;
  Rows training;
  Rows queries;
  std::string dates;
  {
    const table::Table table = read_table(flags.data, flags.read);
    columns = choose_columns(table, flags);
    if (flags.model.likelihood == "bernoulli") find_classes(table, flags.data, columns);
    if (columns.classes.empty()) refuse_classes(table, flags.data, columns);
    std::optional<table::Table> asked;
    if (!flags.predict.empty()) asked = read_table(flags.predict, query_reading(flags));
    if (flags.inputs.empty()) {
      add_categories(table, asked ? &*asked : nullptr, flags, columns);
      dates = unused_dates(table, columns);
    }
    if (!flags.time_zone.empty()) set_time_zone(flags.time_zone, columns);
    require_dates_as_input(flags, dates, columns);
    report_digits(table, flags.data, columns);
    if (asked) warn_of_other_groups(*asked, flags.predict, flags.read.where);
    training = training_rows(table, flags.data, columns);
    if (asked) queries = query_rows(*asked, flags.predict, columns);
  }
  if (has_several) return regress_outputs(flags, state, columns, std::move(training), queries);
  if (has_horizon && flags.predict.empty()) {
    if (flags.backtest > 0 && columns.inputs.size() > 1) {
      note("--horizon serves only the backtest, since the future of the other inputs is not known");
    } else {
      queries = future_rows(training.x, columns, flags);
    }
  }
  const bool has_queries = queries.is_future || !flags.predict.empty();
  const AnyModel model = model_for(flags.model, columns, training);
  check_counts(model, training, flags.data, columns);
  check_counts(model, queries, flags.predict, columns);

  Saved<Fit> saved{[&] {
                     ProgressBar bar;
                     return fit_model(model, flags.model, training,
                                      options_for(flags, bar.callback()));
                   }(),
                   {{"kernel", flags.model.kernel}, {"solver", flags.model.solver}}};
  Fit& gp = saved.gp;
  gp.describe_inputs(columns.inputs);
  if (flags.max_rows) training.keep_only(gp.data().X, gp.data().y.values);
  const std::optional<Index> time = series_input(gp, training.x);
  const Summary summary = report(gp, columns, time.has_value(), flags.shows_plan);
  if (summary.leave_one_out)
    point_out_outliers(summary.leave_one_out->outliers, training, flags.data);
  warn_if_time_matters(gp, training, dates, columns);
  if (!flags.save.empty()) saved.save(state, with_plain_times_of_day(columns), flags.read);
  gp.describe_inputs(columns.inputs);
  if (!flags.plot.empty() || !flags.loo.empty()) {
    const Prediction leave_one_out = gp.leave_one_out();
    const bool is_robust = gp.model().value_or(model).noise().starts_with("robust");
    if (!flags.loo.empty())
      write_leave_one_out(flags.loo, leave_one_out,
                          is_robust ? gp.outlier_probabilities() : VectorXd(), training);
    if (!flags.plot.empty()) {
      // A query outside a map's domain is refused here by its own row, and not by the plot's.
      if (queries.x.rows() > 0) gp.check_queries(queries.x);
      const bool is_latent = flags.latent || model.is_discrete();
      regression_plot({gp, summary, leave_one_out, per_exposure(columns),
                       per_exposure(training, columns), per_exposure(queries, columns), is_latent,
                       !flags.terms.empty(), time})
          .save(flags.plot);
    }
  }
  if (has_queries) write_answers(gp, queries, columns, flags);
  if (!flags.terms.empty()) {
    require_terms(has_terms(gp), flags);
    write_terms(flags.terms, gp, has_queries ? queries : training, columns, time);
  }
  // A terminal shows these figures anyway.
  const bool writes_figures = !has_queries && isatty(STDOUT_FILENO) == 0;
  if (flags.backtest > 0) {
    const Backtest scores = run_backtest(gp, time.has_value(), flags);
    if (writes_figures) write_backtest(scores);
  } else if (writes_figures) {
    write_parameters(summary);
  }
}

void update(const RegressFlags& given) {
  RegressFlags flags = given;
  const std::string& destination = flags.save.empty() ? flags.state : flags.save;
  check_output("--save", destination, {flags.data});
  StateLock state(destination);
  if (load_kind(flags.state) == "multi_fit") return update_outputs(flags, state);
  auto saved = Saved<Fit>::load(flags);
  Fit& gp = saved.gp;
  if (flags.target.empty()) flags.target = saved.notes["target"];
  insist(!flags.target.empty(), flags.state,
         " was saved from C++ or Python, and does not name its target; give --target");
  const table::ReadOptions reading = saved.reading(flags);
  const table::Table table = read_table(flags.data, reading);
  Columns columns = saved.columns(table, flags.data, flags);
  const Rows more = training_rows(table, flags.data, columns);
  if (const auto model = gp.model()) check_counts(*model, more, flags.data, columns);
  insist(!columns.exposure.empty() || gp.data().y.exposures.size() == 0, flags.state,
         " has an exposure or trials for each row; name their column with --exposure or --trials");
  const bool chose_dense =
      gp.solver() == "Dense" && saved.notes.contains("solver") && saved.notes["solver"] == "auto";
  if (chose_dense && !gp.max_rows()) require_tractable(gp.observations() + more.x.rows());
  {
    ProgressBar bar;
    gp.update(more.x, more.targets(), bar.callback());
    gp.catch_up();  // the summary would take as long
  }
  saved.save(state, columns, reading);
  report(gp, columns, series_input(gp, gp.data().X).has_value(), flags.shows_plan);
}

void predict(const RegressFlags& flags) {
  if (load_kind(flags.state) == "multi_fit") return predict_outputs(flags);
  check_output("--terms", flags.terms, {flags.state, flags.predict});
  const bool has_horizon = horizon_of(flags).has_value();
  auto saved = Saved<Fit>::load(flags);
  Fit& gp = saved.gp;
  if (!flags.terms.empty()) require_terms(has_terms(gp), flags);
  Columns columns;
  Rows queries;
  if (has_horizon) {
    columns = saved.columns();
    queries = future_rows(gp.data().X, columns, flags);
  } else {
    const table::Table table = read_table(flags.predict, saved.reading(flags));
    columns = saved.columns(table, flags.predict, flags);
    queries = query_rows(table, flags.predict, columns);
    if (const auto model = gp.model()) check_counts(*model, queries, flags.predict, columns);
    warn_of_other_groups(table, flags.predict, with_reading_notes({}, saved.notes, true).where);
  }
  gp.describe_inputs(columns.inputs);  // the warnings go by this file's names
  write_answers(gp, queries, columns, flags);
  if (!flags.terms.empty())
    write_terms(flags.terms, gp, queries, columns, series_input(gp, gp.data().X));
}

}  // namespace gpsmc::cli
