#include <thread>

#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Two far-apart components, and each as plain algebra gives it.
struct TwoComponents {
  Data data = noisy_sine(8);
  VectorXd queries = column({-0.5, 0.3, 2.5});
  VectorXd weights = column({0.3, 0.7});
  ReferenceGp parts[2] = {{matern(5, 0.3, 1), -4, 0.05, data.x, data.y},
                          {matern(5, 3, 1), 1, 0.6, data.x, data.y}};

  Predictor predictor() const {
    MatrixXd values(2, 3);
    values << 0.05, 0.3, -4, 0.6, 3, 1;
    return {Model{Matern52{.amplitude = 1.0}},
            data.x,
            data.y,
            {{"noise.sd", "kernel.length", "mean.level"}, values, 10 * weights}};
  }

  VectorXd mean() const {
    return weights[0] * parts[0].mean(queries) + weights[1] * parts[1].mean(queries);
  }

  MatrixXd covariance() const {
    const MatrixXd apart = parts[0].mean(queries) - parts[1].mean(queries);
    return weights[0] * parts[0].covariance(queries) + weights[1] * parts[1].covariance(queries) +
           weights.prod() * MatrixXd(apart * MatrixXd(apart.transpose()));
  }
};

}  // namespace

TEST_CASE("A mixture's moments follow the law of total covariance", "[regression]") {
  TwoComponents two;
  SECTION("with positive weights") {}
  SECTION("with a negative one") {
    two.weights = column({-0.001, 1.001});
    CHECK_THROWS_WITH(two.predictor().predict(two.queries).quantile(0.5),
                      mentions("negative weights"));
  }
  const Predictor gp = two.predictor();
  CHECK(gap(gp.predict_latent(two.queries).mean(), two.mean()) < 1e-10);
  CHECK(gap(gp.predict_latent(two.queries).variance(), two.covariance().diagonal()) < 1e-10);
  CHECK(gap(gp.covariance_latent(two.queries), two.covariance()) < 1e-10);
}

TEST_CASE("Density, distribution function and expected improvement agree with integration",
          "[regression]") {
  const TwoComponents two;
  constexpr Index count = 20'000;
  constexpr double step = 0.001;
  const VectorXd y = VectorXd::LinSpaced(count, 0.25 - (count - 0.5) * step, 0.25 - step / 2);
  VectorXd density = VectorXd::Zero(count);
  for (int c = 0; c < 2; ++c) {
    const double variance = two.parts[c].covariance(two.queries)(2, 2);
    const double mean = two.parts[c].mean(two.queries)[2];
    density.array() += two.weights[c] * (-(y.array() - mean).square() / (2 * variance)).exp() /
                       std::sqrt(2 * std::numbers::pi * variance);
  }
  const Prediction many = two.predictor().predict_latent(VectorXd::Constant(count, 2.5));
  CHECK(gap(many.log_density(y).array().exp(), density) < 1e-10);
  const Prediction one = two.predictor().predict_latent(column({2.5}));
  CHECK_THAT(one.cdf(column({0.25}))[0], WithinAbs(step * density.sum(), 1e-6));
  CHECK_THAT(one.expected_improvement(0.25)[0],
             WithinAbs(step * density.dot((0.25 - y.array()).matrix()), 1e-6));
  CHECK(std::isfinite(one.log_density(column({1e6}))[0]));
}

TEST_CASE("With one input, a number is a point", "[regression]") {
  const TwoComponents two;
  const Predictor predictor = two.predictor();
  CHECK(std::abs(predictor.predict_latent(two.queries[1]).mean()[0] - two.mean()[1]) < 1e-6);
  CHECK(predictor.predict(0.3).variance() == predictor.predict(column({0.3})).variance());
}

