// The numbers of fits to classes and counts, against quadrature and an exact chain.

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/likelihood/count_probability.hpp>

#include "support/checks.hpp"
#include "support/exact_counts.hpp"

using namespace gpsmc;
using namespace support;

namespace {

VectorXd whole_times(Index count) {
  return VectorXd::LinSpaced(count, 0, static_cast<double>(count - 1));
}

const VectorXd separable_classes = column({0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1});
const VectorXd mostly_zeros = column({0, 0, 0, 0, 0, 0, 0, 0, 2, 5, 1, 0, 0, 0});

/// The mean of `function` over a normal f, by a fine and plain rule.
double normal_mean_of(const std::function<double(double)>& function, double mean, double sd) {
  constexpr int steps = 1500;
  double sum = 0;
  for (int k = -steps; k <= steps; ++k) {
    const double u = 8.0 * k / steps;
    sum += 8.0 / steps * normal_density(u, 0, 1) * function(mean + sd * u);
  }
  return sum;
}

/// The error of the log likelihood that the summary's plan gives.
double estimated_error(const Fit& gp) {
  const std::string plan = gp.summary().plan;
  return std::stod(plan.substr(plan.rfind("error of ") + 9));
}

}  // namespace

TEST_CASE("A count's probabilities are those of plain quadrature", "[discrete]") {
  using Kind = detail::Family::Kind;
  struct Case {
    detail::Family family;
    double exposure;
    std::function<double(double, double)> log_mass;
  };
  const std::vector<Case> cases{
      {{Kind::bernoulli}, 1, [](double y, double f) { return binomial_log_mass(y, 1, f); }},
      {{Kind::binomial}, 9, [](double y, double f) { return binomial_log_mass(y, 9, f); }},
      {{Kind::poisson}, 2.5, [](double y, double f) { return poisson_log_mass(y, 2.5, f); }},
      {{Kind::negative_binomial, 3}, 2.5, [](double y, double f) {
         return negative_binomial_log_mass(y, 2.5, f, 3);
       }}};
  for (const Case& each : cases) {
    for (const detail::Latent f : {detail::Latent{0.5, 0.01}, {1, 0.7}, {-4, 2}, {3, 15}}) {
      const detail::CountDistribution count(each.family, each.exposure, f);
      double sum = 0;
      for (int y = 0; y <= (each.family.has_trials() ? each.exposure : 9); ++y) {
        CAPTURE(each.exposure, f.mean, y);
        const double exact =
            normal_mean_of([&](double at) { return std::exp(each.log_mass(y, at)); }, f.mean, f.sd);
        CHECK_THAT(count.log_probability(y), WithinAbs(std::log(exact), 1e-4));
        CHECK_THAT(count.cdf(y), WithinAbs(sum += exact, 1e-4));
      }
    }
  }
}

TEST_CASE("A class's tilted moments are those of plain quadrature, far into the tails",
          "[discrete]") {
  for (const detail::Latent f :
       {detail::Latent{0.5, 0.01}, {0, 1.4}, {-4, 2}, {3, 15}, {-30, 3}, {40, 5}, {-20, 30}}) {
    const auto moment = [&](int power) {
      const auto term = [&](double at) {
        return std::pow(at - f.mean, power) / (1 + std::exp(-at));
      };
      return normal_mean_of(term, f.mean, f.sd);
    };
    CAPTURE(f.mean, f.sd);
    const detail::Tilted found = detail::logistic_tilted(f);
    const double shift = moment(1) / moment(0);
    CHECK_THAT(found.log_mass, WithinAbs(std::log(moment(0)), 1e-5));
    CHECK_THAT(found.mean, WithinAbs(f.mean + shift, 1e-5 * f.sd));
    CHECK_THAT(found.variance, WithinRel(moment(2) / moment(0) - shift * shift, 1e-4));
  }
  // So far on the wrong side, σ(f) is eᶠ, which only shifts a normal distribution.
  const detail::Tilted remote = detail::logistic_tilted({-2000, 10});
  CHECK_THAT(remote.log_mass, WithinAbs(-1950, 1e-6));
  CHECK_THAT(remote.mean, WithinAbs(-1900, 1e-6));
  CHECK_THAT(remote.variance, WithinRel(100.0, 1e-6));
}

