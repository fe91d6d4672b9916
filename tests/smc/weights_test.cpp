#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/marginal.hpp>
#include <gpsmc/smc/weights.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("Systematic resampling gives each particle its share to within one", "[smc]") {
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    const VectorXd weights = normal_matrix(9, 1, trial).array().square();
    const auto ancestors = detail::systematic_resample(weights, 20, random.uniform());
    for (Index i = 0; i < 9; ++i) {
      const auto copies = static_cast<double>(std::count(ancestors.begin(), ancestors.end(), i));
      CHECK(std::abs(copies - 20 * weights[i] / weights.sum()) < 1);
    }
  }
}

TEST_CASE("Resampling stays in range and never picks a zero weight", "[smc][hard]") {
  for (const double uniform : {0.0, std::nextafter(1.0, 0.0)}) {
    for (const Index i : detail::systematic_resample(VectorXd::Constant(10, 0.1), 10, uniform)) {
      CHECK((i >= 0 && i < 10));
    }
    const VectorXd weights = column({0, 0.3, 0, 0.7, 0});
    for (const Index i : detail::systematic_resample(weights, 10, uniform)) CHECK(weights[i] > 0);
  }
}

TEST_CASE("Tempering advances and ends past a hopeless particle", "[smc][hard]") {
  const VectorXd logs = column({0, -1, -2, -1e6});
  VectorXd weights = VectorXd::Constant(4, 0.25);
  double left = 1;
  int steps = 0;
  for (; steps < 100 && detail::reweight(weights, logs, left).conditional_ess < 0.9; ++steps) {
    const double power = detail::tempering_power(weights, logs, left, 0.9);
    CHECK(power > 0);
    const detail::Reweighted next = detail::reweight(weights, logs, power);
    CHECK_THAT(next.conditional_ess, WithinAbs(0.9, 0.02));
    weights = next.weights;
    left -= power;
  }
  CHECK((steps > 0 && steps < 10));
}

TEST_CASE("Moves of 15 particles reach all of 23 directions", "[smc][hard]") {
  const MatrixXd positions = normal_matrix(23, 15, 1);
  const VectorXd weights = VectorXd::Constant(15, 1.0 / 15);
  AdaptiveMove move;
  Random random(2);
  MatrixXd scatter = MatrixXd::Zero(23, 23);
  for (int sweep = 0; sweep < 20; ++sweep) {
    MatrixXd proposals(23, 15);
    VectorXd ratios = VectorXd::Zero(15);
    move.propose({sweep, positions, weights, proposals, ratios}, random);
    const MatrixXd jumps = proposals - positions;
    scatter += jumps * MatrixXd(jumps.transpose()) / 300;
  }
  // Each pivot is the spread in a direction that the ones before it do not cover.
  CHECK(cholesky(scatter).diagonal().minCoeff() > 0.1);
}

TEST_CASE("A marginal summarizes weighted values", "[smc]") {
  const Marginal marginal(column({3, 1, 99, 2}), column({0.25, 0.25, 0, 0.5}));
  CHECK(marginal.mean() == 2);
  CHECK(marginal.variance() == 0.5);
  CHECK(marginal.quantile(0.5) == 2);
  CHECK(marginal.quantile(0.999) == 3);
  CHECK_THROWS_WITH(marginal.quantile(1.5), mentions("probability is 1.5"));
}
