#include <numbers>

#include <gpsmc/solver/seasonal/terms.hpp>

#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// Times, a temperature and a flag, with a gap in the middle unless the times are even.
Data seasonal_rows(Index rows, Index inputs, bool is_even) {
  Data data{MatrixXd(rows, inputs), normal_matrix(rows, 1, 3)};
  const MatrixXd noise = normal_matrix(rows, 2, 4);
  for (Index i = 0; i < rows; ++i) {
    const auto step = static_cast<double>(i);
    data.x(i, 0) = 100 + step / 8 + (is_even ? 0 : noise(i, 0) / 4 + (i > rows / 2 ? 3 : 0));
    if (inputs > 1) data.x(i, 1) = noise(i, 1);
    if (inputs > 2) data.x(i, 2) = i % 7 < 2 ? 1 : 0;
    data.y[i] = data.y[i] / 5 + std::sin(2 * std::numbers::pi * data.x(i, 0));
  }
  return data;
}

/// Before the rows, among them, at one, in the gap and ahead. The last two leave the other inputs'
/// range.
MatrixXd seasonal_queries(const Data& data) {
  const double end = data.x.col(0).maxCoeff();
  MatrixXd queries = MatrixXd::Constant(8, data.x.cols(), 1);
  queries.col(0) = column({101.3, 97, data.x(5, 0), 105.2, end + 0.4, end + 9, end + 1, end + 2});
  if (queries.cols() > 1) queries.col(1).tail(2) = column({3.4, 3.6});
  return queries;
}

template <class K>
void check_seasonal(const K& kernel, Index inputs = 1, double tolerance = 1e-7) {
  const Model model{kernel, ConstantMean{0.3}, Noise{0.15}};
  for (const bool is_even : {true, false}) {
    const Data data = seasonal_rows(60, inputs, is_even);
    const VectorXd bars = normal_matrix(60, 1, 5).cwiseAbs() * (is_even ? 0 : 0.2);
    const ReferenceGp reference{kernel, 0.3, 0.15, data.x, data.y, bars};
    const MatrixXd queries = seasonal_queries(data);
    const Predictor dense = fixed_gp(model, data.x, {data.y, bars});
    for_each_width([&] {
      const Fit gp = fit(model, data.x, {data.y, bars}, {}, StateSpace{});
      CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 10 * tolerance));
      check_posterior(gp, reference, queries, tolerance);
      check_posterior(gp, reference, queries.bottomRows(4), tolerance);
      MatrixXd on_grid = queries.topRows(3);
      on_grid.col(0) = data.x(59, 0) + column({1, 30, 4}).array() / 8;
      check_posterior(gp, reference, on_grid, tolerance);
      const auto terms = gp.predict_terms(queries);
      for (std::size_t k = 0; const auto& [name, term] : dense.predict_terms(queries)) {
        CHECK(gap(terms[k].prediction.mean(), term.mean()) < tolerance);
        CHECK(gap(terms[k++].prediction.variance(), term.variance()) < tolerance);
      }
      CHECK(gap(gp.leave_one_out().mean(), dense.leave_one_out().mean()) < tolerance);
      CHECK(gap(gp.leave_one_out().sd(), dense.leave_one_out().sd()) < tolerance);
      CHECK(gap(gp.predict(queries).mean_gradient(), dense.predict(queries).mean_gradient()) <
            100 * tolerance);
      CHECK(gap(gp.predict(queries).variance_gradient(),
                dense.predict(queries).variance_gradient()) < 100 * tolerance);
    });
  }
}

}  // namespace

TEST_CASE("Cycles in state space match plain algebra, in gaps and ahead", "[gp]") {
  check_seasonal(Periodic{1.0, 1.4, 1.0});
  check_seasonal(Periodic{0.04, 1.0, 2.7} + Matern12{0.8, 0.4});
  check_seasonal(Matern52{2.0, 1.0} + Periodic{0.5, 1.0, 1.0} * Matern12{6.0, 1.0} +
                 Periodic{0.2, 0.5, 3.5} * Matern32{9.0, 1.0});
  check_seasonal(Periodic{0.7, 1.0, 1.0} * (Matern52{5.0, 1.0} + Oscillator{9.0, 0.5, 4.0}));
  check_seasonal(Trend{2.0, 0.3} + Linear{0.1, 103.0} * Periodic{2.0, 1.0, 1.0} + Constant{0.5});
  check_seasonal(Matern32{2.0, 1.0} * Matern32{3.0, 1.0} + Matern12{2.0, 1.0} * Matern32{1.0, 0.5});
  check_seasonal(ResonantKernel{2.0, 1.3, -0.12} * Periodic{1.0, 1.0, 0.7});
}

