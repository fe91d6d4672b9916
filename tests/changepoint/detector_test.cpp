#include <gpsmc/gpsmc.hpp>

#include "support/change_scores.hpp"
#include "support/checks.hpp"
#include "support/watched.hpp"

using namespace gpsmc;
using namespace support;

namespace {

using Indices = std::vector<Index>;

/// Noise of sd 0.5 around `level`, with a step of `jump` at sample `at`.
VectorXd noisy_levels(Index count, double level, Index at = 0, double jump = 0) {
  VectorXd values = 0.5 * normal_matrix(count, 1, 11).array() + level;
  values.tail(count - at).array() += jump;
  return values;
}

}  // namespace

TEST_CASE("A step is one change and one alarm, in any units", "[changepoint][hard]") {
  const bool live = GENERATE(false, true);
  const double unit = GENERATE(1.0, 1e-6, 1e6);
  const Watched watched = watch(unit * noisy_levels(50, 0, 25, 8), live);
  CHECK(watched.changes() == Indices{25});
  CHECK(watched.detector.segments().back().probability > 0.99);
  REQUIRE(watched.alarms.size() == 1);
  CHECK(watched.alarms[0].index == 25);
  CHECK(watched.alarms[0].raised_at <= 28);
}

TEST_CASE("A stationary series has no change", "[changepoint][hard]") {
  const Watched watched = watch(noisy_levels(30, 12), GENERATE(false, true));
  CHECK(watched.changes().empty());
  CHECK(watched.alarms.empty());
  CHECK(watched.detector.change_probabilities()[0] == 0);
}

TEST_CASE("A stuck stretch has finite scores and both its boundaries", "[changepoint][hard]") {
  VectorXd values = noisy_levels(60, GENERATE(0.0, 5.0));
  values.segment(20, 20).setZero();
  const Watched watched = watch(values, GENERATE(false, true));
  CHECK(watched.changes() == Indices{20, 40});
  CHECK(std::isfinite(watched.detector.log_evidence()));
  REQUIRE(watched.detector.stuck_stretches().size() == 1);
  CHECK(watched.detector.stuck_stretches()[0].first == 20);
  CHECK(watched.detector.stuck_stretches()[0].end == 40);
  CHECK_FALSE(watched.detector.stuck());
  CHECK(watch(values.head(35), true).detector.stuck());
}

TEST_CASE("A lone wild value is an outlier", "[changepoint][hard]") {
  VectorXd values = noisy_levels(40, 3);
  const Index at = GENERATE(18, 0);
  values[at] = GENERATE(60.0, -1e30);
  const Watched watched = watch(values, GENERATE(false, true));
  CHECK(watched.changes().empty());
  CHECK(watched.alarms.empty());
  const Segment segment = watched.detector.segments().at(0);
  CHECK(segment.outliers == Indices{at});
  CHECK_THAT(watched.detector.fit(segment).predict(column({18})).mean()[0], WithinAbs(3, 0.7));
}

TEST_CASE("A missing sample is an error unless it is to be skipped", "[changepoint][hard]") {
  const bool live = GENERATE(false, true);
  CHECK_THROWS_WITH(watch(column({1, 1.1, NAN, 0.9}), live),
                    mentions("index 2") && mentions("skip_missing"));
  VectorXd values = noisy_levels(50, 0, 25, 8);
  values[0] = values[2] = values[24] = values[49] = NAN;
  const Watched watched = watch(values, live, {.skip_missing = true});
  CHECK(watched.changes() == Indices{25});
  CHECK(watched.detector.samples() == 50);
}

TEST_CASE("Times may be uneven or repeat, but not go back", "[changepoint][hard]") {
  const VectorXd values = noisy_levels(50, 0, 25, 8);
  Detector detector;
  CHECK(detector.last_time() == -HUGE_VAL);
  double time = 1.7e9;
  for (Index i = 0; i < 50; ++i) detector.update(time += static_cast<double>(i * i % 5), values[i]);
  CHECK(detector.segments().at(1).first == 25);
  const double evidence = detector.log_evidence();
  CHECK_THROWS_WITH(detector.update(time - 1, 8), mentions("index 50"));
  CHECK_THROWS_WITH(detector.update(column({time, 0}), column({8, 8})), mentions("index 51"));
  CHECK(detector.samples() == 50);
  CHECK(detector.last_time() == time);
  CHECK(detector.log_evidence() == evidence);
}

