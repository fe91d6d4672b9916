// Modes that only all the data show, and the surrogate proposal for a costly posterior.

#include <gpsmc/solver/regression.hpp>

#include "support/checks.hpp"
#include "support/signals.hpp"
#include "support/thread_executor.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

struct Cliff {
  Parameter at{};
  void parameters(auto& visit) { visit("at", at, Role::position); }
  double operator()(Point x) const { return x[0] < at ? 0 : 3; }
};

bool was_guided(const Fit& gp) {
  const std::vector<Step> steps = gp.steps();
  return std::any_of(steps.begin(), steps.end(), [](const Step& step) { return step.guided; });
}

/// For a Matérn 5/2 of amplitude 0.7 whose length and noise are free. Checks the evidence, the mean
/// and the variance of ln length, and the mass of the lengths below `valley`.
void check_modes(const std::function<Fit(int)>& fitter, const Data& data, Quadrature::Axis lengths,
                 double valley, const std::function<double(const VectorXd&)>& log_prior) {
  const auto likelihoods = detail::Regression(Model{Matern52{.amplitude = 0.7}, ZeroMean{}},
                                              StateSpace{}, 1, detail::DataScale::unit(1), {});
  likelihoods.solver->add(data.x, data.y, {});  // the filter is itself held to dense algebra
  const Quadrature truth({lengths, {0.02, 1.5, 80}}, [&](const VectorXd& theta) {
    return log_prior(theta) +
           likelihoods.solver->totals(theta, likelihoods.solver->stages(), 0, {})(0, 0);
  });
  const double centre = truth.expect([](const VectorXd& theta) { return std::log(theta[0]); });
  const double variance =
      truth.expect([&](const VectorXd& theta) { return std::pow(std::log(theta[0]) - centre, 2); });
  const double mass =
      truth.expect([&](const VectorXd& theta) { return theta[0] < valley ? 1.0 : 0.0; });
  INFO("the mass of the short lengths is " << mass);

  Replicates evidence, mean, spread, share;
  for (int seed = 0; seed < 16; ++seed) {
    const Fit gp = fitter(seed);
    const auto [names, values, weights] = gp.particles();
    const Eigen::ArrayXd offsets = values.col(0).array().log() - centre;
    evidence.add(std::exp(gp.log_evidence() - truth.log_evidence()));
    mean.add(weights.dot(offsets.matrix()));
    spread.add(weights.dot(offsets.square().matrix()));
    share.add((values.col(0).array() < valley).select(weights, 0).sum());
  }
  evidence.check_against(1, 0.06);
  mean.check_against(0, 0.06 * std::sqrt(variance));
  spread.check_against(variance, 0.1 * variance);
  CHECK_THAT(share.mean(), WithinAbs(mass, 4.5 * share.error() + 1e-6));
}

}  // namespace

TEST_CASE("A short signal is found by every solver", "[regression][hard]") {
  const Data year = even_cycles(8760, 24, 1);
  const Data scattered = scattered_cycles(1000, 1, 10, 1);
  const Data plane = scattered_cycles(150, 2, 4, 1);
  const Model far_prior{Matern52{LogNormal{8, 1.5}}};
  for (const Fit& gp :
       {fit(year.x, year.y, {}, StateSpace{}), fit(scattered.x, scattered.y, {}, StateSpace{}),
        fit(far_prior, year.x, year.y, {}, StateSpace{})}) {
    CHECK_THAT(gp.parameter("noise.sd").mean(), WithinAbs(0.1, 0.02));
    CHECK(gp.summary().warnings.empty());
  }
  CHECK(signal_is_found(fit(plane.x, plane.y)));
  CHECK(signal_is_found(fit(scattered.x, scattered.y, {}, Sparse{.subset = 250})));
}

TEST_CASE("A short signal is found among inputs that do not matter", "[regression][hard]") {
  Data data = scattered_cycles(120, 1, 8, 2);
  const VectorXd times = data.x;
  data.x = normal_matrix(120, 6, 3);
  data.x.col(4) = times;
  CHECK(signal_is_found(fit(data.x, data.y)));
}

