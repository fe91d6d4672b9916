// What every combination of features must do: agree with a fresh dense fit, and with plain algebra
// where that can be written down, or say that it cannot. A new feature joins it as a factor or a
// value.
//
// The usual run takes a sample that has every pair of values. `./dev combinations` runs them all.

#include <array>
#include <cmath>
#include <numbers>
#include <sstream>
#include <string>

#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/checks.hpp"
#include "support/pairwise.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace combined {

constexpr std::array solvers{"Dense", "StateSpace", "Sparse", "Neighbours"};
constexpr std::array noises{"constant", "robust", "varying"};
constexpr std::array likelihoods{"bernoulli", "negative_binomial"};
constexpr std::array warps{"none", "log", "box_cox", "yeo_johnson"};
constexpr std::array arrivals{"at once", "in blocks", "row by row", "sorted", "a new region late"};

std::vector<Combination> all_with_noise() {
  return every_combination(
      {solvers.size(), noises.size(), warps.size(), 2, arrivals.size(), 2, 2, 2, 2});
}

/// They refuse the other solvers, warps and a budget, as discrete_use_test.cpp shows.
std::vector<Combination> all_with_counts() {
  return every_combination({2, likelihoods.size(), 1, 2, arrivals.size(), 2, 2, 1, 2});
}

struct Case {
  Case(const Combination& values, bool has_counts)
      : is_discrete(has_counts),
        solver(solvers[values[0]]),
        noise(has_counts ? likelihoods[values[1]] : noises[values[1]]),
        warp(warps[values[2]]),
        has_categories(values[3] == 1),
        arrival(arrivals[values[4]]),
        is_saved(values[5] == 1),
        has_cycle(values[6] == 1),
        has_budget(values[7] == 1),
        has_map(values[8] == 1) {}

  /// Classes and counts get fewer, since each of their likelihoods takes many factorizations.
  Index rows() const { return is_discrete ? 48 : 128; }

  std::string name() const {
    return solver + ", " + noise + " noise, warp " + warp + ", " + arrival +
           (has_categories ? ", categories" : "") + (is_saved ? ", saved" : "") +
           (has_cycle ? ", a cycle" : "") + (has_budget ? ", a budget" : "") +
           (has_map ? ", a map" : "");
  }

  AnyModel model() const {
    std::vector<InputColumn> inputs{"x"};
    if (has_categories) inputs.emplace_back("site", InputKind::category);
    if (has_map) inputs.emplace_back("dose");
    std::string kernel = has_cycle ? "matern52 + periodic(period=1.3, length=1)" : "matern52";
    if (has_map) kernel = "on_inputs(x, " + kernel + ") + on_log(dose, se(length=4))";
    return parse_model(kernel + "; noise = " + noise + "; warp = " + warp, inputs);
  }

  bool is_discrete;
  std::string solver;
  std::string noise;
  std::string warp;
  bool has_categories;
  std::string arrival;
  bool is_saved;
  bool has_cycle;
  bool has_budget;
  bool has_map;
};

constexpr Index budget = 112;

/// y, where z is f with its noise.
double target_for(const Case& c, double z, Random& random) {
  if (c.is_discrete) {
    const int trials = c.noise == "bernoulli" ? 1 : 12;
    double successes = 0;
    for (int k = 0; k < trials; ++k) successes += random.uniform() * (1 + std::exp(4 - 4 * z)) < 1;
    return successes;
  }
  return c.warp == "none" ? z : c.warp == "yeo_johnson" ? std::expm1(z / 3) : std::exp(z / 3);
}

