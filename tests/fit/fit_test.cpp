// Awkward data, bad input, misbehaving kernels and threads.

#include <stdexcept>

#ifndef _WIN32
#include <sys/wait.h>
#endif

#include "support/checks.hpp"
#include "support/thread_executor.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("Data that never vary get proper priors and finite predictions", "[regression][hard]") {
  MatrixXd flat_column = normal_matrix(6, 2, 1);
  flat_column.col(1).setConstant(4);
  for (const Data& data : {Data{column({1}), column({7})}, Data{column({0}), column({0})},
                           Data{column({1, 2, 3}), column({0.1, 0.1, 0.1})},
                           Data{VectorXd::LinSpaced(60, 0, 1), VectorXd::Constant(60, 5)},
                           Data{flat_column, flat_column.col(0)}}) {
    const Fit gp = fit(data.x, data.y, {.particles = 64});
    const Prediction p = gp.predict(data.x);
    CHECK(std::isfinite(gp.log_evidence()));
    CHECK(gap(p.mean(), data.y) < 0.2 * (1 + data.y.norm()));
    CHECK(p.log_density(data.y).allFinite());
    CHECK(gp.predict(data.x.array() + 10).quantile(0.975).allFinite());
  }
}

TEST_CASE("A change of units changes only the units", "[regression][hard]") {
  const VectorXd x = column({0, 1, 2, 3});
  const VectorXd y = column({0.3, 1.1, 0.8, -0.4});
  const VectorXd queries = column({0.5, 4});
  const Fit plain = fit(x, y);
  const double unit = GENERATE(1e-9, 1e12);
  const Fit other = fit(x.array() + 1.7e9, unit * y);
  const Prediction p = other.predict(queries.array() + 1.7e9);
  CHECK(gap(p.mean() / unit, plain.predict(queries).mean()) < 1e-6);
  CHECK(gap(p.quantile(0.9) / unit, plain.predict(queries).quantile(0.9)) < 1e-6);
  CHECK_THAT(other.log_evidence() + 4 * std::log(unit), WithinAbs(plain.log_evidence(), 1e-6));
}

TEST_CASE("Bad data are refused with their shapes or their place", "[regression][hard]") {
  Data data = noisy_sine(4, 2);
  const Fit gp = fit(data.x, data.y);
  CHECK_THROWS_WITH(fit(data.x, data.y.head(3)), mentions("4 x 2") && mentions("3 entries"));
  CHECK_THROWS_WITH(gp.predict(MatrixXd::Zero(5, 3)), mentions("5 x 3") && mentions("4 x 2"));
  CHECK_THROWS_WITH(gp.predict(data.x).log_density(column({1})), mentions("4 points"));
  CHECK_THROWS_WITH(fit(data.x, {data.y, column({1, 1, -1, 1})}), mentions("-1 at row 2"));
  CHECK_THROWS_WITH(fit(data.x, column({1, 2, 3, HUGE_VAL})), mentions("y is inf at row 3"));
  data.x(2, 1) = NAN;
  CHECK_THROWS_WITH(fit(data.x, data.y), mentions("row 2, column 1"));
  CHECK_THROWS_AS(gp.predict(data.x), InvalidArgument);
}

