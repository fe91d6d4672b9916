// What fit_auto finds in a series, and the warnings about cycles.

#include <algorithm>
#include <numbers>
#include <optional>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

constexpr double an_hour = 3600;
constexpr double a_day = 24 * an_hour;

double sine_of(double time, double period) {
  return std::sin(2 * std::numbers::pi * time / period);
}

/// Rows that are a `step` apart, with normal noise.
Data series_of(Index rows, double step, double noise, const std::function<double(double)>& signal) {
  Data data{step * VectorXd::LinSpaced(rows, 0, static_cast<double>(rows - 1)),
            noise * normal_matrix(rows, 1, 7)};
  for (Index i = 0; i < rows; ++i) data.y[i] += signal(data.x(i));
  return data;
}

InputColumn dates_column() {
  InputColumn time("time", InputKind::seconds);
  time.holds_dates = true;
  return time;
}

Comparison auto_fit(const Data& data, const std::vector<InputColumn>& inputs = {"time"}) {
  return fit_auto(parse_model("matern52", inputs), data.x, data.y, {.particles = 32});
}

std::optional<FitWarning> warning_with(WarningCode code, const Fit& gp) {
  for (const FitWarning& warning : gp.summary().findings) {
    if (warning.code == code) return warning;
  }
  return std::nullopt;
}

}  // namespace

TEST_CASE("fit_auto finds a day and a week, with dates or without", "[selection]") {
  const auto load = [](double hour) {
    return 10 * sine_of(hour, 24) + (std::fmod(hour, 168) >= 120 ? 8 : 0);
  };
  Data data = series_of(672, 1, 1, load);
  const Comparison all = auto_fit(data);
  CHECK(all.structure == "a cycle of 24 and a cycle of 168");
  for (const double hour : {700.0, 810.0})
    CHECK_THAT(all.best().predict(hour).mean()[0], WithinAbs(load(hour), 2));
  data.x *= an_hour;
  CHECK(auto_fit(data, {dates_column()}).structure == "a daily and a weekly cycle");
}

TEST_CASE("fit_auto tells apart cycles that are no harmonics of each other", "[selection]") {
  const Data data =
      series_of(1200, 1, 0.3, [](double t) { return sine_of(t, 24) + 0.7 * sine_of(t, 12.42); });
  const std::vector<Fit::Cycle> cycles = auto_fit(data).best().cycles();
  REQUIRE(cycles.size() == 2);
  CHECK_THAT(cycles[0].period, WithinAbs(12.42, 0.02));
  CHECK(cycles[1].period == 24);
}

TEST_CASE("fit_auto sees past a wild row, and sees a cycle grow with the level", "[selection]") {
  Data data = series_of(140, 1, 5, [](double t) { return 500 + 80 * sine_of(t, 7); });
  data.y[60] = 9999;
  CHECK(auto_fit(data).structure == "a cycle of 7; 1 wild row");

  data = series_of(120, 1, 0.03, [](double t) { return t / 60 + 0.3 * sine_of(t, 12); });
  data.y = data.y.array().exp();
  CHECK(auto_fit(data).structure == "a cycle of 12, which grows with the level; a rising trend");
}

TEST_CASE("fit_auto finds a cycle at uneven times, beside another input", "[selection]") {
  const MatrixXd noise = normal_matrix(200, 3, 2);
  Data data{MatrixXd(200, 2), VectorXd(200)};
  for (Index i = 0; i < 200; ++i) {
    data.x(i, 0) = (i > 0 ? data.x(i - 1, 0) : 0) + 0.1 + std::abs(noise(i, 0)) / 2;
    data.x(i, 1) = noise(i, 1);
    data.y[i] = 2 * sine_of(data.x(i, 0), 7.3) + std::sin(noise(i, 1)) + 0.1 * noise(i, 2);
  }
  const Comparison all = auto_fit(data, {"time", "heat"});
  CHECK_THAT(all.structure, mentions("a cycle of 7.") && mentions("an effect of heat"));
  CHECK_THAT(all.best().predict(MatrixXd{{115, 1}}).mean()[0],
             WithinAbs(2 * sine_of(115, 7.3) + std::sin(1.0), 0.3));
}