/// A wave on a slope, with an offset for each site. A late region also brings a new site.
Data data_for(const Case& c) {
  Random random(5);
  const Index rows = c.rows();
  const Index inputs = 1 + (c.has_categories ? 1 : 0) + (c.has_map ? 1 : 0);
  Data data{MatrixXd(rows, inputs), VectorXd(rows)};
  for (Index i = 0; i < rows; ++i) {
    const bool is_late = c.arrival == "a new region late" && i >= rows - rows / 4;
    const double place = (static_cast<double>(c.arrival == "sorted" ? i : 37 * i % rows) + 0.5) /
                         static_cast<double>(rows);
    const double x = data.x(i, 0) = is_late ? 8 + 4 * place : 8 * place;
    const double sd = c.noise == "varying" ? 0.06 + 0.02 * x : 0.15;
    double z = std::sin(x) + 0.2 * x + sd * random.normal();
    if (c.has_cycle) z += 0.3 * std::sin(2 * std::numbers::pi * x / 1.3);
    if (c.has_categories) z += 0.8 * (data.x(i, 1) = is_late ? 2 : static_cast<double>(i / 3 % 2));
    if (c.noise == "robust" && i % 37 == 30) z += 3;
    if (c.has_map) z += 0.2 * std::log(data.x(i, inputs - 1) = std::pow(10, i % 5 - 2));
    data.y[i] = target_for(c, z, random);
  }
  return data;
}

Fit fit_first(const Case& c, const Data& data, Index count, std::optional<double> tolerance = {}) {
  const auto with = [&](const auto& solver) {
    return fit(c.model(), data.x.topRows(count), data.y.head(count),
               {.particles = 48,
                .prediction_tolerance = tolerance,
                .max_rows = c.has_budget ? std::optional(budget) : std::nullopt},
               solver);
  };
  if (c.solver == "Dense") return with(Dense{});
  if (c.solver == "StateSpace") return with(StateSpace{});
  // The map's input brings a second term, for which an approximation needs more rows.
  if (c.solver == "Sparse") return with(Sparse{.subset = c.has_map ? 112 : 80});
  return with(Neighbours{c.has_map ? 48 : 16});
}

Fit reloaded(const Fit& gp, const MatrixXd& queries) {
  std::stringstream file;
  save(file, gp);
  Fit loaded = load_fit(file);
  CHECK(gap(loaded.predict(queries).quantile(0.9), gp.predict(queries).quantile(0.9)) < 1e-6);
  return loaded;
}

Fit fit_as_the_rows_arrive(const Case& c, const Data& data, const MatrixXd& queries) {
  const Index rows = c.rows();
  const bool is_by_row = c.arrival == "row by row";
  const Index first = c.arrival == "at once" ? rows : is_by_row ? rows * 13 / 16 : rows / 4;
  const Index block = is_by_row ? 1 : c.arrival == "sorted" ? 12 : rows / 4;
  Fit gp = fit_first(c, data, first);
  if (c.is_saved) gp = reloaded(gp, queries);
  for (Index i = first; i < rows; i += block)
    gp.update(MatrixXd(data.x.middleRows(i, block)), VectorXd(data.y.segment(i, block)));
  return c.is_saved && first < rows ? reloaded(gp, queries) : gp;
}

/// The mixture's mean of f, from the textbook's formula at each particle.
VectorXd mean_by_plain_algebra(const Fit& gp, const Data& data, const MatrixXd& queries) {
  const Particles particles = gp.predicting_particles();
  REQUIRE(particles.names ==
          std::vector<std::string>{"kernel.length", "kernel.amplitude", "mean.level", "noise.sd"});
  VectorXd mean = VectorXd::Zero(queries.rows());
  for (Index k = 0; k < particles.weights.size(); ++k) {
    const VectorXd theta = particles.values.row(k);
    const ReferenceGp one{matern(5, theta[0], theta[1]), theta[2], theta[3], data.x, data.y};
    mean += particles.weights[k] * one.mean(queries);
  }
  return mean;
}