TEST_CASE("A free period is found", "[regression][hard]") {
  const Data data = scattered_cycles(100, 1, 3.7, 3);
  CHECK_THAT(fit(Model{Periodic{}}, data.x, data.y).parameter("kernel.period").mean(),
             WithinAbs(3.7, 0.01));
}

TEST_CASE("A parameter without a gradient is still found", "[regression][hard]") {
  Data data{VectorXd::LinSpaced(100, 0, 9.9), 0.1 * normal_matrix(100, 1, 1)};
  data.y.tail(23).array() += 3;
  const Model model{Matern52{}, Cliff{}};
  const Fit tempered =
      fit(model, data.x, data.y, {.particles = 2000, .schedule = Schedule{100, 3}}, StateSpace{});
  for (int seed = 0; seed < 5; ++seed) {
    const Fit gp = fit(model, data.x, data.y, {.seed = seed});
    CHECK_THAT(gp.parameter("mean.at").mean(), WithinAbs(7.65, 0.02));
    CHECK_THAT(gp.log_evidence(), WithinAbs(tempered.log_evidence(), 2));  // the sd is 0.4
  }
}

TEST_CASE("A stream that starts out looking like noise recovers", "[regression][hard]") {
  const Data data = scattered_cycles(400, 1, 6, 4);
  Fit gp = fit(data.x.topRows(20), data.y.head(20), {}, StateSpace{});
  CHECK(!signal_is_found(gp));
  const Index batch = GENERATE(1, 20);
  for (Index i = 20; i < 400; i += batch)
    gp.update(data.x.middleRows(i, batch), data.y.segment(i, batch));
  CHECK_THAT(gp.parameter("noise.sd").mean(), WithinAbs(0.1, 0.04));
}

TEST_CASE("A mode far out in the prior gets its true weight", "[regression][hard]") {
  // The prior is so much against the short length that it about cancels the data's preference.
  const Data data = two_visits(5);
  const LogNormal length{5, 0.555};
  const Model model{Matern52{length, 0.7}, ZeroMean{}, Noise{LogNormal{-2, 1}}};
  check_modes([&](int seed) { return fit(model, data.x, data.y, {.seed = seed}, StateSpace{}); },
              data, {0.1, 4000, 150}, 5,
              [&](const VectorXd& theta) {
                return log_normal_density(theta[0], length.mean, length.sd) +
                       log_normal_density(theta[1], -2, 1);
              });
}

TEST_CASE("The surrogate proposal agrees with quadrature", "[regression]") {
  const Data data = noisy_sine(80, 1, 3, 0.3);
  const auto guided = [](Fit gp) {
    CHECK(was_guided(gp));
    return gp;
  };
  const Quadrature::Axis lengths{0.1, 20, 60};
  SECTION("under a user's prior that lacks its normalizing constant, after an update") {
    const Model model{Matern52{Exponential{0.2}, 0.7}, ZeroMean{}, Noise{Uniform{0.02, 1.5}}};
    const auto fitter = [&](int seed) {
      Fit gp = fit(model, data.x.topRows(10), data.y.head(10), {.seed = seed});
      gp.update(data.x.bottomRows(70), data.y.tail(70));
      return guided(gp);
    };
    check_modes(fitter, data, lengths, 100,
                [](const VectorXd& theta) { return std::log(0.2 / 1.48) - 0.2 * theta[0]; });
  }
  SECTION("under a joint prior") {
    const Model model{Matern52{.amplitude = 0.7}, ZeroMean{}, Noise{}, TiedPrior{}};
    check_modes([&](int seed) { return guided(fit(model, data.x, data.y, {.seed = seed})); }, data,
                lengths, 100,
                [](const VectorXd& theta) {
                  return log_normal_density(theta[0], 0, 0.7) +
                         log_normal_density(theta[1], std::log(theta[0]) - 1.5, 0.4);
                });
  }
}

