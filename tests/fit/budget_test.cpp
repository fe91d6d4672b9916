#include <sstream>

#include <gpsmc/core/parallel.hpp>
#include <gpsmc/fit/rows.hpp>
#include <gpsmc/io/save.hpp>
#include <gpsmc/linalg/cholesky.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

void feed(Fit& gp, const Data& data, Index first, Index last) {
  for (Index i = first; i < last; ++i) gp.update(data.x.row(i), data.y[i]);
}

/// The mixture's mean of f, from the textbook's formula at each particle that predicts.
VectorXd mean_from_kept_rows(const Fit& gp, const MatrixXd& queries) {
  const auto [names, thetas, weights] = gp.predicting_particles();
  VectorXd mean = VectorXd::Zero(queries.rows());
  for (Index k = 0; k < weights.size(); ++k) {
    const ReferenceGp one{matern(5, thetas(k, 0), thetas(k, 1)), thetas(k, 2), thetas(k, 3),
                          gp.data().X, gp.data().y.values};
    mean += weights[k] * one.mean(queries);
  }
  return mean;
}

}  // namespace

TEST_CASE("A factor without any one row is that of the smaller matrix", "[linalg]") {
  const Data data = noisy_sine(27);
  const MatrixXd whole = ReferenceGp{matern(5, 1, 1), 0, 0.3, data.x, data.y}.noisy_covariance();
  const auto extend = [&](detail::Cholesky& factor, const std::vector<Index>& rows) {
    const Index n = std::ssize(rows);
    factor.extend(n, [&](Index p, double* panel, double* r) {
      for (Index i = 8 * p; i < 8 * p + 8; ++i) {
        r[i % 8] = i < n ? data.y[rows[i]] : 0;
        for (Index k = 0; k < 8 * p + 8; ++k)
          panel[8 * k + i % 8] = i < n && k < n ? whole(rows[i], rows[k]) : i == k;
      }
    });
  };
  for (const Index size : {1, 8, 9, 17, 26}) {
    detail::Cholesky before;
    extend(before, detail::range_of(0, size));
    for (Index j = 0; j < size; ++j) {
      std::vector<Index> rest = detail::all_but(size, {j});
      detail::Cholesky after(before, j);
      for (int grown = 0; grown < 2; ++grown) {
        const ReferenceGp wanted{matern(5, 1, 1), 0, 0.3, data.x(rest, Eigen::all), data.y(rest)};
        CHECK_THAT(VectorXd::Map(after.log_densities(), after.size()).sum(),
                   WithinAbs(rest.empty() ? 0 : wanted.log_likelihood(), 1e-9));
        rest.push_back(26);
        if (grown == 0) extend(after, rest);
      }
    }
  }
}

TEST_CASE("A recording gives a job's result in slices, and computes nothing twice", "[core]") {
  int computed = 0;
  const auto job = [&] {
    double sum = 1;
    for (int round = 0; round < 3; ++round) {
      sum = detail::compute_columns({}, 1, 7, 10, [&](detail::ColumnQueue& queue) {
              queue.each([&](Index i, double* out) {
                ++computed;
                *out = sum + static_cast<double>(i);
              });
            }).sum();
    }
    return sum;
  };
  const double wanted = job();
  detail::Recording recording;
  std::optional<double> found;
  for (int before = computed = 0; !found; before = computed) {
    found = recording.run_slice(40, job);
    CHECK((computed > before && computed <= before + 4));
  }
  CHECK(*found == wanted);
  CHECK(computed == 21);
}

