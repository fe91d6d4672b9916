#include <sstream>

#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Counts with an unknown rate under a Gamma(2, 1) prior, for which all is known in closed form.
struct Counts {
  std::vector<double> counts;

  IndependentPrior prior() const { return IndependentPrior{}.add("rate", Gamma{2, 1}); }
  Index observations() const { return std::ssize(counts); }
  double log_likelihood(const VectorXd& theta, Index i) const {
    return counts[i] * std::log(theta[0]) - theta[0] - detail::log_gamma(counts[i] + 1);
  }

  double shape() const { return std::accumulate(counts.begin(), counts.end(), 2.0); }
  double rate() const { return 1 + static_cast<double>(counts.size()); }
  double log_evidence() const {
    double sum = std::lgamma(shape()) - shape() * std::log(rate());
    for (const double count : counts) sum -= std::lgamma(count + 1);
    return sum;
  }
};

Counts some_counts() { return {{7, 4, 9, 6, 5, 8, 60, 7, 3, 6, 8, 5}}; }

struct PlainWalk {
  void propose(const Sweep& sweep, Random& random) const {
    for (Index i = 0; i < sweep.positions.size(); ++i) {
      sweep.proposals(i) = sweep.positions(i) + 0.3 * random.normal();
    }
  }
};

template <class MakeSampler>
void check_counts(const MakeSampler& make, const Counts& counts = some_counts()) {
  Replicates mean;
  Replicates variance;
  Replicates evidence;
  for (int seed = 0; seed < 20; ++seed) {
    const auto sampler = make(seed);
    mean.add(sampler.parameter("rate").mean());
    variance.add(sampler.parameter("rate").variance());
    evidence.add(std::exp(sampler.log_evidence() - counts.log_evidence()));
  }
  mean.check_against(counts.shape() / counts.rate(), 0.05);
  variance.check_against(counts.shape() / counts.rate() / counts.rate(), 0.05);
  evidence.check_against(1, 0.1);
}

/// Linear regression with standard normal coefficients and unit noise.
struct Plane {
  Data data;

  IndependentPrior prior() const {
    IndependentPrior all;
    for (Index d = 0; d < data.x.cols(); ++d) all.add(std::to_string(d), Normal{0, 1});
    return all;
  }
  Index observations() const { return data.y.size(); }
  double log_likelihood(const VectorXd& /*theta*/, Index /*i*/) const { return NAN; }
  void log_likelihoods(const VectorXd& theta, Index first, VectorXd& terms) const {
    for (Index k = 0; k < terms.size(); ++k) {
      double mean = 0;
      for (Index d = 0; d < theta.size(); ++d) mean += data.x(first + k, d) * theta[d];
      terms[k] = detail::normal_log_density(data.y[first + k], mean, 1);
    }
  }
};

}  // namespace

TEST_CASE("The sampler finds a conjugate posterior and its evidence", "[smc]") {
  SECTION("by default") {
    check_counts([](int seed) { return Sampler(some_counts(), {.seed = seed, .threads = 1}); });
  }
  SECTION("by Algorithm 1") {
    const Counts calm{{2, 4, 3, 6, 5, 2, 4, 7, 3}};  // a fixed schedule cannot take in a wild point
    check_counts(
        [&](int seed) {
          return Sampler(calm, {.seed = seed, .threads = 1, .schedule = Schedule{3, 5}});
        },
        calm);
  }
  SECTION("with a user's move") {
    check_counts(
        [](int seed) { return Sampler(some_counts(), {.seed = seed, .threads = 1}, PlainWalk{}); });
  }
  SECTION("online") {
    check_counts([](int seed) {
      Sampler sampler(Counts{}, {.seed = seed, .threads = 1});
      for (const double count : some_counts().counts) {
        sampler.target().counts.push_back(count);
        sampler.update();
      }
      return sampler;
    });
  }
}

