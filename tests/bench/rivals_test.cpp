#include "rivals/eigen_likelihood.hpp"
#include "rivals/integrators.hpp"
#include "rivals/point_estimate.hpp"
#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// One reading of 1 with unit noise for each of two coordinates: the posterior is N(½, ½) in each.
bench::Integrand conjugate() {
  return {2, [](const MatrixXd& at) -> VectorXd {
            return -(at.array() - 1).square().colwise().sum() / 2;
          }};
}

void check_moments(const std::function<bench::Nodes(Random&)>& method, double tolerance) {
  Random random(1);
  const bench::Nodes nodes = method(random);
  const VectorXd second = nodes.positions.row(1);
  CHECK_THAT(second.dot(nodes.weights), WithinAbs(0.5, tolerance));
  CHECK_THAT(second.cwiseAbs2().dot(nodes.weights), WithinAbs(0.75, 1.5 * tolerance));
}

}  // namespace

TEST_CASE("Each integrator finds a conjugate posterior", "[rivals]") {
  check_moments([](Random& random) { return bench::grid(conjugate(), 20, 6, random); }, 1e-8);
  // 4.5 standard errors, if half of the 20,000 draws are effective.
  check_moments(
      [](Random& random) { return bench::adaptive_importance(conjugate(), 4000, 5, 1.2, random); },
      0.032);
  check_moments(
      [](Random& random) { return bench::bayesian_monte_carlo(conjugate(), 200, 1.5, random); },
      0.003);
}

TEST_CASE("The rivals' likelihoods and gradient match plain algebra", "[rivals]") {
  const Data data = noisy_sine(150, 2);
  const bench::PointProblem problem{data.x.data(), data.y.data(), 150, 2, 2, true};
  const VectorXd at = column({0, 0, 0.2, 1, 1, -0.5, 0.3, 0, 0, -1.5});
  const Covariance sum = [](const VectorXd& a, const VectorXd& b) {
    return squared_exponential(1, std::exp(0.2))(a, b) +
           squared_exponential(std::exp(1), std::exp(-0.5))(a, b);
  };
  VectorXd gradient(10);
  CHECK_THAT(
      problem.log_likelihood(at.data(), gradient.data()),
      WithinAbs(ReferenceGp{sum, 0.3, std::exp(-1.5), data.x, data.y}.log_likelihood(), 1e-5));
  for (Index k = 0; k < 10; ++k) {
    const VectorXd above = at + 1e-5 * VectorXd::Unit(10, k);
    const VectorXd below = at - 1e-5 * VectorXd::Unit(10, k);
    const double slope = (problem.log_likelihood(above.data(), nullptr) -
                          problem.log_likelihood(below.data(), nullptr)) /
                         2e-5;
    CHECK_THAT(gradient[k], WithinAbs(slope, 1e-5));
  }

  bench::EigenLikelihood eigen(data.x.data(), data.y.data(), 150, 2);
  const double expected =
      ReferenceGp{squared_exponential(0.8, 1.1), 0, 0.2, data.x, data.y}.log_likelihood();
  for (const auto fill :
       {bench::EigenLikelihood::Fill::differences, bench::EigenLikelihood::Fill::matrix_product}) {
    CHECK_THAT(eigen(column({0.8, 0.8, 1.1, 0.2}).data(), fill), WithinAbs(expected, 1e-5));
  }
}

TEST_CASE("The point estimate finds a known maximum", "[rivals]") {
  // With a negligible amplitude, the best noise variance is the mean square of y.
  const Data data = noisy_sine(40);
  const auto estimate =
      bench::maximize_likelihood({data.x.data(), data.y.data(), 40, 1}, {0, -12, 2}, 1);
  CHECK_THAT(std::exp(2 * estimate.parameters[2]), WithinRel(data.y.squaredNorm() / 40, 0.01));
}