TEST_CASE("The surrogate proposal agrees with tempering where there are many parameters",
          "[regression]") {
  const Data data = noisy_sine(80, 8);
  const Model<> model{
      {PerInput{LogNormal{1.5, 1.5}}, LogNormal{0, 1}}, {Normal{0, 1}}, {LogNormal{-2, 1.5}}};
  const Fit tempered = fit(model, data.x, data.y, {.particles = 512, .schedule = Schedule{40, 2}});
  Replicates evidence;
  for (int seed = 0; seed < 8; ++seed)
    evidence.add(fit(model, data.x, data.y, {.seed = seed}).log_evidence());
  CHECK(evidence.error() < 0.1);
  CHECK_THAT(evidence.mean(),
             WithinAbs(tempered.log_evidence(), 1.5));  // three sds of the tempering's
}

TEST_CASE("The surrogate proposal keeps the sampler's promises", "[regression]") {
  const Data data = noisy_sine(100, 3);
  std::vector<double> fractions;
  Fit gp = fit(data.x, data.y, {.threads = 1, .progress = [&](const Progress& progress) {
                                  fractions.push_back(progress.fraction);
                                  return true;
                                }});
  REQUIRE(was_guided(gp));
  CHECK(gp.steps().back().points == 100);
  CHECK((fractions.size() > 5 && std::is_sorted(fractions.begin(), fractions.end()) &&
         fractions.back() == 1));
  CHECK(gap(fit(data.x, data.y, {.executor = ThreadExecutor{3}}).particles().values,
            gp.particles().values) == 0);

  const double evidence = gp.log_evidence();
  CHECK_THROWS_AS(gp.update(data.x, data.y, [](const Progress& p) { return p.fraction < 0.1; }),
                  Cancelled);
  CHECK((gp.observations() == 100 && gp.log_evidence() == evidence));
  for (const Index particles : {2, 1000}) {
    CHECK(fit(data.x, data.y, {.particles = particles}).particles().weights.size() == particles);
  }
}

TEST_CASE("The surrogate proposal copes with a kernel that fails", "[regression][hard]") {
  const Data data = noisy_sine(80);
  const auto failing_above = [&](double most) {
    return fit(Model{UserKernel{{}, 1.0, [=](double l) { return l > most ? NAN : 1.0; }}}, data.x,
               data.y, {.particles = 64});
  };
  const Fit gp = failing_above(0.8);
  CHECK(gp.parameter("kernel.length").quantile(0.999) <= 0.8);
  CHECK_THAT(gp.summary().warnings.at(0), mentions("could not be computed"));
  CHECK_THROWS_AS(failing_above(0), NumericalError);
}

TEST_CASE("Default priors on lengths reach down to the spacing of the points", "[regression]") {
  const auto prior_of = [](const MatrixXd& x) {
    const detail::Regression regression(Model<>{}, Dense{}, x.cols(), detail::scale_of(x, x.col(0)),
                                        {});
    return *regression.prior->layout().free[0].by_default;
  };
  const detail::DefaultPrior hours = prior_of(VectorXd::LinSpaced(8760, 1, 8760));
  CHECK_THAT(hours.distance(1), WithinAbs(-2, 1e-9));
  CHECK_THAT(hours.distance(8760 / std::sqrt(12.0) * std::exp(3.5)), WithinAbs(2, 1e-6));
  CHECK(prior_of(normal_matrix(500, 10, 1)).sd == 1.5);  // no two rows are close in ten inputs
}

TEST_CASE("Algorithm 1 does not collapse with 15 particles in 23 dimensions", "[data]") {
  GPSMC_NEEDS_DATA();
  Data data = read_data("sarcos/train_part.csv").shuffled(1).rows(0, 556);
  data.y.array() -= data.y.mean();
  for (auto column : data.x.colwise())
    column /= std::sqrt((column.array() - column.mean()).square().mean());
  const Model model{Matern52{PerInput{LogNormal{3, 1.73}}, LogNormal{1.5, 0.87}}, ConstantMean{0.0},
                    Noise{LogNormal{0.5, 0.5}}};
  const Data test = data.rows(256, 300);
  for (int seed = 0; seed < 3; ++seed) {
    const Fit gp = fit(model, data.x.topRows(256), data.y.head(256),
                       {.particles = 15, .seed = seed, .schedule = Schedule{20, 5}});
    CHECK(gp.predict(test.x).log_density(test.y).mean() >
          -4.43 + 1.3);  // the first is a constant's
  }
}
