#include <cmath>

#include <gpsmc/optimize/search.hpp>

#include "support/catch.hpp"

using namespace gpsmc;

namespace {

/// A response that spans decades, so that the warp matters.
struct SkewedResponse {
  detail::SearchSpace space{{{0, 1}, {0, 1}}};
  detail::Responses rows;
  detail::ResponseModel<> model;

  explicit SkewedResponse(Index particles) {
    Random random(2);
    for (int i = 0; i < 15; ++i) {
      const VectorXd u = space.draw(random);
      rows.add(u, std::exp(3 * std::sin(4 * u[0]) + 2 * u[1]) - 5);
    }
    model.follow(space, rows, true, {.particles = particles, .max_moves = 4});
  }

  std::vector<detail::ParticleGp> gps(Index count, const detail::Believed& believed = {}) {
    return model.particles(space, rows, count, believed);
  }
};

}  // namespace

TEST_CASE("The quasi-Newton search follows a curved valley, and stops at a bound") {
  // Rosenbrock's function on [−2, top] × [−2, 2]. Its minimum has a = min(1, top) and b = a².
  const double top = GENERATE(2.0, 0.5);
  int calls = 0;
  const auto negated = [&](const VectorXd& u, VectorXd& gradient) {
    ++calls;
    const double a = -2 + (top + 2) * u[0];
    const double valley = -2 + 4 * u[1] - a * a;
    gradient = VectorXd{{(top + 2) * (400 * a * valley + 2 * (1 - a)), -800 * valley, 1.0}};
    return -100 * valley * valley - (1 - a) * (1 - a);
  };
  VectorXd u{{0.2, 0.75, 0.5}};
  const double value = detail::maximize_in_cube(negated, u, {0, 1}, 0.02, 1e-12, 200);
  const double a = std::min(1.0, top);
  CHECK_THAT(-2 + (top + 2) * u[0], WithinAbs(a, 1e-4));
  CHECK_THAT(-2 + 4 * u[1], WithinAbs(a * a, 1e-4));
  CHECK_THAT(value, WithinAbs(-(1 - a) * (1 - a), 1e-8));
  CHECK(u[2] == 0.5);
  CHECK(calls < 120);
}

TEST_CASE("The optimizer's warp has the slope and the inverse that it claims") {
  detail::BendWarp warp;
  warp.bend = GENERATE(-6.0, 0.0, 9.0);
  warp.top = 4;
  for (const double y : {-1.0, 0.01, 2.0, 3.9, 7.0}) {
    CHECK_THAT(warp.inverse(warp(y)), WithinAbs(y, 1e-9));
    CHECK_THAT(warp.slope(y), WithinRel((warp(y + 1e-6) - warp(y - 1e-6)) / 2e-6, 1e-4));
  }
}

TEST_CASE("The pooled prior of the lengths draws from its own density") {
  // By Stein's identity, E[ℓ ∂ln p/∂ℓ] = −1 and E[ln ℓ (ℓ ∂ln p/∂ℓ + 1)] = −1.
  const detail::PooledLengths prior{{"a", "b", "c"}, 0};
  constexpr int draws = 40000;
  Random random(1);
  double first = 0;
  double second = 0;
  for (int k = 0; k < draws; ++k) {
    const VectorXd lengths = prior.draw(random);
    VectorXd moved = lengths;
    moved[0] *= 1 + 1e-6;
    const double score = (prior.log_density(moved) - prior.log_density(lengths)) / 1e-6;
    first += score / draws;
    second += std::log(lengths[0]) * (score + 1) / draws;
  }
  CHECK_THAT(first, WithinAbs(-1, 0.07));
  CHECK_THAT(second, WithinAbs(-1, 0.07));
}

TEST_CASE("The particles' GPs of warped values mix to the Fit's own prediction") {
  SkewedResponse response(8);
  const VectorXd u{{0.45, 0.9}};
  const std::vector<detail::ParticleGp> gps = response.gps(1000);
  const Prediction own = response.model.fit().predict_latent(u.transpose());
  for (const double probability : {0.1, 0.7}) {
    const double y = gps[0].units.least + gps[0].units.unit * own.quantile(probability)[0];
    double mixed = 0;
    for (const detail::ParticleGp& gp : gps) {
      const auto [mean, variance] = gp.predictor.predict_latent(u);
      mixed += gp.weight * std::erfc((mean - gp.warped(y)) / std::sqrt(2 * variance)) / 2;
    }
    CHECK_THAT(mixed, WithinAbs(probability, 0.005));
  }
}

TEST_CASE("A pending point keeps each particle's weight and mean, and lowers its variance") {
  SkewedResponse response(16);
  const VectorXd pending{{1.5, 0.9}};
  const VectorXd other{{1.4, 0.8}};
  const auto before = response.gps(4);
  const auto after = response.gps(4, {.noisy = {pending}});
  REQUIRE(after.size() == before.size());
  for (std::size_t k = 0; k < after.size(); ++k) {
    CHECK(after[k].weight == before[k].weight);
    CHECK_THAT(after[k].predictor.mean(other), WithinAbs(before[k].predictor.mean(other), 1e-6));
    const double variance = before[k].predictor.predict_latent(pending).variance;
    CHECK(variance > 1e-5);
    CHECK_THAT(after[k].predictor.predict_latent(pending).variance,
               WithinAbs(1 / (1 / variance + std::pow(after[k].noise_sd, -2)), 1e-7));
  }
}

TEST_CASE("The acquisition function's gradient matches its differences") {
  using Factor = detail::AcquisitionFactor;
  SkewedResponse response(16);
  for (const auto kind :
       {Factor::Kind::improvement, Factor::Kind::latent_below, Factor::Kind::reading_below}) {
    detail::Acquisition acquisition{{Factor::below_zero(kind, response.gps(4))}};
    acquisition.factors[0].power = 2;
    for (const VectorXd& u : {VectorXd{{0.4, 0.9}}, VectorXd{{0.7, 0.1}}}) {
      VectorXd gradient(2);
      const double value = acquisition(u, gradient);
      CHECK_THAT(value, WithinRel(acquisition(u), 1e-9));
      for (Index d = 0; d < 2; ++d) {
        const VectorXd step = 1e-5 * VectorXd::Unit(2, d);
        const double difference = (acquisition(u + step) - acquisition(u - step)) / 2e-5;
        CHECK_THAT(gradient[d], WithinAbs(difference, 1e-3 * gradient.norm() + 1e-9));
      }
    }
  }
  CHECK_THAT(detail::log_normal_cdf(-30.001).first,
             WithinAbs(std::log(std::erfc(30.001 / std::sqrt(2)) / 2), 1e-4));
}
