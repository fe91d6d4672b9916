#include <Eigen/Cholesky>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/kernel/features.hpp>
#include <gpsmc/neighbours.hpp>
#include <gpsmc/solver/regression.hpp>

#include "support/checks.hpp"
#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

detail::PointSet points_of(const MatrixXd& x) {
  detail::PointSet points(VectorXd::Constant(x.cols(), 0.3));
  points.add_rows(x, 0, x.rows());
  return points;
}

/// The call on two points and the vector fill, at every width, against a formula.
template <class K>
void check_kernel(const K& kernel, const Covariance& formula) {
  const MatrixXd a = normal_matrix(11, 3, 1);
  const MatrixXd b = normal_matrix(75, 3, 2);
  const MatrixXd expected = covariance_matrix(formula, a, b);
  CHECK(gap(covariance_matrix(kernel, a, b), expected) < 1e-13);
  const detail::PointSet rows = points_of(a);
  const detail::PointSet columns = points_of(b);
  for_each_width([&] {
    const detail::AnyKernel erased = detail::erase_kernel(kernel);
    const auto left = erased.features();
    const auto right = erased.features();
    left->embed(rows, 11);
    right->embed(columns, 75);
    MatrixXd filled(16, 80);
    MatrixXd panel(8, 80);
    for (Index p = 0; p < 2; ++p) {
      left->fill(*right, {p, 0, 10}, panel.data());
      filled.middleRows(8 * p, 8) = panel;
    }
    CHECK(gap(filled.topLeftCorner(11, 75), expected) < 1e-13);
    CHECK_THAT(left->variance(9), WithinAbs(formula(a.row(9), a.row(9)), 1e-13));
  });
}

double periodic_formula(const VectorXd& a, const VectorXd& b) {
  double product = 1.5 * 1.5;
  for (Index d = 0; d < a.size(); ++d) {
    product *= std::exp(-2 * std::pow(std::sin(std::numbers::pi * (a[d] - b[d]) / 1.7) / 0.9, 2));
  }
  return product;
}

double linear_formula(const VectorXd& a, const VectorXd& b) {
  return 0.25 * ((a.array() - 1) * (b.array() - 1)).sum();
}

}  // namespace

TEST_CASE("Radial kernels follow their formulas", "[kernel]") {
  check_kernel(SquaredExponential{1.3, 2.0}, squared_exponential(1.3, 2));
  check_kernel(Matern12{1.3, 2.0}, matern(1, 1.3, 2));
  check_kernel(Matern32{1.3, 2.0}, matern(3, 1.3, 2));
  check_kernel(Matern52{1.3, 2.0}, matern(5, 1.3, 2));
  check_kernel(RationalQuadratic{1.3, 2.0, 0.7}, [](const VectorXd& a, const VectorXd& b) {
    return 4 * std::pow(1 + (a - b).squaredNorm() / (2 * 0.7 * 1.3 * 1.3), -0.7);
  });
}

TEST_CASE("Each input can have its own length", "[kernel]") {
  const VectorXd lengths = column({0.5, 2, 30});
  check_kernel(Matern52{PerInput{0.5, 2.0, 30.0}, 1.0}, [&](const VectorXd& a, const VectorXd& b) {
    return matern(5, 1, 1)(a.cwiseQuotient(lengths), b.cwiseQuotient(lengths));
  });
}

TEST_CASE("Periodic, linear and constant kernels follow their formulas", "[kernel]") {
  check_kernel(Periodic{0.9, 1.5, 1.7}, periodic_formula);
  check_kernel(Linear{0.5, 1.0}, linear_formula);
  check_kernel(Constant{3.0}, [](const VectorXd&, const VectorXd&) { return 9.0; });
}

TEST_CASE("Sums, products and restrictions nest", "[kernel]") {
  const auto kernel = Linear{0.5, 1.0} + Periodic{0.9, 1.5, 1.7} *
                                             on_inputs({2, 0}, Matern32{1.3, 0.5} + Constant{1.0});
  check_kernel(kernel, [](const VectorXd& a, const VectorXd& b) {
    const double inner = matern(3, 1.3, 0.5)(column({a[2], a[0]}), column({b[2], b[0]})) + 1;
    return linear_formula(a, b) + periodic_formula(a, b) * inner;
  });
}

