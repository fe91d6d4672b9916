// The commands regress, update and predict.

#include <cmath>
#include <iostream>
#include <optional>

#include <gpsmc/io/save.hpp>

#include "commands.hpp"
#include "console.hpp"
#include "models.hpp"
#include "plots.hpp"
#include "reading_notes.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {
namespace {

/// What the program keeps in a saved fit's notes.
struct Recipe {
  ModelFlags model;
  Columns columns;
  table::ReadOptions reading;

  Notes notes() const {
    Notes all{{"command", "regress"},     {"kernel", model.kernel},
              {"solver", model.solver},   {"subset", std::to_string(model.subset)},
              {"method", model.method},   {"period", detail::rounded(model.period, 17)},
              {"target", columns.target}, {"error_bars", columns.error_bars}};
    for (std::size_t d = 0; d < columns.inputs.size(); ++d) {
      all[detail::text("input ", d)] = columns.inputs[d].name;
      if (columns.inputs[d].holds_dates) all[detail::text("input ", d, " kind")] = "dates";
    }
    write_reading_notes(reading, all);
    return all;
  }

  static Recipe read(const RegressFlags& flags) {
    Notes notes = load_notes(flags.state);
    detail::require(notes["command"] == "regress", flags.state,
                    " was not saved by gpsmc regress; give a file from its --save");
    Recipe recipe{{notes["kernel"], notes["solver"], std::stol(notes["subset"]), notes["method"],
                   std::stod(notes["period"])},
                  {{}, notes["target"], notes["error_bars"]},
                  with_reading_notes(flags.read, notes, !flags.data.empty())};
    for (int d = 0; notes.contains(detail::text("input ", d)); ++d) {
      recipe.columns.inputs.push_back(
          {notes[detail::text("input ", d)], notes.contains(detail::text("input ", d, " kind"))});
    }
    return recipe;
  }

  Fit load(const RegressFlags& flags) const {
    return load_model(model, std::ssize(columns.inputs), flags.state, flags.threads);
  }
};

struct Queries {
  Index count;  // of all the table's rows
  Rows rows;
};

Queries read_queries(const std::string& path, const Recipe& recipe) {
  const table::Table table = read_table(path, recipe.reading);
  return {static_cast<Index>(table.rows()), query_rows(table, path, recipe.columns)};
}

void write_predictions(const Fit& gp, const Queries& queries) {
  constexpr Index block = 20'000;
  const Rows& rows = queries.rows;
  const bool has_target = rows.has_target;
  MatrixXd results = MatrixXd::Constant(queries.count, has_target ? 5 : 4, NAN);
  for (Index first = 0; first < rows.x.rows(); first += block) {
    const Index count = std::min(block, rows.x.rows() - first);
    const VectorXd bars =
        rows.error_bars.size() > 0 ? VectorXd(rows.error_bars.segment(first, count)) : VectorXd();
    const Prediction p = gp.predict(rows.x.middleRows(first, count), bars);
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
  out.text("parameter").text("mean").text("sd").text("lower").text("upper").end_row();
  for (const auto& [name, posterior, prior] : summary.parameters) {
    out.text(name).number(posterior.mean()).number(posterior.sd());
    out.number(posterior.quantile(0.025)).number(posterior.quantile(0.975)).end_row();
  }
  out.flush();
}

void describe(const Recipe& recipe, const Fit& gp) {
  std::vector<std::string> inputs;
  inputs.reserve(recipe.columns.inputs.size());
  for (const auto& [name, holds_dates] : recipe.columns.inputs) {
    inputs.push_back(detail::text(gp.inputs() > 1 ? detail::text("[", inputs.size(), "] ") : "",
                                  name, holds_dates ? " (in seconds)" : ""));
  }
  note(recipe.columns.target, " against ", detail::listed(inputs), "; ", gp.observations(),
       " rows, kernel ", recipe.model.kernel, ", solver ", solver_for(recipe.model, gp.inputs()));
  std::cerr << gp.summary();
}

}  // namespace

void regress(const RegressFlags& flags) {
  // Whatever can be wrong with the files shows before the fit, which may be long.
  check_output("--save", flags.save, {flags.data, flags.predict});
  check_plot(flags.plot, {flags.data, flags.predict, flags.save});
  Recipe recipe{flags.model, {}, flags.read};
  const Rows training = [&] {
    const table::Table table = read_table(flags.data, flags.read);
    recipe.columns = choose_columns(table, flags);
    return training_rows(table, flags.data, recipe.columns);
  }();
  require_tractable(flags.model, training.x.rows(), training.x.cols());
  std::optional<Queries> queries;
  if (!flags.predict.empty()) {
    Recipe for_queries = recipe;
    if (flags.predict != flags.data) {  // its lines are not those of the training file
      for_queries.reading.header_row.reset();
      for_queries.reading.skip_rows.clear();
      for_queries.reading.where.clear();
    }
    queries = read_queries(flags.predict, for_queries);
  }

  const Fit gp = [&] {
    ProgressBar bar;
    return fit_model(flags.model, training,
                     {.particles = flags.particles,
                      .seed = flags.seed,
                      .threads = flags.threads,
                      .runs = flags.runs,
                      .max_moves = flags.max_moves,
                      .progress = bar.callback()});
  }();
  describe(recipe, gp);
  if (!flags.save.empty()) save(flags.save, gp, recipe.notes());
  if (!flags.plot.empty()) {
    regression_plot(gp, recipe.columns, training, queries ? queries->rows : Rows{})
        .save(flags.plot);
  }
  if (queries) {
    write_predictions(gp, *queries);
  } else if (isatty(STDOUT_FILENO) == 0) {  // a terminal has just shown the same figures
    write_parameters(gp.summary());
  }
}

void update(const RegressFlags& flags) {
  const std::string& destination = flags.save.empty() ? flags.state : flags.save;
  const Recipe recipe = Recipe::read(flags);
  check_output("--save", destination, {flags.data});
  const Rows more =
      training_rows(read_table(flags.data, recipe.reading), flags.data, recipe.columns);
  Fit gp = recipe.load(flags);
  require_tractable(recipe.model, gp.observations() + more.x.rows(), gp.inputs());
  {
    ProgressBar bar;
    gp.update(more.x, more.targets(), bar.callback());
  }
  save(destination, gp, recipe.notes());
  describe(recipe, gp);
}

void predict(const RegressFlags& flags) {
  const Recipe recipe = Recipe::read(flags);
  const Queries queries = read_queries(flags.predict, recipe);
  write_predictions(recipe.load(flags), queries);
}

}  // namespace gpsmc::cli