TEST_CASE("fit_auto raises the noise for an input that acts slowly, and for no other",
          "[selection]") {
  const MatrixXd shocks = normal_matrix(360, 3, 3);
  for (const bool is_slow : {false, true}) {
    Data data{MatrixXd(360, 2), VectorXd(360)};
    double slope = 0;
    double weather = 0;
    for (Index i = 0; i < 360; ++i) {
      slope = 0.9 * slope + 0.04 * shocks(i, 0);
      weather = 0.98 * weather + slope;
      const double with_gusts = weather + 0.2 * shocks(i, 1);
      data.x.row(i) << static_cast<double>(i), with_gusts;
      data.y[i] =
          2 * sine_of(data.x(i, 0), 24) + (is_slow ? weather : with_gusts) + 0.01 * shocks(i, 2);
    }
    const Comparison all = auto_fit(data, {"time", "heat"});
    CHECK_THAT(all.structure, mentions("an effect of heat"));
    CHECK(all.entries[0].name.ends_with("raised noise") == is_slow);
  }
}

TEST_CASE("fit_auto tells a cycle of the clock from one of the sun", "[selection]") {
  InputColumn time = dates_column();
  time.clock = {"made up", {{0, an_hour}, {7 * a_day, 2 * an_hour}}};
  const auto found = [&](const Clock& followed) {
    const auto signal = [&](double t) { return 5 * sine_of(followed.reading(t), a_day); };
    return auto_fit(series_of(312, an_hour, 0.3, signal), {time}).structure;
  };
  CHECK(found(time.clock) == "a daily cycle in local time");
  CHECK(found({}) == "a daily cycle in UTC rather than local time");
}

TEST_CASE("Neither noise nor a random walk gets a cycle", "[selection]") {
  int found = 0;
  for (int seed = 0; seed < 24; ++seed) {
    Data data{a_day * VectorXd::LinSpaced(80, 0, 79), normal_matrix(80, 1, seed)};
    for (Index i = 1; i < 80 && seed % 2 == 0; ++i) data.y[i] += data.y[i - 1];
    found += auto_fit(data, {dates_column()}).best().cycles().empty() ? 0 : 1;
  }
  CHECK(found <= 1);  // at a rate of 1%, two or more have a chance of 2%
}

TEST_CASE("A cycle that is left in the errors is named", "[misfit]") {
  const Data data = series_of(500, an_hour, 1, [](double t) { return sine_of(t, a_day); });
  const auto warning = [&](const char* model) {
    return warning_with(WarningCode::missed_cycle, fit(parse_model(model, {dates_column()}), data.x,
                                                       data.y, {.particles = 32}, StateSpace{}));
  };
  const std::optional<FitWarning> missed = warning("matern32(length=10d)");
  REQUIRE(missed);
  CHECK_THAT(missed->text(), mentions("a daily cycle"));
  CHECK(missed->value == a_day);
  CHECK(!warning("matern32(length=10d) + periodic(period=1d)"));
}

TEST_CASE("A cycle in local times without their zone gets a warning", "[misfit]") {
  const Data data = series_of(60, an_hour, 0.1, [](double t) { return sine_of(t, a_day); });
  InputColumn time = dates_column();
  const auto warns = [&] {
    const AnyModel model = parse_model("periodic(period=1d)", {time});
    return warning_with(WarningCode::missing_zone, fit(model, data.x, data.y, {.particles = 16}))
        .has_value();
  };
  CHECK(!warns());
  time.zone = "local";
  CHECK(warns());
  time.clock = {"made up", {{0, an_hour}}};
  CHECK(!warns());
}

TEST_CASE("The default solver keeps a long series' cycle, and one that cannot says so",
          "[selection]") {
  const auto pattern = [](double t) { return 4 * std::exp(8 * (sine_of(t, 1) - 1)); };
  const Data data = series_of(4608, 1.0 / 288, 1, pattern);
  const Fit gp = fit(parse_model("matern12 + periodic(period=1)"), data.x, data.y,
                     {.particles = 16}, AnySize{});
  CHECK(gp.solver() == "StateSpace");
  CHECK_THAT(gp.predict(19.25).mean()[0], WithinAbs(pattern(19.25), 0.4));

  const Data few = data.rows(0, 300);
  const auto is_rough = [&](const char* model, const auto& solver) {
    return warning_with(WarningCode::rough_approximation,
                        fit(parse_model(model), few.x, few.y, {.particles = 8}, solver))
        .has_value();
  };
  CHECK(is_rough("periodic(period=1, length=0.3, amplitude=1)", Neighbours{}));
  CHECK(is_rough("periodic(period=0.9, length=0.001, amplitude=1); noise = constant(sd=1)",
                 StateSpace{}));
  CHECK(!is_rough("periodic(period=1, length=0.1, amplitude=1); noise = constant(sd=1)",
                  StateSpace{}));
}
