// The detector against a healthy baseline.

#include <numbers>
#include <sstream>

#include <Eigen/Cholesky>

#include <gpsmc/changepoint/baseline/error_filter.hpp>
#include <gpsmc/changepoint/baseline/relations.hpp>
#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"
#include "support/watched.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace plant {

/// Of unit variance.
VectorXd wander(Index count, double correlation, std::uint64_t seed) {
  VectorXd values = normal_matrix(count, 1, seed);
  for (Index i = 1; i < count; ++i)
    values[i] = correlation * values[i - 1] + std::sqrt(1 - correlation * correlation) * values[i];
  return values;
}

/// Four sensors that swing together, by some thirty times their noise.
MatrixXd rig(Index rows) {
  MatrixXd values = 0.3 * normal_matrix(rows, 4, 2);
  const VectorXd load = wander(rows, 0.97, 3);
  for (Index j = 0; const double gain : {10.0, -8.0, 12.0, 6.0}) values.col(j++) += gain * load;
  return values;
}

DetectorOptions rig_options() {
  return {.skip_missing = true, .baseline = 250, .columns = {"a", "b", "c", "d"}};
}

Samples rows_of(const MatrixXd& values, Index first, Index count) {
  return {.values = values.middleRows(first, count)};
}

bool has(const Detector& detector, WarningCode code, const std::string& words) {
  return std::ranges::any_of(detector.warnings(), [&](const FitWarning& warning) {
    return warning.code == code && warning.finding.find(words) != std::string::npos;
  });
}

std::string bytes_of(const Detector& detector) {
  std::ostringstream out;
  save(out, detector);
  return out.str();
}

Detector reloaded(const Detector& detector) {
  std::istringstream in(bytes_of(detector));
  return load_detector(in);
}

}  // namespace plant
}  // namespace

TEST_CASE("The error filter's innovations are those of the dense GP, after a fault too",
          "[changepoint]") {
  using detail::ErrorFilter;
  const detail::ErrorModel model{0.3, 0.5, 0.8, 3, 5, 20, 0.01, 0.002};
  constexpr Index count = 24;
  constexpr Index fault = 10;
  const VectorXd t =
      VectorXd::LinSpaced(count, 0, 30) + 0.2 * normal_matrix(count, 1, 1).cwiseAbs();
  const VectorXd expected = normal_matrix(count, 1, 2);
  const VectorXd doubt = normal_matrix(count, 1, 3).cwiseAbs();
  MatrixXd k(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      const double r = std::abs(t[i] - t[j]);
      const double s = std::numbers::sqrt3 * r / 5;
      const double m = std::min(t[i], t[j]) - t[0];
      k(i, j) = 2 + 0.4 * expected[i] * expected[j] + 0.5 * std::exp(-r / 3) +
                0.8 * (1 + s) * std::exp(-s) + std::sqrt(doubt[i] * doubt[j]) * std::exp(-r / 20) +
                0.01 * m + 0.002 * m * m * (m / 3 + r / 2) + (i == j ? 0.3 + doubt[i] : 0) +
                (std::min(i, j) >= fault ? 9 + 0.05 * (t[i] - t[fault]) * (t[j] - t[fault]) : 0);
    }
  }
  const MatrixXd factor = k.llt().matrixL();
  const VectorXd z = 0.3 * normal_matrix(count, 1, 4);  // so small that none is down-weighted
  const VectorXd errors = factor * z;

  ErrorFilter filter(model);
  filter.release(ErrorFilter::level, 2);
  filter.release(ErrorFilter::gain, 0.4);
  for (Index i = 0; i < count; ++i) {
    const detail::ErrorTransition step(model, i > 0 ? t[i] - t[i - 1] : 0);
    filter.advance(step);
    if (i == fault) filter.release(ErrorFilter::level, 9);
    if (i == fault) filter.release(ErrorFilter::slope, 0.05);
    const ErrorFilter::Innovation seen = filter.observe(step, {errors[i], expected[i], doubt[i]});
    CHECK_THAT(std::sqrt(seen.variance), WithinAbs(factor(i, i), 1e-9));
    CHECK_THAT(seen.error / factor(i, i), WithinAbs(z[i], 1e-9));
    CHECK_THAT(std::log(seen.density * factor(i, i)),
               WithinAbs(detail::normal_log_density(z[i], 0, 1), 0.02));
  }
}