TEST_CASE("A stream far longer than the caps stays within them", "[changepoint][hard]") {
  const DetectorOptions options{
      .hazard = 1e-4, .candidates = 6, .history = 100, .segment_memory = 40, .particles = 48};
  const Watched watched = watch(noisy_levels(1500, 3), true, options);
  CHECK(watched.alarms.empty());
  CHECK(watched.changes().empty());
  CHECK(watched.detector.run_lengths().size() <= 6);
  CHECK(watched.detector.remembered().first == 1400);
  CHECK(watched.detector.change_probabilities().size() == 100);
  CHECK(watched.detector.pruned_probability() > 0);
  CHECK(watched.detector.fit(watched.detector.segments()[0]).observations() <= 100);
}

TEST_CASE("A live stream takes its scale from the past alone", "[changepoint]") {
  const VectorXd values = noisy_levels(40, 3, 20, 1000);
  Watched early = watch(values.head(10), true);
  CHECK_FALSE(early.detector.scale());
  CHECK_THROWS_WITH(early.detector.predict(10), mentions("warming up"));
  early.detector.end_warm_up();
  CHECK(early.detector.segments().size() == 1);
  const Watched whole = watch(values, true);
  CHECK(whole.detector.scale()->spread < 1);
  CHECK(whole.changes() == Indices{20});
}

TEST_CASE("Small chunks wait for the warm-up as single samples do", "[changepoint]") {
  const VectorXd values = noisy_levels(30, 3);
  Detector detector;
  for (Index first = 0; first < 30; first += 5) {
    CHECK(detector.scale().has_value() == (first >= 20));
    detector.update(VectorXd::LinSpaced(30, 0, 29).segment(first, 5), values.segment(first, 5));
  }
  CHECK(detector.log_evidence() == watch(values, true).detector.log_evidence());
}

TEST_CASE("A sensor that starts stuck is reported, and sets no scale", "[changepoint]") {
  VectorXd values = noisy_levels(70, 300);
  values.head(30).setZero();
  CHECK(watch(values.head(15), true).detector.stuck());
  const Watched watched = watch(values, true);
  CHECK(watched.detector.scale()->spread < 1);
  CHECK(watched.changes() == Indices{30});
}

TEST_CASE("A preset that is set later still gives its defaults", "[changepoint]") {
  DetectorOptions options{.candidates = 5};
  options.preset = Preset::sensor;
  const Detector detector(options);
  CHECK(detector.options().warm_up == 200);
  CHECK(detector.options().candidates == 5);
}

TEST_CASE("The sensor preset ignores a daily cycle and finds a small step in it", "[changepoint]") {
  VectorXd values = 0.04 * noisy_levels(500, 0, 330, 25);
  for (Index i = 0; i < 500; ++i)
    values[i] += 9 + 2 * std::sin(2 * std::numbers::pi * static_cast<double>(i) / 96);
  const Watched watched = watch(values, true, {.preset = Preset::sensor});
  CHECK(watched.changes() == Indices{330});
  CHECK(watched.alarms.size() == 1);
}

TEST_CASE("A matrix of values has a column for each sensor", "[changepoint]") {
  const VectorXd times = VectorXd::LinSpaced(5, 0, 4);
  const MatrixXd values = MatrixXd::Ones(5, 2);
  Detector one;
  CHECK_THROWS_AS(one.update(times, values), InvalidArgument);
  one.update(times, values.col(0));
  CHECK(one.samples() == 5);

  Detector two({.baseline = 100, .columns = {"flow", "pressure"}});
  two.update(times, values);
  CHECK(two.samples() == 5);
}

TEST_CASE("Bad detector options are refused by name", "[changepoint]") {
  CHECK_THROWS_WITH(Detector({.hazard = 2}), mentions("the hazard is 2"));
  CHECK_THROWS_WITH(Detector({.alarm_probability = 95}), mentions("alarm_probability is 95"));
  CHECK_THROWS_WITH(Detector({.scale = SeriesScale{.spread = 0}}), mentions("scale.spread is 0"));
  CHECK_THROWS_WITH(Detector({.candidates = 1}), mentions("candidates is 1"));
}

TEST_CASE("The change-point scores match a worked example", "[changepoint]") {
  const std::vector<Changes> annotations{{}, {10}, {40}};
  CHECK_THAT(f1_score(annotations, {10}), WithinAbs(0.909091, 1e-6));
  CHECK_THAT(covering(annotations, {10}, 45), WithinAbs(0.795414, 1e-6));
}
