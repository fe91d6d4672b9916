#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/checks.hpp"

namespace maps_test {

using namespace gpsmc;
using support::column;
using support::gap;

constexpr double degree = std::numbers::pi / 180;

/// By the haversine formula, in kilometres.
double chord(const VectorXd& a, const VectorXd& b) {
  const auto haversine = [](double angle) { return std::pow(std::sin(angle * degree / 2), 2); };
  const double cosines = std::cos(a[0] * degree) * std::cos(b[0] * degree);
  return 2 * 6371.0088 * std::sqrt(haversine(a[0] - b[0]) + cosines * haversine(a[1] - b[1]));
}

/// A latitude near the pole, a longitude on either side of the date line, a dose over six decades,
/// and two ordinary inputs.
support::Data survey(Index rows, std::uint64_t seed) {
  Random random(seed);
  support::Data data{MatrixXd(rows, 5), VectorXd(rows)};
  for (Index i = 0; i < rows; ++i) {
    const double east = 140 + 80 * random.uniform();
    data.x(i, 0) = 70 + 20 * random.uniform();
    data.x(i, 1) = east > 180 ? east - 360 : east;
    data.x(i, 2) = std::pow(10, 6 * random.uniform() - 3);
    data.x(i, 3) = random.uniform();
    data.x(i, 4) = random.uniform();
    data.y[i] = std::cos(data.x(i, 0) * degree) * 4 * std::sin(east * degree) +
                std::sin(std::log(data.x(i, 2)) / 2) + 0.1 * random.normal();
  }
  return data;
}

const std::vector<InputColumn> survey_inputs{"lat", "lon", "dose", "u", "v"};

bool warns(const std::vector<FitWarning>& warnings, WarningCode code) {
  return std::ranges::count(warnings, code, &FitWarning::code) > 0;
}

/// It writes unchecked, as any map does in a release build.
struct Repeats {
  Index count;
  void parameters(auto& /*visit*/) {}
  void operator()(Point x, MappedPoint z) const { std::fill_n(z.data(), count, x[0]); }
};

struct Power {
  Parameter power{};
  void parameters(auto& visit) { visit("power", power, Role::shape); }
  void operator()(Point x, MappedPoint z) const { z[0] = std::pow(x[0], power); }
};

/// Central differences of a function of the rows of x, with steps in proportion to the entries.
MatrixXd differences(const std::function<VectorXd(const MatrixXd&)>& function, const MatrixXd& x) {
  MatrixXd slopes(x.rows(), x.cols());
  for (Index d = 0; d < x.cols(); ++d) {
    MatrixXd step = MatrixXd::Zero(x.rows(), x.cols());
    step.col(d) = 1e-6 * x.col(d);
    slopes.col(d) = (function(x + step) - function(x - step)).cwiseQuotient(2 * step.col(d));
  }
  return slopes;
}

TEST_CASE("Mapped kernels give the textbook's GP", "[maps]") {
  const support::Data data = survey(60, 1);
  const MatrixXd queries = survey(5, 2).x;
  const auto kernel = [](const VectorXd& a, const VectorXd& b) {
    const double s = std::sqrt(3) * chord(a, b) / 900;
    const double along = std::cos(0.6) * (a[3] - b[3]) + std::sin(0.6) * (a[4] - b[4]);
    const double across = std::cos(0.6) * (a[4] - b[4]) - std::sin(0.6) * (a[3] - b[3]);
    return (1 + s) * std::exp(-s) +
           std::exp(-(std::pow(std::log(a[2] / b[2]) / 2, 2) + std::pow(a[3] - b[3], 2) / 9) / 2) +
           0.25 * std::exp(-(std::pow(along / 0.3, 2) + std::pow(across / 2, 2)) / 2);
  };
  const support::ReferenceGp reference{kernel, 0, 0.1, data.x, data.y};
  const AnyModel model = parse_model(
      "on_sphere([lat, lon], matern32(length=900, amplitude=1))"
      " + on_log(dose, se(length=[2, 3], amplitude=1), beside=[u])"
      " + on_inputs([u, v], rotated(se(length=[0.3, 2], amplitude=0.5), angle=0.6));"
      "mean = zero; noise = constant(sd=0.1)",
      survey_inputs);
  CHECK(parse_model(model.text()) == model);

  Fit gp = fit(model, data.x.topRows(50), VectorXd(data.y.head(50)), {.particles = 4});
  gp.update(data.x.bottomRows(10), VectorXd(data.y.tail(10)));
  CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-6));
  CHECK(gap(gp.covariance_latent(queries), reference.covariance(queries)) < 1e-8);
  const Prediction prediction = gp.predict_latent(queries);
  CHECK(gap(prediction.mean(), reference.mean(queries)) < 1e-8);
  const auto mean = [&](const MatrixXd& x) { return reference.mean(x); };
  CHECK(gap(prediction.mean_gradient().cwiseProduct(queries),
            differences(mean, queries).cwiseProduct(queries)) < 1e-5);
  CHECK_THAT(gp.freeze(1).mean(VectorXd(queries.row(0))), WithinAbs(mean(queries)[0], 1e-8));
  CHECK(gp.predict_terms(queries)[1].name == "lat and lon");

  // The neighbours are all the rows here, and the subset too.
  const Fit local = fit(model, data.x, data.y, {.particles = 4}, Neighbours{100});
  CHECK(gap(local.predict(queries).mean(), mean(queries)) < 1e-6);
  const Fit sparse = fit(model, data.x, data.y, {.particles = 4}, Sparse{60});
  CHECK(gap(sparse.predict(queries).mean(), mean(queries)) < 1e-5);

  const VectorXd point = queries.row(0);
  support::Replicates values;
  support::Replicates squares;
  for (int seed = 0; seed < 100; ++seed) {
    const double value = gp.draw_function(seed)(point);
    values.add(value);
    squares.add(std::pow(value - prediction.mean()[0], 2) / prediction.variance()[0]);
  }
  values.check_against(prediction.mean()[0], 0.1);
  squares.check_against(1, 0.25);
  const FunctionDraw draw = gp.draw_function(1);
  VectorXd gradient(5);
  draw(point, gradient);
  const auto drawn = [&](const MatrixXd& x) { return column({draw(VectorXd(x.row(0)))}); };
  CHECK(gap(gradient.cwiseProduct(point),
            differences(drawn, point.transpose()).transpose().cwiseProduct(point)) < 1e-3);
}

