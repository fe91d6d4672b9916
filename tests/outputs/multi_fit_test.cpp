#include <sstream>

#include <gpsmc/io/save.hpp>
#include <gpsmc/outputs/multi_state.hpp>

#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace several {

constexpr std::array couplings{Outputs::correlated, Outputs::shared, Outputs::independent};

/// Three outputs of two inputs, in very different units. The second goes against the first.
MultiObservations rows(Index count, std::uint64_t seed = 1) {
  const MatrixXd x = normal_matrix(count, 2, seed);
  MatrixXd y = 0.1 * normal_matrix(count, 3, seed + 1);
  const Eigen::ArrayXd wave = (1.5 * x.col(0).array() + x.col(1).array()).sin();
  y.col(0).array() += wave;
  y.col(1) = 5000 + 1000 * (y.col(1).array() - wave);
  y.col(2) = 1e-4 * (y.col(2).array() + 0.8 * wave + 0.5 * x.col(1).array().cos());
  return {x, y};
}

/// The textbook's GP for one particle of the first group, whose last input names the output.
ReferenceGp reference_at(const MultiFit& gp, const VectorXd& theta, VectorXd& levels) {
  const detail::OutputGroup& group = detail::Access::state(gp).groups[0];
  const bool is_shared = gp.coupling() == Outputs::shared;
  MatrixXd between = MatrixXd::Identity(3, 3);
  VectorXd noises = VectorXd::Constant(3, theta[4]);
  levels = VectorXd::Constant(3, theta[3]);
  if (!is_shared) {
    const double r10 = theta[4], r20 = theta[6];
    const double r21 = r10 * r20 + theta[7] * std::sqrt((1 - r10 * r10) * (1 - r20 * r20));
    between << 1, r10, r20, r10, 1, r21, r20, r21, 1;
    const VectorXd scales = column({1, std::exp(theta[3]), std::exp(theta[5])});
    between = (scales.asDiagonal() * between * scales.asDiagonal()).eval();
    levels = theta.segment(8, 3);
    noises = theta.tail(3);
  }
  const auto kernel = [=](const VectorXd& a, const VectorXd& b) {
    return between(std::lround(a[2]), std::lround(b[2])) *
           matern(5, 1, theta[2])(a.head(2).cwiseQuotient(theta.head(2)),
                                  b.head(2).cwiseQuotient(theta.head(2)));
  };
  const auto [x, y] = group.fit.data();
  ReferenceGp reference{kernel, 0, 0, x, y.values, y.values};
  for (Index i = 0; i < x.rows(); ++i) {
    reference.y[i] -= levels[std::lround(x(i, 2))];
    reference.error_bars[i] = noises[std::lround(x(i, 2))];
  }
  return reference;
}

}  // namespace several
}  // namespace

TEST_CASE("Correlated and shared outputs match plain algebra", "[outputs]") {
  for (const Outputs coupling : {Outputs::correlated, Outputs::shared}) {
    auto [x, y] = several::rows(21);
    if (coupling == Outputs::correlated) y.values(3, 0) = y.values(5, 2) = NAN;
    const MultiFit gp = fit(x, y, coupling, {.particles = 16});
    const detail::OutputGroup& group = detail::Access::state(gp).groups[0];
    REQUIRE(group.size() == 3);
    const MatrixXd point = normal_matrix(1, 2, 5);
    const MatrixXd queries = group.queries(point);
    const auto [names, thetas, weights] = group.fit.predicting_particles();
    VectorXd mean = VectorXd::Zero(3);
    MatrixXd squares = MatrixXd::Zero(3, 3);
    for (Index k = 0; k < weights.size(); ++k) {
      VectorXd levels;
      const ReferenceGp one = several::reference_at(gp, thetas.row(k), levels);
      const VectorXd own = one.mean(queries) + levels;
      mean += weights[k] * own;
      squares += weights[k] * (one.covariance(queries) + own.lazyProduct(own.transpose()));
      const detail::Solver& solver = *group.state().regression.solver;
      CHECK_THAT(solver.totals(thetas.row(k).transpose(), solver.stages(), 0, {})(0),
                 WithinAbs(one.log_likelihood(), 1e-6));
    }
    const MultiPrediction found = gp.predict_latent(point);
    for (Index a = 0; a < 3; ++a) {
      CHECK_THAT((found.mean()(0, a) - group.units[a].centre) / group.units[a].sd,
                 WithinAbs(mean[a], 1e-7));
      for (Index b = 0; b < 3; ++b) {
        CHECK_THAT(found.covariance()[0](a, b) / group.units[a].sd / group.units[b].sd,
                   WithinAbs(squares(a, b) - mean[a] * mean[b], 1e-7));
      }
    }
  }
}