TEST_CASE("An oscillator and a trend run in the small filters too", "[gp]") {
  check_seasonal(Oscillator{3.0, 1.2, 0.9} + Trend{2.0, 0.3});
}

TEST_CASE("Cycles in state space take other inputs beside the time", "[gp]") {
  const auto cycle = on_inputs({0}, Periodic{0.6, 1.0, 1.0} * Matern12{8.0, 1.0});
  check_seasonal(cycle * on_inputs({2}, Categorical{0.5, 1.0}) + Linear{0.1, 50.0}, 3);
  check_seasonal(cycle + on_inputs({1}, Matern32{1.5, 1.0}), 2);
  check_seasonal(cycle + on_inputs({1}, SquaredExponential{1.5, 1.0}), 2, 1e-4);
}

TEST_CASE("On a grid with gaps, a sharp cycle is right both on the grid and off it", "[gp]") {
  Data data = seasonal_rows(60, 1, true);
  data.x.col(0).tail(30).array() += 2.5;
  const auto kernel = Periodic{0.1, 1.0, 1.0} * Matern12{6.0, 1.0} + Periodic{0.2, 0.5, 0.625};
  const ReferenceGp reference{kernel, 0.3, 0.15, data.x, data.y};
  const Fit gp =
      fit(Model{kernel, ConstantMean{0.3}, Noise{0.15}}, data.x, data.y, {}, StateSpace{});
  CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-6));
  for (const VectorXd& queries :
       {column({104.5, 112}), column({104.51, 112}), column({111, 112.125}), column({111, 112.1})})
    check_posterior(gp, reference, queries, 1e-7);
}

TEST_CASE("A cycle in state space follows its clock", "[gp]") {
  check_seasonal(Periodic{0.5, 1.0, 1.0, {"made up", {{0, 0.25}, {104.01, 0.5}}}});
}

TEST_CASE("A trend's slope is a Matern 1/2 process", "[kernel]") {
  const Trend trend{2.0, 0.3};
  const auto k = [&](double lag) { return trend(column({lag}), column({0})); };
  for (const double lag : {0.5, 2.0, 4.0}) {
    const double h = 0.01;
    CHECK_THAT((2 * k(lag) - k(lag + h) - k(lag - h)) / (h * h),
               WithinAbs(0.09 * std::exp(-lag / 2), 1e-3));
  }
}

TEST_CASE("Rows may join a seasonal fit on its grid, off it, or anywhere else", "[gp]") {
  const auto kernel = on_inputs({0}, Periodic{0.6, 1.0, 1.0} * Matern32{8.0, 1.0});
  Data data = seasonal_rows(40, 2, true);
  data.x.col(0).tail(12).array() += 0.3;
  data.x(36, 0) = 101.01;
  data.x(33, 1) = 6;
  const auto check = [&](const auto& all) {
    const Model model{all, ConstantMean{0.3}, Noise{0.15}};
    Fit gp = fit(model, data.x.topRows(20), data.y.head(20), {}, StateSpace{});
    for (Index seen = 20; seen < 40;) {
      const Index count = seen == 24 ? 3 : 1;
      gp.update(data.x.middleRows(seen, count), data.y.segment(seen, count));
      seen += count;
      const ReferenceGp reference{all, 0.3, 0.15, data.x.topRows(seen), data.y.head(seen)};
      CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-5));
      check_posterior(gp, reference, seasonal_queries(data).middleRows(4, 2), 1e-6);
    }
  };
  check(kernel);
  check(kernel + on_inputs({1}, SquaredExponential{1.5, 1.0}));
}

