// Whole fits: threads, online updates, memory and the sparse solver's scaling.

#include <benchmark/benchmark.h>

#include "support/fixed_theta.hpp"

namespace bench {
namespace {

using gpsmc::fit;
using gpsmc::Fit;

void threads(benchmark::State& state) {
  const Data data = smooth_function(state.range(0), 21);
  const auto time_on = [&](int count) {
    return seconds([&] { fit(data.x, data.y, {.threads = count}); });
  };
  std::vector<double> one, two;
  for ([[maybe_unused]] const auto iteration : state) {
    one.push_back(time_on(1));
    two.push_back(time_on(2));
  }
  state.counters["one_thread_s"] = median(one);
  state.counters["speedup"] = median(one) / median(two);
}
BENCHMARK(threads)->ArgName("n")->Arg(128)->Arg(256)->Iterations(5);

/// The points around n = 512 arrive one by one, so the average includes the moves that they cause.
void online_update(benchmark::State& state) {
  constexpr Index first = 448;
  constexpr Index count = 128;
  const Data data = smooth_function(first + count, state.range(0));
  for ([[maybe_unused]] const auto iteration : state) {
    const double refit =
        seconds([&] { fit(data.x.topRows(512), data.y.head(512), {.particles = 64}); });
    Fit gp = fit(data.x.topRows(first), data.y.head(first), {.particles = 64});
    const double adding = seconds([&] {
      for (Index i = first; i < first + count; ++i) gp.update(data.x.row(i), data.y[i]);
    });
    state.counters["refit_s"] = refit;
    state.counters["point_ms"] = 1e3 * adding / count;
    state.counters["refit_over_point"] = refit / (adding / count);
  }
}
BENCHMARK(online_update)->ArgName("inputs")->Arg(2)->Arg(21)->Iterations(1);

void batch_memory(benchmark::State& state) {
  const Data data = smooth_function(2048, 2);
  for ([[maybe_unused]] const auto iteration : state) {
    reset_peak();
    const Fit gp = fit(data.x, data.y, {.particles = 64});
    gp.predict(data.x.topRows(100));
    state.counters["peak_mb"] = peak_megabytes();
  }
}
BENCHMARK(batch_memory)->Iterations(1)->Unit(benchmark::kSecond);

/// At SARCOS's full shape and at ten times its rows. The memory includes the data.
void sparse_scaling(benchmark::State& state) {
  const auto run = [&](Index rows, const std::string& label) {
    const Data data = smooth_function(rows, 21);
    const MatrixXd queries = smooth_function(4449, 21, 2).x;
    reset_peak();
    std::optional<Fit> gp;
    const double fitting = seconds(
        [&] { gp = fit(data.x, data.y, {}, gpsmc::Sparse{.subset = 512, .components = 4}); });
    const double predicting = seconds([&] { gp->predict(queries).sd(); });
    state.counters[label + "_fit_s"] = fitting;
    state.counters[label + "_predict_s"] = predicting;
    state.counters[label + "_peak_mb"] = peak_megabytes();
    return fitting + predicting;
  };
  for ([[maybe_unused]] const auto iteration : state) {
    const double small = run(44'484, "small");
    state.counters["ratio"] = run(444'840, "large") / small;
  }
}
BENCHMARK(sparse_scaling)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace bench
