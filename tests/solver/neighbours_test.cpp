#include <gpsmc/neighbours.hpp>
#include <gpsmc/solver/neighbours/kd_forest.hpp>
#include <gpsmc/solver/regression.hpp>

#include "support/fields.hpp"
#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

const Model fixed_field{Matern52{0.3, 1.0}, ConstantMean{0.2}, Noise{0.1}};

Data fixed_field_at(const MatrixXd& x) { return field_at(x, column({0.3, 0.3}), 5, 0.1, 1); }

}  // namespace

TEST_CASE("With every earlier row as a neighbour, the solver is exact", "[neighbours]") {
  const Data data = fixed_field_at(uniform_matrix(130, 2, 1));
  const VectorXd bars = VectorXd::LinSpaced(130, 0, 0.2);
  const ReferenceGp exact{matern(5, 0.3, 1), 0.2, 0.1, data.x, data.y, bars};
  const MatrixXd queries = uniform_matrix(9, 2, 2);
  const Predictor dense = fixed_gp(fixed_field, data.x, {data.y, bars});
  for (const Index count : {Index{129}, std::numeric_limits<Index>::max()}) {
    Fit gp = fit(fixed_field, data.x.topRows(128), {data.y.head(128), bars.head(128)}, {},
                 Neighbours{count});
    gp.update(data.x.bottomRows(2), {data.y.tail(2), bars.tail(2)});
    CHECK_THAT(gp.log_evidence(), WithinAbs(exact.log_likelihood(), 1e-8));
    check_posterior(gp, exact, queries, 1e-8);
    CHECK(gap(gp.leave_one_out().mean(), dense.leave_one_out().mean()) < 1e-8);
    CHECK(gap(gp.leave_one_out().variance(), dense.leave_one_out().variance()) < 1e-8);
    CHECK(gap(gp.predict(queries).variance_gradient(), dense.predict(queries).variance_gradient()) <
          1e-8);
  }
}

TEST_CASE("The likelihood is a product of densities, each given earlier rows", "[neighbours]") {
  const Data data = fixed_field_at(uniform_matrix(300, 2, 1));
  detail::Regression regression(fixed_field, Neighbours{10}, 2, detail::scale_of(data.x, data.y),
                                {});
  regression.add(data.x.topRows(280), data.y.head(280), {.is_provisional = true});
  regression.graph()->start_over({detail::Metric::plain(2)}, {});
  regression.graph()->extend(100, {});
  regression.graph()->extend(280, {});
  regression.add(data.x.bottomRows(20), data.y.tail(20));
  const detail::Blocks& blocks = regression.graph()->blocks();
  REQUIRE(blocks.cover(300, 2));

  const auto log_likelihood = [&](std::span<const Index> rows) {
    const std::vector<Index> chosen(rows.begin(), rows.end());
    const ReferenceGp part{matern(5, 0.3, 1), 0.2, 0.1, data.x(chosen, Eigen::seqN(0, 2)),
                           data.y(chosen)};
    return rows.empty() ? 0 : part.log_likelihood();
  };
  // A block counts once all its neighbours have. If any waited for itself, the sum would fall
  // short.
  std::vector<char> is_done(300);
  const auto done = [&](Index row) { return is_done[row] != 0; };
  double expected = 0;
  for (Index round = 0; round < blocks.size(); ++round) {
    for (Index block = 0; block < blocks.size(); ++block) {
      const auto rows = blocks.rows_of(block, 300);
      const auto given = rows.first(blocks.neighbours(block));
      if (done(rows.back()) || !std::ranges::all_of(given, done)) continue;
      CHECK(given.size() <= 10);
      expected += log_likelihood(rows) - log_likelihood(given);
      for (const Index row : rows) is_done[row] = 1;
    }
  }
  const MatrixXd none(0, 1);
  const MatrixXd totals = regression.solver->totals(none, 101, 199, {});  // which cuts a block
  CHECK_THAT(totals.sum(), WithinAbs(expected, 1e-8));
  CHECK_THAT(regression.solver->terms(none, 101, 300, {}).sum(), WithinAbs(totals(1, 0), 1e-8));
}

