// Classes and counts with the rest of the library: they work, or refuse by name.

#include <sstream>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Successes in up to 8 trials, which also pass for counts over that exposure.
Observations wavy_counts(Index rows) {
  Random random(rows);
  Observations made{VectorXd::LinSpaced(rows, 0, 10),
                    {VectorXd::Zero(rows), Exposure(VectorXd(rows))}};
  for (Index i = 0; i < rows; ++i) {
    const Index trials = 1 + random.below(8);
    made.y.exposures[i] = static_cast<double>(trials);
    for (Index k = 0; k < trials; ++k)
      made.y.values[i] += random.uniform() < 0.5 + 0.4 * std::sin(made.X(i)) ? 1 : 0;
  }
  return made;
}

Targets some_counts(const Observations& all, Index first, Index count) {
  return {all.y.values.segment(first, count), Exposure(all.y.exposures.segment(first, count))};
}

bool warns_of(const Fit& gp, WarningCode code) {
  return std::ranges::count(gp.summary().findings, code, &FitWarning::code) > 0;
}

}  // namespace

TEST_CASE("Counts that come by update end where a fresh fit does, also after loading",
          "[discrete]") {
  const Observations all = wavy_counts(30);
  const VectorXd queries = column({1.5, 4.7, 9.5});
  const auto check = [&](const char* text, const auto& solver) {
    CAPTURE(text);
    const AnyModel model = parse_model(text);
    Fit gp = fit(model, all.X.topRows(24), some_counts(all, 0, 24), {.particles = 64}, solver);
    std::stringstream file;
    save(file, gp);
    Fit loaded = load_fit(file);
    const Prediction before = gp.predict(queries, Exposure(column({3, 4, 5})));
    CHECK(gap(loaded.predict(queries, Exposure(column({3, 4, 5}))).mean(), before.mean()) < 1e-9);
    for (Fit* each : {&gp, &loaded}) {
      each->update(all.X.middleRows(24, 5), some_counts(all, 24, 5));
      each->update(all.X(29, 0), all.y.values[29], Exposure(all.y.exposures[29]));
    }
    const Fit fresh = fit(model, all.X, all.y, {.particles = 64}, solver);
    CHECK(gap(loaded.data().y.exposures, all.y.exposures) == 0);
    CHECK_THAT(loaded.log_evidence(), WithinAbs(gp.log_evidence(), 1e-6));
    CHECK_THAT(gp.log_evidence(), WithinAbs(fresh.log_evidence(), 1));
    CHECK(gap(gp.predict(queries).mean(), fresh.predict(queries).mean()) < 0.08);

    CHECK(gap(gp.predict(queries, Exposure(4)).mean(), 4 * gp.predict(queries).mean()) < 1e-9);
    CHECK_THROWS_WITH(Exposure(MatrixXd::Ones(3, 2)), mentions("give one column"));

    std::stringstream saved;
    save(saved, before);
    CHECK(gap(load_prediction(saved).variance(), before.variance()) < 1e-9);
  };
  check("matern32; noise = binomial", Dense{});
  check("matern32; noise = negative_binomial", StateSpace{});
}

TEST_CASE("A saved fit of counts opens", "[discrete]") {
  const Fit gp = load_fit(GPSMC_FIXTURES "/counts-v4.json");
  CHECK(gp.model()->noise() == "poisson");
  CHECK(gap(gp.data().y.exposures, column({1, 2, 1, 2, 1, 2, 1, 2})) == 0);
  CHECK_THAT(gp.predict(4.5).mean()[0], WithinRel(2.846, 0.01));
}

TEST_CASE("State space gives counts the dense solver's posterior, with a cycle too", "[discrete]") {
  const Observations all = wavy_counts(40);
  const VectorXd queries = column({1.5, 4.7, 14});
  for (const std::string cycle : {"", " + periodic(period=6, length=2, amplitude=1)"}) {
    const AnyModel model =
        parse_model("matern52(length=2, amplitude=1)" + cycle + "; mean = zero; noise = poisson");
    const Fit dense = fit(model, all.X, all.y);
    const Fit series = fit(model, all.X, all.y, {}, StateSpace{});
    CHECK_THAT(series.log_evidence(), WithinAbs(dense.log_evidence(), 1e-3));
    CHECK(gap(series.predict(queries).sd(), dense.predict(queries).sd()) < 1e-2);
    CHECK(gap(series.leave_one_out().mean(), dense.leave_one_out().mean()) < 1e-3);
  }
}