TEST_CASE("A rotation in three inputs keeps distances, and has the right gradient", "[maps]") {
  const support::Data data = support::noisy_sine(30, 3);
  const MatrixXd queries = support::normal_matrix(4, 3, 5);
  const auto fitted = [&](const std::string& kernel) {
    return fit(parse_model(kernel + "; mean = zero; noise = constant(sd=0.2)"), data.x, data.y,
               {.particles = 4});
  };
  CHECK_THAT(fitted("rotated(se(length=1, amplitude=1), angle=[1, 2, 3])").log_evidence(),
             WithinAbs(fitted("se(length=1, amplitude=1)").log_evidence(), 1e-8));
  const Fit gp =
      fitted("rotated(se(length=[1, 2, 3], amplitude=1), angle=[1, 2, 3], scale=[1, 2, 4])");
  const auto mean = [&](const MatrixXd& x) { return gp.predict(x).mean(); };
  CHECK(gap(gp.predict(queries).mean_gradient(), differences(mean, queries)) < 1e-6);
}

TEST_CASE("Default priors are those of the mapped inputs, and are saved", "[maps]") {
  const support::Data data = survey(40, 3);
  const MatrixXd dose = data.x.col(2);
  const MatrixXd logarithms = dose.array().log();
  const Fit by_map = fit(parse_model("on_log(0, se + linear)"), dose, data.y, {.particles = 32});
  const Fit by_hand = fit(parse_model("se + linear"), logarithms, data.y, {.particles = 32});
  const Summary summary = by_hand.summary();
  for (std::size_t k = 0; const Summary::Row& row : by_map.summary().parameters)
    CHECK(row.prior == summary.parameters[k++].prior);

  const AnyModel model = parse_model("on_log(2, rotated(se), beside=3) + on_log(2, linear)");
  for (Fit gp : {fit(model, data.x, data.y, {.particles = 16}),
                 fit(model, data.x, data.y, {.particles = 16}, Neighbours{8})}) {
    std::stringstream file;
    save(file, gp);
    Fit loaded = load_fit(file);
    const support::Data more = survey(2, 4);
    gp.update(more.x, more.y);
    loaded.update(more.x, more.y);
    CHECK(gap(loaded.predict(data.x).mean(), gp.predict(data.x).mean()) < 1e-9);
  }
}

