#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("The dense solver matches plain algebra", "[gp]") {
  const Index n = GENERATE(1, 13, 203);
  const Data data = noisy_sine(n, 2);
  const VectorXd bars = 0.2 * normal_matrix(n, 1, 5).cwiseAbs();
  const Model model{Matern52{0.8, 1.4}, ConstantMean{0.3}, Noise{0.15}};
  const ReferenceGp reference{matern(5, 0.8, 1.4), 0.3, 0.15, data.x, data.y, bars};
  for_each_width([&] {
    const Fit gp = fit(model, data.x, {data.y, bars});
    CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-9));
    check_posterior(gp, reference, normal_matrix(n == 13 ? 197 : 11, 2, 7), 1e-10);
  });
}

TEST_CASE("A linear mean is subtracted and added back", "[gp]") {
  const Data data = noisy_sine(15);
  const MatrixXd queries = normal_matrix(5, 1, 3);
  const Model model{Matern32{0.8, 1.4}, LinearMean{.level = 2.0, .slope = -3.0}, Noise{0.15}};
  const ReferenceGp reference{matern(3, 0.8, 1.4), 2, 0.15, data.x, data.y + 3 * data.x};
  const VectorXd expected = reference.mean(queries) - 3 * queries;
  CHECK(gap(fixed_gp(model, data.x, data.y).predict(queries).mean(), expected) < 1e-10);
  CHECK(gap(fixed_gp(model, data.x, data.y, StateSpace{}).predict(queries).mean(), expected) <
        1e-10);
}

TEST_CASE("An almost singular GP gives no negative variance", "[gp][hard]") {
  const VectorXd x = VectorXd::LinSpaced(30, 0, 1);
  const Model model{SquaredExponential{20.0, 1.0}, ConstantMean{0.0}, Noise{1e-7}};
  for_each_width([&] {
    const Predictor gp = fixed_gp(model, x, x);
    CHECK(gp.predict_latent(x).variance().minCoeff() >= 0);
    CHECK(gp.covariance_latent(x).diagonal().minCoeff() >= 0);
    CHECK(gap(gp.predict(x).mean(), x) < 1e-3);
  });
}

TEST_CASE("Noise belongs to an observation and not to its input", "[gp][hard]") {
  const Model model{Matern52{1.0, 1.0}, ConstantMean{0.0}, Noise{0.5}};
  const Predictor gp = fixed_gp(model, column({1}), column({2}));
  const Prediction p = gp.predict(column({1, 1 + 1e-9}));
  CHECK_THAT(p.mean()[0], WithinAbs(2 / 1.25, 1e-8));
  CHECK_THAT(p.mean()[1], WithinAbs(p.mean()[0], 1e-8));
  CHECK_THAT(p.variance()[1], WithinAbs(p.variance()[0], 1e-8));
  const MatrixXd twice = gp.covariance(column({1, 1}));
  CHECK_THAT(twice(0, 0) - twice(0, 1), WithinAbs(0.25, 1e-8));
}

TEST_CASE("A problem too large for memory is refused with its size", "[gp]") {
  const VectorXd x = VectorXd::LinSpaced(1'000'000, 0, 1);
  CHECK_THROWS_AS(fit(x, x), TooLarge);
  CHECK_THROWS_WITH(fit(x, x, {.threads = 1}), mentions("needs 4000 GB") && mentions("Sparse"));
}
