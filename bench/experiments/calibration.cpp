// Simulation-based calibration (Talts et al. 2018). If data are simulated from the prior, a correct
// posterior's distribution function at the true value is uniform.

#include <array>

#include "experiments/experiments.hpp"

namespace bench {
namespace {

constexpr int simulations = 1000;
constexpr int bins = 10;

enum class Way { batch, few_particles, online, state_space, algorithm_1, guided };

gpsmc::Fit fit_by(Way way, const gpsmc::Model<>& model, const Data& data, int seed) {
  gpsmc::Options options{.seed = seed, .threads = 1};
  if (way == Way::few_particles) options.particles = 100;
  if (way == Way::algorithm_1) options.schedule = gpsmc::Schedule{20, 5};
  if (way == Way::state_space)
    return gpsmc::fit(model, data.x, data.y, options, gpsmc::StateSpace{});
  const Index first = way == Way::online ? 0 : data.y.size();
  gpsmc::Fit gp = gpsmc::fit(model, data.x.topRows(first), data.y.head(first), options);
  for (Index i = first; i < data.y.size(); ++i) gp.update(data.x.row(i), data.y[i]);
  return gp;
}

/// The posterior distribution function at each true parameter, and at one held-out observation.
VectorXd simulate_ranks(Way way, Index inputs, int seed) {
  const Index rows = way == Way::guided ? 90 : 24;
  const gpsmc::LogNormal length{0, 0.8}, amplitude{0, 0.7}, noise{-1.5, 0.8};
  const gpsmc::Normal level{0, 1};
  gpsmc::Random random(seed, 99);
  VectorXd truth(inputs + 3);
  for (double& value : truth.head(inputs)) value = length.draw(random);
  truth.tail(3) << amplitude.draw(random), level.draw(random), noise.draw(random);

  // Each value given the earlier ones, by a Cholesky factor in plain loops.
  Data data{smooth_function(rows + 1, inputs, seed).x, VectorXd(rows + 1)};
  MatrixXd lower = MatrixXd::Zero(rows + 1, rows + 1);
  VectorXd shocks = VectorXd::Zero(rows + 1);
  for (Index i = 0; i <= rows; ++i) {
    for (Index j = 0; j <= i; ++j) {
      const double s =
          std::sqrt(5.0) *
          (data.x.row(i) - data.x.row(j)).cwiseQuotient(truth.head(inputs).transpose()).norm();
      const double rest = std::pow(truth[inputs], 2) * (1 + s + s * s / 3) * std::exp(-s) -
                          lower.row(i).dot(lower.row(j));
      lower(i, j) = j < i ? rest / lower(j, j) : std::sqrt(rest + std::pow(truth[inputs + 2], 2));
    }
    shocks[i] = random.normal();
    data.y[i] = truth[inputs + 1] + lower.row(i).dot(shocks);
  }

  const gpsmc::Model<> model{{gpsmc::PerInput{length}, amplitude}, {level}, {noise}};
  const gpsmc::Fit gp = fit_by(way, model, data.rows(0, rows), seed);
  const gpsmc::Particles particles = gp.particles();
  VectorXd ranks(truth.size() + 1);
  for (Index k = 0; k < truth.size(); ++k) {
    ranks[k] = (particles.values.col(k).array() < truth[k]).select(particles.weights, 0).sum();
  }
  ranks.tail(1) = gp.predict(data.x.bottomRows(1)).cdf(data.y.tail(1));
  return ranks;
}

}  // namespace

void calibration(const Arguments& /*arguments*/) {
  struct Case {
    const char* name;
    Way way;
    Index inputs;
  };
  constexpr Case cases[] = {{"batch", Way::batch, 3},
                            {"100 particles", Way::few_particles, 3},
                            {"online", Way::online, 2},
                            {"state space", Way::state_space, 1},
                            {"Algorithm 1", Way::algorithm_1, 1},
                            {"guided", Way::guided, 1},
                            {"guided", Way::guided, 5}};
  plot::Figure figure(1400, 1050);
  std::printf(
      "χ² for the lengths, amplitude, level, noise sd and a prediction; expect about 9, and under "
      "%.1f\n",
      critical_chi_squared);
  double worst = 0;
  for (int row = 0; const auto& [name, way, inputs] : cases) {
    MatrixXd ranks(simulations, inputs + 4);
#pragma omp parallel for schedule(dynamic)
    for (int seed = 0; seed < simulations; ++seed)
      ranks.row(seed) = simulate_ranks(cases[row].way, cases[row].inputs, seed);
    std::printf("%-14s", name);
    for (int k = 0; k < ranks.cols(); ++k) {
      const VectorXd counts = tenths(ranks.col(k));
      constexpr double expected = double{simulations} / bins;
      worst = std::max(worst, chi_squared(counts));
      std::printf(" %5.1f", chi_squared(counts));
      figure.add_panel({row, k})
          .title(k == 0 ? name : "")
          .x_axis({.min = 0, .max = 1})
          .y_axis({.max = 1.5 * expected})
          .bars(plot::values(VectorXd::LinSpaced(bins, 0.05, 0.95)), plot::values(counts), 0.09)
          .horizontal_rule(expected, {.dashed = true});
    }
    std::printf("\n");
    ++row;
  }
  save_figure(figure, "calibration");
  gpsmc::detail::require(worst < critical_chi_squared, "the calibration fails");
  std::printf("passed\n");
}

}  // namespace bench
