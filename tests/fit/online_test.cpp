#include <memory>

#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// The two ways to fit must agree on the evidence and on the typical ln noise.
void check_alike(const std::function<Fit(int)>& one, const std::function<Fit(int)>& other,
                 double largest_error) {
  Replicates evidence;
  Replicates noise;
  for (int seed = 0; seed < 10; ++seed) {
    const Fit a = one(seed);
    const Fit b = other(seed + 100);
    evidence.add(a.log_evidence() - b.log_evidence());
    noise.add(
        std::log(a.parameter("noise.sd").quantile(0.5) / b.parameter("noise.sd").quantile(0.5)));
  }
  evidence.check_against(0, largest_error);
  noise.check_against(0, 0.1);
}

}  // namespace

TEST_CASE("Repeated inputs, added one by one, agree with a batch", "[regression][hard]") {
  const VectorXd x = column({2, 2, 2});
  const VectorXd y = column({1, 1, 1.5});
  Model model{Matern52{1.0, LogNormal{0, 1}}, ConstantMean{0.0}, Noise{LogNormal{-2, 1}}};
  const auto online = [&](int seed) {
    Fit gp = fit(model, x.head(1), y.head(1), {.seed = seed});
    for (Index i = 1; i < 3; ++i) gp.update(x[i], y[i]);
    return gp;
  };
  check_alike(
      online, [&](int seed) { return fit(model, x, y, {.seed = seed}); }, 0.1);

  model.noise.sd = 0.0;
  CHECK_THROWS_WITH(fit(model, x, y), mentions("noise.sd is fixed at 0") && mentions("repeated"));
  CHECK_THROWS_WITH(online(0), mentions("noise.sd is fixed at 0"));
}

TEST_CASE("A wild point is tempered in", "[regression][hard]") {
  Data data{VectorXd::LinSpaced(21, 0, 20), 0.01 * normal_matrix(21, 1, 1)};
  data.y[20] = 1e4;
  const Model model{Matern52{LogNormal{1, 0.5}, 0.05}, ConstantMean{0.0}, Noise{LogNormal{-4, 2}}};
  const auto online = [&](int seed) {
    Fit gp = fit(model, data.x.topRows(20), data.y.head(20), {.particles = 128, .seed = seed});
    gp.update(20, 1e4);
    return gp;
  };
  const std::vector<Step> steps = online(0).steps();
  CHECK(std::count_if(steps.begin(), steps.end(),
                      [](const Step& s) { return s.points == 20 && s.tempering > 0; }) > 3);
  check_alike(
      online,
      [&](int seed) { return fit(model, data.x, data.y, {.particles = 128, .seed = seed}); }, 0.7);
}

TEST_CASE("Default priors stay as the first data set them, until rows outgrow them",
          "[regression][hard]") {
  const VectorXd x = column({100, 200, 300, 400});
  VectorXd y = column({1, 3, 2, 12});
  const auto online = [&](int seed) {
    Fit gp = fit(x.head(3), y.head(3), {.seed = seed});
    gp.update(400, y[3]);
    return gp;
  };
  const double sd = std::sqrt(2.0 / 3);
  const Model frozen{Matern52{LogNormal{std::log(100 * sd) + 0.5, 1.5}, LogNormal{std::log(sd), 1}},
                     ConstantMean{Normal{2, sd}}, Noise{LogNormal{std::log(sd) - 2, 1.5}}};
  check_alike(
      online, [&](int seed) { return fit(frozen, x, y, {.seed = seed}); }, 0.5);
  y[3] = 5000;
  CHECK(online(0).log_evidence() == fit(x, y).log_evidence());
}

TEST_CASE("Kept factors never go stale, whatever the budget", "[regression][hard]") {
  const Data data = noisy_sine(50);
  const MatrixXd queries = normal_matrix(4, 1, 9);
  std::vector<VectorXd> means;
  for (const double budget : {1e9, 5e4, 0.0}) {
    Fit gp = fit(data.x.topRows(5), data.y.head(5), {.particles = 32}, Dense{budget});
    const std::size_t steps = gp.steps().size();
    for (Index i = 5; i < 50; ++i) {
      gp.predict(queries);
      gp.update(data.x.row(i), data.y[i]);
    }
    CHECK(gp.steps().size() > steps + 2);
    CHECK(gp.steps().size() < steps + 30);  // not at every point

    const Particles particles = gp.particles();
    VectorXd afresh = VectorXd::Zero(4);
    for (Index i = 0; i < 32; ++i) {
      const VectorXd theta = particles.values.row(i);
      afresh += particles.weights[i] *
                ReferenceGp{matern(5, theta[0], theta[1]), theta[2], theta[3], data.x, data.y}.mean(
                    queries);
    }
    CHECK(gap(means.emplace_back(gp.predict(queries).mean()), afresh) < 1e-8);
    CHECK(gap(means.back(), means.front()) == 0);
  }
}

TEST_CASE("A copy is independent of its original", "[regression][hard]") {
  const Data data = noisy_sine(30);
  const Data first = data.rows(0, 10);
  auto original = std::make_unique<Fit>(fit(first.x, first.y));
  original->update(0.1, 0.2);
  const Prediction before = original->predict(data.x);
  Fit copy = *original;
  copy.update(data.x.bottomRows(20), data.y.tail(20));
  CHECK(gap(original->predict(data.x).mean(), before.mean()) == 0);

  original->update(data.x.bottomRows(20), data.y.tail(20));
  const VectorXd after = original->predict(data.x).mean();
  original.reset();
  CHECK(gap(copy.predict(data.x).mean(), after) == 0);
  CHECK(before.quantile(0.5).allFinite());
}

TEST_CASE("Algorithm 1 has equal batches on every solver", "[regression]") {
  const Data data = noisy_sine(40);
  const auto check = [&](const auto& solver) {
    const Options options{.particles = 16, .schedule = Schedule{5, 1}};
    const std::vector<Step> steps = fit(data.x, data.y, options, solver).steps();
    REQUIRE(steps.size() == 5);
    for (Index batch = 1; const Step& step : steps) CHECK(step.points == 8 * batch++);
  };
  check(Dense{});
  check(StateSpace{});
}

TEST_CASE("A refused update loses nothing", "[regression]") {
  const Data data = noisy_sine(10, 2);
  Fit gp = fit(data.x, data.y);
  const VectorXd before = gp.predict(data.x).mean();
  CHECK_THROWS_WITH(gp.update(column({1, 2, 3}), 1), mentions("1 x 3"));
  CHECK_THROWS_WITH(gp.update(column({1, 2}), NAN), mentions("nan"));
  CHECK_THROWS_AS(gp.update(column({1, 2}), 1e300), NumericalError);
  gp.update(MatrixXd(0, 2), VectorXd());
  CHECK(gp.observations() == 10);
  CHECK(gap(gp.predict(data.x).mean(), before) == 0);
}
