// Gradients and information against differences of the likelihood, and against plain dense algebra.

#include <gpsmc/neighbours.hpp>
#include <gpsmc/solver/regression.hpp>

#include "support/checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// A model on some data, at one θ near the prior's centre.
struct Differentiated {
  template <class M, class S = Dense>
  Differentiated(const M& model, const Data& data, const S& solver = {})
      : regression(model, solver, data.x.cols(), detail::scale_of(data.x, data.y), {}) {
    regression.add(data.x, {data.y, VectorXd::LinSpaced(data.y.size(), 0, 0.1)});
    theta = VectorXd::LinSpaced(std::ssize(regression.prior->names()), 1.7, 0.4);
  }

  /// The log likelihood, then the gradient, then the information, all with respect to θ.
  VectorXd gradients(Index probes = 1000, std::uint64_t seed = 0) const {
    constexpr double step = 1e-7;
    const Index d = theta.size();
    VectorXd answer = regression.solver->gradients(
        {theta, theta.array() + step, regression.solver->stages(), true, probes, seed}, {});
    answer.segment(1, d) /= step;
    answer.tail(d * d) /= step * step;
    return answer;
  }

  double log_likelihood(const VectorXd& at) const {
    return regression.solver->totals(at, regression.solver->stages(), 0, {})(0, 0);
  }

  void check_gradient() const {
    const VectorXd answer = gradients();
    CHECK_THAT(answer[0], WithinAbs(log_likelihood(theta), 1e-9));
    for (Index k = 0; k < theta.size(); ++k) {
      INFO(regression.prior->names()[k]);
      const VectorXd step = 1e-5 * VectorXd::Unit(theta.size(), k);
      const double difference =
          (log_likelihood(theta + step) - log_likelihood(theta - step)) / 2e-5;
      CHECK_THAT(answer[1 + k], WithinAbs(difference, 1e-4 * (1 + std::abs(difference))));
    }
  }

  detail::Regression regression;
  VectorXd theta;
};

}  // namespace

TEST_CASE("Every kernel's gradient agrees with differences", "[gradient]") {
  Data data = noisy_sine(GENERATE(5, 75), 2);
  data.x.row(3) = data.x.row(1);  // the cusp of Matérn 1/2
  const auto sums = Matern12{} + Matern32{Shared{}} * Periodic{} +
                    on_inputs({1}, RationalQuadratic{}) +
                    Linear{{}, PerInput{Normal{0, 1}}} * Constant{} +
                    UserKernel{} * SquaredExponential{.amplitude = 1.0};
  for_each_width([&] {
    Differentiated(Model<>{}, data).check_gradient();
    Differentiated(Model{sums, LinearMean{}}, data).check_gradient();
  });
}

TEST_CASE("The filter's gradient agrees with differences", "[gradient]") {
  const Data data = noisy_sine(300);
  Differentiated(Model<>{}, data, StateSpace{}).check_gradient();
  Differentiated(Model{ResonantKernel{}}, data, StateSpace{}).check_gradient();
}

TEST_CASE("The neighbours' gradient agrees with differences", "[gradient]") {
  Data data = noisy_sine(90, 2);
  for (const char* text :
       {"matern32 + linear; mean = linear", "matern52; noise = varying; warp = yeo_johnson"}) {
    const Differentiated subject(parse_model(text), data, Neighbours{20});
    subject.check_gradient();  // a block for each row
    subject.regression.graph()->start_over({detail::Metric::plain(2)}, {});
    subject.regression.graph()->extend(90, {});
    subject.check_gradient();
  }
}

TEST_CASE("The information is the average information", "[gradient]") {
  const Data data = noisy_sine(21);
  const Differentiated subject(Model{Matern52{}, ConstantMean{0.0}}, data);
  const auto covariance = [&](const VectorXd& theta) {
    return ReferenceGp{matern(5, theta[0], theta[1]),  0, theta[2], data.x, data.y,
                       VectorXd::LinSpaced(21, 0, 0.1)}
        .noisy_covariance();
  };
  const MatrixXd alpha = solve(covariance(subject.theta), data.y);
  MatrixXd tangents(21, 3);
  for (Index k = 0; k < 3; ++k) {
    const VectorXd step = 1e-5 * VectorXd::Unit(3, k);
    tangents.col(k) =
        MatrixXd((covariance(subject.theta + step) - covariance(subject.theta - step)) / 2e-5) *
        alpha;
  }
  const MatrixXd expected =
      MatrixXd(tangents.transpose()) * solve(covariance(subject.theta), tangents);
  CHECK(gap(subject.gradients().tail(9), expected.reshaped() / 2) < 1e-5 * expected.norm());
}

TEST_CASE("A few probes give the gradient without bias", "[gradient]") {
  const Differentiated subject(Model<>{}, noisy_sine(100, 2));
  const VectorXd exact = subject.gradients();
  for (const Index k : {1, 3, 5}) {
    Replicates estimates;
    for (int seed = 0; seed < 50; ++seed) estimates.add(subject.gradients(8, seed)[k]);
    estimates.check_against(exact[k], 1);
  }
}

TEST_CASE("So do the gradients of noise, warps and categories", "[gradient]") {
  Data data = noisy_sine(30);
  data.y = data.y.array().exp();
  const auto check = [&](const char* text, const auto& solver) {
    INFO(text);
    Differentiated subject(parse_model(text), data, solver);
    if (subject.regression.prior->likelihood().outliers()) {
      std::vector<detail::OutlierBelief> beliefs(30);
      for (int i = 0; i < 30; ++i) beliefs[i] = {i % 5 / 4.0, 0.1};
      subject.regression.set_beliefs(beliefs);
    }
    subject.check_gradient();
  };
  for (const char* text :
       {"matern32; noise = varying(roughness=0.1)", "matern32; noise = robust; warp = box_cox",
        "matern32; warp = yeo_johnson"}) {
    check(text, Dense{});
    check(text, StateSpace{});
  }
  data.x = data.x.array().round();
  for_each_width([&] { check("categorical * matern32 + categorical", Dense{}); });
}