TEST_CASE("A soft sensor is the regression on the sources that it can use", "[changepoint]") {
  MatrixXd x = normal_matrix(400, 5, 5);
  x.col(3) += x.col(1);
  x.col(0) = 0.2 * x.col(0) + 2 * x.col(1) - x.col(3) + x.col(4);
  const MatrixXd covariance = x.transpose() * x;
  const detail::SoftSensor soft = detail::SoftSensor::of(0, covariance, {0, 0, 0, 0, NAN});
  REQUIRE(std::ranges::is_permutation(soft.sources, std::vector<Index>{1, 3}));
  const MatrixXd sources = x(Eigen::all, soft.sources);
  const VectorXd exact =
      (sources.transpose() * sources).llt().solve(sources.transpose() * x.col(0));
  CHECK(gap(VectorXd::Map(soft.coefficients.data(), 2), exact) < 1e-10);
  CHECK_THAT(soft.variance, WithinAbs((x.col(0) - sources * exact).squaredNorm(), 1e-8));
}

TEST_CASE("A slow ramp that then levels off raises one alarm", "[changepoint][hard]") {
  const double sign = GENERATE(1.0, -1.0);
  VectorXd values = normal_matrix(1100, 1, sign > 0 ? 6 : 7);
  for (Index i = 500; i < 1100; ++i)
    values[i] += sign * std::min(static_cast<double>(i - 500) / 100, 3.0);
  const Watched watched = watch(50 + 2 * values.array(), sign > 0, {.baseline = 400});
  REQUIRE(watched.alarms.size() == 1);
  const Alarm& alarm = watched.alarms[0];
  // The log likelihood ratio is t³/60,000, and needs about 10.
  CHECK((alarm.raised_at > 540 && alarm.raised_at < 640 && alarm.kind != AlarmKind::noise));
  CHECK_THAT(alarm.size, WithinAbs(2 * sign * static_cast<double>(alarm.raised_at - 500) / 100, 1));
  CHECK(watched.detector.warnings().empty());
  CHECK(watched.detector.changes().size() == 1);
  CHECK_THAT(watched.detector.predict(1100).mean()[0], WithinAbs(50 + 6 * sign, 1));
  CHECK_THAT(watched.detector.predict(1100).sd()[0], WithinAbs(2, 0.4));
}

TEST_CASE("A rise in the noise is called so", "[changepoint]") {
  VectorXd values = normal_matrix(500, 1, 8);
  values.tail(150) *= 3;
  const std::vector<Alarm> alarms = watch(values, false, {.baseline = 250}).alarms;
  REQUIRE(alarms.size() == 1);
  CHECK((alarms[0].kind == AlarmKind::noise && alarms[0].size > 1 &&
         std::abs(alarms[0].index - 350) < 10));
}

