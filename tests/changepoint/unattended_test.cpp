// What an operator counts on: quiet on steady series of any kind, and an alarm at a plain step.

#include <functional>
#include <map>

#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"
#include "support/watched.hpp"

using namespace gpsmc;
using namespace support;

namespace {

VectorXd series_of(Index count, const std::function<double(Random&, double)>& next) {
  Random random(5);
  VectorXd values(count);
  for (Index i = 0; i < count; ++i) values[i] = next(random, static_cast<double>(i));
  return values;
}

double poisson(Random& random, double mean) {
  int count = 0;
  for (double time = -std::log(random.uniform()); time < mean; time -= std::log(random.uniform()))
    ++count;
  return count;
}

double cycle(double time, double period) { return std::sin(2 * std::numbers::pi * time / period); }

}  // namespace

TEST_CASE("Rounded, two-valued and counted readings are no changes", "[changepoint][hard]") {
  const std::function<double(Random&, double)> kinds[] = {
      [](Random& r, double) { return std::round(20.4 + 0.3 * r.normal()); },
      [](Random& r, double) { return r.uniform() < 0.5 ? 0.0 : 5.0; },
      [](Random& r, double) { return poisson(r, 1); }};
  const Preset preset = GENERATE(Preset::recorded, Preset::sensor);
  for (const auto& kind : kinds) {
    const Watched watched = watch(series_of(220, kind), true, {.preset = preset});
    CHECK((watched.changes().empty() && watched.alarms.empty()));
    CHECK(watched.detector.segments().at(0).outliers.size() <= 3);
  }
}

TEST_CASE("A lull among sparse counts is no change, but a coin that stops is",
          "[changepoint][hard]") {
  const Preset preset = GENERATE(Preset::recorded, Preset::sensor);
  VectorXd counts = series_of(260, [](Random& r, double) { return poisson(r, 0.7); });
  counts.segment(229, 14) = VectorXd::Unit(14, 0) + VectorXd::Unit(14, 13);  // 1 in 10,000 samples
  CHECK(watch(counts, true, {.preset = preset}).alarms.empty());

  VectorXd tosses = series_of(310, [](Random& r, double) { return std::round(r.uniform()); });
  tosses.tail(81) = VectorXd::Unit(81, 0);
  const auto alarms = watch(tosses, true, {.preset = preset}).alarms;
  REQUIRE(alarms.size() == 1);
  CHECK(std::abs(alarms[0].index - 230) <= 2);
}

TEST_CASE("A switch that is thrown once has changed", "[changepoint][hard]") {
  VectorXd values = VectorXd::Zero(30);
  values.tail(15).setOnes();
  Watched watched = watch(values, false);
  watched.detector.end_warm_up();
  CHECK(watched.changes() == std::vector<Index>{15});
}

TEST_CASE("A series that always cycles or wanders does not change at every bend",
          "[changepoint][hard]") {
  double wander = 0;
  const std::function<double(Random&, double)> kinds[] = {
      [](Random& r, double time) { return cycle(time, 40) + 0.1 * r.normal(); },
      [&](Random& r, double) { return wander = 0.9 * wander + r.normal(); }};
  for (const auto& kind : kinds) {
    const Watched watched = watch(series_of(600, kind), false, {.candidates = 12, .particles = 64});
    CHECK((watched.changes().empty() && watched.alarms.empty()));
  }
}

TEST_CASE("A level that stays shifted is a change", "[changepoint][hard]") {
  const auto [swing, step] =
      GENERATE(std::pair(0.0, 5.0), std::pair(30.0, 30.0), std::pair(30.0, -60.0));
  VectorXd values = series_of(300, [half = swing / 2](Random& r, double time) {
    return half * cycle(time, 24) + r.normal();
  });
  values.tail(60).array() += step;
  const Watched watched = watch(values, true, {.preset = Preset::sensor});
  CHECK(watched.changes() == std::vector<Index>{240});
  REQUIRE(watched.alarms.size() == 1);
  CHECK(watched.alarms[0].raised_at <= 245);
}

TEST_CASE("Noise that comes and goes is no change, and a lasting rise is one",
          "[changepoint][hard]") {
  const auto daily = [](Random& r, double time) {
    return std::exp(1.2 * cycle(time, 48)) * r.normal();
  };
  CHECK(watch(series_of(700, daily), false, {.preset = Preset::sensor}).changes().empty());
  const auto rise = [](Random& r, double time) { return (time < 300 ? 1 : 4) * r.normal(); };
  const std::vector<Index> changes =
      watch(series_of(400, rise), false, {.preset = Preset::sensor}).changes();
  REQUIRE(changes.size() == 1);
  CHECK(std::abs(changes[0] - 300) <= 5);
}

TEST_CASE("A pause in the logging is no change, unless the level has moved",
          "[changepoint][hard]") {
  const double jump = GENERATE(0.0, 8.0);
  VectorXd times = VectorXd::LinSpaced(60, 0, 59);
  VectorXd values = normal_matrix(60, 1, 3);
  times.tail(30).array() += GENERATE(1e3, 1e9);
  values.tail(30).array() += jump;
  Detector detector;
  detector.update(times, values);
  CHECK(detector.segments().size() == (jump > 0 ? 2U : 1U));
  CHECK(detector.segments().back().outliers.empty());
}

TEST_CASE("A plain trend goes on across a pause", "[changepoint]") {
  VectorXd times = VectorXd::LinSpaced(60, 0, 59);
  times.tail(30).array() += 60;
  Detector detector;
  detector.update(times, times + normal_matrix(60, 1, 3));
  CHECK(detector.segments().size() == 1);
}

TEST_CASE("A restless series' prediction is the density by which it is judged", "[changepoint]") {
  const auto daily = [](Random& r, double time) {
    return std::exp(1.2 * cycle(time, 48)) * r.normal();
  };
  const VectorXd values = series_of(260, daily);
  Detector detector =
      watch(values.head(240), false, {.preset = Preset::sensor, .outlier_probability = 1e-12})
          .detector;
  for (Index i = 240; i < 260; ++i) {
    const double before = detector.log_evidence();
    const double predicted =
        detector.predict(static_cast<double>(i)).log_density(values.segment(i, 1))[0];
    detector.update(values[i]);
    CHECK_THAT(detector.log_evidence() - before, WithinAbs(predicted, 1e-3));
  }
}
