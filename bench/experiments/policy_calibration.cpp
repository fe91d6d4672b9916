// Simulation-based calibration of the exact policies for noise, warps and categories. The data come
// from the policies' documented formulas, in plain algebra.

#include <algorithm>
#include <array>
#include <cmath>

#include "experiments/experiments.hpp"
#include "support/reference.hpp"

namespace bench {
namespace {

enum class Policy { varying, log_warp, box_cox, yeo_johnson, categorical };

constexpr Index sketch_rows = 65;  // so that the quantiles of x are its values

/// ln sd, less its mean, along an even grid.
VectorXd random_walk(const VectorXd& x, const VectorXd& steps) {
  VectorXd sum = VectorXd::Zero(x.size());
  for (Index k = 0; k < 12; ++k) {
    const double start = std::round(64 * static_cast<double>(k) / 12) / 64;
    const double end = std::round(64 * static_cast<double>(k + 1) / 12) / 64;
    const VectorXd ramp = ((x.array() - start) / (end - start)).max(0).min(1);
    sum.array() += steps[k] * (ramp.array() - ramp(Eigen::seqN(1, 32, 2)).mean());
  }
  return sum;
}

double unwarped(Policy policy, double z, double power) {
  if (policy == Policy::log_warp) return std::exp(z);
  if (policy == Policy::box_cox) return std::pow(1 + power * z, 1 / power);
  if (policy != Policy::yeo_johnson) return z;
  return z >= 0 ? std::pow(1 + power * z, 1 / power) - 1
                : 1 - std::pow(1 - (2 - power) * z, 1 / (2 - power));
}

/// The posterior distribution function at the true noise sd, at the policy's own parameter (or the
/// length, if it has none), and at one held-out observation.
VectorXd simulate_policy(Policy policy, int seed) {
  constexpr const char* models[] = {
      "; mean = zero; noise = varying(sd=LogNormal(-1.5, 0.5))",
      "; mean = zero; noise = constant(sd=LogNormal(-1.5, 0.5)); warp = log",
      "; mean = constant(level=6); noise = constant(sd=LogNormal(-1.5, 0.5)); warp = "
      "box_cox(unit=1)",
      "; mean = zero; noise = constant(sd=LogNormal(-1.5, 0.5)); warp = yeo_johnson(centre=0, "
      "width=1)",
      " * on_inputs(1, categorical(amplitude=1)); mean = zero; noise = constant(sd=LogNormal(-1.5, "
      "0.5))"};
  constexpr const char* names[] = {"noise.roughness", "kernel.length", "warp.power", "warp.power",
                                   "kernel.1.contrast"};
  const auto which = static_cast<int>(policy);
  gpsmc::Random random(seed, 77);
  const double length = std::exp(-1 + 0.5 * random.normal());
  const double sd = std::exp(-1.5 + 0.5 * random.normal());
  const double u = random.normal();
  const double power = 2 * random.uniform();
  const double own =
      std::array{std::exp(-1 + 0.7 * u), length, power, power, std::exp(-1 + 2 * u)}[which];

  constexpr Index n = sketch_rows;
  MatrixXd x(n + 1, policy == Policy::categorical ? 2 : 1);
  x.col(0) << VectorXd::LinSpaced(n, 0, 1), random.uniform();
  for (Index i = 0; i <= n && x.cols() > 1; ++i)
    x(i, 1) = static_cast<double>(random.below(i < n ? 3 : 4));
  const support::Covariance smooth = support::matern(5, length, 1);
  MatrixXd covariance = support::covariance_matrix(
      [&](const VectorXd& a, const VectorXd& b) {
        return smooth(a.head(1), b.head(1)) * (a.size() > 1 && a[1] != b[1] ? std::exp(-own) : 1);
      },
      x, x);
  VectorXd steps = VectorXd::Zero(12);
  for (double& step : steps) step = policy == Policy::varying ? own * random.normal() : 0;
  covariance.diagonal().array() += (sd * random_walk(x.col(0), steps).array().exp()).square();
  VectorXd y(n + 1);
  for (double& value : y) value = random.normal();
  y = support::cholesky(covariance) * y;
  for (double& value : y)
    value = unwarped(policy, value + (policy == Policy::box_cox ? 6 : 0), power);

  // Without first data, a free warp is not rescaled to them, so its prior is the one drawn from.
  const Index first = policy == Policy::varying ? n : 0;
  const gpsmc::AnyModel model = gpsmc::parse_model(
      std::string("on_inputs(0, matern52(length=LogNormal(-1, 0.5), amplitude=1))") +
      models[which]);
  gpsmc::Fit gp = gpsmc::fit(model, x.topRows(first), y.head(first), {.seed = seed, .threads = 1});
  gp.update(x.middleRows(first, n - first), y.segment(first, n - first));
  const gpsmc::Particles particles = gp.particles();
  const auto rank = [&](const char* name, double truth) {
    const Index k =
        std::find(particles.names.begin(), particles.names.end(), name) - particles.names.begin();
    return (particles.values.col(k).array() < truth).select(particles.weights, 0).sum();
  };
  return Eigen::Vector3d(rank("noise.sd", sd), rank(names[which], own),
                         gp.predict(x.bottomRows(1)).cdf(y.tail(1))[0]);
}

}  // namespace

void policy_calibration(const Arguments& /*arguments*/) {
  constexpr int count = 500;
  std::printf(
      "χ² for the noise sd, the policy's parameter and a prediction; expect about 9, and under "
      "%.1f\n",
      critical_chi_squared);
  double worst = 0;
  for (int k = 0; const char* name : {"varying", "log", "box_cox", "yeo_johnson", "categorical"}) {
    MatrixXd ranks(count, 3);
#pragma omp parallel for schedule(dynamic)
    for (int seed = 0; seed < count; ++seed)
      ranks.row(seed) = simulate_policy(static_cast<Policy>(k), seed);
    std::printf("%-14s", name);
    for (Index column = 0; column < 3; ++column) {
      const double found = chi_squared(tenths(ranks.col(column)));
      worst = std::max(worst, found);
      std::printf(" %5.1f", found);
    }
    std::printf("\n");
    ++k;
  }
  gpsmc::detail::require(worst < critical_chi_squared, "the calibration fails");
  std::printf("passed\n");
}

}  // namespace bench