TEST_CASE("No rows give the prior predictive, and no queries an empty result",
          "[regression][hard]") {
  const Model model{Matern52{1.0, HalfNormal{2}}, ConstantMean{3.0}, Noise{0.5}};
  const Fit gp = fit(model, MatrixXd(0, 1), VectorXd(), {.particles = 10'000});
  CHECK(gp.log_evidence() == 0);
  CHECK(gp.predict(column({5})).mean()[0] == 3);
  CHECK_THAT(gp.predict(column({5})).variance()[0],
             WithinAbs(4.25, 4.5 * std::sqrt(32.0 / 10'000)));
  CHECK(gp.predict(MatrixXd(0, 1)).quantile(0.5).size() == 0);
  CHECK(gp.covariance(MatrixXd(0, 1)).size() == 0);
  CHECK(gp.draw(MatrixXd(0, 1), 3, 0).size() == 0);
  CHECK_THROWS_WITH(fit(MatrixXd(0, 1), VectorXd()), mentions("no data to scale a default"));
}

TEST_CASE("Particles whose kernel gives NaN get no weight and are counted", "[regression][hard]") {
  const Data data = noisy_sine(10);
  const auto with_length = [&](const Parameter& length) {
    const UserKernel kernel{length, 1.0, [](double l) { return l > 2 ? NAN : 1.0; }};
    return fit(Model{kernel}, data.x, data.y);
  };
  const Fit gp = with_length(LogNormal{0.7, 1});
  const Particles particles = gp.particles();
  CHECK((particles.values.col(0).array() > 2).select(particles.weights, 0).sum() == 0);
  CHECK(gp.summary().failures > 50);
  CHECK_THAT(gp.summary().warnings.at(0), mentions("could not be computed"));
  CHECK(gp.predict(data.x).mean().allFinite());
  CHECK_THROWS_AS(with_length(Uniform{3, 4}), NumericalError);
}

TEST_CASE("A kernel's exception reaches the caller and leaves the fit as it was",
          "[regression][hard]") {
  const Data data = noisy_sine(30);
  std::atomic<int> calls_left = 1'000'000'000;
  const UserKernel kernel{.mischief = [&](double) {
    return --calls_left < 0 ? throw std::domain_error("kernel") : 1.0;
  }};
  const Data first = data.rows(0, 10);
  const Data rest = data.rows(10, 20);
  Fit gp = fit(Model{kernel}, first.x, first.y, {.particles = 32, .threads = 2});
  Fit untouched = gp;

  calls_left = 30'000;
  CHECK_THROWS_AS(gp.update(rest.x, rest.y), std::domain_error);
  calls_left = 1'000'000'000;
  CHECK(gp.observations() == 10);
  gp.update(rest.x, rest.y);
  untouched.update(rest.x, rest.y);
  CHECK(gap(gp.predict(data.x).mean(), untouched.predict(data.x).mean()) == 0);
}

TEST_CASE("One seed gives the same bits on any threads", "[regression][hard]") {
  const Data data = noisy_sine(40);
  const auto outcome = [&](Options options, const auto& solver) {
    options.particles = 200;
    options.seed = 7;
    Fit gp = fit(data.x.topRows(30), data.y.head(30), options, solver);
    gp.update(data.x.bottomRows(10), data.y.tail(10));
    return VectorXd(gp.predict(data.x).quantile(0.3).array() + gp.log_evidence());
  };
  const auto check = [&](const auto& solver) {
    const VectorXd serial = outcome({.threads = 1}, solver);
    CHECK(gap(outcome({.threads = 2}, solver), serial) == 0);
    CHECK(gap(outcome({.threads = 5}, solver), serial) == 0);
    CHECK(gap(outcome({.executor = ThreadExecutor{3}}, solver), serial) == 0);
  };
  check(Dense{});
  check(Sparse{.subset = 20});
  check(StateSpace{});
}

#if defined(_OPENMP) && !defined(_WIN32)
TEST_CASE("A child from fork can use a fit that its parent made on threads", "[regression][hard]") {
  const Data data = noisy_sine(60);
  const Fit gp = fit(data.x, data.y, {.threads = 2});
  const VectorXd mean = gp.predict(data.x).mean();
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(gap(gp.predict(data.x).mean(), mean) < 1e-12 ? 0 : 1);
  }
  int status = -1;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK(status == 0);
}
#endif

#ifdef _OPENMP
TEST_CASE("Fits inside the caller's OpenMP loop match serial ones", "[regression][hard]") {
  const Data data = noisy_sine(20);
  const auto evidence = [&](int seed) {
    return fit(data.x, data.y, {.seed = seed}).log_evidence();
  };
  const auto settings = [] {
    return std::vector{omp_get_max_threads(), omp_get_max_active_levels(), Eigen::nbThreads()};
  };
  const std::vector<int> before = settings();
  double nested[4] = {};
#pragma omp parallel for num_threads(4)
  for (int seed = 0; seed < 4; ++seed) nested[seed] = evidence(seed);
  for (int seed = 0; seed < 4; ++seed) CHECK(nested[seed] == evidence(seed));
  CHECK(settings() == before);
  const volatile double tiny = 1e-308;
  CHECK(tiny / 100 > 0);  // subnormals are back on
}
#endif

TEST_CASE("Progress runs up to one, and can cancel", "[regression]") {
  const Data data = noisy_sine(30);
  std::vector<double> fractions;
  const auto record = [&](const Progress& progress) {
    fractions.push_back(progress.fraction);
    return true;
  };
  Fit gp = fit(data.x, data.y, {.particles = 50, .runs = 2, .progress = record});
  CHECK(std::is_sorted(fractions.begin(), fractions.end()));
  CHECK(fractions.back() == 1);
  CHECK(gp.particles().weights.size() == 100);

  const double evidence = gp.log_evidence();
  CHECK_THROWS_AS(gp.update(data.x, data.y, [](const Progress& p) { return p.run == 0; }),
                  Cancelled);
  CHECK(gp.observations() == 30);
  CHECK(gp.log_evidence() == evidence);
}

TEST_CASE("A fit gives its observations back in the order in which it got them", "[fit]") {
  const Data data = noisy_sine(20, 2);
  const VectorXd bars = VectorXd::LinSpaced(20, 0, 0.1);
  Fit gp = fit(data.x.topRows(12), {data.y.head(12), bars.head(12)}, {.particles = 8});
  gp.update(data.x.bottomRows(8), {data.y.tail(8), bars.tail(8)});
  const auto [x, y] = gp.data();
  CHECK(gap(x, data.x) == 0);
  CHECK(gap(y.values, data.y) == 0);
  CHECK(gap(y.error_bars, bars) == 0);
}
