// The summary's checks of the model, and fit_auto, which acts on them.

#include <algorithm>
#include <functional>
#include <sstream>

#include <gpsmc/fit/periodogram.hpp>
#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// 120 rows on [0, 1]; `value(x, f, random)` makes each y from a sine.
Data faulty(const std::function<double(double, double, Random&)>& value) {
  Random random(3);
  Data data{MatrixXd(120, 1), VectorXd(120)};
  for (Index i = 0; i < 120; ++i) {
    const double x = data.x(i) = random.uniform();
    data.y[i] = value(x, std::sin(6 * x), random);
  }
  return data;
}

Data sound_rows() {
  return faulty([](double, double f, Random& random) { return f + 0.2 * random.normal(); });
}

Data rows_with_outliers() {
  Data data = sound_rows();
  data.y[7] += 3;
  data.y[90] -= 2;
  return data;
}

Data uneven_rows() {
  return faulty([](double x, double f, Random& random) {
    return f + 0.05 * std::exp(3 * x) * random.normal();
  });
}

Data log_normal_rows() {
  return faulty(
      [](double, double f, Random& random) { return std::exp(2 * f + 0.3 * random.normal()); });
}

std::string warnings_of(const Data& data, const char* model = "matern52") {
  Fit gp = fit(parse_model(model), data.x, data.y, {.particles = 64});
  gp.name_inputs({"speed"});
  std::string all;
  for (const std::string& warning : gp.summary().warnings) {
    if (warning.find("particles") == std::string::npos) all += warning + "\n";
  }
  return all;
}

}  // namespace

TEST_CASE("Each kind of misfit gets its own warning, and its remedy ends that", "[misfit]") {
  CHECK(warnings_of(sound_rows()).empty());

  CHECK_THAT(warnings_of(rows_with_outliers()),
             mentions("2 rows look like outliers: 7, 90") && mentions("RobustNoise"));
  CHECK(warnings_of(rows_with_outliers(), "matern52; noise = robust").empty());

  CHECK_THAT(warnings_of(uneven_rows()), mentions("varies with speed") && !mentions("outlier"));
  CHECK(warnings_of(uneven_rows(), "matern52; noise = varying").empty());

  CHECK_THAT(warnings_of(log_normal_rows()), mentions("varies with"));
  CHECK(warnings_of(log_normal_rows(), "matern52; warp = box_cox").empty());

  const Data skewed =
      faulty([](double, double f, Random& random) { return f - 0.2 * random.gamma(1.5); });
  CHECK_THAT(warnings_of(skewed), mentions("skewed toward low values"));

  CHECK_THAT(warnings_of(sound_rows(), "linear"),
             mentions("are alike") && mentions("signal was missed"));
  CHECK_THAT(warnings_of(sound_rows(), "se(length=0.3); noise = constant(sd=0.1)"),
             mentions("times as large"));
}

TEST_CASE("A cycle too quick for the kernel is not passed over in silence", "[misfit]") {
  Data data = noisy_sine(150, 1, 1, 0);
  for (Index i = 0; i < 150; ++i) {
    data.y[i] = std::sin(2.1 * static_cast<double>(i)) + 0.1 * data.x(i);
    data.x(i) = static_cast<double>(i);
  }
  CHECK_THAT(warnings_of(data), mentions("a cycle of 2.99") || mentions("a cycle of 3"));
}

TEST_CASE("fit_auto takes the remedy that the data call for, and else the plain model",
          "[misfit]") {
  const auto choice = [](const Data& data) {
    return fit_auto(data.x, data.y, {.particles = 64}).entries.front().name;
  };
  CHECK(choice(sound_rows()) == "plain");
  CHECK(choice(rows_with_outliers()) == "robust noise");
  CHECK(choice(uneven_rows()) == "varying noise");
  CHECK(choice(log_normal_rows()) == "warp");
  CHECK(choice(sound_rows().rows(0, 1)) == "plain");
}

TEST_CASE("fit_auto keeps no warp that only outliers called for", "[misfit]") {
  Data data = noisy_sine(120, 2, 3, 0.3);
  data.y.array() += 4;
  for (const Index row : {10, 50, 90}) data.y[row] += 12;
  CHECK(fit_auto(data.x, data.y, {.particles = 64}).entries.front().name == "robust noise");
}

TEST_CASE("fit_auto finds a cycle and a trend, and forecasts with them", "[misfit]") {
  const auto signal = [](double t) { return t / 20 + std::sin(0.7 * t) + 0.5 * std::cos(1.4 * t); };
  Data data{VectorXd::LinSpaced(90, 0, 89), 0.1 * normal_matrix(90, 1, 2)};
  for (Index i = 0; i < 90; ++i) data.y[i] += signal(data.x(i));
  const Comparison all = fit_auto(data.x, data.y, {}, StateSpace{});
  std::ostringstream table;
  table << all;
  CHECK_THAT(table.str(), (mentions("cycle of 8.9") || mentions("cycle of 9")) &&
                              mentions("plain") && mentions("trend"));
  for (const double t : {100.0, 111.0, 125.0})
    CHECK_THAT(all.best().predict(t).mean()[0], WithinAbs(signal(t), 0.4));
}

TEST_CASE("fit_auto finds a cycle in a series that has levels", "[misfit]") {
  const auto signal = [](double level, double t) {
    return 20 * level + t / 20 + std::sin(0.7 * t);
  };
  Data data{MatrixXd(90, 2), 0.1 * normal_matrix(90, 1, 2)};
  for (Index i = 0; i < 90; ++i) {
    data.x(i, 0) = i < 45 ? 0 : 1;
    data.x(i, 1) = static_cast<double>(i % 45);
    data.y[i] += signal(data.x(i, 0), data.x(i, 1));
  }
  const AnyModel plain = parse_model("matern52", {{"site", InputKind::category}, "time"});
  const Comparison all = fit_auto(plain, data.x, data.y, {.particles = 64});
  CHECK_THAT(all.entries.front().name, mentions("cycle"));
  CHECK_THAT(all.best().predict(MatrixXd{{1, 56}}).mean()[0], WithinAbs(signal(1, 56), 0.5));
  const Data scattered = noisy_sine(20, 2);
  CHECK_THAT(fit_auto(scattered.x, scattered.y, {.particles = 16}).notes.at(0),
             mentions("several inputs"));
}

TEST_CASE("A faint cycle along one of several inputs gets a warning", "[misfit]") {
  Data data = noisy_sine(200, 3, 2, 0.3);
  const auto warnings = [&] {
    const Fit gp =
        fit(parse_model("se(length=[Uniform(0.7, 9)])"), data.x, data.y, {.particles = 64});
    return detail::listed(gp.summary().warnings);
  };
  CHECK_THAT(warnings(), !mentions("signal was missed"));
  // A cycle to every seven rows, where neighbours are hardly alike.
  for (Index i = 0; i < 200; ++i) data.y[i] += 0.3 * std::sin(55 * data.x(i, 2));
  CHECK_THAT(warnings(), mentions("signal was missed"));
}