TEST_CASE("Quantiles invert the distribution function", "[regression]") {
  const TwoComponents two;
  const Prediction p = two.predictor().predict(two.queries);
  for (const double probability : {1e-12, 0.025, 0.29, 0.3, 0.31, 0.5, 0.975, 1 - 1e-9}) {
    CHECK(gap(p.cdf(p.quantile(probability)) / probability, VectorXd::Ones(3)) < 1e-9);
  }
  CHECK_THROWS_WITH(p.quantile(95), mentions("probability is 95"));
}

TEST_CASE("Draws have the mixture's mean and covariance", "[regression]") {
  const TwoComponents two;
  const Predictor gp = two.predictor();
  Replicates mean, product, noisy_square;
  for (int seed = 0; seed < 20; ++seed) {
    const MatrixXd f = gp.draw_latent(two.queries, 500, seed).colwise() - two.mean();
    const MatrixXd y = gp.draw(two.queries, 500, seed).colwise() - two.mean();
    mean.add(f.row(2).mean());
    product.add(f.row(1).dot(f.row(2)) / 500);
    noisy_square.add(y.row(0).squaredNorm() / 500);
  }
  mean.check_against(0, 0.05);
  product.check_against(two.covariance()(1, 2), 0.05);
  noisy_square.check_against(two.covariance()(0, 0) + 0.3 * 0.05 * 0.05 + 0.7 * 0.6 * 0.6, 0.05);
}

TEST_CASE("Draws on close and repeated points are finite and smooth", "[regression][hard]") {
  VectorXd x = VectorXd::LinSpaced(400, 0, 1);
  x[200] = x[199];
  const Model model{SquaredExponential{3.0, 1.0}, ConstantMean{0.0}, Noise{0.1}};
  const MatrixXd draws = fixed_gp(model, column({0.5}), column({1})).draw_latent(x, 5, 0);
  CHECK(gap(draws.topRows(399), draws.bottomRows(399)) < 0.02);
  CHECK(gap(draws.row(199), draws.row(200)) < 1e-6);
}

TEST_CASE("Very many queries are answered in blocks, with the same result", "[regression][hard]") {
  const Data data = noisy_sine(10);
  const Fit gp = fit(data.x, data.y, {.particles = 64});
  const VectorXd x = VectorXd::LinSpaced(200'000, -2, 2);
  const Prediction all = gp.predict(x);
  CHECK(gap(all.mean().tail(7), gp.predict(x.tail(7)).mean()) < 1e-12);
  CHECK(gap(all.log_density(x).tail(7), gp.predict(x.tail(7)).log_density(x.tail(7))) < 1e-12);
}

TEST_CASE("Several threads may predict from one fit", "[regression]") {
  const Data data = noisy_sine(30);
  const Fit gp = fit(data.x, data.y, {.particles = 32});
  const VectorXd expected = Fit(gp).predict(data.x).variance();
  std::vector<double> gaps(4);
  std::vector<std::thread> threads;
  threads.reserve(gaps.size());
  for (double& worst : gaps) {
    threads.emplace_back([&] {
      for (int i = 0; i < 5; ++i) worst += gap(gp.predict(data.x).variance(), expected);
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(gaps == std::vector<double>(4, 0));
}

TEST_CASE("Particles that do not suit the model are refused", "[regression]") {
  const Data data = noisy_sine(5);
  const Model model{Matern52{1.0, 1.0}, ConstantMean{0.0}};
  const auto with = [&](const Particles& particles) {
    return Predictor(model, data.x, data.y, particles);
  };
  CHECK_THROWS_WITH(with({{"noise"}, column({1}), column({1})}),
                    mentions("free parameters are noise.sd"));
  CHECK_THROWS_WITH(with({{"noise.sd"}, column({-1}), column({1})}), mentions("noise.sd is -1"));
  CHECK_THROWS_WITH(with({{"noise.sd"}, column({1, 2}), column({1})}), mentions("2 x 1"));
  CHECK_THROWS_WITH(with({{"noise.sd"}, column({1}), column({0})}), mentions("sum to 0"));
}