TEST_CASE("Several outputs share a map", "[maps]") {
  const support::Data data = survey(30, 11);
  MatrixXd y(30, 2);
  y << data.y, -data.y + 0.1 * support::normal_matrix(30, 1, 12);
  const MatrixXd dose = data.x.col(2);
  const MatrixXd logarithms = dose.array().log();
  for (const Outputs outputs : {Outputs::correlated, Outputs::shared}) {
    const MultiFit gp = fit(parse_model("on_log(0, se)"), dose, y, outputs, {.particles = 64});
    const MultiFit by_hand = fit(parse_model("se"), logarithms, y, outputs, {.particles = 64});
    CHECK(gap(gp.predict(dose).mean(), by_hand.predict(logarithms).mean()) < 0.1);
    CHECK(warns(gp.check_queries(dose * 1e-9), WarningCode::extrapolation));
    CHECK_THROWS_WITH(gp.predict(-dose), mentions("on_log cannot take"));
    const UncertainInput wide{VectorXd::Ones(1), MatrixXd::Ones(1, 1)};
    CHECK_THROWS_WITH(gp.predict_uncertain(wide), mentions("outside the domain of a map"));
    std::stringstream file;
    save(file, gp);
    CHECK(gap(load_multi_fit(file).predict(dose).mean(), gp.predict(dose).mean()) < 1e-9);
  }
}

TEST_CASE("A user's map has its parameter marginalized", "[maps]") {
  Random random(5);
  MatrixXd x(40, 1);
  VectorXd y(40);
  for (Index i = 0; i < 40; ++i) {
    x(i) = 9 * random.uniform();
    y[i] = std::sin(4 * std::sqrt(x(i))) + 0.1 * random.normal();
  }
  const auto kernel = mapped(Power{LogNormal{0, 1}}, SquaredExponential{0.5, 1.0});
  const Fit gp = fit(Model{kernel, ZeroMean{}, Noise{0.1}}, x, y, {.particles = 500});
  const support::Quadrature exact({{0.35, 0.8, 200}}, [&](const VectorXd& theta) {
    const support::ReferenceGp at{support::squared_exponential(0.5, 1), 0, 0.1,
                                  x.array().pow(theta[0]), y};
    return at.log_likelihood() + support::log_normal_density(theta[0], 0, 1);
  });
  CHECK_THAT(gp.log_evidence(), WithinAbs(exact.log_evidence(), 0.4));
  CHECK_THAT(gp.parameter("kernel.map.power").mean(),
             WithinAbs(exact.expect([](const VectorXd& theta) { return theta[0]; }), 0.015));
  const MatrixXd queries = column({0.01, 1, 8});
  const auto mean = [&](const MatrixXd& at) { return gp.predict(at).mean(); };
  CHECK(gap(gp.predict(queries).mean_gradient(), differences(mean, queries)) < 1e-4);
  CHECK_THROWS_WITH(gp.predict(-1.0), mentions("your map of the inputs cannot take -1"));
}

