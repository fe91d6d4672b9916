// The few particles that predict for the whole cloud.

#include <sstream>
#include <stdexcept>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace matching {

constexpr double tolerance = 0.002;

Index count_of(const Predictor& gp) { return gp.predicting_particles().weights.size(); }

/// Refuses points that lie far from the data.
struct FussyMean {
  Parameter level{};

  void parameters(auto& visit) { visit("level", level, Role::level); }

  double operator()(Point x) const {
    if (std::abs(x[0]) > 4) throw std::domain_error("out of range");
    return level;
  }
};

}  // namespace matching
}  // namespace

TEST_CASE("A few particles predict within the tolerance, near the data and far", "[regression]") {
  const Index inputs = GENERATE(1, 5);
  const Data data = noisy_sine(100, inputs);
  const Fit gp = fit(data.x, data.y);
  const Predictor whole(Model<>{}, data.x, data.y, gp.particles());
  const MatrixXd near = normal_matrix(40, inputs, 7);
  const MatrixXd far = 3 * near;
  CHECK(matching::count_of(gp) < 24);
  CHECK(matching::count_of(whole) > 100);
  // The tolerance holds on average, and 40 points estimate the loss to about a third.
  CHECK(divergence(whole.predict(near), gp.predict(near)) < 1.5 * matching::tolerance);
  CHECK(divergence(whole.predict_latent(near), gp.predict_latent(near)) < 4 * matching::tolerance);
  CHECK(divergence(whole.predict(far), gp.predict(far)) < 4 * matching::tolerance);

  const Fit strict = fit(data.x, data.y, {.prediction_tolerance = 1e-4});
  CHECK(matching::count_of(strict) > matching::count_of(gp));
  CHECK(divergence(whole.predict(near), strict.predict(near)) < 2e-4);
  CHECK(gap(fit(data.x, data.y, {.prediction_tolerance = 0}).predict(far).sd(),
            whole.predict(far).sd()) < 1e-9);
  CHECK_THROWS_WITH(fit(data.x, data.y, {.prediction_tolerance = -1}),
                    mentions("prediction_tolerance"));
}

TEST_CASE("Matched particles keep a light mode that predicts otherwise", "[regression]") {
  const Data data = noisy_sine(80);
  const Model model{SquaredExponential{}, ZeroMean{}};
  Particles cloud{{"kernel.length", "kernel.amplitude", "noise.sd"},
                  (0.05 * normal_matrix(100, 3, 2)).array().exp(),
                  VectorXd::Ones(100)};
  for (Index i = 0; i < 100; ++i)  // three of them take the signal for noise
    cloud.values.row(i) = cloud.values.row(i).cwiseProduct(i < 3 ? Eigen::RowVector3d(30, 1, 0.8)
                                                                 : Eigen::RowVector3d(0.8, 1, 0.2));
  const Predictor few(model, data.x, data.y, cloud, {.prediction_tolerance = matching::tolerance});
  const Particles kept = few.predicting_particles();
  CHECK(kept.weights.size() < 10);
  CHECK_THAT((kept.values.col(0).array() > 10).select(kept.weights, 0).sum(),
             WithinAbs(0.03, 0.01));
  const MatrixXd queries = normal_matrix(40, 1, 7);
  CHECK(divergence(Predictor(model, data.x, data.y, cloud).predict(queries), few.predict(queries)) <
        matching::tolerance);
}

TEST_CASE("All that is asked describes the mixture of the matched particles", "[regression]") {
  const Data data = noisy_sine(100, 2);
  const Fit gp = fit(data.x, data.y);
  const Predictor same(Model<>{}, data.x, data.y, gp.predicting_particles());
  const MatrixXd many = normal_matrix(700, 2, 7);
  const MatrixXd some = many.bottomRows(5);
  const Prediction all = gp.predict(many);
  const Prediction part = gp.predict(some);
  CHECK(gap(all.mean().tail(5), part.mean()) == 0);
  CHECK(gap(all.sd().tail(5), part.sd()) == 0);
  CHECK(gap(gp.covariance(some).diagonal(), part.variance()) < 1e-10);
  CHECK(gap(part.quantile(0.01), same.predict(some).quantile(0.01)) < 1e-9);
  CHECK(gap(part.variance_gradient(), same.predict(some).variance_gradient()) < 1e-9);
  CHECK(gap(gp.draw(some, 3, 1), same.draw(some, 3, 1)) < 1e-7);
  CHECK_THAT(gp.freeze(64).predict(some.row(0)).variance, WithinAbs(part.variance()[0], 1e-10));
  CHECK(gp.freeze(2).particles() == 2);
  CHECK_THAT(gp.snapshot(2).predictor().predict(some).mean()[0],
             WithinAbs(gp.freeze(2).mean(some.row(0)), 1e-10));
}

TEST_CASE("Predictions do not depend on earlier calls, on threads, or on saving", "[regression]") {
  const Data data = noisy_sine(124, 2);
  const MatrixXd queries = normal_matrix(300, 2, 7);
  Fit asked = fit(data.x.topRows(100), data.y.head(100), {.particles = 64, .threads = 1});
  Fit quiet = fit(data.x.topRows(100), data.y.head(100), {.particles = 64, .threads = 2});
  const VectorXd sd_at_first = quiet.predict(queries).sd();
  const Prediction early = asked.predict(queries);  // whose variances are still to be computed
  const PredictorSnapshot before = asked.snapshot();
  for (Index i = 100; i < 124; ++i) {
    asked.update(data.x.row(i), data.y[i]);
    quiet.update(data.x.row(i), data.y[i]);
    asked.predict(queries.topRows(1));
    if (i % 5 != 0) continue;
    std::stringstream file;
    save(file, asked);
    asked = load_fit(file);
  }
  CHECK(gap(asked.predict(queries).sd(), quiet.predict(queries).sd()) == 0);
  CHECK(gap(early.sd(), sd_at_first) == 0);
  CHECK(gap(before.predictor().predict(queries).sd(), sd_at_first) == 0);
  CHECK(matching::count_of(quiet) < 24);
  const MatrixXd near = queries.topRows(40);
  CHECK(divergence(Predictor(Model<>{}, data.x, data.y, quiet.particles()).predict(near),
                   quiet.predict(near)) < 1.5 * matching::tolerance);
}

TEST_CASE("A policy that refuses a pilot leaves all the particles to predict", "[regression]") {
  const Data data = noisy_sine(80);
  const Model model{Matern52{}, matching::FussyMean{}};
  const Fit gp = fit(model, data.x, data.y, {.particles = 32});
  CHECK(gap(gp.predict(0.5).sd(),
            Predictor(model, data.x, data.y, gp.particles()).predict(0.5).sd()) < 1e-10);
}