TEST_CASE("All that is asked of counts describes one distribution", "[discrete]") {
  const Observations all = wavy_counts(30);
  const VectorXd x = column({2.2});
  for (const std::string likelihood : {"binomial", "poisson", "negative_binomial"}) {
    CAPTURE(likelihood);
    const Fit gp =
        fit(parse_model("matern52; noise = " + likelihood), all.X, all.y, {.particles = 16});
    const Exposure trials(column({12}));
    const Prediction count = gp.predict(x, trials);
    double below = 0;
    double first = 0;
    double second = 0;
    for (int k = 0; k < 200; ++k) {
      const double mass = std::exp(count.log_density(column({1.0 * k}))[0]);
      for (const double level : {0.025, 0.5, 0.975}) {
        if (below < level && below + mass >= level) CHECK(count.quantile(level)[0] == k);
      }
      below += mass;
      first += mass * k;
      second += mass * k * k;
    }
    CHECK_THAT(below, WithinAbs(1, 1e-4));
    CHECK_THAT(count.mean()[0], WithinRel(first, 1e-3));
    CHECK_THAT(count.variance()[0], WithinRel(second - first * first, 1e-2));
    CHECK_THAT(12 * gp.predict_latent(x).mean()[0], WithinRel(first, 1e-3));

    const Prediction moved = gp.predict(column({2.2001}), trials);
    CHECK_THAT(count.mean_gradient()(0), WithinRel(1e4 * (moved.mean() - count.mean())[0], 1e-2));
    CHECK_THAT(count.variance_gradient()(0),
               WithinRel(1e4 * (moved.variance() - count.variance())[0], 1e-2));

    const Prediction one = gp.predict(x);
    CHECK_THAT(gp.freeze().predict(2.2).variance, WithinRel(one.variance()[0], 1e-6));
    const MatrixXd draws = gp.draw(x, 2000, 1);
    CHECK(gap(draws, draws.array().round().abs()) == 0);
    CHECK_THAT(draws.mean(), WithinAbs(one.mean()[0], 4 * one.sd()[0] / std::sqrt(2000)));
    if (likelihood != "binomial")
      CHECK_THAT(gp.covariance(x)(0), WithinRel(one.variance()[0], 1e-6));
    Replicates functions;
    for (int seed = 0; seed < 30; ++seed) functions.add(gp.draw_function(seed)(2.2));
    functions.check_against(one.mean()[0], 0.06);
    const auto terms = gp.predict_terms(x);
    CHECK(gap(terms[0].prediction.mean() + terms[1].prediction.mean(), one.mean()) < 1e-9);
  }
}

TEST_CASE("One class alone, no events at all and huge counts all fit", "[discrete]") {
  const VectorXd x = VectorXd::LinSpaced(20, 0, 1);
  const auto predicted = [&](const std::string& likelihood, const VectorXd& y) {
    return fit(parse_model("matern52; noise = " + likelihood), x, y, {.particles = 32})
        .predict(0.5);
  };
  CHECK(predicted("bernoulli", VectorXd::Ones(20)).mean()[0] > 0.9);
  CHECK(predicted("poisson", VectorXd::Zero(20)).mean()[0] < 0.1);
  const Prediction large = predicted("poisson", (1e8 * x.array().exp()).round());
  CHECK_THAT(large.median()[0], WithinRel(1e8 * std::exp(0.5), 1e-3));
}

TEST_CASE("The summary tells which likelihood the rows call for", "[discrete]") {
  const Observations all = wavy_counts(60);
  const auto fit_of = [&](const char* noise, const VectorXd& y) {
    return fit(parse_model(std::string("matern52(length=3); noise = ") + noise), all.X, y,
               {.particles = 32});
  };
  CHECK(warns_of(fit_of("constant", all.y.values), WarningCode::discrete_target));
  CHECK(warns_of(fit_of("constant", all.y.values.cwiseMin(1)), WarningCode::discrete_target));
  CHECK(!warns_of(fit_of("constant", all.y.values.array() + 20), WarningCode::discrete_target));
  CHECK(warns_of(fit_of("poisson", 10 * all.y.values), WarningCode::excess_errors));
  CHECK(!warns_of(fit_of("negative_binomial", 10 * all.y.values), WarningCode::excess_errors));
}

