// The rules of thumb in the initial values and the plan of a fit; docs/heuristics.md lists them.

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/fit/initial_values.hpp>
#include <gpsmc/fit/plan.hpp>
#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"
#include "support/fields.hpp"
#include "support/hills.hpp"
#include "support/signals.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace fit_rules {

detail::Regression regression_of(const char* model, const Data& data) {
  detail::Regression regression(parse_model(model), Dense{}, data.x.cols(),
                                detail::scale_of(data.x, data.y), {});
  regression.add(data.x, data.y);
  return regression;
}

/// The initial values around `theta`.
std::vector<MatrixXd> sequences_of(const char* model, const Data& data, const VectorXd& theta,
                                   bool is_mode) {
  const detail::Regression regression = regression_of(model, data);
  REQUIRE(std::ssize(regression.prior->variables()) == theta.size());
  return detail::HyperparameterProblem(regression).initial_values(theta, is_mode);
}

double wave(double x, double period) { return std::sin(2 * std::numbers::pi * x / period); }

/// Uniform in the unit cube. Only the first `relevant` inputs matter, and only together.
Data product_of_waves(Index rows, Index inputs, Index relevant, double period, double noise) {
  Data data{uniform_matrix(rows, inputs, 1), noise * normal_matrix(rows, 1, 2)};
  for (Index i = 0; i < rows; ++i) {
    double product = 1;
    for (Index d = 0; d < relevant; ++d) product *= std::sqrt(2.0) * wave(data.x(i, d), period);
    data.y[i] += product;
  }
  return data;
}

std::vector<detail::Subspace> screened(Data data) {
  data.y.array() -= data.y.mean();
  data.y /= std::sqrt(data.y.array().square().mean());
  std::vector<Index> columns(data.x.cols());
  std::iota(columns.begin(), columns.end(), Index{0});
  std::vector<detail::Subspace> found = detail::SubspaceScreen(data.x, data.y).promising(columns);
  for (detail::Subspace& each : found) std::sort(each.columns.begin(), each.columns.end());
  return found;
}

// With this model θ is the lengths, the amplitude and the noise.
constexpr const char* plain = "matern52; mean=zero";

TEST_CASE("The initial values suppose a clear signal, and a faint one", "[fit][rules]") {
  const Data data = scattered_cycles(200, 1, 10, 1);
  const double sd = detail::scale_of(data.x, data.y)->y.sd;
  const std::vector<MatrixXd> sequences = sequences_of(plain, data, column({1, 1, 1}), false);
  REQUIRE(sequences.size() == 2);
  CHECK(sequences[0](2, 0) < 0.3 * sd);
  CHECK(sequences[1](2, 0) > 0.7 * sd);
  for (const MatrixXd& sequence : sequences) {
    CHECK(sequence(0, 0) < 2);
    CHECK(sequence.row(0).maxCoeff() > 200);
  }
}

TEST_CASE("At a mode the initial values look for a signal in its noise", "[fit][rules]") {
  Data data = scattered_cycles(200, 1, 10, 1);
  data.y *= 10;
  const std::vector<MatrixXd> sequences = sequences_of(plain, data, column({50, 9, 1}), true);
  for (const MatrixXd& sequence : sequences) CHECK(sequence(2, 0) < 1);
  CHECK(sequences.at(0)(1, 0) == 9);  // the slow signal still needs its amplitude
}

TEST_CASE("The longest initial lengths grow with the number of inputs", "[fit][rules]") {
  const Data data = noisy_sine(100, 16);
  CHECK(sequences_of(plain, data, VectorXd::Ones(18), true).at(0).row(0).maxCoeff() > 12);
}

TEST_CASE("Inputs that stand out get a sequence of their own, once", "[fit][rules]") {
  const Data data = product_of_waves(200, 6, 1, 0.2, 0.6);
  const std::vector<MatrixXd> sequences = sequences_of(plain, data, VectorXd::Ones(8), false);
  REQUIRE(sequences.size() == 3);
  CHECK(sequences[2](0, 0) < sequences[2](1, 0) / 100);
  CHECK(sequences[2].row(0).maxCoeff() < 0.4);
  CHECK_THAT(sequences[2](7, 0), WithinAbs(0.6, 0.15));  // the noise that the screen saw
  CHECK(sequences_of(plain, data, VectorXd::Ones(8), true).size() == 2);
}

TEST_CASE("The screen finds the inputs that matter, and no more", "[fit][rules]") {
  using Columns = std::vector<Index>;
  const auto last = [](const Data& data) {
    const std::vector<detail::Subspace> found = screened(data);
    return found.empty() ? Columns{} : found.back().columns;
  };
  CHECK(last(product_of_waves(400, 8, 1, 0.1, 0.1)) == Columns{0});
  CHECK(last(product_of_waves(400, 12, 2, 0.5, 0.1)) == Columns{0, 1});
  CHECK(last(field_at(uniform_matrix(1000, 6, 1), column({0.4, 0.4, 0.4, 1e9, 1e9, 1e9}), 9, 0.01,
                      1)) == Columns{0, 1, 2});
  int false_leads = 0;
  for (int seed = 0; seed < 20; ++seed)
    false_leads +=
        last({uniform_matrix(200, 2, seed), normal_matrix(200, 1, seed)}).empty() ? 0 : 1;
  CHECK(false_leads <= 4);
}