TEST_CASE("A growing forest finds what a plain search does", "[neighbours]") {
  const MatrixXd x = normal_matrix(3, 700, 1);
  detail::KdForest forest;
  std::vector<std::pair<double, Index>> scratch;
  Random random(1);
  for (Index size = 0; size < 600;) {
    detail::Places more{3};
    for (Index k = random.below(2) * random.below(60); k >= 0; --k, ++size)
      more.add(size, &x(0, size));
    forest.add(more);
    std::vector<Index> expected;
    for (Index row = 0; row < size; row += 2) expected.push_back(row);
    std::ranges::sort(expected, {}, [&](Index row) { return (x.col(row) - x.col(699)).norm(); });
    expected.resize(std::min<std::size_t>(expected.size(), 7));
    std::vector<Index> found;
    forest.find(
        &x(0, 699), 7, [](Index row) { return row % 2 == 0; }, scratch, found);
    REQUIRE(found == expected);
  }
}

TEST_CASE("Neighbours come close to the exact GP however the rows lie", "[neighbours][hard]") {
  constexpr Index n = 576;
  MatrixXd x = uniform_matrix(n + 200, 2, 3);
  const int layout = GENERATE(0, 1, 2, 3, 4);
  INFO("layout " << layout);
  for (Index i = 0; i < n; ++i) {
    const Index line = i / 24;
    if (layout == 0) x(i, 0) = static_cast<double>(i) / n;  // sorted
    if (layout == 1)
      x.row(i) << static_cast<double>(i % 24) / 23, static_cast<double>(line) / 23;  // a grid
    if (layout == 2) x.row(i) = x.row(i % 150);                                      // repeats
    if (layout == 3 && i >= 100) x.row(i) = x.row(i % 12) + 0.02 * x.row(i);         // clusters
    if (layout == 4) x(i, 1) = 0.5;                                                  // a line
  }
  const Data all = fixed_field_at(x);
  const Data data = all.rows(0, n);
  const Data test = all.rows(n, 200);
  const Fit gp = fit(fixed_field, data.x, data.y, {}, Neighbours{});
  const Fit dense = fit(fixed_field, data.x, data.y);
  CHECK_THAT(gp.log_evidence(), WithinAbs(dense.log_evidence(), 0.02 * n));
  CHECK_THAT(gp.predict(test.x).log_density(test.y).mean(),
             WithinAbs(dense.predict(test.x).log_density(test.y).mean(), 0.05));
  CHECK_THAT(gp.leave_one_out().log_density(data.y).mean(),
             WithinAbs(dense.leave_one_out().log_density(data.y).mean(), 0.02));
}

TEST_CASE("Joint predictions by neighbours agree with the single ones, and nearly with the exact",
          "[neighbours]") {
  const Data data = fixed_field_at(uniform_matrix(300, 2, 4));
  MatrixXd queries(80, 2);  // a close line that leaves the data, with one point twice
  queries << VectorXd::LinSpaced(80, 0.5, 1.5), VectorXd::Constant(80, 0.4);
  queries.row(11) = queries.row(10);
  const Predictor gp = fixed_gp(fixed_field, data.x, data.y, Neighbours{});
  const MatrixXd covariance = gp.covariance_latent(queries);
  CHECK(gap(covariance.diagonal(), gp.predict_latent(queries).variance()) < 1e-12);
  CHECK(gap(gp.covariance(queries).diagonal(), gp.predict(queries).variance()) < 1e-12);
  CHECK(cholesky(covariance + 1e-10 * MatrixXd::Identity(80, 80)).allFinite());

  const auto correlations = [](const MatrixXd& c) -> MatrixXd {
    const VectorXd scales = c.diagonal().cwiseSqrt().cwiseInverse();
    return scales.asDiagonal() * c * scales.asDiagonal();
  };
  const ReferenceGp exact{matern(5, 0.3, 1), 0.2, 0.1, data.x, data.y};
  CHECK(gap(correlations(covariance), correlations(exact.covariance(queries))) < 0.05);
  const MatrixXd draws = gp.draw_latent(queries, 3, 1);
  CHECK(gap(draws.row(10), draws.row(11)) < 1e-4);
}

TEST_CASE("The neighbour solver says what it cannot do", "[neighbours]") {
  const Data data = fixed_field_at(uniform_matrix(20, 2, 1));
  CHECK_THROWS_WITH(fit(data.x, data.y, {}, Neighbours{0}), mentions("count is 0"));
  const Predictor gp = fixed_gp(fixed_field, data.x, data.y, Neighbours{3});
  CHECK_THROWS_WITH(gp.freeze(), mentions("cannot be frozen"));
  CHECK_THAT(gp.predict_latent(MatrixXd::Constant(1, 2, 1e9)).variance()[0], WithinAbs(1, 1e-12));
}