TEST_CASE("Several outputs' gradients and leave-one-out errors are right", "[outputs]") {
  for (const Outputs coupling : {Outputs::correlated, Outputs::shared}) {
    const auto [x, y] = several::rows(13);
    const MultiFit gp = fit(x, y, coupling, {.particles = 16});
    const detail::FitState& state = detail::Access::state(gp).groups[0].state();
    const detail::Solver& solver = *state.regression.solver;
    const MatrixXd theta = state.mixture.thetas.col(0);
    const MatrixXd perturbed = theta.array() + 1e-7;
    const MatrixXd found = solver.gradients({theta, perturbed, solver.stages(), true, 64, 1}, {});
    for (Index k = 0; k < theta.rows(); ++k) {
      MatrixXd moved = theta;
      moved(k) = perturbed(k);
      const double slope = (solver.totals(moved, solver.stages(), 0, {})(0) - found(0)) / 1e-7;
      CHECK_THAT(found(1 + k) / 1e-7, WithinAbs(slope, 1e-3 * (1 + std::abs(slope))));
    }
    VectorXd levels;
    const ReferenceGp one = several::reference_at(gp, theta, levels);
    const MatrixXd precision = solve(one.noisy_covariance(), MatrixXd::Identity(39, 39));
    const MatrixXd held_out = solver.leave_one_out(theta, {});
    for (Index i = 0; i < 39; ++i) {
      const Index id = solver.data().ids()[i];
      CHECK_THAT(held_out(i), WithinAbs(precision.col(id).dot(one.y) / precision(id, id), 1e-7));
      CHECK_THAT(held_out(39 + i), WithinAbs(1 / precision(id, id), 1e-7));
    }
  }
}

TEST_CASE("An output borrows from the others, whatever their units and signs", "[outputs]") {
  auto [x, y] = several::rows(60);
  const VectorXd truth = y.values.col(0).tail(50);
  y.values.col(0).tail(50).fill(NAN);
  const auto error_of = [&, &x = x](const MultiFit& gp) {
    return (gp.predict(x.bottomRows(50)).mean().col(0) - truth).norm() / std::sqrt(50);
  };
  const MultiFit gp = fit(x, y, Outputs::correlated, {.particles = 64});
  CHECK(error_of(gp) < 0.2);
  CHECK(error_of(fit(x, y, Outputs::independent, {.particles = 64})) > 0.35);
  const MultiSummary summary = gp.summary();
  CHECK(summary.correlations(1, 0) < -0.9);
  CHECK(summary.outputs[0].measured == 10);
  CHECK_THAT(summary.outputs[1].leave_one_out.rmse, WithinAbs(150, 70));
  std::ostringstream text;
  text << summary;
  CHECK_THAT(text.str(), mentions("correlation"));
}

TEST_CASE("Outputs that have nothing in common are fitted apart", "[outputs]") {
  const MatrixXd x = normal_matrix(90, 2, 3);
  MatrixXd y = 0.05 * normal_matrix(90, 2, 4);
  y.col(0).array() += (5 * x.col(0).array()).sin();
  y.col(1).array() += x.col(1).array().square();
  const MultiFit gp = fit(x, y, Outputs::correlated, {.particles = 48});
  const MultiFit apart = fit(x, y, Outputs::independent, {.particles = 48});
  CHECK(gp.summary().groups.size() == 2);
  CHECK_THAT(gp.log_evidence(), WithinAbs(apart.log_evidence(), 1));
  CHECK(gap(gp.predict(x).mean(), apart.predict(x).mean()) < 0.02);
}

TEST_CASE("Several outputs update, keep a budget, save, freeze and draw", "[outputs]") {
  const auto [x, y] = several::rows(56);
  const MatrixXd queries = normal_matrix(4, 2, 7) / 2;
  for (const Outputs coupling : several::couplings) {
    const std::optional<Index> budgets[] = {std::nullopt, 44};
    for (const std::optional<Index> max_rows : budgets) {
      INFO(to_string(coupling) << " " << max_rows.value_or(0));
      const Keep keep = max_rows && coupling == Outputs::shared ? Keep::informative : Keep::recent;
      MultiFit gp = fit(x.topRows(48), y.values.topRows(48), coupling,
                        {.particles = 32, .max_rows = max_rows, .keep = keep});
      gp.name_outputs({"a", "b", "c"});
      for (Index i = 48; i < 56; ++i) {
        gp.update(x.row(i), y.values.row(i));
        if (i != 52) continue;
        std::stringstream file;
        save(file, gp);
        const MatrixXd before = gp.predict(queries).cdf(y.values.topRows(4));
        gp = load_multi_fit(file);
        CHECK(gap(gp.predict(queries).cdf(y.values.topRows(4)), before) < 1e-7);
      }
      CHECK((gp.observations() == max_rows.value_or(56) && gp.output_names()[2] == "c"));
      const MultiPrediction found = gp.predict(queries);
      const MultiPrediction fresh =
          fit(gp.data().X, gp.data().Y, coupling, {.particles = 32, .seed = 1}).predict(queries);
      CHECK(((found.mean() - fresh.mean()).array() / fresh.sd().array()).abs().maxCoeff() < 0.4);

      const std::vector<FrozenPredictor> frozen = gp.freeze(32);
      const std::vector<FunctionDraw> f = gp.draw_function(1);
      const MatrixXd moved = queries.rowwise() + Eigen::RowVector2d(0, 1e-6);
      const MatrixXd slopes = (gp.predict(moved).mean() - found.mean()) / 1e-6;
      for (Index j = 0; j < 3; ++j) {
        const double sd = found.sd()(0, j);
        VectorXd gradient(2);
        CHECK_THAT(frozen[j].mean(queries.row(0), gradient),
                   WithinAbs(found.mean()(0, j), 1e-6 * sd));
        CHECK_THAT(frozen[j].predict(queries.row(0)).variance, WithinAbs(sd * sd, 1e-6 * sd * sd));
        CHECK_THAT(gradient[1], WithinAbs(slopes(0, j), 1e-2 * sd));
        CHECK_THAT(found.jacobian()[0](j, 1), WithinAbs(slopes(0, j), 1e-2 * sd));
        CHECK_THAT(f[j](queries.row(0)), WithinAbs(found.mean()(0, j), 4 * sd));
      }
      gp.remove({0, 1});
      CHECK(gp.observations() == max_rows.value_or(56) - 2);
    }
  }
}