TEST_CASE("A user's map must set as many coordinates as it has", "[maps]") {
  const support::Data data = survey(20, 6);
  const auto fitted = [&](Index count) {
    return fit(Model{mapped(Repeats{count}, Matern52{})}, data.x.leftCols(2), data.y);
  };
  CHECK_THROWS_WITH(fitted(1), mentions("sets 1 coordinate(s), but z has 2"));
  CHECK_THROWS_WITH(fitted(30), mentions("sets 30 coordinate(s)"));
}

TEST_CASE("StateSpace takes a map of other inputs, and refuses one of the time", "[maps]") {
  const support::Data data = survey(40, 6);
  const AnyModel model = parse_model(
      "on_inputs(3, matern32(length=1, amplitude=1)) + on_log(2, se(length=3, amplitude=1));"
      "mean = zero; noise = constant(sd=0.5)");
  CHECK_THAT(fit(model, data.x, data.y, {.particles = 4}, StateSpace{}).log_evidence(),
             WithinAbs(fit(model, data.x, data.y, {.particles = 4}).log_evidence(), 1e-5));
  const AnyModel of_time = parse_model("on_log(0, matern32)");
  CHECK_THROWS_WITH(fit(of_time, data.x.col(2), data.y, {}, StateSpace{}), mentions("on_log"));
  CHECK_THROWS_WITH(Detector(of_time), mentions("no maps"));
}

TEST_CASE("Points outside a map's domain are refused", "[maps]") {
  const support::Data data = survey(20, 7);
  const AnyModel model = parse_model("on_sphere([0, 1], se) + on_log(2, se); noise = robust");
  Fit gp = fit(model, data.x, data.y, {.particles = 16});
  for (const Index d : {0, 2}) {
    MatrixXd bad = data.x;
    bad(3, d) = d == 0 ? 91 : 0;
    const VectorXd point = bad.row(3);
    const auto names_it = mentions(d == 0 ? "on_sphere cannot take 91 in input 0"
                                          : "on_log cannot take 0 in input 2");
    CHECK_THROWS_WITH(fit(model, bad, data.y), names_it && mentions("at row 3"));
    CHECK_THROWS_WITH(fit(model, bad, data.y, {.max_rows = 15}), names_it);
    CHECK_THROWS_WITH(gp.update(bad, data.y), names_it);
    CHECK_THROWS_WITH(gp.predict(bad), names_it);
    CHECK_THROWS_WITH(gp.check_queries(bad), names_it);
    CHECK_THROWS_WITH(gp.freeze(1).mean(point), names_it);
    CHECK_THROWS_WITH(gp.draw_function(0)(point), names_it);
  }
  CHECK(gp.observations() == 20);

  const auto fitted = [&](const char* text) { return fit(parse_model(text), data.x, data.y); };
  CHECK_THROWS_WITH(fitted("on_sphere([0], se)"), mentions("give two inputs"));
  CHECK_THROWS_WITH(fitted("on_sphere([0, 1], se(length=[1, 2]))"), mentions("give one"));
  CHECK_THROWS_WITH(fitted("on_sphere([0, 1], se, beside=2)"), mentions("multiply"));
  CHECK_THROWS_WITH(fitted("on_sphere([0, 1], se(length=500km))"), mentions("kilometres"));
  CHECK_THROWS_WITH(fitted("on_log(2, se, beside=2)"), mentions("named twice"));
  CHECK_THROWS_WITH(fitted("on_log(2, se se, beside=3)"), mentions("expected"));
  CHECK_THROWS_WITH(fitted("on_inputs(0, rotated(se))"), mentions("rotated has 1 input"));
  CHECK_THROWS_WITH(fitted("rotated(se, angle=[1, 2])"), mentions("one for each pair"));
  CHECK_THROWS_WITH(fitted("rotate(se)"), mentions("did you mean rotated?"));
}

