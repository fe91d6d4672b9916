// The detector on public series, always at a preset's defaults.

#include <fstream>

#include <nlohmann/json.hpp>

#include "cli/plots.hpp"
#include "experiments/experiments.hpp"
#include "support/change_scores.hpp"
#include "table/table.hpp"

namespace bench {
namespace {

using gpsmc::Detector;

VectorXd row_numbers(Index count) {
  return VectorXd::LinSpaced(count, 0, static_cast<double>(count - 1));
}

support::Changes changes_in(const Detector& detector) {
  support::Changes changes;
  for (const gpsmc::Segment& segment : detector.segments()) changes.insert(segment.first);
  changes.erase(changes.begin());
  return changes;
}

void print_changes(const char* label, const Detector& detector) {
  std::printf("%s:", label);
  for (const Index change : changes_in(detector)) std::printf(" %ld", static_cast<long>(change));
  std::printf("\n");
}

/// Returns the mean covering and F1 of the 13 real series without gaps.
std::pair<double, double> score_tcpd(int seed, bool in_detail) {
  const auto everything =
      nlohmann::json::parse(std::ifstream(support::data_folder() / "tcpd/annotations.json"));
  std::vector<double> coverings, f1s;
  for (const auto& series : everything.items()) {
    const std::string& name = series.key();
    const bool scored = !name.starts_with("quality_control") && name != "uk_coal_employ";
    if (!scored && !in_detail) continue;
    std::vector<support::Changes> annotations;
    for (const auto& marks : series.value()) annotations.push_back(marks.get<support::Changes>());
    const VectorXd values = support::read_numbers("tcpd/" + name + ".csv").col(1);
    Detector detector({.skip_missing = true, .seed = seed, .threads = 1});
    detector.update(row_numbers(values.size()), values);
    const support::Changes found = changes_in(detector);
    const double covering = support::covering(annotations, found, values.size());
    const double f1 = support::f1_score(annotations, found);
    if (in_detail)
      std::printf("%-20s %8.3f %6.3f %8zu%s\n", name.c_str(), covering, f1, found.size(),
                  scored ? "" : "  (not scored)");
    if (!scored) continue;
    coverings.push_back(covering);
    f1s.push_back(f1);
  }
  return {mean(coverings), mean(f1s)};
}

/// Standardized as a whole, as in the published results; the first `training` samples are not
/// scored.
void predict_series(const char* name, const char* file, Index training) {
  VectorXd y = support::read_data(file).y;
  y.array() -= y.mean();
  y /= y.norm() / std::sqrt(y.size());
  Detector detector({.threads = 1});
  detector.update(row_numbers(training), y.head(training));
  std::vector<double> losses, squares;
  for (Index i = training; i < y.size(); ++i) {
    const gpsmc::Prediction p = detector.predict(static_cast<double>(i));
    losses.push_back(-p.log_density(y.segment(i, 1))[0]);
    squares.push_back(std::pow(p.mean()[0] - y[i], 2));
    detector.update(y[i]);
  }
  std::printf("%-12s NLL %.3f  MSE %.3f  over %zu samples\n", name, mean(losses), mean(squares),
              losses.size());
  save_figure(gpsmc::cli::changepoint_plot(detector, name, {"sample"}, "standardized value"),
              std::filesystem::path(file).stem());
}

struct Series {
  VectorXd times;
  VectorXd values;
};

Series read_oxygen(const char* file, const char* column) {
  const auto table =
      gpsmc::table::Table::read(support::data_folder() / "oxygen" / file, {.missing = {"-9999"}});
  const auto rows = static_cast<Index>(table.rows());
  return {VectorXd::Map(table.times(0).values.data(), rows),
          VectorXd::Map(table.numbers(table.find(column)).data(), rows)};
}

/// An aerated basin, sampled every 15 minutes. From row 400 the probe fouls, and its reading grows
/// sluggish and sinks, until it is cleaned at row 700.
Series clogging_sensor() {
  Series series{row_numbers(1000) / 96, VectorXd(1000)};
  gpsmc::Random random(1);
  double swing = 0;
  double reading = 2;
  for (Index i = 0; i < 1000; ++i) {
    swing = 0.6 * swing + 0.2 * random.normal();
    const bool fouled = i >= 400 && i < 700;
    const double gain = fouled ? 1 - static_cast<double>(i - 400) / 600 : 1;
    reading += (fouled ? 0.1 : 1) * (gain * (2 + swing) - reading);
    series.values[i] = reading + 0.01 * random.normal();
  }
  return series;
}

Detector watch_sensor(const Series& series, Index rows, bool live) {
  Detector detector({.preset = gpsmc::Preset::sensor, .skip_missing = true, .history = rows});
  if (!live) detector.update(series.times.head(rows), series.values.head(rows));
  for (Index i = 0; live && i < rows; ++i) {
    for (const gpsmc::Alarm& alarm : detector.update(series.times[i], series.values[i])) {
      std::printf("  live alarm for row %ld, %ld samples later\n", static_cast<long>(alarm.index),
                  static_cast<long>(alarm.raised_at - alarm.index));
    }
  }
  return detector;
}

void show_sensor(const std::string& title, const std::string& figure, const Detector& detector,
                 const plot::Axis& axis) {
  print_changes(title.c_str(), detector);
  for (const auto [first, end] : detector.stuck_stretches()) {
    std::printf("  stuck from row %ld to %ld\n", static_cast<long>(first),
                static_cast<long>(end - 1));
  }
  save_figure(gpsmc::cli::changepoint_plot(detector, title, axis, "oxygen (mg/l)"), figure);
}

}  // namespace

void tcpd(const Arguments& /*arguments*/) {
  std::printf("%-20s %8s %6s %8s\n", "series", "covering", "F1", "changes");
  std::vector<double> coverings(10), f1s(10);
#pragma omp parallel for schedule(dynamic)
  for (int seed = 0; seed < 10; ++seed)
    std::tie(coverings[seed], f1s[seed]) = score_tcpd(seed, seed == 0);
  std::printf("mean, default seed   %8.3f %6.3f\n", coverings[0], f1s[0]);
  std::printf("mean over 10 seeds   %8.3f %6.3f  (sd %.3f and %.3f)\n", mean(coverings), mean(f1s),
              sd(coverings), sd(f1s));
}

void one_step_ahead(const Arguments& /*arguments*/) {
  predict_series("Nile minima", "series/nile_minima.csv", 200);
  predict_series("Well log", "series/well_log.csv", 1000);
}

void oxygen(const Arguments& /*arguments*/) {
  const plot::Axis dates{.scale = plot::Scale::date};
  const Series logan = read_oxygen("logan_mainstreet_2019.csv", "do");
  std::printf("The technicians' corrections step at rows 735, 3619 and 7648.\n");
  show_sensor("Logan River, first 8,000 rows", "logan", watch_sensor(logan, 8000, false), dates);
  print_changes("The same as a stream, in hindsight", watch_sensor(logan, 8000, true));
  show_sensor("Logan River, 2019", "logan_whole", watch_sensor(logan, logan.values.size(), false),
              dates);
  for (const char* name : {"do_7", "do_8", "do_16", "do_z8"}) {
    const std::string column = name;
    const Series boulder = read_oxygen("boulder_wwtp_15min.csv", name);
    show_sensor("Boulder wastewater plant, " + column, "boulder_" + column,
                watch_sensor(boulder, boulder.values.size(), false), dates);
  }
  show_sensor("Simulated clogging from row 400 to 700", "clogging",
              watch_sensor(clogging_sensor(), 1000, true), {"day"});
}

}  // namespace bench
