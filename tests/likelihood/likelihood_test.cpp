// Noise that varies, warps and categories, against plain dense algebra and closed forms.

#include <algorithm>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/prior/data_scale.hpp>

#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// 65 rows, so that the library's subsample of the first data is all of them.
Data positive_series() {
  Data data{VectorXd::LinSpaced(65, 0, 6.4), 0.2 * normal_matrix(65, 1, 5)};
  for (Index i = 0; i < 65; ++i) data.y[i] = std::pow(2.5 + std::sin(data.x(i)) + data.y[i], 3);
  return data;
}

/// Every second of the sorted values stands for the first data.
VectorXd middles_of(VectorXd values) {
  std::sort(values.data(), values.data() + values.size());
  return values(Eigen::seqN(1, 32, 2));
}

double plain_sd(const VectorXd& values) {
  return std::sqrt((values.array() - values.mean()).square().mean());
}

/// The evidence, and the mean of the one free parameter.
void check_by_quadrature(const Quadrature& exact, const std::string& name,
                         const auto& fit_with_seed) {
  Replicates evidence, mean;
  for (int seed = 0; seed < 10; ++seed) {
    const Fit gp = fit_with_seed(seed);
    evidence.add(gp.log_evidence());
    mean.add(gp.parameter(name).mean());
  }
  evidence.check_against(exact.log_evidence(), 0.1);
  mean.check_against(exact.expect([](const VectorXd& theta) { return theta[0]; }), 0.01);
}

}  // namespace

TEST_CASE("A free power gives the posterior and the evidence of quadrature", "[measurement]") {
  const Data data = positive_series();
  const VectorXd raw = middles_of(data.y);
  const Quadrature exact({{0.01, 2, 300}}, [&](const VectorXd& power) {
    const VectorXd own = raw.array().pow(power[0]);
    const double gain = plain_sd(raw) / plain_sd(own);
    const VectorXd z = raw.mean() + gain * (data.y.array().pow(power[0]) - own.mean());
    const double jacobian = (gain * power[0] * data.y.array().pow(power[0] - 1)).log().sum();
    return std::log(0.5) + jacobian +
           ReferenceGp{matern(5, 2, 15), 20, 4, data.x, z}.log_likelihood();
  });
  const AnyModel model = parse_model(
      "matern52(length=2, amplitude=15); mean = constant(level=20); noise = constant(sd=4); warp = "
      "box_cox");
  check_by_quadrature(exact, "warp.power",
                      [&](int seed) { return fit(model, data.x, data.y, {.seed = seed}); });
  check_by_quadrature(exact, "warp.power", [&](int seed) {
    return fit(model, data.x, data.y, {.seed = seed}, StateSpace{});
  });
}

TEST_CASE("A user's noise and warp give those of quadrature too", "[measurement]") {
  const Data data = positive_series().rows(0, 20);
  const LogNormal prior{-2, 1};
  const Quadrature exact({{0.003, 3, 300}}, [&](const VectorXd& sd) {
    const VectorXd sds = sd[0] * (1 + data.x.array());
    return prior.log_density(sd[0]) - (3 * data.y.array().pow(2.0 / 3)).log().sum() +
           ReferenceGp{matern(5, 2, 3), 0, 0, data.x, data.y.array().pow(1.0 / 3), sds}
               .log_likelihood();
  });
  const Model model{Matern52{2.0, 3.0}, ZeroMean{}, GrowingNoise{prior}, CubeRoot{}};
  check_by_quadrature(exact, "noise.sd", [&](int seed) {
    Fit gp = fit(model, data.x.topRows(10), data.y.head(10), {.seed = seed});
    for (Index i = 10; i < 20; ++i) gp.update(data.x(i), data.y[i]);
    CHECK_FALSE(gp.model());
    return gp;
  });
}

TEST_CASE("Varying noise follows its formula, in both exact solvers", "[measurement]") {
  const Data data = positive_series();
  Particles particle{{}, normal_matrix(1, 12, 8), VectorXd::Ones(1)};
  for (int k = 0; k < 12; ++k) particle.names.push_back(detail::text("noise.step[0][", k, "]"));
  const auto sds_at = [&](const VectorXd& x) -> VectorXd {
    Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(x.size());
    for (int k = 0; k < 12; ++k) {
      const double start = data.x(std::lround(64 * k / 12.0));
      const double width = data.x(std::lround(64 * (k + 1) / 12.0)) - start;
      const auto ramp = [&](const VectorXd& at) -> Eigen::ArrayXd {
        return ((at.array() - start) / width).max(0).min(1);
      };
      sum += particle.values(k) * (ramp(x) - ramp(middles_of(data.x)).mean());
    }
    return 2 * (0.4 * sum).exp();
  };
  const AnyModel model = parse_model(
      "matern32(length=2, amplitude=15); mean = zero; noise = varying(sd=2, roughness=0.4)");
  const ReferenceGp reference{matern(3, 2, 15), 0, 0, data.x, data.y, sds_at(data.x)};
  const VectorXd queries = column({-3, 0.33, 3.2, 5.01, 9});
  for (const Predictor& gp : {Predictor(model, data.x, data.y, particle),
                              Predictor(model, data.x, data.y, particle, {}, StateSpace{})}) {
    const Prediction p = gp.predict(queries);
    CHECK(gap(p.mean(), reference.mean(queries)) < 1e-7);
    CHECK(gap(p.variance(),
              reference.covariance(queries).diagonal() + sds_at(queries).cwiseAbs2()) < 1e-6);
    CHECK_THAT(gp.freeze().predict(0.33).variance, WithinAbs(p.variance()[1], 1e-7));
  }
}