TEST_CASE("A budget keeps the recent rows, and predicts from just those", "[online]") {
  const Data data = noisy_sine(200);
  const MatrixXd queries = normal_matrix(5, 1, 9);
  const auto check = [&](const auto& solver) {
    Fit gp = fit(data.x.topRows(90), data.y.head(90), {.max_rows = 100}, solver);
    for (Index seen = 90; seen < 140; seen += 10) {
      feed(gp, data, seen, seen + 10);
      CHECK(gap(gp.predict(queries).mean(), mean_from_kept_rows(gp, queries)) < 1e-7);
      CHECK(!gp.is_behind());
    }
    const Data kept = data.rows(40, 100);
    CHECK(gap(gp.data().X, kept.x) == 0);
    const Fit fresh = fit(kept.x, kept.y, {}, solver);
    CHECK(gp.log_evidence() == fresh.log_evidence());
    CHECK(gap(gp.particles().values, fresh.particles().values) == 0);
    CHECK(divergence(fresh.predict(queries), gp.predict(queries)) < 0.02);
    CHECK(gap(gp.predict(queries).mean(), fresh.predict(queries).mean()) > 0);
    gp.catch_up();
    CHECK(gap(gp.predict(queries).mean(), fresh.predict(queries).mean()) == 0);

    gp.update(data.x.bottomRows(60), data.y.tail(60));
    CHECK(gap(gp.data().y.values, data.y.tail(100)) == 0);
  };
  check(Dense{});
  check(StateSpace{});
}

TEST_CASE("A budget gives a line's origin and its level from the same fit", "[online]") {
  const VectorXd x = VectorXd::LinSpaced(45, 0, 44);
  const Data line{x, 2 * x + 0.1 * normal_matrix(45, 1, 3)};
  const AnyModel model = parse_model("se(length=1, amplitude=0.01); mean = linear");
  Fit gp = fit(model, line.x.topRows(40), line.y.head(40), {.max_rows = 40});
  feed(gp, line, 40, 45);
  CHECK_THAT(gp.parameter("mean.level").mean(),
             WithinAbs(2 * gp.parameter("mean.origin").mean(), 0.2));
}

TEST_CASE("A budget follows a sudden change, and says while it is behind", "[online]") {
  Data data = noisy_sine(340, 2, 3, 0.05);
  data.y.tail(240) *= 3;
  Fit gp = fit(data.x.topRows(100), data.y.head(100), {.max_rows = 100});
  feed(gp, data, 100, 104);
  CHECK(gp.is_behind());
  CHECK(gp.check_queries(data.x.topRows(1)).back().code == WarningCode::particles_behind);
  CHECK(gp.summary().findings.back().code == WarningCode::particles_behind);
  feed(gp, data, 104, 240);
  CHECK(!gp.is_behind());
  const Data later = data.rows(240, 100);
  const Prediction p = gp.predict(later.x);
  CHECK(std::sqrt((p.mean() - later.y).squaredNorm() / 100) < 1.5 * 0.15);
  CHECK(((p.cdf(later.y).array() - 0.5).abs() < 0.475).count() >= 87);  // 3.7 sds below 95
}

TEST_CASE("The informative rows span all that was seen, whatever their values", "[online]") {
  // A short visit to a wide range, and then a long stay in one spot.
  Data data = noisy_sine(240, 1, 5, 0.1);
  data.x.bottomRows(200) /= 100;
  const Model model{Matern52{1.0, 1.0}, ZeroMean{}, Noise{0.1}};
  const Options options{.max_rows = 30, .keep = Keep::informative};
  const auto kept_with = [&](const VectorXd& y) {
    Fit gp = fit(model, data.x.topRows(30), y.head(30), options);
    feed(gp, {data.x, y}, 30, 240);
    return gp.data().X;
  };
  for (const MatrixXd& kept : {kept_with(data.y), fit(model, data.x, data.y, options).data().X}) {
    CHECK(kept.rows() == 30);
    CHECK((kept.array().abs() < 0.05).count() <= 4);
    CHECK(kept.maxCoeff() == data.x.maxCoeff());
    CHECK(kept.minCoeff() == data.x.minCoeff());
  }
  CHECK(gap(kept_with(data.y), kept_with(normal_matrix(240, 1, 6))) == 0);
}