TEST_CASE("The recursion on a grid takes gaps, error bars, a clock and other inputs", "[gp]") {
  Data data = seasonal_rows(150, 3, true);
  data.x.col(0).tail(110).array() += 0.125;
  data.x.col(0).tail(50).array() += 2.5;
  VectorXd bars = VectorXd::Zero(150);
  bars[70] = 30;
  bars.segment(100, 9).fill(0.4);
  const Clock clock{"made up", {{0, 0.25}, {103.01, 0.5}, {114, 0.25}, {118, 0.5}, {123, 0.25}}};
  MatrixXd ahead = data.x.topRows(4);
  ahead.col(0) = data.x(149, 0) + column({40, 1, 7, 7}).array() / 8;
  const auto check = [&](const auto& kernel) {
    const Model model{kernel, ConstantMean{0.3}, Noise{0.15}};
    const ReferenceGp reference{kernel, 0.3, 0.15, data.x, data.y, bars};
    for_each_width([&] {
      Fit gp = fit(model, data.x.topRows(90), {data.y.head(90), bars.head(90)}, {}, StateSpace{});
      for (Index seen = 90; seen < 150; seen += 20)
        gp.update(data.x.middleRows(seen, 20), {data.y.segment(seen, 20), bars.segment(seen, 20)});
      CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-5));
      check_posterior(gp, reference, ahead, 1e-6);
    });
  };
  const auto cycles = on_inputs({0}, Periodic{0.3, 1.0, 1.0, clock} * Matern32{9.0, 1.0} +
                                         Periodic{0.2, 0.5, 3.3} + Trend{2.0, 0.3});
  check(cycles);
  check(cycles + on_inputs({0}, Periodic{0.7, 1.0, 1.7, clock} * Oscillator{9.0, 0.5, 4.0}));
  check(cycles + Linear{0.1, 50.0} +
        on_inputs({0}, Periodic{2.0, 1.0, 1.0}) * on_inputs({2}, Categorical{0.5, 1.0}));
}

TEST_CASE("A long series with gaps gets the same likelihood from both filters", "[gp]") {
  Data data = seasonal_rows(4001, 1, true);
  for (Index i = 150; i < 4000; i += 400) data.x.col(0).tail(4001 - i).array() += i % 3 ? 0.125 : 4;
  // A repeated time calls for Kalman's filter. Its error bar is so wide that it says nothing.
  constexpr double wide = 1e8;
  data.x(4000, 0) = data.x(3999, 0);
  VectorXd bars = VectorXd::Zero(4001);
  bars[4000] = wide;
  for (const double noise : {0.2, 1e-3}) {
    const Model model{Trend{20.0, 0.01} + Matern52{0.5, 0.2} + Periodic{0.2, 1.0, 7.0}, ZeroMean{},
                      Noise{noise}};
    const double quick =
        fit(model, data.x.topRows(4000), data.y.head(4000), {}, StateSpace{}).log_evidence();
    const double general = fit(model, data.x, {data.y, bars}, {}, StateSpace{}).log_evidence();
    CHECK_THAT(general + std::log(wide * std::sqrt(2 * std::numbers::pi)),
               WithinAbs(quick, 1e-7 * std::abs(quick)));
  }
}

TEST_CASE("Free parameters of a cycle get the dense solver's posterior", "[gp]") {
  const Data data = seasonal_rows(120, 1, true);
  const Model model{Periodic{.period = 1.0} + Matern12{}};
  const Fit gp = fit(model, data.x, data.y, {.particles = 256}, StateSpace{});
  const Fit dense = fit(model, data.x, data.y, {.particles = 256});
  CHECK_THAT(gp.log_evidence(), WithinAbs(dense.log_evidence(), 0.6));
  const Marginal noise = dense.parameter("noise.sd");
  CHECK_THAT(gp.parameter("noise.sd").mean(), WithinAbs(noise.mean(), 0.4 * noise.sd()));
  const VectorXd ahead = column({120.3});
  CHECK_THAT(gp.freeze().mean(ahead), WithinAbs(dense.predict(ahead).mean()[0], 0.02));
}

TEST_CASE("StateSpace says which kernels it takes", "[gp]") {
  const std::vector<InputColumn> inputs{"t", "z"};
  CHECK(StateSpace::suits(parse_model("periodic * matern32 + trend")));
  CHECK(StateSpace::suits(parse_model("on_inputs([t], periodic) * on_inputs([z], se)", inputs), 2));
  const auto is_compact = [&](const char* others) {
    const AnyModel model = parse_model(detail::text("on_inputs([0], periodic) * ", others));
    return detail::has_compact_form(detail::parts_of(model).kernel, 3);
  };
  CHECK(is_compact("on_inputs([1], se) * on_inputs([2], categorical)"));
  CHECK(!is_compact("on_inputs([1, 2], se)"));
  CHECK(!StateSpace::suits(parse_model("periodic", inputs), 2));
  const Data data = seasonal_rows(10, 1, true);
  for (const char* kernel : {"periodic * se", "periodic * periodic", "matern52 * matern32"}) {
    CHECK_THROWS_WITH(fit(parse_model(kernel), data.x, data.y, {}, StateSpace{}),
                      mentions("StateSpace needs a sum"));
  }
}
