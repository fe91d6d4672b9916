// Whole fits by the neighbour solver, and the choice of a solver.

#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>
#include <gpsmc/selection/solver_selection.hpp>

#include "support/checks.hpp"
#include "support/fields.hpp"
#include "support/scratch_folder.hpp"
#include "support/thread_executor.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Its lengths differ so much that rows which look close in the inputs' own units are not.
Data striped_field(Index rows, std::uint64_t seed = 1) {
  return field_at(uniform_matrix(rows, 2, seed), column({0.01, 2}), 5, 0.1, 1);
}

double score_of(const Predictor& gp, const Data& test) {
  return gp.predict(test.x).log_density(test.y).mean();
}

/// The exact GP at the true parameters.
double best_score(const Data& data, const Data& test) {
  return score_of(
      fit(Model{Matern52{PerInput{0.01, 2.0}, 1.0}, ConstantMean{0.0}, Noise{0.1}}, data.x, data.y),
      test);
}

}  // namespace

TEST_CASE("Neighbours are found in units of the lengths, on any number of threads",
          "[neighbours]") {
  const Data all = striped_field(1200);
  const Data data = all.rows(0, 900);
  const auto fit_on = [&](int threads) {
    return fit(data.x, data.y, {.particles = 32, .executor = ThreadExecutor{threads}},
               Neighbours{12});
  };
  const Fit gp = fit_on(1);
  CHECK(score_of(gp, all.rows(900, 300)) > best_score(data, all.rows(900, 300)) - 0.05);
  CHECK(gap(gp.particles().values, fit_on(3).particles().values) == 0);
}

TEST_CASE("A narrow posterior takes few particles, and agrees with a longer run", "[neighbours]") {
  const Data data = field_at(uniform_matrix(4500, 2, 1), column({0.05, 0.05}), 5, 0.2, 1);
  const Model model{Matern52{Shared{}}, ConstantMean{0.0}};
  const Fit gp = fit(model, data.x, data.y, {}, Neighbours{6});
  const Fit longer = fit(model, data.x, data.y, {.particles = 200}, Neighbours{6});
  CHECK(gp.particles().weights.size() == 32);
  CHECK(gp.summary().ess > 20);
  CHECK_THAT(gp.log_evidence(), WithinAbs(longer.log_evidence(), 0.4));
  for (const char* name : {"kernel.length", "kernel.amplitude", "noise.sd"}) {
    const Marginal reference = longer.parameter(name);
    CHECK_THAT(gp.parameter(name).mean(),
               WithinAbs(reference.mean(), 4 * reference.sd() / std::sqrt(20.0)));
  }
}

TEST_CASE("A stream chooses its neighbours again as it grows", "[neighbours]") {
  const Data all = striped_field(900);
  const Data test = all.rows(600, 300);
  Fit gp = fit(all.x.topRows(20), all.y.head(20), {.particles = 32}, Neighbours{9});
  const Prediction early = gp.predict(test.x.topRows(3));
  const MatrixXd slopes = early.mean_gradient();
  for (Index i = 20; i < 600; i += 10) gp.update(all.x.middleRows(i, 10), all.y.segment(i, 10));
  CHECK(score_of(gp, test) > best_score(all.rows(0, 600), test) - 0.1);
  CHECK(gap(early.mean_gradient(), slopes) == 0);

  const VectorXd before = gp.predict(test.x).mean();
  for (const Index rows : {3, 300}) {  // without new neighbours for the old rows, and with
    CHECK_THROWS_AS(
        gp.update(test.x.topRows(rows), test.y.head(rows), [](const Progress&) { return false; }),
        Cancelled);
    CHECK(gap(gp.predict(test.x).mean(), before) == 0);
  }
}

TEST_CASE("A fit by neighbours can start from no rows", "[neighbours]") {
  const Model model{Matern52{LogNormal{0, 1}, 1.0}, ConstantMean{0.0}, Noise{0.2}};
  const Data data = noisy_sine(14, 2);
  Fit gp = fit(model, MatrixXd(0, 2), VectorXd(0), {}, Neighbours{});
  CHECK_THAT(gp.predict_latent(data.x).variance().mean(), WithinAbs(1, 1e-9));
  for (Index i = 0; i < 14; ++i) gp.update(data.x.row(i), data.y[i]);
  CHECK_THAT(gp.log_evidence(), WithinAbs(fit(model, data.x, data.y).log_evidence(), 0.5));
}