TEST_CASE("A daily cycle is held, and a day that breaks it raises an alarm",
          "[changepoint][hard]") {
  constexpr Index day = 24;
  const VectorXd times = VectorXd::LinSpaced(20 * day, 1.7e9, 1.7e9 + (20 * day - 1) * 3600);
  VectorXd cycle(times.size());
  for (Index i = 0; i < cycle.size(); ++i) cycle[i] = i % day < 10 ? 1 : 0;
  const VectorXd noise = 0.05 * normal_matrix(times.size(), 1, 9);
  Detector healthy({.baseline = 6 * day});
  CHECK(healthy.update(times.head(8 * day), (cycle + noise).head(8 * day)).empty());
  CHECK_THAT(healthy.structure(), mentions("a daily cycle"));
  CHECK(gap(healthy.expectations().mean.bottomRows(day), cycle.head(day)) < 0.1);
  for (const double factor : {1.0, 1.3, 0.7, 0.0}) {
    const Index count = (factor == 1 ? 12 : 1) * day;
    Detector detector = plant::reloaded(healthy);
    const std::vector<Alarm> alarms = detector.update(
        times.segment(8 * day, count), (factor * cycle + noise).segment(8 * day, count));
    REQUIRE(alarms.size() == (factor == 1 ? 0U : 1U));
    if (factor != 1) CHECK_THAT(alarms[0].size, WithinAbs(factor - 1, 0.15));
  }
}

TEST_CASE("A sensor is held to its input, by the first rows or by any fit", "[changepoint][hard]") {
  const MatrixXd speed = 50 + 10 * plant::wander(300, 0.7, 10).array();
  VectorXd flow = 0.02 * speed.array().square().matrix() + normal_matrix(300, 1, 11);
  flow.tail(40).array() += 9;
  const auto rows = [&](Index first) {
    return Samples{{}, flow.tail(300 - first), speed.bottomRows(300 - first)};
  };
  const auto check = [&](Detector detector, Index first) {
    const std::vector<Alarm> alarms = detector.update(rows(first));
    REQUIRE(alarms.size() == 1);
    CHECK(std::abs(first + alarms[0].index - 260) <= 2);
    CHECK_THAT(alarms[0].size, WithinAbs(9, 2.5));
    CHECK(detector.faults().empty());  // though the speed may bring the flow back by chance
  };
  const DetectorOptions options{.baseline = 120, .inputs = {"speed"}};
  check(Detector(options), 0);
  const MatrixXd x = speed.topRows(120);
  const Options few{.particles = 16};
  const Fit dense = fit(x, flow.head(120), few);
  check(plant::reloaded(Detector(dense, options)), 120);
  check(Detector(fit(x, flow.head(120), few, Sparse{60}), options), 120);
  check(Detector(fit(parse_model("matern52; noise = robust; warp = log"), x, flow.head(120), few,
                     StateSpace{}),
                 options),
        120);
  CHECK_THROWS_WITH(Detector(dense), mentions("taken for the time"));
  CHECK_THROWS_WITH(Detector(options).update(1.0), mentions("0 inputs"));
  CHECK_THROWS_WITH(Detector(Model{}, options), mentions("give that fit as the baseline"));
}

TEST_CASE("A small fault that breaks a relation is laid at its sensor's door",
          "[changepoint][hard]") {
  MatrixXd values = plant::rig(600);
  Random random(4);
  for (double& value : values.reshaped()) value = random.uniform() < 0.05 ? NAN : value;
  values.col(0).segment(300, 80).setConstant(NAN);
  Detector healthy(plant::rig_options());
  CHECK(healthy.update(plant::rows_of(values, 0, 450)).empty());
  CHECK(healthy.warnings().empty());
  CHECK((healthy.faults().size() == 1 && healthy.faults()[0].columns == std::vector<Index>{0}));

  const auto alarms_for = [&](const VectorXd& shift) {
    MatrixXd faulty = values;
    faulty.bottomRows(130).rowwise() += shift.transpose();
    return Detector(healthy).update(plant::rows_of(faulty, 450, 150));
  };
  const std::vector<Alarm> one = alarms_for(column({0, 0, -2, 0}));
  REQUIRE(one.size() == 1);
  CHECK((one[0].columns == std::vector<Index>{2} && std::abs(one[0].index - 470) <= 1));
  CHECK_THAT(one[0].size, WithinAbs(-2, 1));
  const std::vector<Alarm> two = alarms_for(column({0, 30, 0, 20}));
  REQUIRE(two.size() == 1);
  CHECK(std::ranges::is_permutation(two[0].columns, std::vector<Index>{1, 3}));
  const std::vector<Alarm> together = alarms_for(column({50, -40, 60, 30}));
  REQUIRE(together.size() == 1);
  CHECK(together[0].columns.size() >= 3);
}

