// Signals as a plant stores them, and streams as it sends them.

#include <functional>
#include <sstream>

#include <gpsmc/changepoint/storage.hpp>
#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"
#include "support/watched.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace stored {

VectorXd with_deadband(VectorXd values, double band) {
  for (Index i = 1; i < values.size(); ++i) {
    if (std::abs(values[i] - values[i - 1]) < band) values[i] = values[i - 1];
  }
  return values;
}

VectorXd held(VectorXd values, Index every) {
  for (Index i = 0; i < values.size(); ++i) values[i] = values[i - i % every];
  return values;
}

/// And printed with three decimals.
VectorXd interpolated(const VectorXd& knots, Index every) {
  VectorXd values = knots;
  for (Index i = 0; i < values.size(); ++i) {
    const Index first = i - i % every;
    const double share = static_cast<double>(i - first) / static_cast<double>(every);
    const double next = knots[std::min(first + every, knots.size() - 1)];
    values[i] = std::round(1000 * std::lerp(knots[first], next, share)) / 1000;
  }
  return values;
}

VectorXd jittered(const VectorXd& values) {
  return (20.3 + 0.4 * values.array()).round().matrix() +
         0.002 * normal_matrix(values.size(), 1, 9);
}

/// The share of the values that count as measurements, and the step.
std::pair<double, double> reading_of(const VectorXd& values) {
  std::vector<Reading> readings;
  for (Index i = 0; i < values.size(); ++i)
    readings.push_back({i, static_cast<double>(i), values[i]});
  detail::Storage storage(readings);
  double counted = 0;
  for (const Reading& reading : readings) {
    counted += storage.is_redundant(reading) ? 0 : 1;
    storage.take(reading);
  }
  return {counted / static_cast<double>(values.size()), storage.step()};
}

DetectorOptions sensor() { return {.preset = Preset::sensor, .skip_missing = true}; }

}  // namespace stored
}  // namespace

TEST_CASE("Copies are told from measurements, and from values that repeat by chance",
          "[changepoint]") {
  using namespace stored;
  const VectorXd noise = normal_matrix(2000, 1, 4);
  CHECK(reading_of(noise) == std::pair(1.0, 0.0));
  CHECK(reading_of((0.6 * noise).array().round()).first == 1);
  CHECK(reading_of(VectorXd::LinSpaced(2000, 0, 30).array().sin()).first == 1);
  CHECK_THAT(reading_of(held(noise, 5)).first, WithinAbs(0.2, 0.002));
  CHECK_THAT(reading_of(interpolated(noise, 10)).first, WithinAbs(0.1, 0.005));
  CHECK_THAT(reading_of(with_deadband(noise, 1.5)).second, WithinAbs(1.55, 0.05));
  CHECK(reading_of(jittered(noise)).first == 1);
  CHECK_THAT(reading_of(jittered(noise)).second, WithinAbs(1, 0.02));
}

TEST_CASE("A stored signal raises one alarm, at its step", "[changepoint][hard]") {
  using namespace stored;
  VectorXd step = VectorXd::Zero(700);
  step.tail(60).setConstant(7);
  const VectorXd noise = normal_matrix(700, 1, 5);
  const std::vector<VectorXd> kinds{with_deadband(noise + step, 1.5), held(noise + step, 5),
                                    interpolated(noise + step, 5), jittered(noise + step),
                                    noise.array().exp().matrix() - 2 * step};
  const std::size_t kind = GENERATE(0U, 1U, 2U, 3U, 4U);
  DetectorOptions options = sensor();
  options.baseline = GENERATE(std::optional<Index>(), std::optional<Index>(300));
  INFO("kind " << kind << ", baseline " << options.baseline.value_or(0));
  const Watched watched = watch(kinds[kind], true, options);
  REQUIRE(watched.alarms.size() == 1);
  CHECK((watched.alarms[0].raised_at >= 640 && watched.alarms[0].raised_at <= 660));
  CHECK(watched.detector.stuck_stretches().empty());
  CHECK(watched.detector.readings().size() == 700);
}

TEST_CASE("The scale follows a stream that starts idle", "[changepoint][hard]") {
  VectorXd values = normal_matrix(520, 1, 6);
  values.head(220) *= 0.01;
  values.tail(300).array() += 100;
  values.tail(30).array() += 5;
  const Watched watched = watch(values, GENERATE(true, false), stored::sensor());
  const std::vector<Alarm> changes = watched.detector.changes();
  REQUIRE(watched.changes() == std::vector<Index>{220, 490});
  CHECK((changes[1].kind == AlarmKind::step &&
         changes[1].raised_at == watched.alarms.at(1).raised_at));
  CHECK_THAT(changes[1].size, WithinAbs(5, 4 * std::sqrt(1.0 / 10 + 1.0 / 30)));
  CHECK_THAT(watched.detector.scale()->level, WithinAbs(102.5, 4));
}

