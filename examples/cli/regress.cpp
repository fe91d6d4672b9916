// The commands regress, update and predict.

#include <cmath>
#include <iostream>
#include <optional>

#include "commands.hpp"
#include "console.hpp"
#include "models.hpp"
#include "plots.hpp"
#include "saved_fit.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {
namespace {

struct Queries {
  Index count;  // of all the table's rows
  Rows rows;
};

Queries queries_in(const table::Table& table, const std::string& source, const Columns& columns) {
  return {static_cast<Index>(table.rows()), query_rows(table, source, columns)};
}

void write_predictions(const Fit& gp, const Queries& queries, bool latent) {
  constexpr Index block = 20'000;
  const Rows& rows = queries.rows;
  const bool has_target = rows.has_target && !latent;  // an observation is no value of f
  MatrixXd results = MatrixXd::Constant(queries.count, has_target ? 5 : 4, NAN);
  for (Index first = 0; first < rows.x.rows(); first += block) {
    const Index count = std::min(block, rows.x.rows() - first);
    const VectorXd bars =
        rows.error_bars.size() > 0 ? VectorXd(rows.error_bars.segment(first, count)) : VectorXd();
    const MatrixXd x = rows.x.middleRows(first, count);
    const Prediction p = latent ? gp.predict_latent(x) : gp.predict(x, bars);
    std::vector<VectorXd> cells{p.mean(), p.sd(), p.quantile(0.025), p.quantile(0.975)};
    if (has_target) {
      const Eigen::ArrayXd y = rows.y.segment(first, count);
      cells.emplace_back(y.isNaN().select(y, p.log_density(y.isNaN().select(0, y)).array()));
    }
    for (Index k = 0; k < results.cols(); ++k) {
      for (Index i = 0; i < count; ++i) results(rows.numbers[first + i], k) = cells[k][i];
    }
  }
  table::Writer out(std::cout, "standard output");
  out.text("mean").text("sd").text("lower").text("upper");
  if (has_target) out.text("log_density");
  out.end_row();
  for (Index i = 0; i < results.rows(); ++i) {
    for (Index k = 0; k < results.cols(); ++k) out.number(results(i, k));
    out.end_row();
  }
  out.flush();
}

void write_parameters(const Summary& summary) {
  table::Writer out(std::cout, "standard output");
  out.text("parameter").text("mean").text("sd").text("lower").text("upper").text("input").end_row();
  for (std::size_t k = 0; const auto& [name, posterior, prior] : summary.parameters) {
    out.text(name).number(posterior.mean()).number(posterior.sd());
    out.number(posterior.quantile(0.025)).number(posterior.quantile(0.975));
    out.text(summary.parameter_inputs[k++]).end_row();
  }
  out.flush();
}

void describe(const Fit& gp, const Columns& columns) {
  std::vector<std::string> inputs;
  inputs.reserve(columns.inputs.size());
  for (const Input& input : columns.inputs) {
    inputs.push_back(words(gp.inputs() > 1 ? words("[", inputs.size(), "] ") : "", input.name,
                           input.holds_dates ? " (in seconds)" : ""));
  }
  note(columns.target, " against ", with_commas(inputs), "; ", gp.observations(), " rows, solver ",
       gp.solver());
  if (const auto model = gp.model()) note("kernel ", *model);
  std::cerr << gp.summary();
}

}  // namespace

void regress(const RegressFlags& flags) {
  // Whatever can be wrong with the files shows before the fit, which may be long.
  check_output("--save", flags.save, {flags.data, flags.predict});
  check_plot(flags.plot, {flags.data, flags.predict, flags.save});
  Columns columns;
  const Rows training = [&] {
    const table::Table table = read_table(flags.data, flags.read);
    columns = choose_columns(table, flags.data, flags);
    return training_rows(table, flags.data, columns);
  }();
  const AnyModel model = model_for(flags.model, columns);
  std::optional<Queries> queries;
  if (!flags.predict.empty()) {
    table::ReadOptions reading = flags.read;
    if (flags.predict != flags.data) {  // its lines are not those of the training file
      reading.header_row.reset();
      reading.skip_rows.clear();
      reading.where.clear();
    }
    queries = queries_in(read_table(flags.predict, reading), flags.predict, columns);
  }

  SavedFit saved{[&] {
                   ProgressBar bar;
                   return fit_model(model, flags.model, training,
                                    {.particles = flags.particles,
                                     .seed = flags.seed,
                                     .threads = flags.threads,
                                     .runs = flags.runs,
                                     .max_moves = flags.max_moves,
                                     .progress = bar.callback()});
                 }(),
                 {{"kernel", flags.model.kernel}, {"solver", flags.model.solver}}};
  Fit& gp = saved.gp;
  gp.name_inputs(columns.input_names());
  describe(gp, columns);
  warn_of_missing_units(gp.summary(), columns, training);
  if (!flags.save.empty()) saved.save(flags.save, columns, flags.read);
  if (!flags.plot.empty()) {
    regression_plot(gp, columns, training, queries ? queries->rows : Rows{}, flags.latent)
        .save(flags.plot);
  }
  if (queries) {
    write_predictions(gp, *queries, flags.latent);
  } else if (isatty(STDOUT_FILENO) == 0) {  // a terminal has just shown the same figures
    write_parameters(gp.summary());
  }
}

void update(const RegressFlags& flags) {
  const std::string& destination = flags.save.empty() ? flags.state : flags.save;
  check_output("--save", destination, {flags.data});
  SavedFit saved = SavedFit::load(flags);
  Fit& gp = saved.gp;
  insist(saved.is_own() || !flags.target.empty(), flags.state,
         " was saved from C++, and does not name its target; give --target");
  const table::ReadOptions reading = saved.reading(flags);
  const table::Table table = read_table(flags.data, reading);
  const Columns columns = saved.columns(table, flags.data, flags);
  const Rows more = training_rows(table, flags.data, columns);
  const bool chose_dense =
      gp.solver() == "Dense" && saved.notes.contains("solver") && saved.notes["solver"] == "auto";
  if (chose_dense) require_tractable(gp.observations() + more.x.rows());
  {
    ProgressBar bar;
    gp.update(more.x, more.targets(), bar.callback());
  }
  gp.name_inputs(columns.input_names());
  saved.save(destination, columns, reading);
  describe(gp, columns);
}

void predict(const RegressFlags& flags) {
  SavedFit saved = SavedFit::load(flags);
  const table::Table table = read_table(flags.predict, saved.reading(flags));
  write_predictions(saved.gp,
                    queries_in(table, flags.predict, saved.columns(table, flags.predict, flags)),
                    flags.latent);
}

}  // namespace gpsmc::cli