TEST_CASE("A plant's detector is the same live, from a recording, resumed, and on any threads",
          "[changepoint][io]") {
  MatrixXd values = plant::rig(120);
  values.col(1).tail(15).array() += 3;
  DetectorOptions options = plant::rig_options();
  options.baseline = 80;
  Detector whole(options);
  CHECK(whole.update(Samples{.values = values}).size() == 1);
  options.threads = 1;
  Detector live(options);
  for (Index i = 0; i < 120; ++i) {
    if (i == 40 || i == 106 || i == 112) live = plant::reloaded(live);
    live.update(plant::rows_of(values, i, 1));
  }
  CHECK((plant::bytes_of(live) == plant::bytes_of(whole)));

  values(0, 0) = HUGE_VAL;
  CHECK_THROWS_WITH(live.update(plant::rows_of(values, 0, 1)), mentions("index 120"));
  CHECK_THROWS_WITH(live.update(Samples{.values = values.rightCols(3)}), mentions("4 columns"));
  CHECK_THROWS_WITH(live.predict(200), mentions("one sensor"));
  CHECK((plant::bytes_of(live) == plant::bytes_of(whole)));
}

TEST_CASE("A baseline that is short or not healthy gets a warning, and can be renewed",
          "[changepoint]") {
  MatrixXd values = normal_matrix(500, 4, 12);
  values.col(0).tail(420).array() += 5;
  values.col(1).head(80) *= 6;
  values.col(2).head(200).setConstant(7);
  values.col(3).head(200).setConstant(NAN);
  DetectorOptions options = plant::rig_options();
  options.baseline = 200;
  Detector detector(options);
  detector.update(plant::rows_of(values, 0, 200));
  CHECK(plant::has(detector, WarningCode::unsteady_baseline, "a kept no steady level"));
  CHECK(plant::has(detector, WarningCode::unsteady_baseline, "b was far noisier"));
  CHECK(plant::has(detector, WarningCode::unsteady_baseline, "c never moved"));
  CHECK(plant::has(detector, WarningCode::short_baseline, "d had too few"));
  CHECK(detector.update(plant::rows_of(values, 200, 10)).at(0).columns == std::vector<Index>{2});

  detector.renew_baseline(150);
  CHECK(detector.update(plant::rows_of(values, 210, 290)).empty());
  CHECK((detector.warnings().empty() && detector.remembered().first == 210 &&
         detector.changes().empty()));
  CHECK(plant::has(watch(values.col(1).tail(50), true, {.baseline = 40}).detector,
                   WarningCode::short_baseline, "fewer than 100"));
  CHECK_THROWS_WITH(Detector().renew_baseline(), mentions("no baseline"));
  CHECK_THROWS_WITH(Detector({.baseline = 3}), mentions("at least 10"));
}

TEST_CASE("A plant's detector of format version 4 opens and resumes", "[io]") {
  Detector detector = load_detector(std::filesystem::path(GPSMC_FIXTURES) / "plant-v4.json");
  CHECK((detector.options().columns == std::vector<std::string>{"flow", "head"} &&
         detector.samples() == 44));
  // Its rows were flow = 2 speed and head = speed, with noise of 0.1.
  const MatrixXd speed = VectorXd::LinSpaced(8, 0.2, 0.8);
  MatrixXd values(8, 2);
  values << 2 * speed, speed;
  values.col(1).tail(4).array() += 5;
  const std::vector<Alarm> alarms = detector.update(Samples{{}, values, speed});
  REQUIRE(alarms.size() == 1);
  CHECK((alarms[0].index == 48 && alarms[0].columns == std::vector<Index>{1}));
}