TEST_CASE("A budget goes on alike after saving, copying, or on other threads", "[online]") {
  const Data data = noisy_sine(150, 2);
  for (const Keep keep : {Keep::recent, Keep::informative}) {
    const auto start = [&](int threads) {
      Fit gp = fit(data.x.topRows(100), data.y.head(100),
                   {.threads = threads, .max_rows = 100, .keep = keep});
      feed(gp, data, 100, 115);
      return gp;
    };
    Fit gp = start(1);
    std::stringstream file;
    save(file, gp);
    std::vector<Fit> twins{load_fit(file), gp, start(2)};
    twins[1].summary();
    feed(gp, data, 115, 150);
    for (Fit& twin : twins) {
      feed(twin, data, 115, 150);
      CHECK((twin.max_rows() == 100 && twin.keep() == keep));
      CHECK(gap(twin.predict(data.x).quantile(0.9), gp.predict(data.x).quantile(0.9)) < 1e-8);
    }
  }
}

TEST_CASE("A budget can start from no rows, and with fit_auto", "[online]") {
  const Data data = noisy_sine(60);
  const Model model{Matern52{LogNormal{0, 1}, LogNormal{0, 1}}, ZeroMean{}, Noise{0.2}};
  Fit gp = fit(model, MatrixXd(0, 1), VectorXd(0), {.particles = 32, .max_rows = 20});
  feed(gp, data, 0, 30);
  CHECK(gap(gp.data().y.values, data.y.segment(10, 20)) == 0);
  gp = fit_auto(data.x.topRows(58), data.y.head(58), {.particles = 32, .max_rows = 40}).best();
  feed(gp, data, 58, 60);
  CHECK(gap(gp.data().y.values, data.y.tail(40)) == 0);
}

TEST_CASE("Removing rows leaves a fresh fit to the others, with any solver", "[online]") {
  const Data data = noisy_sine(60);
  const std::vector<Index> rest = detail::all_but(60, {0, 17, 59});
  const auto check = [&](const auto& solver) {
    Fit gp = fit(data.x, data.y, {.particles = 32}, solver);
    gp.remove({59, 0, 17});
    const Fit fresh = fit(data.x(rest, Eigen::all), data.y(rest), {.particles = 32}, solver);
    CHECK(gp.log_evidence() == fresh.log_evidence());
    CHECK(gap(gp.predict(data.x).mean(), fresh.predict(data.x).mean()) < 1e-12);
  };
  check(Dense{});
  check(StateSpace{});
  check(Sparse{.subset = 30});
  check(Neighbours{8});
}

TEST_CASE("What a budget cannot do is refused, and leaves the fit as it was", "[online]") {
  Data data = noisy_sine(110);
  data.y = data.y.array().exp();
  CHECK_THROWS_WITH(fit(data.x, data.y, {.max_rows = 4}), mentions("too small for this model"));
  CHECK_THROWS_WITH(fit(data.x, data.y, {.max_rows = 0}), mentions("max_rows is 0"));
  CHECK_THROWS_WITH(fit(data.x, data.y, {.keep = Keep::informative}), mentions("give max_rows"));
  CHECK_THROWS_WITH(fit(data.x, data.y, {.max_rows = 20}, Sparse{}), mentions("solver Sparse"));

  Fit gp = fit(parse_model("matern52; warp = log"), data.x.topRows(105), data.y.head(105),
               {.max_rows = 100});
  feed(gp, data, 105, 108);
  const VectorXd before = gp.predict(data.x).median();
  CHECK_THROWS_WITH(gp.update(0.3, -1.0), mentions("this warp takes only"));
  CHECK_THROWS_WITH(gp.update(0.3, NAN), mentions("y is nan"));
  CHECK_THROWS_WITH(gp.remove({100}), mentions("no row 100"));
  CHECK_THROWS_WITH(gp.remove({3, 3}), mentions("named twice"));
  CHECK_THROWS_AS(gp.update(data.x.bottomRows(2), data.y.tail(2), [](auto&) { return false; }),
                  Cancelled);
  CHECK(gap(gp.data().y.values, data.y.segment(8, 100)) == 0);
  CHECK(gap(gp.predict(data.x).median(), before) == 0);
}
