// The pieces of a guide, on a posterior with a plateau and a ridge that is known by quadrature.

#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/smc/surrogate/strategy.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Two log-normal parameters, whose reciprocals' sum has been measured, and roughly their
/// difference.
class Plateau final : public detail::DifferentiableProblem {
 public:
  /// The likelihood is raised to `power`.
  explicit Plateau(double power = 1) : power_(power) {}

  double log_likelihood(const VectorXd& theta) const {
    return -power_ * (std::pow(1 / theta[0] + 1 / theta[1] - 2, 2) / 0.02 +
                      std::pow(1 / theta[0] - 1 / theta[1], 2) / 8);
  }

  const std::vector<Variable>& variables() const override { return variables_; }
  double log_prior(const VectorXd& theta) const override {
    return 3 + prior_.log_density(theta[0]) + prior_.log_density(theta[1]);
  }
  bool initial_values_suffice() const override { return true; }
  bool prior_is_normalized() const override { return false; }
  VectorXd draw(Random& random) const override {
    return column({prior_.draw(random), prior_.draw(random)});
  }
  Index stages() const override { return 1; }
  std::vector<MatrixXd> initial_values(const VectorXd& /*theta*/, bool /*is_mode*/) const override {
    return {};
  }

  MatrixXd terms(const MatrixXd& thetas, Index /*first*/, Index /*last*/) const override {
    return totals(thetas, 1, 0).topRows(1);
  }
  MatrixXd totals(const MatrixXd& thetas, Index stage, Index /*next*/) const override {
    MatrixXd both = MatrixXd::Zero(2, thetas.cols());
    for (Index i = 0; i < thetas.cols(); ++i) both(1 - stage, i) = log_likelihood(thetas.col(i));
    return both;
  }
  MatrixXd gradients(const detail::GradientRequest& request) const override {
    MatrixXd all(7, request.thetas.cols());
    for (Index i = 0; i < all.cols(); ++i) {
      const double a = 1 / request.thetas(0, i);
      const double b = 1 / request.thetas(1, i);
      const double da = 1 / request.perturbed(0, i) - a;
      const double db = 1 / request.perturbed(1, i) - b;
      const double sum = -100 * (a + b - 2);
      all.col(i) = column({log_likelihood(request.thetas.col(i)), da * (sum - (a - b) / 4),
                           db * (sum + (a - b) / 4), 100.25 * da * da, 99.75 * da * db,
                           99.75 * da * db, 100.25 * db * db});
    }
    all.bottomRows(6) *= power_;
    return all.topRows(request.results());
  }

 private:
  double power_;
  LogNormal prior_{0, 1.5};
  std::vector<Variable> variables_{{"a", Support::positive()}, {"b", Support::positive()}};
};

}  // namespace

TEST_CASE("A surrogate is a density, its draws follow it, and it learns a plateau", "[smc]") {
  const Plateau problem;
  Random random(1);
  const detail::LogPosterior posterior(problem, random, [](Index) {});
  CHECK_THAT(detail::log_prior_mass(posterior), WithinAbs(3, 0.02));
  detail::SurrogateFit fit(posterior, detail::ModeSearch(posterior, {}).modes().at(0));
  fit.settle(-HUGE_VAL);
  const detail::Surrogate& surrogate = fit.surrogate();
  CHECK_THAT(surrogate.axes()[0].power, WithinAbs(-1, 0.1));

  const Quadrature own({{0.1, 3e4, 400}, {0.1, 3e4, 400}}, [&](const VectorXd& theta) {
    const VectorXd position = theta.array().log();
    return surrogate.log_density(position.data()) - position.sum();
  });
  CHECK_THAT(own.log_evidence(), WithinAbs(0, 2e-3));
  Replicates first;
  VectorXd position(2);
  double worst = 0;
  for (int i = 0; i < 4000; ++i) {
    const double log_density =
        surrogate.draw(column({random.normal(), random.normal()}).data(), position.data());
    worst = std::max(worst, std::abs(log_density - surrogate.log_density(position.data())));
    first.add(position[0]);
  }
  CHECK(worst < 1e-8);
  first.check_against(own.expect([](const VectorXd& theta) { return std::log(theta[0]); }), 0.03);
}

TEST_CASE("Tempering from a poor guide still gives the true evidence", "[smc]") {
  const Plateau problem(30);
  const Quadrature truth({{0.3, 300, 900}, {0.3, 300, 900}}, [&](const VectorXd& theta) {
    return problem.log_prior(theta) - 3 + problem.log_likelihood(theta);
  });
  Replicates evidence;
  Replicates log_first;
  for (int seed = 0; seed < 120; ++seed) {
    Random random(seed);
    const Plateau vague(1e-4);
    const detail::LogPosterior rough(vague, random, [](Index) {});
    const detail::LogPosterior posterior(problem, random, [](Index) {});
    const detail::SurrogateProposal proposal(rough, detail::ModeSearch(rough, {}).modes());
    int moves = 0;
    const detail::Population found =
        detail::Bridge(posterior, proposal, 3, 0)
            .cross(128,
                   {.problem = problem, .record = [&](const Step& step) { moves += step.moves; }});
    REQUIRE(moves > 0);
    CHECK_THAT(found.cloud.log_likelihood[0],
               WithinAbs(problem.log_likelihood(found.cloud.theta.col(0)), 1e-8));
    evidence.add(std::exp(found.log_evidence - truth.log_evidence()));
    log_first.add(found.weights.dot(found.cloud.position.row(0)));
  }
  evidence.check_against(1, 0.06);
  log_first.check_against(truth.expect([](const VectorXd& theta) { return std::log(theta[0]); }),
                          0.04);
}

TEST_CASE("Thinning keeps each particle's expected weight, and copies none", "[smc]") {
  const VectorXd weights = column({0.4, 0, 0.05, 0.1, 0.3, 0.02, 0.08, 0.05});
  VectorXd mean = VectorXd::Zero(8);
  for (int i = 0; i < 1000; ++i) {
    VectorXd after = weights;
    const std::vector<Index> kept = detail::thin(after, 4, (i + 0.5) / 1000);
    REQUIRE(std::adjacent_find(kept.begin(), kept.end()) == kept.end());
    for (Index j = 0; j < 4; ++j) mean[kept[j]] += after[j] / 1000;
  }
  CHECK(gap(mean, weights) < 1e-3);
}
