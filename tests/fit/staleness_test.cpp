// Rows that come by `update` end where a fresh fit would, whatever the first rows had set.

#include <algorithm>
#include <cmath>

#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"
#include "support/fields.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace staleness {

const Options few{.particles = 32};

/// A sine, in the order of its input.
Data path(Index rows, double length) {
  Data data{VectorXd::LinSpaced(rows, 0, length), 0.05 * normal_matrix(rows, 1, 1)};
  data.y += data.x.col(0).array().sin().matrix();
  return data;
}

void feed(Fit& gp, const Data& data, Index block) {
  for (Index i = gp.observations(); i < data.y.size(); i += block) {
    const Index count = std::min(block, data.y.size() - i);
    gp.update(MatrixXd(data.x.middleRows(i, count)), VectorXd(data.y.segment(i, count)));
  }
}

double rmse(const Fit& gp, const MatrixXd& x, const VectorXd& truth) {
  return (gp.predict(x).mean() - truth).norm() / std::sqrt(static_cast<double>(truth.size()));
}

bool is_stale(const Fit& gp) {
  return std::ranges::count(gp.summary().findings, WarningCode::stale_fit, &FitWarning::code) > 0;
}

}  // namespace staleness
}  // namespace

TEST_CASE("A sparse fit follows a path out of its first subset", "[regression]") {
  using namespace staleness;
  const Data data = path(800, 30);
  Fit gp = fit(data.x.topRows(120), data.y.head(120), few, Sparse{.subset = 60});
  gp.name_inputs({"distance"});
  feed(gp, data, GENERATE(680, 85));
  CHECK(rmse(gp, data.x, data.x.array().sin()) < 0.05);
  CHECK(gp.input_names() == std::vector<std::string>{"distance"});
  CHECK_FALSE(is_stale(gp));
}

TEST_CASE("A sparse fit learns a new level, and warns until it has", "[regression]") {
  using namespace staleness;
  Data data{uniform_matrix(2200, 2, 1), 0.05 * normal_matrix(2200, 1, 1)};
  VectorXd truth(2200);
  for (Index i = 0; i < 2200; ++i) {
    data.x(i, 1) = i < 2005 ? static_cast<double>(i % 2) : 2;
    truth[i] = std::sin(4 * data.x(i, 0)) + data.x(i, 1);
  }
  data.y += truth;
  const AnyModel model = parse_model("matern52", {"x", {"site", InputKind::category}});
  Fit gp = fit(model, data.x.topRows(2005), data.y.head(2005), few, Sparse{.subset = 100});
  feed(gp, {data.x.topRows(2030), data.y.head(2030)}, 25);  // too few to be tested yet
  CHECK(is_stale(gp));
  feed(gp, data, 34);
  CHECK(rmse(gp, data.x.bottomRows(100), truth.tail(100)) < 0.1);
}

TEST_CASE("Rows like the first ones cause no refit and no warning", "[regression]") {
  using namespace staleness;
  const Data data = noisy_sine(900, 2, GENERATE(1, 2, 3));
  Fit gp = fit(data.x.topRows(300), data.y.head(300), few, Sparse{.subset = 60});
  const double evidence = gp.log_evidence();  // which is that of the subset
  feed(gp, data, 20);
  CHECK(gp.log_evidence() == evidence);
  CHECK_FALSE(is_stale(gp));
}

TEST_CASE("Robust noise sets aside a late outlier of any size", "[outliers]") {
  using namespace staleness;
  Data data = noisy_sine(220, 1, 1, 0.05);
  data.y[205] = GENERATE(9999.0, -1e20);
  const Index block = GENERATE(5, 20);
  const VectorXd queries = VectorXd::LinSpaced(30, -1.5, 1.5);
  const auto check = [&](const auto& solver) {
    Fit gp = fit(parse_model("matern52; noise = robust"), data.x.topRows(200), data.y.head(200),
                 few, solver);
    feed(gp, data, block);
    CHECK(rmse(gp, queries, (2 * queries).array().sin()) < 0.04);
    CHECK(gp.outlier_probabilities()[205] > 0.99);
  };
  check(StateSpace{});
  check(Sparse{.subset = 50});
}

TEST_CASE("A refit is the fresh fit, and priors that are given never cause one", "[regression]") {
  using namespace staleness;
  Data data = path(60, 10);
  data.y.tail(30) *= 1000;
  Fit gp = fit(data.x.topRows(30), data.y.head(30), few);
  feed(gp, data, 30);
  CHECK(gp.log_evidence() == fit(data.x, data.y, few).log_evidence());

  const Model given{Matern52{1.0, 500.0}, ConstantMean{0.0}, Noise{LogNormal{0, 3}}};
  gp = fit(given, data.x.topRows(30), data.y.head(30), few);
  const std::size_t steps = gp.steps().size();
  const Step first = gp.steps().front();
  feed(gp, data, 30);
  CHECK((gp.steps().size() >= steps && gp.steps().front().ess == first.ess));
}

TEST_CASE("A sparse fit that takes rows one by one matches one pass over them", "[gp]") {
  const Data data = noisy_sine(330, 2);
  const VectorXd bars = 0.1 * normal_matrix(330, 1, 3).cwiseAbs();
  const Model model{Matern52{0.8, 1.4}, ConstantMean{0.3}, Noise{0.15}};
  const MatrixXd queries = normal_matrix(9, 2, 4);
  for_each_width([&] {
    const auto grown = [&](double budget) {
      Fit gp = fit(model, data.x.topRows(300), {data.y.head(300), bars.head(300)}, {},
                   Sparse{.subset = 43, .memory_budget = budget});
      for (Index i = 300; i < 330; ++i) {
        gp.update(data.x.row(i), data.y[i], bars[i]);
        if (i % 4 != 0) gp.predict(queries);
      }
      return gp.predict(queries);
    };
    const Prediction kept = grown(1e9);
    const Prediction recomputed = grown(0);
    CHECK(gap(kept.mean(), recomputed.mean()) < 1e-9);
    CHECK(gap(kept.variance(), recomputed.variance()) < 1e-9);
    CHECK(gap(kept.mean_gradient(), recomputed.mean_gradient()) < 1e-7);
  });
}