TEST_CASE("The sampler finds a correlated posterior in ten dimensions", "[smc]") {
  const Index rows = GENERATE(25, 150);  // one batch, and three
  MatrixXd x = normal_matrix(rows, 10, 1);
  x.col(1) += 3 * x.col(0);
  const Plane plane{{x, x * normal_matrix(10, 1, 2) + normal_matrix(rows, 1, 3)}};
  const MatrixXd transposed = x.transpose();
  const MatrixXd covariance =
      solve(transposed * x + MatrixXd::Identity(10, 10), MatrixXd::Identity(10, 10));
  const MatrixXd mean = covariance * MatrixXd(transposed * MatrixXd(plane.data.y));
  const ReferenceGp as_gp{[](const VectorXd& a, const VectorXd& b) { return a.dot(b); }, 0, 1, x,
                          plane.data.y};

  Replicates first;
  Replicates spread;
  Replicates evidence;
  for (int seed = 0; seed < 12; ++seed) {
    const Sampler sampler(plane, {.seed = seed, .threads = 1});
    first.add(sampler.parameter("0").mean());
    spread.add(sampler.parameter("0").variance());
    evidence.add(std::exp(sampler.log_evidence() - as_gp.log_likelihood()));
  }
  first.check_against(mean(0), 0.05 * std::sqrt(covariance(0, 0)));
  spread.check_against(covariance(0, 0), 0.07 * covariance(0, 0));
  evidence.check_against(1, 0.2);
}

TEST_CASE("The evidence in twenty dimensions is right, or comes with a warning", "[smc]") {
  struct Ball {
    IndependentPrior prior() const {
      IndependentPrior all;
      for (int k = 0; k < 20; ++k) all.add(std::to_string(k), Normal{0, 1});
      return all;
    }
    Index observations() const { return 1; }
    double log_likelihood(const VectorXd& theta, Index /*i*/) const {
      return -(theta.array() - 1).square().sum() / 0.08;
    }
  };
  const double truth = 10 * std::log(0.04 / 1.04) - 10 / 1.04;
  const Sampler by_default(Ball{}, {.threads = 1});
  CHECK_THAT(by_default.log_evidence(), WithinAbs(truth, 0.5));
  CHECK(by_default.summary().warnings.empty());
  CHECK_THAT(Sampler(Ball{}, {.particles = 100, .threads = 1}).summary().warnings.back(),
             mentions("log evidence may be off"));
}

TEST_CASE("Algorithm 1 takes P equal batches and moves K times after each", "[smc]") {
  const Sampler sampler(some_counts(), {.particles = 50, .schedule = Schedule{4, 3}});
  REQUIRE(sampler.steps().size() == 4);
  CHECK(sampler.particles().weights.size() == 50);
  for (Index batch = 1; const Step& step : sampler.steps()) {
    CHECK(step.points == 3 * batch++);
    CHECK(step.moves == 3);
    CHECK(step.tempering == 0);
    CHECK(step.resampled == (step.ess < 25));
  }
}

TEST_CASE("The standard errors of several runs match their true errors", "[smc]") {
  const Counts counts = some_counts();
  double mean_score = 0;
  double evidence_score = 0;
  for (int seed = 0; seed < 20; ++seed) {
    const Sampler sampler(counts, {.seed = seed, .threads = 1, .runs = 8});
    const Marginal rate = sampler.parameter("rate");
    mean_score +=
        std::pow((rate.mean() - counts.shape() / counts.rate()) / rate.standard_error(), 2) / 20;
    evidence_score +=
        std::pow((sampler.log_evidence() - counts.log_evidence()) / sampler.log_evidence_error(),
                 2) /
        20;
  }
  // A squared t with 7 degrees of freedom has mean 1.4, and the mean of 20 has sd 0.63.
  CHECK((mean_score > 0.3 && mean_score < 4));
  CHECK((evidence_score > 0.3 && evidence_score < 4));
  CHECK(std::isnan(Sampler(counts).log_evidence_error()));
}

TEST_CASE("The summary says when not to trust a fit", "[smc]") {
  const auto printed = [](const Options& options) {
    std::ostringstream out;
    out << Sampler(some_counts(), options).summary();
    return out.str();
  };
  CHECK_THAT(printed({}), mentions("rate") && mentions("no reason for doubt"));
  CHECK_THAT(printed({.particles = 10}), mentions("too few for intervals"));
  CHECK_THAT(printed({.particles = 30, .schedule = Schedule{1, 0}}),
             mentions("nearly all the weight"));
}

TEST_CASE("Bad options are refused by name", "[smc]") {
  CHECK_THROWS_WITH(Sampler(some_counts(), {.particles = 1}), mentions("particles is 1"));
  CHECK_THROWS_WITH(Sampler(some_counts(), {.threads = -2}), mentions("threads is -2"));
  CHECK_THROWS_WITH(Sampler(some_counts(), {.runs = 0}), mentions("runs is 0"));
  CHECK_THROWS_AS(Sampler(some_counts(), {.particles = Index{1} << 50}), TooLarge);
  CHECK_THROWS_WITH(Sampler(some_counts()).parameter("rat"), mentions("the free ones are rate"));
}
