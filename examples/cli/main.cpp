#include <csignal>
#include <exception>
#include <iostream>

#include <CLI/CLI.hpp>

#include "commands.hpp"
#include "suggest.hpp"
#include "table/encoding.hpp"
#include "table/text.hpp"

namespace gpsmc::cli {
namespace {

CLI::Validator whole_number() { return CLI::NonNegativeNumber.description(""); }

void add_common_flags(CLI::App& command, int& threads, table::ReadOptions& read) {
  command.add_option("--threads", threads, "0, the default, uses all cores");
  const auto add = [&](const char* name, auto& value, const char* help) {
    return command.add_option(name, value, help)->group("Files (detected unless given)");
  };
  add("--missing", read.missing, "A code for a missing value, such as -9999")
      ->allow_extra_args(false);
  add("--delimiter", read.delimiter, "tab, space, or a mark such as ';'");
  add("--decimal", read.decimal, "point or comma");
  add("--date-order", read.date_order, "dmy, mdy or ymd; or ym for months, as in Mar 01 or 200103");
  add("--year", read.year, "The year of days that have none, such as Mar 01")
      ->check(CLI::Range(1, 9999).description(""));
  add("--dates", read.dates, "A column whose digits are dates, such as 20231120")
      ->allow_extra_args(false);
  add("--not-dates", read.not_dates, "A column that only looks like dates or time zones")
      ->allow_extra_args(false);
  add("--encoding", read.encoding, "Such as windows-1251");
}

void add_row_flags(CLI::App& command, table::ReadOptions& read) {
  const auto add = [&](const char* name, auto& value, const char* help) {
    return command.add_option(name, value, help)->group("Rows")->allow_extra_args(false);
  };
  add("--header-row", read.header_row, "The line with the names, from 1; 0 if there is none")
      ->check(whole_number());
  add("--skip-rows", read.skip_rows,
      "N lines at the top, or under --header-row; or the lines A-B, or A- to the end");
  add("--where", read.where, "Only the rows with COLUMN=VALUE; may be repeated");
}

/// CLI11 would take 0100 for octal.
void read_integers_as_decimal(CLI::App& command) {
  for (CLI::Option* option : command.get_options()) {
    if (option->get_type_name().find("INT") == std::string::npos) continue;
    option->transform([](std::string digits) {
      const std::size_t sign = digits.starts_with('+') || digits.starts_with('-') ? 1 : 0;
      while (digits.size() > sign + 1 && digits[sign] == '0' && table::is_digit(digits[sign + 1])) {
        digits.erase(sign, 1);
      }
      return digits;
    });
  }
}

/// Flags are compared with cells, which are in UTF-8, and a saved file must be so too.
void convert_text(table::ReadOptions& read, std::initializer_list<std::string*> names) {
  for (auto* list : {&read.missing, &read.where, &read.dates, &read.not_dates}) {
    for (std::string& text : *list) text = table::as_utf8(text, read.encoding);
  }
  for (std::string* name : names) *name = table::as_utf8(*name, read.encoding);
}

void convert_names(RegressFlags& flags) {
  convert_text(flags.read,
               {&flags.target, &flags.error_bars, &flags.exposure, &flags.model.kernel});
  for (std::string& name : flags.other_targets) name = table::as_utf8(name, flags.read.encoding);
}

void add_column_flags(CLI::App& command, RegressFlags& flags, const char* group) {
  command
      .add_option_function<std::vector<std::string>>(
          "--target",
          [&flags](const std::vector<std::string>& names) {
            flags.target = names[0];
            flags.other_targets.assign(names.begin() + 1, names.end());
          },
          "The column to predict; repeat it for several outputs")
      ->allow_extra_args(false)
      ->group(group);
  command
      .add_option("--inputs", flags.inputs,
                  "Columns A,B,...; by default all other numbers and categories")
      ->allow_extra_args(false)
      ->group(group);
  command.add_option("--error-bars", flags.error_bars, "A column with each target's known sd")
      ->group(group);
  command
      .add_option("--exposure,--trials", flags.exposure,
                  "For counts: a column with the time or the area of each, or with its trials")
      ->group(group);
}

constexpr const char* for_library_files = "Columns (for a fit saved from C++)";
constexpr const char* latent_help =
    "Predict the function without the noise, or the probability or rate";
constexpr const char* plan_help = "Say how that many rows are fitted, and what it costs";

void add_forecast_flags(CLI::App& command, RegressFlags& flags) {
  const auto add = [&](const char* name, std::string& value, const char* type, const char* help) {
    command.add_option(name, value, help)->type_name(type)->group("Series");
  };
  add("--horizon", flags.horizon, "LENGTH",
      "Forecast that far past the last row: 36h, 7d, 18mo, or a number of rows");
  add("--terms", flags.terms, "OUT.csv", "Write each term of the model with its interval");
}

void add_regress(CLI::App& app, RegressFlags& flags) {
  CLI::App& c = *app.add_subcommand("regress", "Fit a GP to a table, and predict");
  c.add_option("TRAIN", flags.data, "The table to fit")->required();
  add_column_flags(c, flags, "Options");
  c.get_option("--target")->required();
  c.add_option("--predict", flags.predict, "A table of new inputs, matched by name");
  c.add_flag("--latent", flags.latent, latent_help);
  c.add_option("--loo", flags.loo, "Write each row's prediction from all the others, as CSV");
  c.add_option("--plot", flags.plot, "Write an SVG plot");
  c.add_option("--save", flags.save, "Save the fit, for update and predict");
  c.add_flag("--plan", flags.shows_plan, plan_help);
  add_forecast_flags(c, flags);
  c.add_option("--backtest", flags.backtest,
               "Score forecasts from K earlier origins, beside the seasonal naive forecast")
      ->type_name("K")
      ->check(CLI::Range(1, 10'000).description(""))
      ->group("Series");
  c.add_option("--time-zone", flags.time_zone,
               "Such as Europe/Berlin. Cycles follow its clock, and bare times are local")
      ->type_name("NAME")
      ->group("Series");
  c.add_option("--kernel", flags.model.kernel,
               "matern52 (the default), matern32, matern12, se, rq, periodic, oscillator, trend, "
               "linear, constant or "
               "categorical; "
               "or sums and products, as in \"matern32 + periodic(period=1d) * se(amplitude=1)\"; "
               "or maps of the inputs, as in on_log(dose, se), on_sphere([lat, lon], matern32) and "
               "rotated(matern52)")
      ->type_name("EXPRESSION");
  c.add_option("--mean", flags.model.mean, "zero, constant (the default) or linear");
  c.add_option("--noise", flags.model.noise,
               "constant (the default); varying, with the inputs; or robust, to outliers");
  c.add_option("--likelihood", flags.model.likelihood,
               "For classes, bernoulli; for counts, binomial, poisson or negative-binomial");
  c.add_option("--warp", flags.model.warp,
               "none (the default), log or box-cox, for a skewed target");
  c.add_flag("--auto", flags.model.is_automatic,
             "Try the remedies that the checks suggest, and a trend and cycles; use the best");
  c.add_option("--period", flags.model.period,
               "Fixes the period of --kernel periodic; over dates, as in 1d");
  auto* subset = c.add_option("--subset", flags.model.subset,
                              "For large data: sample on M random rows, and predict with all")
                     ->type_name("M")
                     ->check(CLI::Range(1, 1'000'000).description(""));
  c.add_option("--method", flags.model.method, "How --subset predicts; by default the first")
      ->check(CLI::IsMember({"projected-process", "subset-of-regressors", "subset-of-data"}))
      ->needs(subset);
  c.add_option("--solver", flags.model.solver,
               "auto, the default, chooses by the kernel and the rows, and says why")
      ->check(CLI::IsMember({"auto", "dense", "state-space", "neighbours"}))
      ->excludes(subset);
  c.add_option("--outputs", flags.outputs, "How several targets are modelled; by default the first")
      ->check(CLI::IsMember({"correlated", "shared", "independent"}));
  auto* max_rows = c.add_option("--max-rows", flags.max_rows,
                                "Keep at most so many rows, now and after each update")
                       ->check(CLI::Range(2, 1'000'000'000).description(""));
  c.add_option("--keep", flags.keep, "Which rows --max-rows keeps; by default the first")
      ->check(CLI::IsMember({"recent", "informative"}))
      ->needs(max_rows);
  c.add_option("--particles", flags.particles, "By default 256, and fewer for large data");
  c.add_option("--max-moves", flags.max_moves, "The most moves after one resampling");
  c.add_option("--runs", flags.runs, "Independent runs, which give standard errors");
  c.add_option("--prediction-tolerance", flags.prediction_tolerance,
               "Nats that a few particles may lose to them all; by default 0.002, and 0 uses all");
  c.add_flag("--double-precision", flags.is_double_precision,
             "Never use single precision, even where it is harmless");
  c.add_option("--seed", flags.seed, "By default 0")->check(whole_number());
  add_common_flags(c, flags.threads, flags.read);
  add_row_flags(c, flags.read);
  c.callback([&] {
    if (!flags.model.period.empty() && flags.model.kernel != "periodic")
      throw CLI::RequiresError("--period", "--kernel periodic");
    flags.model.names_kernel = c.count("--kernel") > 0;
    if (!flags.outputs.empty() && flags.other_targets.empty())
      throw CLI::RequiresError("--outputs", "a second --target");
    convert_names(flags);
    regress(flags);
  });
}

void add_update(CLI::App& app, RegressFlags& flags) {
  CLI::App& c = *app.add_subcommand("update", "Add rows to a saved fit");
  c.add_option("STATE", flags.state, "A file from regress --save, or from C++")->required();
  c.add_option("MORE", flags.data, "The table to add")->required();
  c.add_option("--save", flags.save, "Save here, and leave STATE as it is");
  c.add_flag("--plan", flags.shows_plan, plan_help);
  add_column_flags(c, flags, for_library_files);
  add_common_flags(c, flags.threads, flags.read);
  add_row_flags(c, flags.read);
  c.callback([&] {
    convert_names(flags);
    update(flags);
  });
}

void add_predict(CLI::App& app, RegressFlags& flags) {
  CLI::App& c = *app.add_subcommand("predict", "Predict from a saved fit");
  c.add_option("STATE", flags.state, "A file from regress --save, or from C++")->required();
  c.add_option("NEW", flags.predict, "A table of new inputs, matched by name");
  add_forecast_flags(c, flags);
  c.add_flag("--latent", flags.latent, latent_help);
  add_column_flags(c, flags, for_library_files);
  add_common_flags(c, flags.threads, flags.read);
  add_row_flags(c, flags.read);
  c.callback([&] {
    if (flags.predict.empty() && flags.horizon.empty())
      throw CLI::RequiredError("NEW or --horizon");
    convert_names(flags);
    predict(flags);
  });
}

void add_changepoints(CLI::App& app, ChangepointFlags& flags) {
  CLI::App& c =
      *app.add_subcommand("changepoints", "Find the changes in a series or a live stream");
  c.add_option("SERIES", flags.series, "A table, or - for a live stream on standard input")
      ->required();
  c.add_option("--column", flags.columns, "The column to watch; repeat it for several sensors")
      ->allow_extra_args(false);
  c.add_option("--baseline", flags.baseline,
               "Report departures from so many healthy first rows, or from a saved fit. With "
               "--resume, renews it")
      ->type_name("ROWS|FIT");
  c.add_option("--inputs", flags.inputs, "Columns A,B,... that the sensors depend on")
      ->allow_extra_args(false)
      ->delimiter(',');
  c.add_option(
      "--time", flags.time,
      "Numbers or dates, in one column or in several, as Date,Time; by default the row number");
  c.add_flag("--live", flags.live, "Treat a file as a stream: print alarms, and never look ahead");
  c.add_option("--plot", flags.plot, "Write an SVG plot at the end");
  c.add_option("--save", flags.save,
               "Save the detector at the end, and on SIGINT, SIGTERM and SIGHUP");
  auto* resume =
      c.add_option("--resume", flags.resume, "Go on from a saved detector, and save back to it");
  c.add_option("--hazard", flags.hazard,
               "The prior probability of a change at a sample; less needs more evidence");
  const auto add = [&](const char* name, auto& value, const char* help) {
    return c.add_option(name, value, help)->excludes(resume)->group("Detector");
  };
  add("--preset", flags.preset,
      "recorded, the default, for a short series; sensor for a long, dense one")
      ->check(CLI::IsMember({"recorded", "sensor"}));
  add("--report", flags.report, "Also write a row for each spike, stuck or silent sensor, or all")
      ->allow_extra_args(false)
      ->delimiter(',')
      ->check(CLI::IsMember({"spike", "stuck", "silent", "all"}));
  add("--alarm-probability", flags.alarm_probability, "That a live alarm needs; by default 0.95");
  add("--outlier-probability", flags.outlier_probability, "That a sample is an outlier");
  auto* level = add("--level", flags.level, "A typical value; with --spread, replaces the warm-up");
  level->needs(
      add("--spread", flags.spread, "The sd of the values, changes included")->needs(level));
  add("--interval", flags.interval, "With --level and --time: the usual step, in seconds for dates")
      ->needs(level);
  add("--resolution", flags.resolution, "No segment counts as quieter than this sd");
  add("--warm-up", flags.warm_up, "How many samples set the scale of a stream");
  add("--history", flags.history, "How many samples a stream keeps for its plot");
  add("--candidates", flags.candidates, "The most segment starts weighed at once");
  add("--particles", flags.particles, "For each candidate");
  add("--seed", flags.seed, "By default 0")->check(whole_number());
  add_common_flags(c, flags.threads, flags.read);
  add_row_flags(c, flags.read);
  c.callback([&] {
    if (flags.columns.empty() && flags.resume.empty()) throw CLI::RequiredError("--column");
    if (flags.level && !flags.time.empty() && !flags.interval)
      throw CLI::RequiresError("--level with --time", "--interval");
    convert_text(flags.read, {&flags.time});
    for (auto* names : {&flags.columns, &flags.inputs}) {
      for (std::string& name : *names) name = table::as_utf8(name, flags.read.encoding);
    }
    changepoints(flags);
  });
}

void add_suggest(CLI::App& app, SuggestFlags& flags) {
  CLI::App& c = *app.add_subcommand("suggest", "Choose the next experiments to run");
  c.add_option("TABLE", flags.table,
               "The experiments so far, if any; a result may be empty (pending) or 'failed'");
  c.add_option("--bound", flags.bounds,
               "For each input: NAME=LOWER:UPPER, perhaps with :log or :integer; or NAME=A,B,C")
      ->required()
      ->allow_extra_args(false);
  auto* least = c.add_option("--minimize", flags.minimize, "The column to make low");
  c.add_option("--maximize", flags.maximize, "The column to make high")->excludes(least);
  c.add_option("--constraint", flags.constraints, "'NAME<=LIMIT' or 'NAME>=LIMIT'; may be repeated")
      ->allow_extra_args(false);
  c.add_option("--count", flags.count, "How many to suggest; by default 1")->check(whole_number());
  c.add_flag("--no-header", flags.omits_header, "Write only the rows, to append them to the table");
  c.add_option("--plot", flags.plot, "Write an SVG plot of the progress");
  c.add_option("--seed", flags.seed, "By default 0")->check(whole_number());
  add_common_flags(c, flags.threads, flags.read);
  add_row_flags(c, flags.read);
  c.callback([&] {
    if (flags.minimize.empty() && flags.maximize.empty())
      throw CLI::RequiredError("--minimize or --maximize");
    convert_text(flags.read, {&flags.minimize, &flags.maximize});
    for (auto* list : {&flags.bounds, &flags.constraints}) {
      for (std::string& text : *list) text = table::as_utf8(text, flags.read.encoding);
    }
    suggest(flags);
  });
}

}  // namespace
}  // namespace gpsmc::cli

int main(int argc, char** argv) {
  // A closed pipe or a file size limit is then an error like any other, after which a stream saves.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  CLI::App app(
      "Gaussian-process regression with the hyperparameters averaged out.\n"
      "Results go to standard output as CSV, and all else to standard error.",
      "gpsmc");
  app.set_version_flag("--version", GPSMC_VERSION);
  app.require_subcommand(1);
  gpsmc::cli::RegressFlags regress_flags;
  gpsmc::cli::ChangepointFlags changepoint_flags;
  gpsmc::cli::SuggestFlags suggest_flags;
  gpsmc::cli::add_regress(app, regress_flags);
  gpsmc::cli::add_update(app, regress_flags);
  gpsmc::cli::add_predict(app, regress_flags);
  gpsmc::cli::add_changepoints(app, changepoint_flags);
  gpsmc::cli::add_suggest(app, suggest_flags);
  for (CLI::App* command : app.get_subcommands({})) gpsmc::cli::read_integers_as_decimal(*command);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const std::exception& error) {
    std::cerr << "gpsmc: " << error.what() << '\n';
    return dynamic_cast<const gpsmc::cli::BadFlag*>(&error) != nullptr ? 2 : 1;
  }
}
