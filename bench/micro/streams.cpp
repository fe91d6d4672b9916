// The state-space solver's scaling, and the detector's cost and endurance.

#include <benchmark/benchmark.h>

#include "support/fixed_theta.hpp"

namespace bench {
namespace {

/// A daily cycle of 96 samples with a wander and noise, and a step every 5,000 samples.
class SimulatedSensor {
 public:
  double next() {
    if (++sample_ % 5000 == 0) offset_ = 1.5 - offset_;
    wander_ = 0.95 * wander_ + 0.02 * random_.normal();
    return 9 + offset_ + std::sin(2 * std::numbers::pi * sample_ / 96) + wander_ +
           0.02 * random_.normal();
  }

 private:
  gpsmc::Random random_{1};
  int sample_ = 0;
  double offset_ = 0;
  double wander_ = 0;
};

void state_space_scaling(benchmark::State& state) {
  const Data large = time_series(100'000);
  const Data small = large.rows(0, 10'000);
  std::vector<double> small_times, large_times;
  int seed = 0;
  const auto time_fit = [&](const Data& data) {
    return seconds([&] { gpsmc::fit(data.x, data.y, {.seed = seed++}, gpsmc::StateSpace{}); });
  };
  for ([[maybe_unused]] const auto iteration : state) {
    small_times.push_back(time_fit(small));
    large_times.push_back(time_fit(large));
  }
  state.counters["fit_10k_s"] = median(small_times);
  state.counters["fit_100k_s"] = median(large_times);
  state.counters["ratio"] = median(large_times) / median(small_times);
}
BENCHMARK(state_space_scaling)->Iterations(3)->Unit(benchmark::kSecond);

/// The rerun has the same model, solver, particles, candidates and cap on a segment's length, with
/// the paper's P = 20 and K = 5.
void detector_cost(benchmark::State& state) {
  using gpsmc::Detector;
  Detector detector({.preset = gpsmc::Preset::sensor, .threads = 1});
  const gpsmc::Options algorithm_1{
      .particles = detector.options().particles, .threads = 1, .schedule = gpsmc::Schedule{20, 5}};
  SimulatedSensor sensor;
  for (int i = 0; i < 1000; ++i) detector.update(sensor.next());
  std::vector<double> online, rerun;
  for ([[maybe_unused]] const auto iteration : state) {
    constexpr int count = 200;
    online.push_back(seconds([&] {
                       for (int i = 0; i < count; ++i) detector.update(sensor.next());
                     }) /
                     count);
    rerun.push_back(seconds([&] {
      for (const gpsmc::RunLength& run : detector.run_lengths()) {
        const Index first =
            std::max(run.first, detector.samples() - *detector.options().segment_memory * 3 / 4);
        detector.fit({first, detector.samples(), static_cast<double>(first)}, algorithm_1);
      }
    }));
  }
  state.counters["sample_ms"] = 1e3 * mean(online);
  state.counters["rerun_ms"] = 1e3 * mean(rerun);
  state.counters["rerun_over_sample"] = mean(rerun) / mean(online);
}
BENCHMARK(detector_cost)->Iterations(20);

/// Compares the 10,000 samples before number 25,000 with those before 250,000. For the time, a copy
/// of the young detector takes turns with the old one, so that a busy machine slows both alike.
void detector_endurance(benchmark::State& state) {
  struct Watch {
    gpsmc::Detector detector{{.preset = gpsmc::Preset::sensor, .threads = 1}};
    SimulatedSensor sensor;
    std::size_t alarms = 0;

    void take(int count) {
      for (int i = 0; i < count; ++i) alarms += detector.update(sensor.next()).size();
    }
  };
  for ([[maybe_unused]] const auto iteration : state) {
    Watch old;
    old.take(15'000);
    Watch young = old;
    old.take(10'000);
    const double early_memory = resident_megabytes();
    old.take(215'000);
    double early = 0;
    double late = 0;
    for (int turn = 0; turn < 20; ++turn) {
      early += seconds([&] { young.take(500); });
      late += seconds([&] { old.take(500); });
    }
    state.counters["early_ms"] = early / 10;
    state.counters["time_ratio"] = late / early;
    state.counters["early_mb"] = early_memory;
    state.counters["memory_ratio"] = resident_megabytes() / early_memory;
    state.counters["alarms_for_49_steps"] = static_cast<double>(old.alarms);
  }
}
BENCHMARK(detector_endurance)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace bench
