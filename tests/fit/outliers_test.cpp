#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Every tenth row is far out.
Data contaminated(Data data) {
  for (Index i = 3; i < data.y.size(); i += 10) data.y[i] += i % 20 == 3 ? 6 : -4;
  return data;
}

void check_outliers_found(const Fit& gp, const Data& clean) {
  const VectorXd probabilities = gp.outlier_probabilities();
  for (Index i = 0; i < probabilities.size(); ++i)
    CHECK_THAT(probabilities[i], WithinAbs(i % 10 == 3 ? 1 : 0, 0.5));
  CHECK_THAT(gp.parameter("noise.sd").mean(), WithinAbs(0.1, 0.04));
  CHECK_THAT(gp.parameter("noise.outlier_probability").mean(), WithinAbs(0.1, 0.05));
  const Prediction p = gp.predict(clean.x);
  CHECK((p.mean() - clean.y).norm() < 0.15 * std::sqrt(static_cast<double>(clean.y.size())));
  CHECK(p.sd().mean() < 0.2);
  CHECK(p.log_density(contaminated(clean).y).minCoeff() > -8);
}

Data wave(Index rows) {
  Data data{VectorXd::LinSpaced(rows, 0, 8), 0.1 * normal_matrix(rows, 1, 6)};
  data.y += data.x.array().sin().matrix();
  return data;
}

}  // namespace

TEST_CASE("Robust noise is near the sum over all sets of outliers", "[outliers]") {
  Data data = wave(10);
  data.y[4] += 5;
  const VectorXd query = column({3.3});
  double evidence = 0;
  double mean = 0;
  VectorXd probabilities = VectorXd::Zero(10);
  for (int set = 0; set < 1024; ++set) {
    VectorXd wild(10);
    for (int i = 0; i < 10; ++i) wild[i] = set >> i & 1;
    const ReferenceGp gp{matern(5, 3, 1), 0, 0.1, data.x, data.y, 5 * wild};
    const double joint = std::exp(gp.log_likelihood()) * std::pow(0.05, wild.sum()) *
                         std::pow(0.95, 10 - wild.sum());
    evidence += joint;
    mean += joint * gp.mean(query)[0];
    probabilities += joint * wild;
  }
  const auto check = [&](const Fit& gp) {
    CHECK_THAT(gp.log_evidence(), WithinAbs(std::log(evidence), 0.15));
    CHECK_THAT(gp.predict(query).mean()[0], WithinAbs(mean / evidence, 0.01));
    CHECK(gap(gp.outlier_probabilities(), probabilities / evidence) < 0.02);
  };
  const AnyModel model = parse_model(
      "matern52(length=3, amplitude=1); mean = zero; noise = robust(sd=0.1, outlier_sd=5, "
      "outlier_probability=0.05)");
  check(fit(model, data.x, data.y));
  check(fit(model, data.x, data.y, {}, StateSpace{}));
}

TEST_CASE("Every solver sees past outliers, in a batch or a row at a time", "[outliers]") {
  const Data clean = wave(80);
  const Data data = contaminated(clean);
  const AnyModel model = parse_model("matern52; noise = robust");
  const Options options{.particles = 64};
  check_outliers_found(fit(model, data.x, data.y, options), clean);
  check_outliers_found(fit(model, data.x, data.y, options, Sparse{.subset = 60}), clean);

  Fit series = fit(model, data.x.topRows(30), data.y.head(30), options, StateSpace{});
  const Prediction earlier = series.predict(clean.x.topRows(3));
  const MatrixXd slopes = earlier.mean_gradient();
  for (Index i = 30; i < 80; ++i) series.update(data.x(i), data.y[i]);
  check_outliers_found(series, clean);
  CHECK(earlier.mean_gradient() == slopes);
}

TEST_CASE("A cancelled robust update loses nothing", "[outliers]") {
  const Data data = contaminated(wave(60));
  Fit gp = fit(parse_model("matern52; noise = robust"), data.x.topRows(30), data.y.head(30),
               {.particles = 32});
  const VectorXd before = gp.predict(data.x).mean();
  CHECK_THROWS_AS(
      gp.update(data.x.bottomRows(30), data.y.tail(30), [](const Progress&) { return false; }),
      Cancelled);
  CHECK(gp.observations() == 30);
  CHECK(gp.predict(data.x).mean() == before);
}

TEST_CASE("A Predictor judges the rows by the particles that it is given", "[outliers]") {
  const Data data = contaminated(wave(40));
  const AnyModel model = parse_model("matern52; noise = robust");
  const Fit gp = fit(model, data.x, data.y, {.particles = 64});
  CHECK(gap(Predictor(model, data.x, data.y, gp.particles()).predict(data.x).mean(),
            gp.predict(data.x).mean()) < 0.02);
  CHECK(fit(AnyModel(), data.x, data.y, {.particles = 8}).outlier_probabilities().isZero());
}

TEST_CASE("An outlier of any size leaves the priors, and the fit, as they were", "[outliers]") {
  const Data clean = wave(50);
  const AnyModel model = parse_model("matern52; noise = robust");
  const VectorXd queries = column({3.1, 8.5, 10});
  const Prediction expected = fit(model, clean.x, clean.y).predict(queries);
  for (const double outlier : {-9999.0, 1e9}) {
    Data data = clean;
    data.y[20] = outlier;
    for (const Fit& gp :
         {fit(model, data.x, data.y), fit(model, data.x, data.y, {}, StateSpace{})}) {
      const Prediction p = gp.predict(queries);
      CHECK(((p.mean() - expected.mean()).array().abs() < 0.5 * expected.sd().array()).all());
      CHECK(gap(p.sd().cwiseQuotient(expected.sd()), VectorXd::Ones(3)) < 0.4);
    }
  }
}

TEST_CASE("A run of outliers may be a real event, and gets a warning", "[outliers]") {
  Data data = wave(150);
  data.y.segment(70, 4) += column({4, 7, 5, 9});
  const Summary summary =
      fit(parse_model("se(length=2); noise = robust"), data.x, data.y).summary();
  REQUIRE(summary.warnings.size() == 1);
  CHECK_THAT(summary.warnings[0], mentions("4 outliers lie next to each other"));
}
