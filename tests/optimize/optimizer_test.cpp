#include <cmath>
#include <numbers>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/optimize/optimizer.hpp>

#include "support/catch.hpp"

using namespace gpsmc;

namespace {

const std::vector<Bound> unit_square{{0, 1}, {0, 1}};

double bowl(const VectorXd& x) { return std::pow(x[0] - 0.3, 2) + std::pow(x[1] - 0.7, 2); }

void run_trials(Optimizer& optimizer, const auto& f, int rounds, Index count = 1) {
  for (int round = 0; round < rounds; ++round) {
    const MatrixXd X = optimizer.ask(count);
    for (Index i = 0; i < count; ++i) optimizer.tell(X.row(i), f(VectorXd(X.row(i))));
  }
}

double closest_pair(const MatrixXd& X) {
  double least = HUGE_VAL;
  for (Index i = 0; i < X.rows(); ++i) {
    for (Index j = 0; j < i; ++j) least = std::min(least, (X.row(i) - X.row(j)).norm());
  }
  return least;
}

}  // namespace

TEST_CASE("minimize finds the known minimum of Branin's function within its budget") {
  using std::numbers::pi;
  int calls = 0;
  const auto branin = [&](const VectorXd& x) {
    ++calls;
    return std::pow(x[1] - 5.1 / (4 * pi * pi) * x[0] * x[0] + 5 / pi * x[0] - 6, 2) +
           10 * (1 - 1 / (8 * pi)) * std::cos(x[0]) + 10;
  };
  const Optimum best = minimize(branin, {{-5, 10}, {0, 15}}, 32);
  CHECK(calls == 32);
  CHECK_THAT(branin(best.x), WithinAbs(0.397887, 0.01));
  CHECK_THAT(best.value, WithinAbs(branin(best.x), 0.01));
}

TEST_CASE("With noise the best point is the model's, and not the luckiest reading") {
  Random random(1);
  Optimizer optimizer({{0, 1}});
  const VectorXd x = VectorXd::LinSpaced(41, 0, 1);
  VectorXd y = 4 * (x.array() - 0.3).square();
  for (double& value : y) value += 0.2 * random.normal();
  y[26] = y.minCoeff() - 0.05;  // at 0.65, where the truth is 0.49
  optimizer.tell(x, y);
  const Optimum best = optimizer.best();
  CHECK_THAT(best.x[0], WithinAbs(0.3, 0.2));
  CHECK(best.x[0] == x[best.trial]);
  CHECK(std::abs(best.value - 4 * std::pow(best.x[0] - 0.3, 2)) < 3 * best.sd);
  CHECK(best.sd < 0.15);
}

TEST_CASE("A batch spreads out, and its results may come late, rounded and out of order") {
  Optimizer optimizer(unit_square);
  run_trials(optimizer, bowl, 1, 5);
  Optimizer one_by_one = optimizer;
  const MatrixXd X = optimizer.ask(4);
  CHECK(closest_pair(X) > 0.01);
  for (Index i = 0; i < 4; ++i) CHECK(one_by_one.ask() == X.row(i));

  optimizer.tell(X.row(2), bowl(X.row(2)));
  const VectorXd rounded = (X.row(0) * 100).array().round() / 100;
  optimizer.tell(rounded, bowl(rounded));
  CHECK(optimizer.pending() == X({1, 3}, Eigen::all));
  optimizer.set_pending({});
  CHECK(optimizer.pending().rows() == 0);
  run_trials(optimizer, bowl, 4, 3);
  CHECK(bowl(optimizer.best().x) < 1e-3);
}

TEST_CASE("Suggestions depend on the trials, and not on how they were told or on the threads") {
  Optimizer stepwise(unit_square, {.seed = 3, .threads = 1});
  run_trials(stepwise, bowl, 14);
  Optimizer at_once(unit_square, {.seed = 3, .threads = 2});
  at_once.tell(stepwise.points(), stepwise.results());
  CHECK(at_once.best().value == stepwise.best().value);
  CHECK(at_once.ask(2) == stepwise.ask(2));
  CHECK(Optimizer(unit_square, {.seed = 4}).ask() != stepwise.points().row(0));
}

TEST_CASE("A constrained minimum is found on the edge of a region that the first trials miss") {
  // The least x + y on a disc of radius 0.1 around (0.8, 0.6).
  const auto measure = [](const VectorXd& x) {
    return VectorXd{{x.sum(), std::hypot(x[0] - 0.8, x[1] - 0.6) - 0.1}};
  };
  Optimizer optimizer(unit_square, {.constraints = 1});
  for (const double x : {0.1, 0.4}) optimizer.tell(MatrixXd{{x, x}}, measure(VectorXd{{x, x}}));
  CHECK(optimizer.best().feasibility < 0.5);

  const Optimum best = minimize(measure, unit_square, 22, {.constraints = 1});
  CHECK(measure(best.x)[1] <= 0);
  CHECK(best.feasibility > 0.5);
  CHECK_THAT(best.x.sum(), WithinAbs(1.4 - 0.1 * std::numbers::sqrt2, 0.01));
}

TEST_CASE("Trials that fail are kept, and their region is avoided") {
  Optimizer optimizer(unit_square);
  run_trials(
      optimizer, [](const VectorXd& x) { return x[0] > 0.5 ? std::nan("") : bowl(x); }, 25);
  CHECK(optimizer.results().rows() == 25);
  CHECK(optimizer.results().bottomRows(18).array().isNaN().count() <= 6);  // by chance, 9
  CHECK(bowl(optimizer.best().x) < 1e-3);

  Optimizer hopeless(unit_square);
  run_trials(
      hopeless, [](const VectorXd& /*x*/) { return HUGE_VAL; }, 10);
  CHECK(closest_pair(hopeless.points()) > 0.1);
  CHECK_THROWS_WITH(hopeless.best(), mentions("every trial failed"));
}

