#include <gpsmc/neighbours.hpp>

#include "support/allocations.hpp"
#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// The draws' errors, in standard deviations, must have no mean and the posterior's correlations.
/// Each entry's Monte Carlo error is at most √(2 / count).
void check_draws(const Predictor& gp, const MatrixXd& queries, const VectorXd& mean,
                 const MatrixXd& covariance) {
  constexpr Index count = 300;
  const VectorXd scales = covariance.diagonal().cwiseSqrt().cwiseInverse();
  MatrixXd errors(queries.rows(), count);
  for (Index k = 0; k < count; ++k) {
    const FunctionDraw f = gp.draw_function(k);
    for (Index i = 0; i < queries.rows(); ++i)
      errors(i, k) = (f(queries.row(i)) - mean[i]) * scales[i];
  }
  CHECK(errors.rowwise().mean().cwiseAbs().maxCoeff() < 4.5 / std::sqrt(count));
  CHECK(gap(errors.lazyProduct(errors.transpose()) / count,
            scales.asDiagonal() * covariance * scales.asDiagonal()) < 4.5 * std::sqrt(2.0 / count));
}

void check_gradient(const FunctionDraw& f, const VectorXd& x, Index inputs) {
  VectorXd gradient(x.size());
  CHECK(f(x, gradient) == f(x));
  for (Index d = 0; d < inputs; ++d) {
    const VectorXd step = 1e-7 * VectorXd::Unit(x.size(), d);
    CHECK_THAT(gradient[d],
               WithinAbs((f(VectorXd(x + step)) - f(VectorXd(x - step))) / 2e-7, 1e-4));
  }
}

}  // namespace

TEST_CASE("Function draws have the posterior's moments, near the data and far away", "[predict]") {
  Data data = noisy_sine(30, 2, 1, 0.01);
  data.x.col(1) = (data.x.col(1).array() > 0).cast<double>();
  MatrixXd queries(5, 2);
  queries << data.x(0, 0), data.x(0, 1), 0.1, 0, 0.2, 1, 30, 0, 30.4, 2;
  const auto check = [&](const auto& kernel, bool is_smooth) {
    const ReferenceGp reference{kernel, 0.3, 0.01, data.x, data.y};
    const Predictor gp = fixed_gp(Model{kernel, ConstantMean{0.3}, Noise{0.01}}, data.x, data.y);
    check_draws(gp, queries, reference.mean(queries), reference.covariance(queries));
    if (is_smooth) check_gradient(gp.draw_function(1), column({0.4, 1}), 1);
  };
  const auto along = [](const auto& kernel) { return on_inputs({0}, kernel); };
  check(SquaredExponential{0.8, 2.0}, true);
  check(Matern52{PerInput{2.0, 5.0}, 3.0}, true);
  check(Matern12{1.0, 1.0} + RationalQuadratic{0.7, 2.0, 0.5}, false);
  check(along(Periodic{0.6, 1.0, 3.1} * Matern52{9.0, 1.0}) + Constant{0.5}, true);
  check(
      (along(Matern32{1.0, 1.0}) + along(Linear{0.1, 1.0})) * on_inputs({1}, Categorical{0.7, 1.0}),
      false);
  check(along(Linear{0.5, 1.0} * SquaredExponential{1.0, 1.0}) * Linear{0.2, -3.0}, true);
  check(along(Oscillator{3.0, 1.0, 2.0} + Trend{2.0, 0.1}), false);
}

TEST_CASE("Function draws include the hyperparameters, the warp and the solver", "[predict]") {
  Data data = noisy_sine(12);
  const MatrixXd queries = column({0, 0.3, 6});
  for (const Fit& gp : {fit(data.x, data.y), fit(data.x, data.y, {}, StateSpace{})})
    check_draws(gp, queries, gp.predict_latent(queries).mean(), gp.covariance_latent(queries));

  const Fit warped = fit(parse_model("matern52; warp = log"), data.x, data.y.array().exp());
  const VectorXd upper = warped.predict_latent(queries).quantile(0.75);
  double below = 0;
  for (int seed = 0; seed < 300; ++seed)
    below += warped.draw_function(seed)(0.3) < upper[1] ? 1 : 0;
  CHECK_THAT(below / 300, WithinAbs(0.75, 4.5 * std::sqrt(0.75 * 0.25 / 300)));
  check_gradient(warped.draw_function(3), column({0.3}), 1);
}

