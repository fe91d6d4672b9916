#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// ∫ f(x) p(x) dx, in unconstrained space, so that the transform and its Jacobian are tested too.
double prior_expectation(const detail::AnyPrior& prior, double (*f)(double)) {
  constexpr double step = 0.01;
  double sum = 0;
  for (int i = -4000; i <= 4000; ++i) {
    const auto [x, log_jacobian] = detail::constrain(prior.support(), i * step);
    sum += step * f(x) * std::exp(prior.log_density(x) + log_jacobian);
  }
  return sum;
}

}  // namespace

TEST_CASE("Densities and draws have the textbook's moments", "[prior]") {
  struct Case {
    detail::SharedPrior prior;
    double mean;
    double variance;
  };
  const double pi = std::numbers::pi;
  const double log_uniform_mean = 18 / std::log(10.0);
  const std::vector<Case> cases{
      {detail::erase_prior(Normal{-1, 2}), -1, 4},
      {detail::erase_prior(LogNormal{0.5, 0.4}), std::exp(0.58), std::expm1(0.16) * std::exp(1.16)},
      {detail::erase_prior(HalfNormal{2}), 2 * std::sqrt(2 / pi), 4 * (1 - 2 / pi)},
      {detail::erase_prior(Gamma{25, 4}), 6.25, 25.0 / 16},
      {detail::erase_prior(Gamma{0.6, 2}), 0.3, 0.15},
      {detail::erase_prior(Gamma{400, 100}), 4, 0.04},
      {detail::erase_prior(InverseGamma{6, 10}), 2, 1},
      {detail::erase_prior(Uniform{-1, 5}), 2, 3},
      {detail::erase_prior(LogUniform{2, 20}), log_uniform_mean,
       198 / std::log(10.0) - log_uniform_mean * log_uniform_mean}};
  for (const Case& each : cases) {
    INFO(each.prior->describe());
    CHECK_THAT(prior_expectation(*each.prior, [](double) { return 1.0; }), WithinAbs(1, 1e-7));
    CHECK_THAT(prior_expectation(*each.prior, [](double x) { return x; }),
               WithinRel(each.mean, 1e-7));
    const double second = each.variance + each.mean * each.mean;
    CHECK_THAT(prior_expectation(*each.prior, [](double x) { return x * x; }),
               WithinRel(second, 1e-7));

    Random random(3);
    Replicates means;
    Replicates squares;
    for (int batch = 0; batch < 20; ++batch) {
      VectorXd draws(1000);
      for (double& draw : draws) draw = each.prior->draw(random);
      means.add(draws.mean());
      squares.add(draws.squaredNorm() / 1000);
    }
    means.check_against(each.mean, 0.02 * std::sqrt(each.variance));
    squares.check_against(second, 0.04 * second);
  }
}

TEST_CASE("Every kind of support maps to the real line and back", "[prior]") {
  for (const Support support : {Support::real(), Support::positive(), Support{3, detail::infinity},
                                Support{-detail::infinity, 2}, Support{-1, 4}}) {
    for (const double u : {-9.0, -0.3, 0.0, 2.5}) {
      const auto at = [&](double v) { return detail::constrain(support, v).value; };
      CHECK_THAT(detail::unconstrain(support, at(u)), WithinAbs(u, 1e-10));
      const double slope = std::abs(at(u + 1e-4) - at(u - 1e-4)) / 2e-4;
      CHECK_THAT(detail::constrain(support, u).log_jacobian, WithinAbs(std::log(slope), 1e-6));
    }
  }
}

TEST_CASE("A prior with senseless fields is refused by name", "[prior]") {
  CHECK_THROWS_WITH(Parameter(Gamma{-1, 2}), mentions("Gamma's shape is -1"));
  CHECK_THROWS_WITH(Parameter(LogNormal{0, 0}), mentions("LogNormal's sd is 0"));
  CHECK_THROWS_WITH(Parameter(Uniform{3, 1}), mentions("lower end first"));
  CHECK_THROWS_AS(Parameter(LogUniform{0, 1}), InvalidArgument);
}