TEST_CASE("Under a log warp, predictions are log-normal", "[measurement]") {
  const Data data = positive_series().rows(0, 12);
  const VectorXd queries = column({0.35, 1.6, 2.1, 9});
  const ReferenceGp reference{matern(5, 1, 0.9), 3, 0.2, data.x, data.y.array().log()};
  const VectorXd mu = reference.mean(queries);
  const MatrixXd sigma = reference.covariance(queries) + 0.04 * MatrixXd::Identity(4, 4);
  const AnyModel model = parse_model(
      "matern52(length=1, amplitude=0.9); mean = constant(level=3); noise = constant(sd=0.2); warp "
      "= log");
  for (const Predictor& gp :
       {fixed_gp(model, data.x, data.y), fixed_gp(model, data.x, data.y, StateSpace{}),
        fixed_gp(model, data.x, data.y, Sparse{})}) {
    const Prediction p = gp.predict(queries);
    const MatrixXd covariance = gp.covariance(queries);
    const MatrixXd draws = gp.draw(queries, 4000, 1);
    for (Index i = 0; i < 4; ++i) {
      const double sd = std::sqrt(sigma(i, i));
      const double mean = std::exp(mu[i] + sd * sd / 2);
      const double z = (std::log(25.0) - mu[i]) / sd;
      const auto close_to = [](double value) { return WithinRel(value, 1e-3); };
      CHECK_THAT(p.mean()[i], close_to(mean));
      CHECK_THAT(p.variance()[i], close_to(mean * mean * std::expm1(sd * sd)));
      CHECK_THAT(covariance(i, 1),
                 WithinAbs(mean * p.mean()[1] * std::expm1(sigma(i, 1)), 1e-3 * mean * mean));
      CHECK_THAT(p.quantile(0.025)[i], close_to(std::exp(mu[i] - 1.959964 * sd)));
      CHECK_THAT(p.cdf(VectorXd::Constant(4, 25))[i], close_to(detail::normal_cdf(z)));
      CHECK_THAT(p.log_density(VectorXd::Constant(4, 25))[i],
                 close_to(log_normal_density(25, mu[i], sd)));
      CHECK_THAT(p.expected_improvement(25)[i],
                 close_to(25 * detail::normal_cdf(z) - mean * detail::normal_cdf(z - sd)));
      CHECK_THAT(draws.row(i).array().log().mean(), WithinAbs(mu[i], 4.5 * sd / std::sqrt(4000)));
    }
    CHECK(p.log_density(-VectorXd::Ones(4)).maxCoeff() == -HUGE_VAL);
    CHECK(p.cdf(VectorXd::Zero(4)).maxCoeff() == 0);
    CHECK(p.expected_improvement(-1).maxCoeff() == 0);
  }
}

TEST_CASE("Each warp has the slope and the inverse that it claims", "[measurement]") {
  const auto check = [](const auto& warp, double y) {
    CHECK_THAT(warp.inverse(warp(y)), WithinAbs(y, 1e-12));
    CHECK_THAT(warp.slope(y), WithinAbs((warp(y + 1e-6) - warp(y - 1e-6)) / 2e-6, 1e-6));
  };
  for (const double power : {1e-9, 0.4, 1.0, 2.0}) {
    for (const double y : {0.3, 7.0}) check(BoxCox{power, 2.0}, y);
    for (const double y : {-4.0, 0.0, 1.0, 7.0}) check(YeoJohnson{power, 1.0, 2.0}, y);
  }
  CHECK_THAT((YeoJohnson{0.5, 0.0, 1.0}(-3)), WithinAbs(-(8 - 1) / 1.5, 1e-12));
  CHECK(BoxCox{0.5, 1.0}.inverse(-5) == 0);
}

TEST_CASE("A warped fit does not depend on the units of y", "[measurement]") {
  const Data data = positive_series();
  for (const char* text :
       {"matern52; warp = log", "matern52; warp = box_cox", "matern52; warp = yeo_johnson"}) {
    const auto upper_end = [&](double unit) {
      const VectorXd bars = 0.02 * unit * data.y;
      return fit(parse_model(text), data.x, {unit * data.y, bars})
                 .predict(column({3}), bars.head(1))
                 .quantile(0.975)[0] /
             unit;
    };
    CHECK_THAT(upper_end(1e-9), WithinAbs(upper_end(1), 0.6));
  }
}

