// Is the default fit right? Against long runs on real and simulated data, and on hidden signals.

#include <algorithm>
#include <fstream>
#include <numbers>

#include "experiments/experiments.hpp"
#include "support/long_run.hpp"
#include "support/signals.hpp"
#include "support/varied.hpp"

namespace bench {
namespace {

Posterior posterior_of(const gpsmc::Fit& gp, const DefaultProblem& problem) {
  const gpsmc::Particles particles = gp.particles();
  return {problem.positions_of(particles.values.transpose()), particles.weights, gp.log_evidence()};
}

void compare_with_long_run(const std::string& name, const Data& data) {
  constexpr int seeds = 10;
  const DefaultProblem problem(data, 0);
  std::vector<Posterior> fits;
  Posterior pooled{MatrixXd(data.x.cols() + 3, 0), {}};
  double taken = 0;
  int warned = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    std::optional<gpsmc::Fit> gp;
    taken += seconds([&] { gp = gpsmc::fit(data.x, data.y, {.seed = seed}); }) / seeds;
    warned += gp->summary().warnings.empty() ? 0 : 1;
    const Posterior& fit = fits.emplace_back(posterior_of(*gp, problem));
    const Index total = pooled.weights.size() + fit.weights.size();
    pooled.positions.conservativeResize(Eigen::NoChange, total);
    pooled.weights.conservativeResize(total);
    pooled.positions.rightCols(fit.weights.size()) = fit.positions;
    pooled.weights.tail(fit.weights.size()) = fit.weights / seeds;
  }
  const Index particles = data.y.size() <= 256 ? 1024 : 384;
  const Posterior truth = problem.from_student(pooled.mean(), pooled.covariance(), particles, 20);
  const VectorXd sds = truth.covariance().diagonal().cwiseSqrt();
  std::vector<double> gaps, squares, errors, scatters;
  for (const Posterior& fit : fits) {
    squares.push_back(std::pow(gaps.emplace_back(fit.log_evidence - truth.log_evidence), 2));
    errors.push_back((fit.mean() - truth.mean()).cwiseQuotient(sds).array().square().mean());
    scatters.push_back((fit.mean() - pooled.mean()).cwiseQuotient(sds).array().square().mean() *
                       seeds / (seeds - 1));
  }
  const double width = pooled.covariance().diagonal().cwiseSqrt().cwiseQuotient(sds).mean();
  std::printf("%-9s %5ld %10.2f %6.2f %5.2f %6.0f %8.0f %6.2f %7d %8.2f\n", name.c_str(),
              static_cast<long>(data.y.size()), truth.log_evidence, mean(gaps),
              std::sqrt(mean(squares)), 1 / mean(errors), 1 / mean(scatters), width, warned, taken);
}

/// The greater of two long runs' evidences, since a run that misses a mode comes out too low.
double long_run_evidence(const VariedProblem& varied) {
  const DefaultProblem problem(varied.data, 0);
  const double affordable = 4e10 / problem.work();
  const auto particles = static_cast<Index>(std::clamp(affordable / 150, 32.0, 1024.0));
  const auto moves = static_cast<int>(std::clamp(affordable / 600, 4.0, 30.0));
  return std::max(problem.from_prior(particles, moves).log_evidence,
                  problem.from_mode_near(varied.truth, particles, moves).log_evidence);
}

}  // namespace

void evidence(const Arguments& arguments) {
  std::printf("%-9s %5s %10s %6s %5s %6s %8s %6s %7s %8s\n", "data", "rows", "long run", "bias",
              "rms", "draws", "by seeds", "width", "warned", "seconds");
  for (const std::string& which :
       arguments.empty() ? Arguments{"256", "512", "1024", "concrete"} : arguments) {
    if (which == "concrete") {
      compare_with_long_run(which, support::read_data("regression/concrete.csv"));
    } else {
      compare_with_long_run(
          "SARCOS",
          support::read_data("sarcos/train_part.csv").shuffled(0).rows(0, std::stol(which)));
    }
  }
}

