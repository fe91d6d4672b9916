#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"
#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Through a fit, an update and a prediction.
void check_twins(const auto& model, const char* expression, const Data& data, const auto& solver) {
  INFO(expression);
  const Index first = data.y.size() - 3;
  const auto fitted = [&](const auto& chosen) {
    Fit gp = fit(chosen, data.x.topRows(first), data.y.head(first), {.particles = 24}, solver);
    gp.update(data.x.bottomRows(3), data.y.tail(3));
    return gp;
  };
  const Fit twin = fitted(model);
  const Fit gp = fitted(parse_model(expression));
  CHECK(twin.model() == parse_model(expression));
  CHECK(gp.particles().names == twin.particles().names);
  CHECK(gap(gp.particles().values, twin.particles().values) < 1e-6);
  CHECK_THAT(gp.log_evidence(), WithinAbs(twin.log_evidence(), 1e-6));
  CHECK(gap(gp.covariance(data.x.topRows(4)), twin.covariance(data.x.topRows(4))) < 1e-6);
}

}  // namespace

TEST_CASE("A run-time model has the posterior of its templated twin", "[twin]") {
  check_twins(Model{}, "matern52", noisy_sine(90, 2), Dense{});  // the surrogate proposal
  check_twins(Model{}, "matern52", noisy_sine(30, 2), Sparse{.subset = 12});
  check_twins(Model{}, "matern52", noisy_sine(30), StateSpace{});
  check_twins(Model{Matern32{} + Linear{} + Matern12{.length = 0.3}, LinearMean{}},
              "matern32 + linear + matern12(length=0.3); mean = linear", noisy_sine(20),
              StateSpace{});
  check_twins(Model{on_inputs({1}, Matern52{}) +
                        Periodic{.period = 3.0} * SquaredExponential{Shared{}, 1.0},
                    ZeroMean{}, Noise{HalfNormal{0.5}}},
              "on_inputs(1, matern52) + periodic(period=3) * se(length=shared, amplitude=1); mean "
              "= zero; noise = constant(sd=HalfNormal(0.5))",
              noisy_sine(16, 2), Dense{});
}

TEST_CASE("Any run-time sum of parts has the dense posterior in state space", "[twin]") {
  const std::vector<std::string> parts{
      "matern12(length=0.7, amplitude=0.4)", "matern32(length=1.5, amplitude=1)",
      "matern52(length=0.9, amplitude=0.8)", "constant(amplitude=2)",
      "on_inputs(0, linear(slope_sd=0.5, origin=0.3))"};
  const Data data = noisy_sine(25);
  const MatrixXd queries = 2 * normal_matrix(6, 1, 5);
  for_each_width([&] {
    Random random(1);
    for (int terms = 1; terms <= 16; ++terms) {
      std::string expression = parts[random.below(5)];
      for (int k = 1; k < (terms + 1) / 2; ++k) expression += " + " + parts[random.below(5)];
      INFO(expression);
      const AnyModel model =
          parse_model(expression + "; mean = constant(level=0.2); noise = constant(sd=0.3)");
      const Fit dense = fit(model, data.x, data.y);
      const Fit series = fit(model, data.x, data.y, {}, StateSpace{});
      CHECK_THAT(series.log_evidence(), WithinAbs(dense.log_evidence(), 1e-8));
      CHECK(gap(series.predict(queries).mean(), dense.predict(queries).mean()) < 1e-8);
      CHECK(gap(series.covariance(queries), dense.covariance(queries)) < 1e-8);
      CHECK(gap(series.predict(queries).mean_gradient(), dense.predict(queries).mean_gradient()) <
            1e-8);
      CHECK(gap(series.predict(queries).variance_gradient(),
                dense.predict(queries).variance_gradient()) < 1e-8);
    }
  });
}

TEST_CASE("StateSpace says which models it suits, and refuses the rest", "[twin]") {
  CHECK(StateSpace::suits(Model{Matern12{} + Constant{}}));
  CHECK_FALSE(StateSpace::suits(Model{Periodic{} * SquaredExponential{}}));
  std::string large = "matern52";
  for (int k = 1; k < 8; ++k) large += " + matern52";
  CHECK(StateSpace::suits(parse_model(large + " + constant")));
  const Data data = noisy_sine(5);
  for (const std::string& expression :
       {large + " + rq", std::string("matern52 * matern32"), std::string("linear + se")}) {
    CHECK_FALSE(StateSpace::suits(parse_model(expression)));
    CHECK_THROWS_WITH(fit(parse_model(expression), data.x, data.y, {}, StateSpace{}),
                      mentions("use Dense"));
  }
}

TEST_CASE("A detector takes a run-time model", "[twin]") {
  const DetectorOptions options{.scale = SeriesScale{}, .candidates = 4, .particles = 8};
  Detector twin(Model{}, options);
  Detector detector(AnyModel{}, options);
  Detector dense(parse_model("se"), options);
  for (const double value : {0.1, 0.3, 0.2, 4.0, 4.1}) {
    for (Detector* each : {&twin, &detector, &dense}) each->update(value);
  }
  CHECK_THAT(detector.log_evidence(), WithinAbs(twin.log_evidence(), 1e-9));
  CHECK(detector.fit(detector.segments().back()).solver() == "StateSpace");
  CHECK(dense.fit(dense.segments().back()).solver() == "Dense");
  CHECK_THROWS_WITH(detector.predict(6).mean_gradient(), mentions("no gradients"));
}

TEST_CASE("The summary says which input a parameter belongs to", "[twin]") {
  const Data data = noisy_sine(8, 2);
  Fit gp =
      fit(parse_model("se + on_inputs(1, periodic(period=2))"), data.x, data.y, {.particles = 8});
  CHECK_THROWS_WITH(gp.name_inputs({"a"}), mentions("1 names for 2 inputs"));
  gp.name_inputs({"speed", "hour"});
  std::ostringstream printed;
  printed << gp.summary();
  CHECK_THAT(printed.str(), mentions("kernel.0.length[0] (speed)") &&
                                mentions("kernel.1.period (hour)") && !mentions("amplitude ("));
  CHECK_FALSE(fit(Model{Matern52{Exponential{}}}, data.x, data.y, {.particles = 8}).model());
}