TEST_CASE("A runaway raises one alarm, without a baseline too", "[changepoint][hard]") {
  VectorXd values = normal_matrix(700, 1, 7);
  values.tail(400) += VectorXd::LinSpaced(400, 0, 20);
  const Watched watched = watch(values, true, stored::sensor());
  REQUIRE(watched.alarms.size() == 1);
  const Alarm& alarm = watched.alarms[0];
  CHECK((alarm.kind == AlarmKind::drift && std::abs(alarm.index - 310) < 25 &&
         alarm.raised_at < 450));
  CHECK_THAT(alarm.size, WithinAbs(static_cast<double>(alarm.raised_at - 300) / 20, 1.5));
  CHECK(watched.changes() == std::vector{alarm.index});
}

TEST_CASE("Spikes and stuck or silent sensors are reported on request", "[changepoint]") {
  VectorXd values = normal_matrix(400, 1, 8);
  values[230] = 500;
  values.segment(260, 50).setConstant(NAN);
  values.tail(30).setConstant(0.3);
  DetectorOptions options = stored::sensor();
  options.baseline = GENERATE(std::optional<Index>(), std::optional<Index>(200));
  options.report = {AlarmKind::spike, AlarmKind::silent};
  Watched watched = watch(values, true, options);
  const std::vector<Alarm> faults = watched.detector.faults();
  REQUIRE(faults.size() == 3);
  CHECK(
      (faults[0].kind == AlarmKind::spike && faults[0].index == 230 && faults[0].raised_at == 231));
  CHECK_THAT(faults[0].size, WithinAbs(500, 1));
  CHECK((faults[1].kind == AlarmKind::silent && faults[1].index == 260 &&
         faults[1].raised_at == 283));
  CHECK(
      (faults[2].kind == AlarmKind::stuck && faults[2].index == 370 && faults[2].raised_at == 393));
  std::erase_if(watched.alarms, [](const Alarm& alarm) {
    return alarm.kind <= AlarmKind::noise && alarm.index >= 365;
  });
  CHECK(watched.alarms.size() == 2);
  watched.detector.update(500, 0.1);  // a hundred rows never came
  CHECK((watched.detector.faults(400).at(0).kind == AlarmKind::silent &&
         watched.detector.faults(400)[0].size == 100));
}

TEST_CASE("A coarse sensor is stuck only when its run is improbable for it", "[changepoint]") {
  VectorXd values = stored::held(normal_matrix(1500, 1, 9), 30);
  CHECK(watch(values, false, stored::sensor()).detector.stuck_stretches().empty());
  CHECK(watch(values, true, stored::sensor()).detector.stuck_stretches().size() ==
        1);  // before it is known
  values.tail(600).setConstant(0.5);
  CHECK(watch(values, true, stored::sensor()).detector.stuck());
  CHECK(watch(values, false, {.stuck_after = 30, .candidates = 2, .particles = 8})
            .detector.stuck_stretches()
            .size() == 31);
}

TEST_CASE("A tolerant detector goes on past bad values and a clock that goes back",
          "[changepoint]") {
  VectorXd values = normal_matrix(80, 1, 10);
  values.tail(15).array() += 9;
  values[30] = HUGE_VAL;
  VectorXd times = VectorXd::LinSpaced(80, 0, 79 * 600);
  times.tail(40).array() -= 3600;
  times[50] = NAN;
  CHECK_THROWS_AS(Detector().update(times, values), InvalidArgument);
  Detector detector({.tolerant = true});
  detector.update(times.head(55), values.head(55));
  std::stringstream file;
  save(file, detector);
  detector = load_detector(file);
  const std::vector<Alarm> alarms = detector.update(times.tail(25), values.tail(25));
  REQUIRE(alarms.size() == 1);
  CHECK(
      (alarms[0].index == 65 && alarms[0].time == times[65] && detector.last_time() == times[79]));
  const std::vector<FitWarning> warnings = detector.warnings();
  REQUIRE(warnings.size() == 2);
  CHECK((warnings[0].code == WarningCode::bad_samples && warnings[0].value == 2));
  CHECK((warnings[1].code == WarningCode::clock_went_back &&
         warnings[1].rows == std::vector<Index>{40}));
}
