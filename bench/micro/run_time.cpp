// Models from parse_model against their templated twins, which take turns within each iteration.

#include <benchmark/benchmark.h>

#include "support/fixed_theta.hpp"

namespace bench {
namespace {

/// A default fit, and then a prediction at as many new points as it has rows.
void race_twins(benchmark::State& state, const auto& kernel, const char* expression,
                const Data& data, const MatrixXd& queries, const auto& solver) {
  const gpsmc::AnyModel parsed = gpsmc::parse_model(expression);
  std::vector<double> fitting, predicting, both, own;
  for (int seed = 0; [[maybe_unused]] const auto iteration : state) {
    struct Result {
      double fit, predict, log_evidence;
    };
    const auto run = [&](const auto& model) {
      std::optional<gpsmc::Fit> gp;
      const double fit =
          seconds([&] { gp = gpsmc::fit(model, data.x, data.y, {.seed = seed}, solver); });
      return Result{fit,
                    seconds([&] { benchmark::DoNotOptimize(gp->predict(queries).variance()); }),
                    gp->log_evidence()};
    };
    Result twin{};
    if (seed % 2 == 0) twin = run(gpsmc::Model{kernel});
    const Result chosen = run(parsed);
    if (seed % 2 == 1) twin = run(gpsmc::Model{kernel});
    if (std::abs(chosen.log_evidence - twin.log_evidence) > 1e-6)
      state.SkipWithError("the fits differ");
    fitting.push_back(chosen.fit / twin.fit);
    predicting.push_back(chosen.predict / twin.predict);
    both.push_back((chosen.fit + chosen.predict) / (twin.fit + twin.predict));
    own.push_back(twin.fit + twin.predict);
    ++seed;
  }
  state.counters["twin_ms"] = 1e3 * median(own);
  state.counters["fit"] = median(fitting);
  state.counters["predict"] = median(predicting);
  state.counters["both"] = median(both);
}

void run_time_dense(benchmark::State& state) {
  using namespace gpsmc;
  const Index n = state.range(1);
  if (state.range(0) == 0)
    return race_twins(state, Matern52{}, "matern52", smooth_function(n, 4),
                      smooth_function(n, 4, 2).x, Dense{});
  race_twins(state, Matern52{} + Periodic{.period = 25.76} * SquaredExponential{.amplitude = 1.0},
             "matern52 + periodic(period=25.76) * se(amplitude=1)", time_series(n),
             time_series(n, 2).x, Dense{});
}
BENCHMARK(run_time_dense)
    ->ArgNames({"composite", "n"})
    ->ArgsProduct({{0, 1}, {64, 256}})
    ->Iterations(15);

void run_time_series(benchmark::State& state) {
  using namespace gpsmc;
  const auto race = [&](const auto& kernel, const char* expression) {
    Data data = time_series(state.range(1));
    if (state.range(2) == 1)
      data.x = VectorXd::LinSpaced(data.y.size(), 1, static_cast<double>(data.y.size()));
    race_twins(state, kernel, expression, data, time_series(state.range(1), 2).x, StateSpace{});
  };
  if (state.range(0) == 1) race(Matern52{}, "matern52");
  if (state.range(0) == 2) race(Matern32{} + Linear{}, "matern32 + linear");
  if (state.range(0) == 3)
    race(Matern52{} + Matern12{} + Constant{}, "matern52 + matern12 + constant");
}
BENCHMARK(run_time_series)
    ->ArgNames({"terms", "n", "even"})
    ->ArgsProduct({{1, 2, 3}, {64, 1024}, {0, 1}})
    ->Iterations(15);

}  // namespace
}  // namespace bench