TEST_CASE("The evidence of classes and counts is that of quadrature", "[discrete]") {
  const VectorXd exposures = column({1, 2, 3, 4, 5, 6, 7, 8, 9, 8, 7, 6, 5, 4});
  const VectorXd successes = column({0, 1, 0, 1, 3, 5, 7, 6, 9, 4, 2, 1, 0, 1});
  const auto check = [](const auto& likelihood, const Targets& y, double level,
                        const RowLikelihood& row) {
    const Index n = y.values.size();
    const Quadrature exact({{0.05, 20, 25}}, [&](const VectorXd& theta) {
      return log_normal_density(theta[0], 0, 0.7) +
             markov_log_likelihood(row, n, level, 6, theta[0]);
    });
    const Model model{Matern12{.length = 6, .amplitude = LogNormal{0, 0.7}},
                      ConstantMean{.level = level}, likelihood};
    const Options options{.particles = 512};
    for (const Fit& gp : {fit(model, whole_times(n), y, options),
                          fit(model, whole_times(n), y, options, StateSpace{})}) {
      CAPTURE(gp.model()->noise(), gp.solver());
      // Monte Carlo leaves about 0.04 nats and 3%, and the approximation as much again.
      CHECK_THAT(gp.log_evidence(), WithinAbs(exact.log_evidence(), 0.2));
      CHECK_THAT(gp.parameter("kernel.amplitude").mean(),
                 WithinRel(exact.expect([](const VectorXd& theta) { return theta[0]; }), 0.13));
    }
  };
  check(Bernoulli{}, separable_classes, 0,
        [&](Index i, double f) { return binomial_log_mass(separable_classes[i], 1, f); });
  check(Binomial{}, {successes, Exposure(exposures)}, 0,
        [&](Index i, double f) { return binomial_log_mass(successes[i], exposures[i], f); });
  check(Poisson{}, {mostly_zeros, Exposure(exposures)}, -3,
        [&](Index i, double f) { return poisson_log_mass(mostly_zeros[i], exposures[i], f); });
  check(NegativeBinomial{.dispersion = 0.4}, mostly_zeros, -1,
        [&](Index i, double f) { return negative_binomial_log_mass(mostly_zeros[i], 1, f, 0.4); });
}

TEST_CASE("A free dispersion has the posterior of quadrature", "[discrete]") {
  // So many rows that the fit goes by gradients and surrogates.
  Random random(3);
  VectorXd y(40);
  for (double& count : y) count = std::floor(4 * random.gamma(2));
  const Quadrature exact({{0.03, 3, 25}}, [&](const VectorXd& theta) {
    const auto row = [&](Index i, double f) {
      return negative_binomial_log_mass(y[i], 1, f, theta[0]);
    };
    return log_normal_density(theta[0], -2, 2) + markov_log_likelihood(row, y.size(), 2, 6, 0.3);
  });
  const Fit gp = fit(
      Model{Matern12{.length = 6, .amplitude = 0.3}, ConstantMean{.level = 2}, NegativeBinomial{}},
      whole_times(y.size()), y);
  CHECK(gp.steps().back().guided);
  CHECK_THAT(gp.log_evidence(), WithinAbs(exact.log_evidence(), 0.15));
  CHECK_THAT(gp.parameter("noise.dispersion").mean(),
             WithinRel(exact.expect([](const VectorXd& theta) { return theta[0]; }), 0.1));
}