TEST_CASE("Draws and uncertain inputs have the outputs' correlations", "[outputs]") {
  const auto [x, y] = several::rows(24);
  const MultiFit gp = fit(x, y, Outputs::correlated, {.particles = 32});
  const VectorXd distant = column({9, 9});
  const MultiPrediction p = gp.predict_latent(distant.transpose());
  const MatrixXd covariance = p.covariance()[0];
  double product = 0;
  for (int seed = 0; seed < 200; ++seed) {
    const std::vector<FunctionDraw> f = gp.draw_function(seed);
    product += (f[0](distant) - p.mean()(0)) * (f[1](distant) - p.mean()(1)) / 200;
  }
  CHECK_THAT(product / covariance(0, 1), WithinAbs(1, 0.6));  // its error is about 0.13
  const MatrixXd spread =
      gp.predict_uncertain({column({0, 0}), MatrixXd::Identity(2, 2) / 10}).covariance;
  CHECK(spread(0, 1) < -0.8 * std::sqrt(spread(0, 0) * spread(1, 1)));
}

TEST_CASE("Correlated outputs take each kind of noise, a warp and error bars", "[outputs]") {
  auto [x, y] = several::rows(40);
  y.values.conservativeResize(40, 2);
  y.values.col(0).array() += 3;
  const MatrixXd plain = fit(x, y, Outputs::correlated, {.particles = 32}).predict(x).median();
  for (const char* clause : {"noise = robust", "noise = varying", "warp = log", "mean = linear"}) {
    INFO(clause);
    const std::string model = std::string("matern52; ") + clause;
    const MultiTargets with_bars(y.values, y.values / 200);
    const MultiFit gp =
        fit(parse_model(model), x, with_bars, Outputs::correlated, {.particles = 32});
    const MultiPrediction p = gp.predict(x);
    CHECK(((p.median() - plain).array() / p.sd().array()).square().mean() < 0.2);
  }
}

TEST_CASE("Bad outputs are refused, and leave the fit as it was", "[outputs]") {
  const MultiObservations data = several::rows(12);
  const MatrixXd& x = data.X;
  MatrixXd y = data.Y.values;
  MultiFit gp = fit(x, y, Outputs::independent, {.particles = 16});
  const MatrixXd before = gp.predict(x).mean();
  CHECK_THROWS_WITH(gp.update(x, y.leftCols(2)), mentions("there are 3 outputs"));
  CHECK_THROWS_WITH(gp.update(column({0, 0}), column({1, 2, INFINITY})), mentions("column 2"));
  CHECK_THROWS_AS(gp.update(x, y, [](const Progress& at) { return at.fraction < 0.7; }), Cancelled);
  CHECK(gap(gp.predict(x).mean(), before) == 0);
  CHECK(gp.observations() == 12);

  CHECK_THROWS_WITH(fit(x, y, Outputs::correlated, {}, Sparse{}), mentions("solver Sparse"));
  CHECK_THROWS_WITH(fit(parse_model("matern52; noise = robust"), x, y, Outputs::shared),
                    mentions("robust"));
  CHECK_THROWS_WITH(fit(x, y, Outputs::shared, {.particles = 16, .max_rows = 1}),
                    mentions("max_rows"));
  y(4, 1) = NAN;
  CHECK_THROWS_WITH(fit(x, y, Outputs::shared), mentions("row 4, column 1"));
  y.col(1).fill(NAN);
  CHECK_THROWS_WITH(fit(x, y, Outputs::correlated), mentions("output 1 is measured in none"));
}