TEST_CASE("The summary finds bursts and cycles that a short length would hide", "[discrete]") {
  const VectorXd x = VectorXd::LinSpaced(56, 0, 55);
  const auto fit_of = [&](const char* noise, const auto& rate_at) {
    Random random(3);
    VectorXd y = VectorXd::Zero(x.size());
    for (Index i = 0; i < y.size(); ++i) {
      const double rate = rate_at(x[i], random);
      for (int k = 0; k < 1000; ++k) y[i] += random.uniform() < rate / 1000 ? 1 : 0;
    }
    return fit(parse_model(std::string("matern52; noise = ") + noise), x, y, {.particles = 32});
  };
  const auto bursts = [](double, Random& random) { return 20 * std::exp(0.7 * random.normal()); };
  CHECK(warns_of(fit_of("poisson", bursts), WarningCode::excess_errors));
  CHECK(!warns_of(fit_of("negative_binomial", bursts), WarningCode::excess_errors));
  const auto typo = [](double t, Random&) { return t == 30 ? 500.0 : 5.0; };
  CHECK(warns_of(fit_of("poisson", typo), WarningCode::excess_errors));
  const auto weekly = [](double t, Random&) { return std::fmod(t, 7) == 0 ? 40.0 : 10.0; };
  CHECK(warns_of(fit_of("negative_binomial", weekly), WarningCode::missed_cycle));
  const auto smooth = [](double t, Random&) { return 20 * std::exp(std::sin(t / 8)); };
  CHECK(fit_of("poisson", smooth).summary().findings.empty());
}

TEST_CASE("What cannot be a class or a count is refused, and nothing is lost", "[discrete]") {
  const VectorXd x = column({0, 1, 2});
  const auto fit_of = [&](const std::string& noise, const Targets& y) {
    return fit(parse_model("matern52; noise = " + noise), x, y, {.particles = 8});
  };
  const VectorXd y = column({0, 1, 2});
  CHECK_THROWS_WITH(fit_of("bernoulli", y), mentions("y is 2 at row 2"));
  CHECK_THROWS_WITH(fit_of("poisson", -y), mentions("a count is a whole number"));
  CHECK_THROWS_WITH(fit_of("poisson", y / 2), mentions("y is 0.5 at row 1"));
  CHECK_THROWS_WITH(fit_of("binomial", y), mentions("give the number of trials"));
  CHECK_THROWS_WITH(fit_of("binomial", {y, Exposure(column({1, 1, 1}))}), mentions("its 1 trials"));
  CHECK_THROWS_WITH(fit_of("binomial", {y, Exposure(column({1, 1.5, 3}))}), mentions("1.5 trials"));
  CHECK_THROWS_WITH(fit_of("poisson", {y, Exposure(y)}), mentions("is 0 at row 0"));
  CHECK_THROWS_WITH(fit_of("poisson", {y, y}), mentions("no error bars"));
  CHECK_THROWS_WITH(fit_of("constant", {y, Exposure(column({1, 1, 1}))}), mentions("binomial"));
  CHECK_THROWS_WITH(fit_of("poisson; warp = yeo_johnson", y), mentions("takes no warp"));

  Fit gp = fit_of("poisson", {y, Exposure(column({1, 2, 3}))});
  const double evidence = gp.log_evidence();
  CHECK_THROWS_WITH(gp.update(3.0, 1.0), mentions("give it for all"));
  CHECK_THROWS_WITH(gp.update(x, {-y, Exposure(column({1, 2, 3}))}), mentions("whole number"));
  CHECK(gp.observations() == 3);
  CHECK(gp.log_evidence() == evidence);

  const AnyModel model = *gp.model();
  CHECK_THROWS_WITH(fit(model, x, y, {}, Sparse{}), mentions("takes no classes or counts"));
  CHECK_THROWS_WITH(fit(model, x, y, {.max_rows = 50}), mentions("max_rows does not work"));
  CHECK_THROWS_WITH(fit_auto(model, x, y), mentions("likelihood poisson"));
  CHECK_THROWS_WITH(Detector(gp), mentions("likelihood poisson"));
  CHECK_THROWS_WITH(gp.predict(x).expected_improvement(1), mentions("no expected improvement"));
}
