// Varying noise, warps and fit_auto, on held-out rows of the public data.

#include <algorithm>
#include <map>
#include <optional>

#include "experiments/experiments.hpp"

namespace bench {
namespace {

using gpsmc::Fit;

/// The rows with i mod 10 = `fold`, or all the others.
Data fold_of(const Data& data, Index fold, bool held_out) {
  std::vector<Index> rows;
  for (Index i = 0; i < data.y.size(); ++i) {
    if ((i % 10 == fold) == held_out) rows.push_back(i);
  }
  return {data.x(rows, Eigen::seqN(0, data.x.cols())), data.y(rows)};
}

double loss(const Fit& gp, const Data& test) {
  return -gp.predict(test.x).log_density(test.y).mean();
}

/// The file is in order of time, which is cut into thirds by the rows and by the clock.
void cross_validate_mcycle(const char* model, const auto& solver, const char* solver_name) {
  const Data data = support::read_data("regression/mcycle.csv");
  const Index n = data.y.size();
  std::vector<double> losses;
  MatrixXd covered = MatrixXd::Zero(3, 2);
  MatrixXd counts = covered;
  for (int seed = 0; seed < 5; ++seed) {
    double& sum = losses.emplace_back();
    for (Index fold = 0; fold < 10; ++fold) {
      const Data train = fold_of(data, fold, false);
      const Data test = fold_of(data, fold, true);
      const gpsmc::Prediction p =
          gpsmc::fit(gpsmc::parse_model(model), train.x, train.y, {.seed = seed}, solver)
              .predict(test.x);
      sum -= p.log_density(test.y).sum() / static_cast<double>(n);
      const VectorXd ranks = p.cdf(test.y);
      for (Index k = 0; k < ranks.size(); ++k) {
        const double clock = (test.x(k) - data.x(0)) / (data.x(n - 1) - data.x(0));
        for (Index way = 0;
             const Index third :
             {3 * (10 * k + fold) / n, std::min<Index>(static_cast<Index>(3 * clock), 2)}) {
          covered(third, way) += std::abs(ranks[k] - 0.5) < 0.475 ? 1 : 0;
          ++counts(third, way++);
        }
      }
    }
  }
  std::printf("%-26s %-12s %.3f +/- %.3f ", model, solver_name, mean(losses), sd(losses));
  for (Index k = 0; k < 6; ++k)
    std::printf(" %s%.1f", k == 3 ? "| " : "", 100 * covered(k) / counts(k));
  std::printf("\n");
}

Data series_in(const char* file) {
  const MatrixXd table = support::read_numbers(file);
  const Index last = table.cols() - 1;
  return {last > 0 ? VectorXd(table.col(last - 1))
                   : VectorXd::LinSpaced(table.rows(), 1, static_cast<double>(table.rows())),
          table.col(last)};
}

}  // namespace

void remedies(const Arguments& /*arguments*/) {
  std::printf("mcycle, 5 seeds: NLPD, and coverage in thirds of the rows | of the time\n");
  cross_validate_mcycle("matern52", gpsmc::Dense{}, "dense");
  cross_validate_mcycle("matern52; noise = varying", gpsmc::Dense{}, "dense");
  cross_validate_mcycle("matern52; noise = varying", gpsmc::StateSpace{}, "state space");

  std::printf("yacht, 60 rows, 20 splits: mean and median NLPD\n");
  const Data yacht = support::read_data("regression/yacht.csv");
  for (const char* model : {"matern52", "matern52; noise = varying", "matern52; warp = log",
                            "matern52; warp = box_cox", "matern52; warp = yeo_johnson"}) {
    std::vector<double> losses;
    for (int split = 0; split < 20; ++split) {
      const Data all = yacht.shuffled(split);
      const Data train = all.rows(0, 60);
      losses.push_back(loss(gpsmc::fit(gpsmc::parse_model(model), train.x, train.y),
                            all.rows(60, all.y.size() - 60)));
    }
    std::printf("%-30s %.3f %.3f\n", model, mean(losses), median(losses));
  }
}

void automatic(const Arguments& arguments) {
  struct Case {
    const char* name;
    Data data;
    Index rows;
  };
  const Data mcycle = support::read_data("regression/mcycle.csv");
  const Data yacht = support::read_data("regression/yacht.csv");
  const Data concrete = support::read_data("regression/concrete.csv");
  const Case cases[] = {{"mcycle", mcycle, 100},
                        {"yacht", yacht, 60},
                        {"yacht", yacht, 250},
                        {"concrete", concrete, 100},
                        {"concrete", concrete, 500},
                        {"power plant", support::read_data("large/power_plant.csv"), 500},
                        {"satellite", support::read_data("large/satellite_train.csv"), 500},
                        {"SARCOS", support::read_data("sarcos/train_part.csv"), 256},
                        {"CO2", series_in("series/co2_monthly.csv"), 600},
                        {"Nile", series_in("series/nile_minima.csv"), 500},
                        {"well log", series_in("series/well_log.csv"), 1000}};
  const int splits = arguments.empty() ? 5 : std::stoi(arguments[0]);
  std::printf("%-12s %5s %8s %8s %8s %7s %7s  choices\n", "data", "rows", "plain", "gain", "least",
              "seconds", "ratio");
  for (const auto& [name, data, rows] : cases) {
    std::vector<double> plain, gains, plain_times, auto_times;
    std::map<std::string, int> choices;
    for (int split = 0; split < splits; ++split) {
      const Data all = data.shuffled(split);
      const Data train = all.rows(0, rows);
      const Data test = all.rows(rows, std::min<Index>(all.y.size() - rows, 1000));
      std::optional<Fit> gp;
      gpsmc::Comparison ranked;
      plain_times.push_back(
          seconds([&] { (gp = gpsmc::fit(gpsmc::AnyModel(), train.x, train.y))->summary(); }));
      auto_times.push_back(seconds([&] { ranked = gpsmc::fit_auto(train.x, train.y); }));
      plain.push_back(loss(gp.value(), test));
      gains.push_back(plain.back() - loss(ranked.best(), test));
      ++choices[ranked.entries.front().name];
    }
    std::printf("%-12s %5td %8.3f %8.3f %8.3f %7.2f %7.1f ", name, rows, mean(plain), mean(gains),
                *std::min_element(gains.begin(), gains.end()), mean(auto_times),
                mean(auto_times) / mean(plain_times));
    for (const auto& [choice, count] : choices) std::printf(" %s (%d);", choice.c_str(), count);
    std::printf("\n");
  }
}

}  // namespace bench