TEST_CASE("Separable classes and mostly zero counts predict as an exact chain does", "[discrete]") {
  const VectorXd queries = column({2.5, 6.2, 9.5, 16});
  VectorXd times(14 + queries.size());
  times << whole_times(14), queries;
  const MatrixXd factor = cholesky(covariance_matrix(matern(3, 4, 1), times, times));
  // Both are asked for the probability of a zero.
  const auto check = [&](const auto& likelihood, const VectorXd& y, double level,
                         const std::function<double(double, double)>& log_mass) {
    constexpr int batches = 10;
    constexpr int steps = 3000;
    MatrixXd sums = MatrixXd::Zero(1 + queries.size(), batches);
    int step = 0;
    sample_exactly([&](Index i, double f) { return log_mass(y[i], f); }, 14, factor, level,
                   batches * steps,
                   [&](double amplitude, const std::vector<double>& f) {
                     const int batch = step++ / steps;
                     sums(0, batch) += std::log(amplitude) / steps;
                     for (Index k = 0; k < queries.size(); ++k)
                       sums(1 + k, batch) += std::exp(log_mass(0, f[14 + k])) / steps;
                   });
    const Fit gp = fit(Model{Matern32{.length = 4, .amplitude = LogNormal{0, 1}},
                             ConstantMean{.level = level}, likelihood},
                       whole_times(14), y, {.particles = 1024});
    const Particles cloud = gp.particles();
    VectorXd found(sums.rows());
    found << cloud.weights.dot(cloud.values.col(0).array().log().matrix()),
        gp.predict(queries).cdf(VectorXd::Zero(queries.size()));
    for (Index k = 0; k < found.size(); ++k) {
      Replicates chain;
      for (int batch = 0; batch < batches; ++batch) chain.add(sums(k, batch));
      CAPTURE(gp.model()->noise(), k, chain.error());
      CHECK_THAT(found[k], WithinAbs(chain.mean(), 4 * chain.error() + (k == 0 ? 0.1 : 0.015)));
      CHECK(chain.error() < (k == 0 ? 0.05 : 0.02));
    }
  };
  check(Bernoulli{}, separable_classes, 0,
        [](double y, double f) { return -std::log1p(std::exp(y > 0 ? -f : f)); });
  check(Poisson{}, mostly_zeros, -1, [](double y, double f) { return y * f - std::exp(f); });
}

TEST_CASE("The summary estimates the approximation's error, and warns of a large one",
          "[discrete]") {
  const auto fit_at = [](const VectorXd& y, double amplitude) {
    return fit(Model{Matern12{.length = 6, .amplitude = amplitude}, ZeroMean{}, Bernoulli{}},
               whole_times(y.size()), y);
  };
  const Fit gp = fit_at(separable_classes, 8);
  const auto row = [](Index i, double f) { return binomial_log_mass(separable_classes[i], 1, f); };
  const double error = markov_log_likelihood(row, 14, 0, 6, 8) - gp.log_evidence();
  CHECK(error > 0.03);
  CHECK_THAT(estimated_error(gp), WithinRel(error, 0.4));
  CHECK(gp.summary().findings.empty());

  const Model smooth{Matern52{.length = 30, .amplitude = 100}, ZeroMean{}, Bernoulli{}};
  const VectorXd x = whole_times(200);
  const Summary steep = fit(smooth, x, ((x / 12).array().sin() > 0).cast<double>()).summary();
  REQUIRE(steep.findings.size() == 1);
  CHECK(steep.findings[0].code == WarningCode::rough_approximation);
}

TEST_CASE("Leaving out a count is as fitting without it", "[discrete]") {
  const Model model{Matern32{.length = 4, .amplitude = 1.5}, ConstantMean{.level = -2}, Poisson{}};
  const VectorXd exposures = VectorXd::LinSpaced(14, 1, 4);
  const Fit gp = fit(model, whole_times(14), {mostly_zeros, Exposure(exposures)});
  const VectorXd left_out = gp.leave_one_out().log_density(mostly_zeros);
  // The other rows' sites still bear a trace of this one, which shows most at the lone peak.
  for (const auto& [i, tolerance] : {std::pair<Index, double>{2, 0.03}, {9, 0.4}}) {
    Fit rest = gp;
    rest.remove({i});
    CHECK_THAT(left_out[i], WithinAbs(gp.log_evidence() - rest.log_evidence(), tolerance));
    const Prediction there = rest.predict(whole_times(14), Exposure(exposures));
    CHECK_THAT(left_out[i], WithinAbs(there.log_density(mostly_zeros)[i], tolerance));
  }
}
