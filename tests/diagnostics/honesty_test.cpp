// Fits that could be confidently wrong, and must be right or say so.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <sstream>

#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"
#include "support/fields.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace honesty {

std::vector<Index> rows_with(WarningCode code, const std::vector<FitWarning>& warnings) {
  const auto found = std::ranges::find(warnings, code, &FitWarning::code);
  return found == warnings.end() ? std::vector<Index>{} : found->rows;
}

int saved_version(const Fit& gp) {
  std::stringstream file;
  save(file, gp);
  const int version = file.str()[file.str().find(':', 12) + 1] - '0';
  CHECK(load_fit(file).particles().names == gp.particles().names);
  return version;
}

}  // namespace honesty
}  // namespace

TEST_CASE("Outliers that lie together are reported, in any number of inputs", "[outliers]") {
  const Index inputs = GENERATE(2, 3);
  const bool are_together = GENERATE(true, false);
  Data data{uniform_matrix(200, inputs, 1), 0.1 * normal_matrix(200, 1, 1)};
  for (Index i = 0; i < 200; ++i) {
    if (i < 8 && are_together) data.x.row(i) = 0.85 + 0.15 * data.x.row(i).array();
    data.y[i] += std::sin(2 * data.x(i, 0)) + (i < 8 ? 3 + 2 * (static_cast<double>(i % 3)) : 0);
  }
  const Fit gp = fit(parse_model("se; noise = robust"), data.x, data.y, {.particles = 32});
  REQUIRE(gp.outlier_probabilities().head(8).sum() > 5);
  const auto rows = honesty::rows_with(WarningCode::adjacent_outliers, gp.summary().findings);
  CHECK(rows.empty() != are_together);
  CHECK(std::ranges::all_of(rows, [](Index row) { return row < 8; }));
}

TEST_CASE("A mean that rare values make is reported, and the median is sound", "[warp]") {
  const VectorXd x = VectorXd::LinSpaced(20, 0, 2);
  const Model model{Matern52{1.0, 4.0}, ConstantMean{1.0}, Noise{0.1}, LogWarp{}};
  const Fit gp = fit(model, x, x.array().exp());
  const VectorXd queries = column({1, 50});  // far off, ln y has the prior's sd of 4
  CHECK(honesty::rows_with(WarningCode::heavy_tails, gp.check_queries(queries)) ==
        std::vector<Index>{1});
  CHECK(gap(gp.predict(queries).median(), column({std::numbers::e, std::numbers::e})) < 0.05);
}

TEST_CASE("Varying noise gives each level its own sd, whatever their codes", "[noise]") {
  const VectorXd sds = column({0.03, 0.5, 0.03, 0.5, 0.03});
  Data data{uniform_matrix(200, 2, 1), normal_matrix(200, 1, 1)};
  for (Index i = 0; i < 200; ++i) {
    data.x(i, 1) = static_cast<double>(i % 5);
    data.y[i] = std::sin(3 * data.x(i, 0)) + sds[i % 5] * data.y[i];
  }
  const AnyModel model = parse_model("se; noise = varying", {"x", {"rig", InputKind::category}});
  const Fit gp = fit(model, data.x, data.y, {.particles = 32});
  const MatrixXd queries{{0.5, 0}, {0.5, 1}, {0.5, 2}, {0.5, 3}, {0.5, 4}};
  CHECK(gap(gp.predict(queries).sd().array().log(), sds.array().log()) < 0.5);
  CHECK(honesty::saved_version(gp) == 4);
}

TEST_CASE("Every name that the particles list is that of a parameter", "[noise]") {
  const Data data = noisy_sine(20);
  const Fit gp = fit(parse_model("se; noise = varying"), data.x, data.y, {.particles = 8});
  const Particles all = gp.particles();
  for (Index k = 0; k < std::ssize(all.names); ++k)
    CHECK_THAT(gp.parameter(all.names[k]).mean(),
               WithinAbs(all.values.col(k).dot(all.weights), 1e-9));
  CHECK(gp.parameter("kernel.length[0]").mean() == gp.parameter("kernel.length").mean());
  CHECK(honesty::saved_version(gp) == 3);
}

TEST_CASE("A power of zero is the logarithm, and a number may be a product with pi", "[warp]") {
  const Data data = noisy_sine(15);
  const auto fit_with = [&](const std::string& warp) {
    return fit(
        parse_model("se(length=1, amplitude=1); mean = zero; noise = constant(sd=0.2); warp=" +
                    warp),
        data.x, data.y.array().exp());
  };
  const Fit gp = fit_with("box_cox(power=0, unit=1)");
  CHECK_THAT(gp.log_evidence(), WithinAbs(fit_with("log").log_evidence(), 1e-9));
  CHECK(honesty::saved_version(gp) == 4);

  CHECK(parse_model("periodic(period=2*pi) * se(length=Uniform(pi/2, 1/4*16))") ==
        parse_model(
            "periodic(period=6.283185307179586) * se(length=Uniform(1.5707963267948966, 4))"));
  CHECK_THROWS_WITH(parse_model("periodic(period=1/0)"), mentions("no number"));
}

TEST_CASE("fit_auto does not trust a bound at zero that the noise reaches", "[selection]") {
  Random random(1);
  const VectorXd x = VectorXd::LinSpaced(120, 0, 6);
  VectorXd y(120);
  for (Index i = 0; i < 120; ++i) {
    const double signal = 0.06 + std::exp(-(x[i] - 4) * (x[i] - 4));
    do y[i] = signal + (0.03 + 0.12 * signal) * random.normal();
    while (y[i] <= 0);
  }
  const Fit gp = fit_auto(x, y, {.particles = 32}).best();
  CHECK(gp.predict(0.5).log_density(column({-0.005}))[0] > -10);
}

TEST_CASE("A small cycle is found on a large, slow swell", "[regression]") {
  const auto [period, slow] = GENERATE(std::pair(7.0, 25.0), std::pair(4.6, 18.0));
  const VectorXd t = VectorXd::LinSpaced(200, 0, 199);
  VectorXd y = 0.3 * normal_matrix(200, 1, GENERATE(1, 2));
  y.array() += (2 * std::numbers::pi / period * t).array().sin() + 10 * (t / slow).array().sin() +
               5 * (t / 11).array().sin();
  const Fit gp = fit(parse_model("matern52 + periodic"), t, y, {.particles = 32});
  CHECK_THAT(gp.parameter("kernel.1.period").quantile(0.5), WithinAbs(period, 0.05));
}

TEST_CASE("Aliases of a period share the weight by their priors", "[regression]") {
  const VectorXd t = VectorXd::LinSpaced(200, 0, 199);
  VectorXd y = 0.3 * normal_matrix(200, 1, 1);
  y.array() += (2 * std::numbers::pi / 3.3 * t).array().sin();
  const Particles all = fit(parse_model("periodic(period=LogUniform(0.6, 5))"), t, y).particles();
  const Index k = std::ranges::find(all.names, "kernel.period") - all.names.begin();
  // Each alias is as wide in frequency, so under this prior its mass is as its period.
  const VectorXd aliases = column({3.3, 3.3 / 2.3, 3.3 / 4.3});
  for (const double alias : aliases) {
    const auto is_near = ((all.values.col(k).array() / alias).log().abs() < 0.02).cast<double>();
    CHECK_THAT((is_near * all.weights.array()).sum(), WithinAbs(alias / aliases.sum(), 0.15));
  }
}
