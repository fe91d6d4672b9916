#include <gpsmc/gpsmc.hpp>

#include "support/solver_checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

Data without_row(const Data& data, Index row) {
  Data rest = data.rows(0, data.y.size() - 1);
  for (Index i = row; i < rest.y.size(); ++i) {
    rest.x.row(i) = data.x.row(i + 1);
    rest.y[i] = data.y[i + 1];
  }
  return rest;
}

/// At one θ, against a GP that was never given the row.
void check_left_out(const char* expression, const Data& data, const auto& solver,
                    Index first_row = 0) {
  const AnyModel model = parse_model(expression);
  const Index n = data.y.size();
  const Data bars{data.x, VectorXd::LinSpaced(n, 0, 0.1)};
  const Prediction all = fixed_gp(model, data.x, {data.y, bars.y}, solver).leave_one_out();
  for (Index i = first_row; i < n; i += 1 + n / 12) {
    INFO(expression << ", row " << i);
    const Data rest = without_row(data, i);
    const Prediction alone = fixed_gp(model, rest.x, {rest.y, without_row(bars, i).y}, solver)
                                 .predict(data.x.row(i), bars.y.segment(i, 1));
    CHECK_THAT(all.mean()[i], WithinAbs(alone.mean()[0], 1e-7));
    CHECK_THAT(all.variance()[i], WithinAbs(alone.variance()[0], 1e-7));
  }
}

}  // namespace

TEST_CASE("At one particle, leaving a row out is refitting without it", "[left out]") {
  const char* model =
      "matern52(length=0.7, amplitude=1.2); mean = constant(level=0.3); noise = constant(sd=0.2)";
  const char* sum =
      "matern32(length=1, amplitude=1) + linear(slope_sd=0.5, origin=1); mean = zero; noise = "
      "constant(sd=0.3)";
  Data series = noisy_sine(300);  // several stretches of the smoother
  series.x(26) = series.x(0);
  for_each_width([&] {
    check_left_out(model, noisy_sine(9, 2), Dense{});
    check_left_out(model, noisy_sine(205, 2), Dense{});
    check_left_out(model, series, StateSpace{});
    check_left_out(sum, series.rows(0, 30), StateSpace{});
  });
  for (const SparseMethod method :
       {SparseMethod::projected_process, SparseMethod::subset_of_regressors,
        SparseMethod::subset_of_data})
    check_left_out(model, noisy_sine(40, 2), Sparse{.subset = 10, .method = method}, 10);
}

TEST_CASE("Leaving a row out also takes it from the hyperparameters", "[left out]") {
  const Data data = noisy_sine(8, 1, 4, 0.3);
  const LogNormal prior{-1, 1};
  const auto evidence_of = [&](const Data& rows) {
    return Quadrature(
               {{0.005, 20, 200}},
               [&](const VectorXd& sd) {
                 return prior.log_density(sd[0]) +
                        ReferenceGp{matern(5, 1, 1), 0, sd[0], rows.x, rows.y}.log_likelihood();
               })
        .log_evidence();
  };
  const AnyModel model = parse_model(
      "matern52(length=1, amplitude=1); mean = zero; noise = constant(sd=LogNormal(-1, 1))");
  std::vector<Replicates> found(8);
  for (int seed = 0; seed < 12; ++seed) {
    Fit gp = fit(model, data.x.topRows(5), data.y.head(5), {.particles = 2000, .seed = seed});
    gp.update(data.x.bottomRows(3), data.y.tail(3));
    const VectorXd densities = gp.leave_one_out().log_density(data.y);
    for (Index i = 0; i < 8; ++i) found[i].add(densities[i]);
  }
  for (Index i = 0; i < 8; ++i)
    found[i].check_against(evidence_of(data) - evidence_of(without_row(data, i)), 0.05);
}

TEST_CASE("The summary's scores are those of the rows left out, in any solver", "[left out]") {
  const Data data = noisy_sine(60);
  for (const Fit& gp :
       {fit(AnyModel(), data.x, data.y), fit(AnyModel(), data.x, data.y, {}, StateSpace{}),
        fit(AnyModel(), data.x, data.y, {}, Sparse{.subset = 30})}) {
    const Prediction p = gp.leave_one_out();
    const Summary::LeaveOneOut scores = gp.summary().leave_one_out.value_or(Summary::LeaveOneOut{});
    CHECK_THAT(scores.rmse, WithinAbs((p.mean() - data.y).norm() / std::sqrt(60), 0.01));
    CHECK_THAT(scores.rmse, WithinAbs(0.22, 0.06));
    CHECK_THAT(scores.log_density, WithinAbs(p.log_density(data.y).mean(), 0.03));
    CHECK_THAT(scores.coverage, WithinAbs(0.95, 0.06));
    CHECK_THROWS_AS(p.mean_gradient(), InvalidArgument);
  }
  CHECK_FALSE(fit(AnyModel(), column({1}), column({2})).summary().leave_one_out);
}