TEST_CASE("An error bar far above its value stays of its own size under a warp", "[measurement]") {
  const VectorXd x = VectorXd::LinSpaced(20, 0, 8);
  const VectorXd bars = VectorXd::Constant(20, 0.1);
  const Fit gp = fit(parse_model("linear; noise = constant(sd=0.01); warp = log"), x,
                     {(-x).array().exp(), bars});
  CHECK(gp.predict(x, bars).mean().tail(10).maxCoeff() < 0.3);
  CHECK(gp.predict(x, bars).quantile(0.975).tail(10).maxCoeff() < 1);

  const auto mean_at = [&](double place) { return gp.predict(column({place}), bars.head(1)); };
  CHECK_THAT(mean_at(2).mean_gradient()(0),
             WithinRel((mean_at(2.001).mean()[0] - mean_at(1.999).mean()[0]) / 0.002, 1e-4));
}

TEST_CASE("Policies refuse what they cannot do, and lose nothing", "[measurement]") {
  Data data = positive_series().rows(0, 10);
  Fit gp = fit(parse_model("matern52; warp = box_cox"), data.x, data.y, {.particles = 16});
  CHECK_THROWS_WITH(gp.update(1.0, 0.0), mentions("y holds 0") && mentions("YeoJohnson"));
  CHECK(gp.observations() == 10);
  for (const YeoJohnson& warp : {YeoJohnson{.power = 2.5}, YeoJohnson{.power = {}}})
    CHECK_THROWS_WITH(fit(Model{Matern52{}, ConstantMean{}, Noise{}, warp}, data.x, data.y),
                      mentions("at most 2"));
  data.y[3] = -2;
  CHECK_THROWS_WITH(fit(parse_model("matern52; warp = log"), data.x, data.y),
                    mentions("y holds -2"));
  CHECK_THROWS_WITH(fit(parse_model("matern52; noise = varying"), MatrixXd(0, 1), VectorXd(0)),
                    mentions("start with some rows"));
  CHECK_THROWS_WITH(parse_model("se; noise = robust(outlier_probability=1)"), mentions("below 1"));
  CHECK_THROWS_WITH(parse_model("se; noise = robust(outlier_probability=HalfNormal(1))"),
                    mentions("above 1"));
  CHECK_THROWS_WITH(fit(parse_model("se; warp = yeo_johnson(power=3)"), data.x, data.y),
                    mentions("at most 2"));
  CHECK_THROWS_WITH(parse_model("se; warp = boxcocks"), mentions("box_cox"));
  CHECK_THROWS_WITH(Detector(parse_model("matern32; noise = robust")),
                    mentions("only constant noise"));
  CHECK_THROWS_AS(fit(parse_model("categorical"), data.x, data.y, {}, StateSpace{}),
                  InvalidArgument);
}

TEST_CASE("Categories are equal or not, and an unseen one is uncertain", "[measurement]") {
  Data data = noisy_sine(21, 2);
  for (Index i = 0; i < 21; ++i)
    data.x.row(i) << static_cast<double>(i % 3), 1e-3 * static_cast<double>(i % 2);
  const auto covariance_at = [](double contrast) -> Covariance {
    return [=](const VectorXd& a, const VectorXd& b) {
      return 4 * std::exp(-contrast * (a[0] != b[0]) - 2.0 * (a[1] != b[1]));
    };
  };
  const MatrixXd queries{{0, 0}, {2, 1e-3}, {7, 0}, {0.5, 9}};
  const AnyModel fixed = parse_model(
      "categorical(contrast=[0.5, 2], amplitude=2); mean = zero; noise = constant(sd=0.3)");
  for_each_width([&] {
    check_posterior(fixed_gp(fixed, data.x, data.y), {covariance_at(0.5), 0, 0.3, data.x, data.y},
                    queries, 1e-9);
  });
  const VectorXd sds = fixed_gp(fixed, data.x, data.y).predict_latent(queries).sd();
  CHECK(sds[2] > 5 * sds[0]);

  const LogNormal prior{-3, 0.5};
  const Quadrature exact({{0.002, 2, 200}}, [&](const VectorXd& contrast) {
    return prior.log_density(contrast[0]) +
           ReferenceGp{covariance_at(contrast[0]), 0, 0.6, data.x, data.y}.log_likelihood();
  });
  const AnyModel free = parse_model(
      "categorical(contrast=[LogNormal(-3, 0.5), 2], amplitude=2); mean = zero; noise = "
      "constant(sd=0.6)");
  check_by_quadrature(exact, "kernel.contrast[0]",
                      [&](int seed) { return fit(free, data.x, data.y, {.seed = seed}); });
}
