// The posterior, the predictions and the evidence against quadrature and a published reference.

#include "support/bimodal.hpp"
#include "support/checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

using Fitter = std::function<Fit(int seed)>;

double share_below(const Particles& particles, double length) {
  return (particles.values.col(0).array() < length).select(particles.weights, 0).sum();
}

/// For a model whose free parameters are the length and the noise sd.
void check_against_quadrature(const Fitter& fitter, const Data& data,
                              const std::function<Covariance(double length)>& kernel,
                              const std::function<double(const VectorXd&)>& log_prior) {
  const auto gp_at = [&](const VectorXd& theta) {
    return ReferenceGp{kernel(theta[0]), 0, theta[1], data.x, data.y};
  };
  // A cell's edge lies on the valley.
  const Quadrature truth(
      {{bimodal_valley / 300, bimodal_valley * 300, 100}, {5e-4, 20, 50}},
      [&](const VectorXd& theta) { return log_prior(theta) + gp_at(theta).log_likelihood(); });
  const VectorXd query = column({0.7});
  const auto moments = [&](const VectorXd& theta) {
    return std::pair(gp_at(theta).mean(query)[0],
                     gp_at(theta).covariance(query)(0) + theta[1] * theta[1]);
  };
  const double mean = truth.expect([&](const VectorXd& theta) { return moments(theta).first; });

  Replicates evidence, log_length, noise, mode, predicted, variance, density;
  for (int seed = 0; seed < 24; ++seed) {
    const Fit gp = fitter(seed);
    const Particles particles = gp.particles();
    const Prediction p = gp.predict(query);
    evidence.add(std::exp(gp.log_evidence() - truth.log_evidence()));
    log_length.add(particles.weights.dot(particles.values.col(0).array().log().matrix()));
    noise.add(gp.parameter("noise.sd").mean());
    mode.add(share_below(particles, bimodal_valley));
    predicted.add(p.mean()[0]);
    variance.add(p.variance()[0]);
    density.add(std::exp(p.log_density(column({0.2}))[0]));
  }
  evidence.check_against(1, 0.05);
  log_length.check_against(truth.expect([](const VectorXd& theta) { return std::log(theta[0]); }),
                           0.04);
  noise.check_against(truth.expect([](const VectorXd& theta) { return theta[1]; }), 0.015);
  mode.check_against(
      truth.expect([](const VectorXd& theta) { return theta[0] < bimodal_valley ? 1.0 : 0.0; }),
      0.02);
  predicted.check_against(mean, 0.02);
  variance.check_against(truth.expect([&](const VectorXd& theta) {
    const auto [m, v] = moments(theta);
    return v + (m - mean) * (m - mean);
  }),
                         0.02);
  density.check_against(truth.expect([&](const VectorXd& theta) {
    const auto [m, v] = moments(theta);
    return std::exp(-(0.2 - m) * (0.2 - m) / (2 * v)) / std::sqrt(2 * std::numbers::pi * v);
  }),
                        0.02);
}

double bimodal_log_prior(const VectorXd& theta) {
  return log_normal_density(theta[0], bimodal_length.mean, bimodal_length.sd) +
         log_normal_density(theta[1], bimodal_noise.mean, bimodal_noise.sd);
}

Covariance unit_squared_exponential(double length) { return squared_exponential(length, 1); }

}  // namespace

TEST_CASE("A bimodal posterior agrees with quadrature, mode by mode", "[regression]") {
  const Data data = bimodal_data();
  Fitter fitter;
  SECTION("in one batch") {
    fitter = [&](int seed) { return fit(bimodal_model(), data.x, data.y, {.seed = seed}); };
  }
  SECTION("by Algorithm 1") {
    fitter = [&](int seed) {
      return fit(bimodal_model(), data.x, data.y, {.seed = seed, .schedule = Schedule{3, 5}});
    };
  }
  SECTION("one point at a time, from none") {
    fitter = [&](int seed) {
      Fit gp = fit(bimodal_model(), MatrixXd(0, 1), VectorXd(), {.seed = seed});
      for (Index i = 0; i < 9; ++i) gp.update(data.x.row(i), data.y[i]);
      return gp;
    };
  }
  check_against_quadrature(fitter, data, unit_squared_exponential, bimodal_log_prior);
}