TEST_CASE("A free period is tried at the periodogram's peaks", "[fit][rules]") {
  Data data{VectorXd::LinSpaced(400, 0, 399), VectorXd::Zero(400)};
  const auto add_wave = [&](double amplitude, double period) {
    for (Index i = 0; i < 400; ++i) data.y[i] += amplitude * wave(data.x(i), period);
  };
  const auto sequences = [&](const std::string& prior, bool is_mode) {
    const std::string model = "periodic(period=" + prior + ", length=1, amplitude=1); mean=zero";
    return sequences_of(model.c_str(), data, column({1, 1}), is_mode);
  };
  add_wave(1, 12);
  std::string prior = "LogUniform(2, 400)";
  SECTION("alone, with modest noise") {
    CHECK_THAT(sequences(prior, false).at(0)(1), WithinAbs(0.39, 0.1));
  }
  SECTION("below a stronger overtone") { add_wave(1.5, 6); }
  SECTION("on a steep trend") { data.y += data.x; }
  SECTION("among stronger cycles that the prior rules out") {
    for (const double period : {3.0, 4.3, 5.1, 7.0, 31.0}) add_wave(1.5, period);
    prior = "LogNormal(2.5, 0.03)";
  }
  const std::vector<MatrixXd> all = sequences(prior, false);
  CHECK(std::any_of(all.begin(), all.end(),
                    [](const MatrixXd& theta) { return std::abs(theta(0) - 12) < 0.05; }));
}

TEST_CASE("A pure sine is the periodogram's highest peak", "[fit][rules]") {
  // Where the x are uneven, the share that a sine seems to explain can exceed 1.
  const auto flat = [](double /*period*/) { return 0.0; };
  for (int seed = 0; seed < 10; ++seed) {
    const VectorXd x = 60 * uniform_matrix(60, 1, seed);
    const VectorXd y = x.unaryExpr([](double at) { return wave(at, 7); });
    CHECK_THAT(detail::Periodogram(x, y).highest(1, flat).at(0), WithinAbs(7, 0.4));
  }
}

TEST_CASE("The initial values suffice only for one plain kernel", "[fit][rules]") {
  const auto suffice = [](const char* model) {
    return detail::InitialValues::suffice_for(
        regression_of(model, noisy_sine(10, 2)).prior->layout());
  };
  CHECK(suffice("matern52; mean=linear"));
  CHECK(!suffice("linear(origin=0) + se"));
  CHECK(!suffice("se * matern12(amplitude=1)"));
  CHECK(!suffice("rq"));
  CHECK(!suffice("on_inputs(0, periodic(length=1))"));
  detail::Layout step;
  step.free.push_back({{"mean.at"}, Role::position, nullptr, {}, "mean.", {0}, false});
  CHECK(!detail::InitialValues::suffice_for(step));
}

TEST_CASE("The plan takes new rows in by the cheapest method that is safe", "[fit][rules]") {
  using detail::Method;
  struct Case {
    Index dimension, before, after;
    double work;
    Method method;
  };
  for (const auto& [dimension, before, after, work, method] : {
           Case{4, 0, 200, 4e6, Method::surrogates},
           Case{4, 0, 40, 1e5, Method::tempering_and_mode_search},       // cheap
           Case{4, 0, 8, 1e4, Method::tempering},                        // too few to hide a mode
           Case{4, 1030, 1040, 1e8, Method::tempering},                  // a small share
           Case{60, 65, 67, 1e6, Method::tempering},                     // a mere few
           Case{4, 1020, 1030, 1e8, Method::tempering_and_mode_search},  // past a milestone
       }) {
    CAPTURE(dimension, before, after);
    Hills problem(dimension, {});
    problem.rows = after;
    problem.work_per_row = work / static_cast<double>(after);
    CHECK(detail::method_for(problem, before) == method);
  }
}

TEST_CASE("The plan gives a costly likelihood fewer particles", "[fit][rules]") {
  Hills problem(1, {});
  for (const auto& [work, particles] : {std::pair{1e6, 256}, {1e7, 128}, {1e8, 64}}) {
    problem.work_per_row = work;
    CHECK(detail::default_particles(problem) == particles);
  }
  problem.rows = 40'000;
  problem.subsample_rows = 5000;
  CHECK(detail::default_particles(problem) == 32);
  problem.parameters.resize(50);
  CHECK(detail::default_particles(problem) == 64);
}

}  // namespace fit_rules
}  // namespace