void varied(const Arguments& arguments) {
  constexpr int problems = 200;
  const int seed = arguments.empty() ? 0 : std::stoi(arguments[0]);
  // The long runs take most of the time, and are kept for the next call.
  std::filesystem::create_directories(GPSMC_FIGURES);
  std::ifstream kept(GPSMC_FIGURES "/varied-long-runs.txt");
  std::ofstream more(GPSMC_FIGURES "/varied-long-runs.txt", std::ios::app);
  int good = 0;
  int good_but_warned = 0;
  int silently_off = 0;
  std::vector<double> sizes;
  std::vector<double> gaps;
  for (int number = 0; number < problems; ++number) {
    const VariedProblem problem = varied_problem(number);
    double truth = 0;
    if (!(kept >> truth)) more << std::to_string(truth = long_run_evidence(problem)) << std::endl;
    const gpsmc::Fit gp = gpsmc::fit(problem.data.x, problem.data.y, {.seed = seed});
    const std::vector<std::string> warnings = gp.summary().warnings;
    if (gp.log_evidence() > truth + 2) {  // with many rows and inputs, affordable tempering lags
      const gpsmc::Options others{.seed = 1000 + seed, .runs = 3};
      truth = std::max(truth, gpsmc::fit(problem.data.x, problem.data.y, others).log_evidence());
    }
    const double gap = gaps.emplace_back(gp.log_evidence() - truth);
    sizes.push_back(static_cast<double>(gp.observations()));
    const bool off = std::abs(gap) > 3;
    good += off ? 0 : 1;
    good_but_warned += !off && !warnings.empty() ? 1 : 0;
    silently_off += off && warnings.empty() ? 1 : 0;
    if (std::abs(gap) < 1.5 && warnings.empty()) continue;
    std::printf(
        "problem %3d: %4ld rows, %2ld of %2ld inputs, length %5.2f, noise %.2f: %+6.2f  %.50s\n",
        number, static_cast<long>(gp.observations()), static_cast<long>(problem.relevant),
        static_cast<long>(gp.inputs()), problem.ratio, problem.truth[gp.inputs() + 2], gap,
        warnings.empty() ? "" : warnings[0].c_str());
  }
  std::printf(
      "%d of %d are over 3 nats off with no warning; %d of the %d good fits have a warning\n",
      silently_off, problems, good_but_warned, good);
  plot::Figure figure(700, 400);
  figure.add_panel({0, 0})
      .x_axis({"rows", plot::Scale::log})
      .y_axis({"log evidence, less the long run's"})
      .points(sizes, gaps);
  save_figure(figure, "varied");
}

void signals(const Arguments& /*arguments*/) {
  constexpr int seeds = 20;
  std::printf("%-44s %5s %7s %12s\n", "signal, with noise 0.1", "found", "warned", "worst noise");
  const auto report = [](const std::string& name, const std::function<gpsmc::Fit(int)>& fit) {
    int found = 0;
    int warned = 0;
    double worst = 0;
    for (int seed = 0; seed < seeds; ++seed) {
      const gpsmc::Fit gp = fit(seed);
      found += support::signal_is_found(gp) ? 1 : 0;
      warned += gp.summary().warnings.empty() ? 0 : 1;
      worst = std::max(worst, gp.parameter("noise.sd").mean());
    }
    std::printf("%-44s %2d/%d %7d %12.3f\n", name.c_str(), found, seeds, warned, worst);
  };
  const auto by = [](auto make, auto solver) {
    return [=](int seed) {
      const Data data = make(seed);
      return gpsmc::fit(data.x, data.y, {.seed = seed}, solver);
    };
  };
  const auto hourly = [](int seed) { return support::even_cycles(8760, 24, seed); };
  const auto scattered = [](int seed) { return support::scattered_cycles(1000, 1, 10, seed); };
  report("a year of hours, state space", by(hourly, gpsmc::StateSpace{}));
  report("a year of hours, a subset of 512", by(hourly, gpsmc::Sparse{}));
  report("100 cycles at 1,000 times, state space", by(scattered, gpsmc::StateSpace{}));
  report("two short visits",
         by([](int seed) { return support::two_visits(seed); }, gpsmc::Dense{}));
  report("100 cycles, one point at a time", [&](int seed) {
    const Data data = scattered(seed);
    gpsmc::Fit gp =
        gpsmc::fit(data.x.topRows(20), data.y.head(20), {.seed = seed}, gpsmc::StateSpace{});
    for (Index i = 20; i < 1000; ++i) gp.update(data.x(i, 0), data.y[i]);
    return gp;
  });
  for (const double points : {3.0, 4.0, 6.0, 12.0}) {
    const std::string each = gpsmc::detail::text(points, " points a cycle, ");
    report(
        each + "even times",
        by([=](int seed) { return support::even_cycles(400, points, seed); }, gpsmc::StateSpace{}));
    for (const Index inputs : {1, 2}) {
      report(each + (inputs == 1 ? "random times" : "random places in a plane"),
             by([=](int seed) { return support::scattered_cycles(400, inputs, points, seed); },
                gpsmc::Dense{}));
    }
  }
}

}  // namespace bench