TEST_CASE("The state-space solver's posterior agrees with quadrature", "[regression]") {
  const Data data = noisy_sine(20);
  const Model model{Matern52{bimodal_length, 1.0}, ConstantMean{0.0}, Noise{bimodal_noise}};
  check_against_quadrature(
      [&](int seed) { return fit(model, data.x, data.y, {.seed = seed}, StateSpace{}); }, data,
      [](double length) { return matern(5, length, 1); }, bimodal_log_prior);
}

TEST_CASE("A user's kernel under a user's joint prior agrees with quadrature", "[regression]") {
  const Data data = bimodal_data();
  const Model model{UserKernel{.amplitude = 1.0}, ConstantMean{0.0}, Noise{}, TiedPrior{}};
  check_against_quadrature([&](int seed) { return fit(model, data.x, data.y, {.seed = seed}); },
                           data, unit_squared_exponential,
                           [](const VectorXd& theta) {
                             return log_normal_density(theta[0], 0, 0.7) +
                                    log_normal_density(theta[1], std::log(theta[0]) - 1.5, 0.4);
                           });
}

TEST_CASE("One observation and one free parameter agree with quadrature", "[regression][hard]") {
  // The user's prior lacks its normalizing constant, which must not reach the evidence.
  const Model model{SquaredExponential{1.0, Exponential{2}}, ConstantMean{0.0}, Noise{0.1}};
  const Quadrature truth({{1e-4, 30, 400}}, [](const VectorXd& theta) {
    const ReferenceGp gp{squared_exponential(1, theta[0]), 0, 0.1, column({0}), column({3})};
    return std::log(2.0) - 2 * theta[0] + gp.log_likelihood();
  });
  Replicates evidence;
  Replicates amplitude;
  for (int seed = 0; seed < 24; ++seed) {
    const Fit gp = fit(model, column({0}), column({3}), {.seed = seed});
    evidence.add(std::exp(gp.log_evidence() - truth.log_evidence()));
    amplitude.add(gp.parameter("kernel.amplitude").mean());
  }
  evidence.check_against(1, 0.05);
  amplitude.check_against(truth.expect([](const VectorXd& theta) { return theta[0]; }), 0.02);
}

TEST_CASE("The posterior of posteriordb's gp_regr agrees with Stan's", "[data]") {
  GPSMC_NEEDS_DATA();
  // Stan's model puts HalfNormal(1) on the variance of the noise.
  struct RootOfHalfNormal {
    Support support() const { return Support::positive(); }
    double log_density(double sd) const { return std::log(sd) - std::pow(sd, 4) / 2; }
    double draw(Random& random) const { return std::sqrt(std::abs(random.normal())); }
  };
  const Model model{SquaredExponential{Gamma{25, 4}, HalfNormal{2}}, ConstantMean{0.0},
                    Noise{RootOfHalfNormal{}}};
  const Data data = read_data("posteriordb/gp_regr.csv");
  const MatrixXd stan = read_numbers("posteriordb/gp_regr_draws.csv").rightCols(3);

  Replicates means[3];
  Replicates evidence;
  for (int seed = 0; seed < 24; ++seed) {
    const Fit gp = fit(model, data.x, data.y, {.seed = seed});
    Particles particles = gp.particles();
    particles.values.col(2) = particles.values.col(2).array().square();
    for (Index k = 0; k < 3; ++k) means[k].add(particles.weights.dot(particles.values.col(k)));
    evidence.add(std::exp(gp.log_evidence() + 27.5555));  // from quadrature on a 140³ grid
  }
  const double stan_errors[] = {0.013, 0.008, 0.005};
  for (Index k = 0; k < 3; ++k) {
    CHECK_THAT(means[k].mean(),
               WithinAbs(stan.col(k).mean(), 4 * std::hypot(means[k].error(), stan_errors[k])));
    CHECK(means[k].error() < 3 * stan_errors[k]);
  }
  evidence.check_against(1, 0.06);
}