TEST_CASE("Warnings go by the mapped inputs", "[maps]") {
  const support::Data data = survey(30, 8);
  const auto fitted = [&](const char* kernel, const std::vector<std::string>& names) {
    Fit gp = fit(parse_model(kernel), data.x, data.y, {.particles = 16});
    gp.name_inputs(names);
    return gp;
  };
  const auto hints = [](const Fit& gp) {
    return warns(gp.summary().findings, WarningCode::geographic_inputs);
  };
  CHECK(hints(fitted("se", {"siteLatitude", "site_lng", "a", "b", "c"})));
  CHECK(!hints(fitted("se", {"plate", "along", "a", "b", "c"})));
  CHECK(!hints(fitted("se", {"a", "lat", "b", "lon", "c"})));  // no latitude is so large
  CHECK(hints(fitted("on_sphere([4, 3], se)", {"a", "b", "c", "lat", "lon"})));
  const Fit gp = fitted("on_sphere([0, 1], se) + on_log(2, se)", {"lat", "lon", "dose", "u", "v"});
  CHECK(!hints(gp));
  CHECK(gp.summary().parameter_inputs[0] == "km");
  CHECK(gp.summary().parameter_inputs[2] == "ln dose");
  CHECK(gp.coordinates() == std::vector{Coordinate::latitude, Coordinate::longitude,
                                        Coordinate::logarithmic, Coordinate::linear,
                                        Coordinate::linear});

  CHECK_THAT(detail::listed(gp.summary().warnings), mentions("no kernel sees v"));
  for (const char* whole :
       {"on_log(2, se, beside=[0, 1, 3, 4])", "on_log(2, se); mean = linear", "on_log(2, se) + se"})
    CHECK(!warns(fitted(whole, {"a", "b", "c", "d", "e"}).summary().findings,
                 WarningCode::unused_input));

  const auto extrapolates = [&](double latitude, double longitude, double dose) {
    return warns(gp.check_queries(column({latitude, longitude, dose, 0.5, 0.5}).transpose()),
                 WarningCode::extrapolation);
  };
  CHECK(!extrapolates(80, 200, 2000));
  CHECK(extrapolates(72, 0, 1));
  CHECK(extrapolates(80, 180, 1e-9));
}

TEST_CASE("fit_auto tries the maps that the data suggest", "[maps]") {
  const support::Data data = survey(70, 9);
  const MatrixXd x = data.x.rightCols(3);
  const VectorXd noise = 0.05 * support::normal_matrix(70, 1, 10);
  const auto compared = [&](const MatrixXd& inputs, const VectorXd& f) {
    return fit_auto(inputs, VectorXd(f + noise), {.particles = 64});
  };
  const VectorXd response = (x.col(0).array().log() / 2).sin() * (1 + x.col(1).array());
  CHECK(compared(x.leftCols(2), response).best().model()->kernel() ==
        "on_log([0], matern52, beside=[1])");

  MatrixXd plane = x.rightCols(2);
  const VectorXd waves = (9 * (plane.col(0) + plane.col(1))).array().sin();
  CHECK(compared(plane, waves).entries[0].name == "rotation");
  MatrixXd sites = x;
  sites.col(0) = (x.col(0).array() > 1).cast<double>();
  const AnyModel by_site = parse_model("matern52", {{"site", InputKind::category}, "u", "v"});
  CHECK(fit_auto(by_site, sites, VectorXd(waves + 3 * sites.col(0) + noise), {.particles = 64})
            .entries[0]
            .name == "rotation");
  plane.col(1) *= 1e4;  // the units must not matter
  CHECK(compared(plane, waves).entries[0].name == "rotation");
  CHECK(compared(plane, (9 * plane.col(0)).array().sin()).entries.size() == 1);
}

}  // namespace maps_test