/// In units of the fresh fit's predictive sd, the medians differ by a quarter at most in the root
/// mean square and by one anywhere. The widths of the intervals differ by a third at most.
///
/// Counts are compared by their rate, and classes by their log odds. So few labels leave θ nearly
/// as wide as its prior: with 48 particles, the seed alone moves the medians by about 0.15 sds and
/// can double the widths. So their medians get twice the room, and their widths a factor of three.
void check_agreement(const Case& c, const Prediction& found, const Prediction& fresh) {
  const bool has_classes = c.noise == "bernoulli";
  const auto quantile = [&](const Prediction& p, double level) -> Eigen::ArrayXd {
    const Eigen::ArrayXd q = p.quantile(level);
    return has_classes ? (q / (1 - q)).log().eval() : q;
  };
  const auto sd_of = [&](const Prediction& p) -> Eigen::ArrayXd {
    return (quantile(p, 0.841) - quantile(p, 0.159)) / 2;
  };
  const Eigen::ArrayXd shift = (quantile(found, 0.5) - quantile(fresh, 0.5)) / sd_of(fresh);
  const Eigen::ArrayXd widening = (sd_of(found) / sd_of(fresh)).log();
  CHECK(std::sqrt(shift.square().mean()) < (has_classes ? 0.5 : 0.25));
  CHECK(shift.abs().maxCoeff() < 1);
  CHECK(std::sqrt(widening.square().mean()) < std::log(has_classes ? 3 : 4.0 / 3));
}

void check(Case c) {
  INFO(c.name());
  const Data offered = data_for(c);
  const bool is_exact = c.solver == "Dense" || c.solver == "StateSpace";
  if (c.has_budget && !is_exact) {
    CHECK_THROWS_WITH(fit_first(c, offered, 16),
                      mentions("max_rows does not work with the solver"));
    c.has_budget = false;
  }
  const Data data = c.has_budget ? offered.rows(c.rows() - budget, budget) : offered;
  const MatrixXd queries = data.x(Eigen::seq(1, data.x.rows() - 1, 4), Eigen::all);
  const Fit gp = fit_as_the_rows_arrive(c, offered, queries);
  CHECK(gap(gp.data().X, data.x) == 0);
  CHECK(gap(gp.data().y.values, data.y) == 0);

  if (c.solver == "Neighbours" && c.has_cycle) {
    CHECK_THAT(detail::listed(gp.summary().warnings), mentions("loses the cycle"));
    return;
  }

  const auto predicted_by = [&](const Fit& each) {
    return c.is_discrete ? each.predict_latent(queries) : each.predict(queries);
  };
  const Prediction found = predicted_by(gp);
  check_agreement(c, found,
                  predicted_by(fit(c.model(), data.x, data.y, {.particles = 48, .seed = 1})));

  // The few particles that predict lose no more than twice the tolerance to them all.
  if (c.arrival == "at once" && !c.is_saved && !c.is_discrete)
    CHECK(divergence(fit_first(c, offered, c.rows(), 0).predict(queries), found) < 0.004);

  // A function draw lies where the function may be.
  if (is_exact) {
    const VectorXd point = queries.row(3);
    const double rank =
        gp.predict_latent(point.transpose()).cdf(column({gp.draw_function(0)(point)}))[0];
    CHECK(std::abs(rank - 0.5) < 0.5 - 1e-6);
  }

  if (is_exact && c.noise == "constant" && c.warp == "none" && data.x.cols() == 1 && !c.has_cycle)
    CHECK(gap(found.mean(), mean_by_plain_algebra(gp, data, queries)) < 1e-7);
}

}  // namespace combined
}  // namespace

TEST_CASE("Every pair of features works together", "[regression]") {
  for (const Combination& each : covering_pairs(combined::all_with_noise(), 1))
    combined::check({each, false});
}

TEST_CASE("Every pair of features works with classes and counts", "[discrete]") {
  for (const Combination& each : covering_pairs(combined::all_with_counts(), 1))
    combined::check({each, true});
}

TEST_CASE("Every combination of features works", "[.][combinations]") {
  for (const Combination& each : combined::all_with_noise()) combined::check({each, false});
  for (const Combination& each : combined::all_with_counts()) combined::check({each, true});
}