TEST_CASE("A user's kernel fills by entries or by blocks, and mixes with built-in ones",
          "[kernel]") {
  check_kernel(UserKernel{1.3, 2.0}, squared_exponential(1.3, 2));
  check_kernel(UserBlockKernel{{1.3, 2.0}}, squared_exponential(1.3, 2));
  check_kernel(UserKernel{1.3, 2.0} * Constant{0.5}, squared_exponential(1.3, 1));
}

TEST_CASE("A periodic kernel is positive semidefinite in two inputs", "[kernel][hard]") {
  MatrixXd x(3, 2);
  x << 0, 0, 1, 0, 0, 1;
  const MatrixXd matrix =
      covariance_matrix(Periodic{0.5, 1.0, 1.0}, x, x) + 1e-12 * MatrixXd::Identity(3, 3);
  CHECK(matrix.llt().info() == Eigen::Success);
}

TEST_CASE("The concepts tell policies from other types", "[kernel]") {
  STATIC_REQUIRE(Kernel<UserKernel>);
  STATIC_REQUIRE(Mean<LinearMean>);
  STATIC_REQUIRE(Prior<Exponential>);
  STATIC_REQUIRE(JointPrior<IndependentPrior>);
  STATIC_REQUIRE_FALSE(Kernel<ConstantMean>);
  STATIC_REQUIRE_FALSE(Mean<Matern32>);
  STATIC_REQUIRE_FALSE(Prior<double>);
}

TEST_CASE("A cycle on a clock is the plain cycle of that clock's readings", "[kernel]") {
  const Clock clock{"Here", {{-9, 0.25}, {-0.4, 0.75}, {0.6, 0.25}}};
  const auto readings = [](MatrixXd x) {
    for (double& t : x.reshaped()) t += t >= -0.4 && t < 0.6 ? 0.75 : 0.25;
    return x;
  };
  const Data data = noisy_sine(21);
  const MatrixXd queries = normal_matrix(13, 1, 5);
  const auto model = [](const Clock& its_clock, const InputParameter& period = 1.7) {
    return Model{Periodic{0.9, 1.5, period, its_clock}, ZeroMean{}, Noise{0.3}};
  };
  const ReferenceGp reference{periodic_formula, 0, 0.3, readings(data.x), data.y};
  const auto check_solver = [&](const auto& solver, double tolerance) {
    const Prediction f = fixed_gp(model(clock), data.x, data.y, solver).predict_latent(queries);
    CHECK(gap(f.mean(), reference.mean(readings(queries))) < tolerance);
    CHECK(gap(f.variance(), reference.covariance(readings(queries)).diagonal()) < tolerance);
  };
  check_solver(Dense{}, 1e-8);
  check_solver(Sparse{21}, 1e-4);
  check_solver(Neighbours{}, 1e-8);

  const Predictor local = fixed_gp(model(clock), data.x, data.y);
  const Predictor shifted = fixed_gp(model({}), readings(data.x), data.y);
  CHECK(gap(local.predict(queries).mean_gradient(),
            shifted.predict(readings(queries)).mean_gradient()) < 1e-8);

  const auto slope_in_period = [&](const Clock& its_clock, const MatrixXd& x) {
    detail::Regression regression(model(its_clock, LogNormal{}), Dense{}, 1,
                                  detail::scale_of(x, data.y), {});
    regression.add(x, data.y);
    const VectorXd theta = column({1.7});
    return regression.solver->gradients(
        {theta, theta.array() + 1e-7, regression.solver->stages(), true, 1000, 0}, {})(1);
  };
  CHECK_THAT(slope_in_period(clock, data.x),
             WithinAbs(slope_in_period({}, readings(data.x)), 1e-12));

  CHECK_THROWS_WITH(fit(model(clock), normal_matrix(21, 2, 1), data.y), mentions("on_inputs"));
  CHECK_THROWS_WITH(fit(model({"Back", {{1, 0}, {0, 1}}}), data.x, data.y),
                    mentions("in order of time"));
  CHECK_THROWS_WITH(Detector(model(clock)), mentions("local clock"));
}