TEST_CASE("A function draw is one function, outlives its fit, and does not allocate", "[predict]") {
  const Data data = noisy_sine(40, 2);
  const FunctionDraw f = fit(data.x, data.y).draw_function(7);
  const std::array x{0.3, -1.0};
  std::array<double, 2> gradient{};
  const auto before = allocations();
  const double value = f(x, gradient);
  f(std::array{5.0, 5.0});
  const double again = f(x);
  CHECK(allocations() == before);
  CHECK(again == value);
  CHECK(fit(data.x, data.y).draw_function(7)(x) == value);
  CHECK(fit(data.x, data.y).draw_function(8)(x) != value);
  CHECK_THROWS_WITH(f(0.3), mentions("there are 2 inputs"));
  CHECK_THROWS_WITH(f(std::array{0.3, double{NAN}}), mentions("finite"));
}

TEST_CASE("What has no function draws is refused by name", "[predict]") {
  const Data data = noisy_sine(20, 2);
  const auto draw = [&](const auto& kernel, const auto& solver) {
    return fixed_gp(Model{kernel, ZeroMean{}, Noise{0.1}}, data.x, data.y, solver).draw_function(0);
  };
  const Matern52 kernel{1.0, 1.0};
  CHECK_THROWS_WITH(draw(kernel, Sparse{.subset = 10}), mentions("solver Sparse"));
  CHECK_THROWS_WITH(draw(kernel, Neighbours{}), mentions("solver Neighbours"));
  CHECK_THROWS_WITH(draw(Oscillator{1.0, 1.0, 1.0}, Dense{}), mentions("kernel oscillator"));
  CHECK_THROWS_WITH(draw(ResonantKernel{2.0, 1.3, -0.12}, Dense{}), mentions("kernel of your own"));
}

TEST_CASE("A prediction at an uncertain input has the closed form's moments", "[predict]") {
  // For a squared exponential of unit length, each k(x, xᵢ) is a normal density in x.
  const Data data = noisy_sine(25, 2);
  const Predictor gp =
      fixed_gp(Model{SquaredExponential{1.0, 1.0}, ZeroMean{}, Noise{0.2}}, data.x, data.y);
  const ReferenceGp reference{squared_exponential(1, 1), 0, 0.2, data.x, data.y};
  const VectorXd alpha = solve(reference.noisy_covariance(), data.y);
  UncertainInput input{column({0.2, -0.4}), MatrixXd(2, 2)};
  input.covariance << 0.3, 0.1, 0.1, 0.2;
  const MatrixXd wider = input.covariance + MatrixXd::Identity(2, 2);
  double mean = 0;
  VectorXd cross = VectorXd::Zero(2);
  for (Index i = 0; i < 25; ++i) {
    const VectorXd offset = data.x.row(i).transpose() - input.mean;
    const VectorXd pull = solve(wider, offset);
    const double term =
        alpha[i] * std::exp(-offset.dot(pull) / 2) / cholesky(wider).diagonal().prod();
    mean += term;
    cross += term * input.covariance.lazyProduct(pull);
  }
  const MatrixXd draws =
      normal_matrix(20000, 2, 8).lazyProduct(cholesky(input.covariance).transpose()).rowwise() +
      input.mean.transpose();
  const Prediction at_draws = gp.predict(draws);
  const double variance =
      at_draws.variance().mean() + (at_draws.mean().array() - mean).square().mean();

  const UncertainPrediction found = gp.predict_uncertain(input);
  CHECK_THAT(found.mean[0], WithinAbs(mean, 0.02 * std::sqrt(variance)));
  CHECK_THAT(found.covariance(0, 0), WithinAbs(variance, 0.06 * variance));
  CHECK(gap(found.cross_covariance, cross) < 0.03 * cross.norm());
  CHECK((found.error > 0 && found.error < 0.05));

  input.covariance.setZero();
  input.latent = true;
  CHECK_THAT(gp.predict_uncertain(input).covariance(0, 0),
             WithinAbs(reference.covariance(input.mean.transpose())(0, 0), 1e-9));
  input.covariance << 1, 2, 2, 1;
  CHECK_THROWS_WITH(gp.predict_uncertain(input), mentions("positive semidefinite"));
  CHECK_THROWS_WITH(gp.predict_uncertain({column({0}), input.covariance}), mentions("2 inputs"));
}