TEST_CASE("Neighbours take the noise and warp policies", "[neighbours]") {
  Data data = field_at(uniform_matrix(400, 2, 1), column({0.3, 0.3}), 5, 0.1, 1);
  const auto fit_of = [&](const char* text) {
    return fit(parse_model(text), data.x, data.y, {.particles = 32}, Neighbours{12});
  };
  data.y = data.y.array().exp();
  CHECK_THAT(fit_of("matern52; warp = box_cox").parameter("warp.power").mean(), WithinAbs(0, 0.15));
  data.y = data.y.array().log();
  for (Index i = 0; i < 400; i += 20) data.y[i] += 4;
  const Fit robust = fit_of("matern52; noise = robust");
  CHECK_THAT(robust.parameter("noise.sd").mean(), WithinAbs(0.1, 0.02));
  const VectorXd probabilities = robust.outlier_probabilities();
  for (Index i = 0; i < 400; i += 20) CHECK(probabilities[i] > 0.99);
  CHECK((probabilities.array() > 0.5).count() <=
        22);  // about one sound row in 2,000 lies as far out
}

TEST_CASE("The numbers that name categories do not set their distances", "[neighbours]") {
  Data all = field_at(uniform_matrix(800, 2, 1), column({0.02, 1e9}), 5, 0.1, 1);
  for (Index i = 0; i < 800; ++i) all.x(i, 1) = static_cast<double>(1000 * (i % 60));
  const AnyModel model = parse_model(
      "on_inputs(0, matern52(length=0.02, amplitude=1)) * on_inputs(1, categorical(contrast=0.001, "
      "amplitude=1));"
      "mean = zero; noise = constant(sd=0.1)");
  const auto score = [&](const auto& solver) {
    return score_of(fit(model, all.x.topRows(600), all.y.head(600), {}, solver),
                    all.rows(600, 200));
  };
  CHECK_THAT(score(Neighbours{16}), WithinAbs(score(Dense{}), 0.02));
}

TEST_CASE("A file keeps the neighbours", "[neighbours][io]") {
  const ScratchFolder folder;
  const Data data = striped_field(140);
  Fit gp = fit(data.x.topRows(129), data.y.head(129), {.particles = 16}, Neighbours{4});
  gp.update(data.x.row(129), data.y[129]);
  save(folder.file, gp);
  Fit again = load_fit(folder.file);
  CHECK(again.solver() == "Neighbours(4)");
  for (Fit* each : {&gp, &again}) each->update(data.x.bottomRows(10), data.y.tail(10));
  CHECK_THAT(again.log_evidence(), WithinAbs(gp.log_evidence(), 1e-9));
  CHECK(gap(again.predict(data.x).quantile(0.1), gp.predict(data.x).quantile(0.1)) < 1e-9);
  CHECK_THROWS_WITH(load_fit(folder.file, {}, Neighbours{}),
                    mentions("its solver is Neighbours(4)"));

  const detail::Json whole = detail::Json::parse(folder.bytes()).at("contents");
  for (const char* list : {"rows", "starts", "stages"}) {
    detail::Json contents = whole;
    contents["state"]["blocks"][list][2] = 100'000;
    folder.write(detail::seal(contents));
    CHECK_THROWS_WITH(load_fit(folder.file), mentions("the blocks do not match"));
  }
}

TEST_CASE("A file of format 3 with neighbours opens", "[neighbours][io]") {
  Fit gp = load_fit(GPSMC_FIXTURES "/neighbours-v3.json");
  CHECK(gp.solver() == "Neighbours(4)");
  CHECK_THAT(gp.predict(MatrixXd::Constant(1, 2, 0.5)).mean()[0], WithinAbs(0.258491170, 1e-6));
  gp.update(column({0.5, 0.5}), 0.1);
  CHECK(gp.observations() == 31);
}

TEST_CASE("AnySize is exact where it can be, and says so", "[neighbours]") {
  std::string reason;
  const AnySize any{.explain = [&](const std::string& words) { reason = words; }};
  for (const Index inputs : {1, 2}) {
    const Data data = noisy_sine(12, inputs);
    CHECK(fit(data.x, data.y, {.particles = 16}, any).solver() ==
          (inputs == 1 ? "StateSpace" : "Dense"));
    CHECK_THAT(reason, mentions("exact"));
  }
}

TEST_CASE(
    "Held-out rows send fine detail to the neighbours, and smooth functions to the projection",
    "[neighbours]") {
  const auto verdict = [](const Data& data) {
    const Model model{Matern52{Shared{}}};
    const auto make = [&](int /*model*/, const detail::LargeSolver& solver) {
      const auto regression = [&](const auto& chosen) {
        return detail::Regression(model, chosen, data.x.cols(), detail::scale_of(data.x, data.y),
                                  {});
      };
      return std::visit(regression, solver);
    };
    return detail::SolverSelection(data.x, data.y, {}, 1, make).run();
  };
  const auto rough = verdict(field_at(uniform_matrix(2000, 2, 1), column({0.03, 0.03}), 3, 0.1, 1));
  CHECK(std::holds_alternative<Neighbours>(rough.solver));
  CHECK_THAT(rough.reason, mentions("200 held-out rows"));
  const auto smooth =
      verdict(field_at(uniform_matrix(2000, 6, 1), VectorXd::Constant(6, 3), 9, 0.3, 1));
  CHECK(std::holds_alternative<Sparse>(smooth.solver));
}