TEST_CASE("Inputs may be logarithmic, whole numbers or categories") {
  const auto cost = [](const VectorXd& x) {
    return std::pow(std::log10(x[0]) + 4, 2) + std::pow(x[1] - 7, 2) / 10 + (x[2] == 1 ? 0 : 2);
  };
  Optimizer optimizer(
      {{1e-6, 1, BoundKind::log}, {-3, 12, BoundKind::integer}, {0, 2, BoundKind::category}});
  run_trials(optimizer, cost, 26);
  const auto discrete = optimizer.points().rightCols(2).array();
  CHECK((discrete == discrete.round()).all());
  CHECK_THAT(optimizer.best().x[0], WithinRel(1e-4, 0.25));
  CHECK(optimizer.best().x.tail(2) == VectorXd{{7, 1}});
}

TEST_CASE("Without noise, few choices are each tried before any is repeated") {
  const BoundKind kind = GENERATE(BoundKind::integer, BoundKind::category);
  Optimizer optimizer({{0, 2, kind}, {0, 3, kind}});
  run_trials(
      optimizer, [](const VectorXd& x) { return x[0] + std::abs(x[1] - 2); }, 12);
  CHECK(closest_pair(optimizer.points()) >= 1);
  CHECK(optimizer.best().x == VectorXd{{0, 2}});
  CHECK(optimizer.ask(14).allFinite());
}

TEST_CASE("Constant values, values over many decades and piled-up points break nothing") {
  Optimizer constant(unit_square);
  run_trials(
      constant, [](const VectorXd& /*x*/) { return 7.0; }, 12);
  CHECK(closest_pair(constant.points()) > 0.1);
  CHECK_THAT(constant.best().value, WithinRel(7, 1e-4));

  const auto steep = [](const VectorXd& x) { return std::exp(60 * bowl(x)); };
  CHECK(bowl(minimize(steep, unit_square, 25).x) < 1e-3);
  for (const double unit : {1e-200, 1e300})
    CHECK(bowl(minimize([&](auto& x) { return unit * bowl(x); }, unit_square, 14).x) < 1e-2);

  Optimizer extreme(unit_square);
  run_trials(
      extreme, [](const VectorXd& x) { return x[0] > 0.6 ? 1.7e308 : bowl(x); }, 20);
  CHECK(extreme.best().value == extreme.results().minCoeff());

  Optimizer piled(unit_square);
  run_trials(piled, bowl, 8);
  for (int i = 0; i < 30; ++i) piled.tell(VectorXd{{0.3 + 1e-13 * (i % 3), 0.7}}, 0);
  run_trials(piled, bowl, 2, 2);
  CHECK(bowl(piled.best().x) < 1e-6);
}

TEST_CASE("Earlier results outside the bounds inform the model, but are never the best") {
  Optimizer optimizer({{0, 1}});
  const VectorXd x{{-1.0, -0.5, 1.5, 2.0, 2.5}};
  optimizer.tell(x, (x.array() - 2).square().matrix());
  CHECK_THROWS_WITH(optimizer.best(), mentions("outside the bounds"));
  run_trials(
      optimizer, [](const VectorXd& at) { return std::pow(at[0] - 2, 2); }, 3);
  CHECK(optimizer.best().x[0] == 1);
}

TEST_CASE("Bad bounds are refused by name") {
  const auto refusal = [](const std::vector<Bound>& bounds, const char* words) {
    CHECK_THROWS_WITH(Optimizer(bounds), mentions(words));
  };
  refusal({}, "bounds has 0 entries");
  refusal({{0, 1}, {2, 1}}, "input 1 are 2 and 1; give the lower one first");
  refusal({{1, 1, BoundKind::real, "dose"}}, "'dose' are 1 and 1");
  refusal({{0, HUGE_VAL}}, "finite");
  refusal({{0, 1, BoundKind::log}}, "positive");
  refusal({{0, 2.5, BoundKind::integer}}, "whole numbers");
  refusal({{1, 3, BoundKind::category}}, "from 0");
  refusal({{0, 1, BoundKind::category, "", {"a", "a"}}}, "'a' twice");
  CHECK_THROWS_WITH(Optimizer(unit_square, {.constraints = -1}), mentions("constraints is -1"));
  CHECK_THROWS_WITH(minimize(bowl, unit_square, 0), mentions("budget is 0"));
}

TEST_CASE("A call that is refused or cancelled leaves the optimizer as it was") {
  Optimizer optimizer(unit_square);
  run_trials(optimizer, bowl, 1, 9);
  Optimizer untouched(unit_square);
  untouched.tell(optimizer.points(), optimizer.results());

  CHECK_THROWS_WITH(optimizer.tell(MatrixXd::Zero(2, 2), VectorXd::Zero(3)), mentions("2 x 1"));
  CHECK_THROWS_WITH(optimizer.tell(MatrixXd::Zero(1, 3), 1), mentions("bounds for 2 inputs"));
  CHECK_THROWS_WITH(optimizer.tell(VectorXd{{0.5, std::nan("")}}, 1), mentions("X is nan"));
  CHECK_THROWS_WITH(optimizer.ask(0), mentions("count is 0"));
  for (const int patience : {3, 30}) {
    int polls = 0;
    const CancelWhen soon([&] { return ++polls > patience; });
    CHECK_THROWS_AS(optimizer.ask(50), Cancelled);
  }
  CHECK(optimizer.pending().rows() == 0);
  CHECK(optimizer.points() == untouched.points());
  CHECK(optimizer.ask() == untouched.ask());
}
