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
constexpr std::array warps{"none", "log", "box_cox", "yeo_johnson"};
constexpr std::array arrivals{"at once", "in blocks", "row by row", "sorted", "a new region late"};

std::vector<Combination> all() {
  return every_combination(
      {solvers.size(), noises.size(), warps.size(), 2, arrivals.size(), 2, 2, 2});
}

struct Case {
  explicit Case(const Combination& values)
      : solver(solvers[values[0]]),
        noise(noises[values[1]]),
        warp(warps[values[2]]),
        has_categories(values[3] == 1),
        arrival(arrivals[values[4]]),
        is_saved(values[5] == 1),
        has_cycle(values[6] == 1),
        has_budget(values[7] == 1) {}

  std::string name() const {
    return solver + ", " + noise + " noise, warp " + warp + ", " + arrival +
           (has_categories ? ", categories" : "") + (is_saved ? ", saved" : "") +
           (has_cycle ? ", a cycle" : "") + (has_budget ? ", a budget" : "");
  }

  AnyModel model() const {
    std::vector<InputColumn> inputs{"x"};
    if (has_categories) inputs.emplace_back("site", InputKind::category);
    const std::string cycle = has_cycle ? " + periodic(period=1.3, length=1)" : "";
    return parse_model("matern52" + cycle + "; noise = " + noise + "; warp = " + warp, inputs);
  }

  std::string solver;
  std::string noise;
  std::string warp;
  bool has_categories;
  std::string arrival;
  bool is_saved;
  bool has_cycle;
  bool has_budget;
};

constexpr Index rows = 128;
constexpr Index late_rows = 32;
constexpr Index budget = 112;

/// A wave on a slope, with an offset for each site. A late region also brings a new site.
Data data_for(const Case& c) {
  Random random(5);
  Data data{MatrixXd(rows, c.has_categories ? 2 : 1), VectorXd(rows)};
  for (Index i = 0; i < rows; ++i) {
    const bool is_late = c.arrival == "a new region late" && i >= rows - late_rows;
    const double place =
        (static_cast<double>(c.arrival == "sorted" ? i : 37 * i % rows) + 0.5) / rows;
    const double x = data.x(i, 0) = is_late ? 8 + 4 * place : 8 * place;
    const double sd = c.noise == "varying" ? 0.06 + 0.02 * x : 0.15;
    double z = std::sin(x) + 0.2 * x + sd * random.normal();
    if (c.has_cycle) z += 0.3 * std::sin(2 * std::numbers::pi * x / 1.3);
    if (c.has_categories) z += 0.8 * (data.x(i, 1) = is_late ? 2 : static_cast<double>(i / 3 % 2));
    if (c.noise == "robust" && i % 37 == 30) z += 3;
    data.y[i] = c.warp == "none"          ? z
                : c.warp == "yeo_johnson" ? std::expm1(z / 3)
                                          : std::exp(z / 3);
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
  return c.solver == "Sparse" ? with(Sparse{.subset = 80}) : with(Neighbours{16});
}

Fit reloaded(const Fit& gp, const MatrixXd& queries) {
  std::stringstream file;
  save(file, gp);
  Fit loaded = load_fit(file);
  CHECK(gap(loaded.predict(queries).quantile(0.9), gp.predict(queries).quantile(0.9)) < 1e-6);
  return loaded;
}

Fit fit_as_the_rows_arrive(const Case& c, const Data& data, const MatrixXd& queries) {
  const Index first = c.arrival == "at once" ? rows : c.arrival == "row by row" ? 104 : 32;
  const Index block = c.arrival == "row by row" ? 1 : c.arrival == "sorted" ? 12 : late_rows;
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

void check(Case c) {
  INFO(c.name());
  const Data offered = data_for(c);
  const bool is_exact = c.solver == "Dense" || c.solver == "StateSpace";
  if (c.has_budget && !is_exact) {
    CHECK_THROWS_WITH(fit_first(c, offered, 16),
                      mentions("max_rows does not work with the solver"));
    c.has_budget = false;
  }
  const Data data = c.has_budget ? offered.rows(rows - budget, budget) : offered;
  const MatrixXd queries = data.x(Eigen::seq(1, data.x.rows() - 1, 4), Eigen::all);
  const Fit gp = fit_as_the_rows_arrive(c, offered, queries);
  CHECK(gap(gp.data().X, data.x) == 0);
  CHECK(gap(gp.data().y.values, data.y) == 0);

  if (c.solver == "Neighbours" && c.has_cycle) {
    CHECK_THAT(detail::listed(gp.summary().warnings), mentions("loses the cycle"));
    return;
  }

  // In units of the fresh fit's predictive sd, the medians differ by a quarter at most in the root
  // mean square and by one anywhere. The widths of the intervals differ by a third at most.
  const auto sd_of = [](const Prediction& p) -> Eigen::ArrayXd {
    return (p.quantile(0.841) - p.quantile(0.159)) / 2;
  };
  const Prediction found = gp.predict(queries);
  const Prediction fresh =
      fit(c.model(), data.x, data.y, {.particles = 48, .seed = 1}).predict(queries);
  const Eigen::ArrayXd shift = (found.median() - fresh.median()).array() / sd_of(fresh);
  CHECK(std::sqrt(shift.square().mean()) < 0.25);
  CHECK(shift.abs().maxCoeff() < 1);
  CHECK(std::sqrt((sd_of(found) / sd_of(fresh)).log().square().mean()) < std::log(4.0 / 3));

  // The few particles that predict lose no more than twice the tolerance to them all.
  if (c.arrival == "at once" && !c.is_saved)
    CHECK(divergence(fit_first(c, offered, rows, 0).predict(queries), found) < 0.004);

  // A function draw lies where the function may be.
  if (is_exact) {
    const VectorXd point = queries.row(3);
    const double rank =
        gp.predict_latent(point.transpose()).cdf(column({gp.draw_function(0)(point)}))[0];
    CHECK(std::abs(rank - 0.5) < 0.5 - 1e-6);
  }

  if (is_exact && c.noise == "constant" && c.warp == "none" && !c.has_categories && !c.has_cycle)
    CHECK(gap(found.mean(), mean_by_plain_algebra(gp, data, queries)) < 1e-7);
}

}  // namespace combined
}  // namespace

TEST_CASE("Every pair of features works together", "[regression]") {
  for (const Combination& each : covering_pairs(combined::all(), 1))
    combined::check(combined::Case(each));
}

TEST_CASE("Every combination of features works", "[.][combinations]") {
  for (const Combination& each : combined::all()) combined::check(combined::Case(each));
}
