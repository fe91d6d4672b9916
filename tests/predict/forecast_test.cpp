#include <chrono>
#include <numbers>
#include <sstream>

#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace forecast_test {

constexpr double hour = 3600;
constexpr double day = 24 * hour;

double date(int year, int month, int day_of_month, double hours = 0) {
  const std::chrono::sys_days days = std::chrono::year(year) / month / day_of_month;
  return static_cast<double>(days.time_since_epoch().count()) * day + hours * hour;
}

InputColumn dates(Clock clock = {}) {
  InputColumn time("time", InputKind::seconds);
  time.holds_dates = true;
  time.clock = std::move(clock);
  return time;
}

Clock berlin() {
  return {"Europe/Berlin",
          {{0, hour}, {date(2024, 3, 31, 1), 2 * hour}, {date(2024, 10, 27, 1), hour}}};
}

VectorXd evenly(double first, double step, Index count) {
  VectorXd times(count);
  for (Index i = 0; i < count; ++i) times[i] = first + step * static_cast<double>(i);
  return times;
}

/// Of a model with no free parameters.
Predictor fixed(const std::string& model, const MatrixXd& x, const VectorXd& y,
                const std::vector<InputColumn>& inputs) {
  return {parse_model(model + "; mean = constant(level=1); noise = constant(sd=0.1)", inputs),
          x,
          y,
          {{}, MatrixXd(1, 0), column({1})}};
}

VectorXd following(const VectorXd& times, const char* horizon, const InputColumn& time = dates()) {
  return future_times(
      fixed("matern12(length=1, amplitude=1)", times, VectorXd::Zero(times.size()), {time}),
      parse_horizon(horizon));
}

/// A weekly cycle about 10, a row a day.
Data weeks(Index rows) {
  Data data{evenly(date(2024, 1, 1), day, rows), 0.1 * normal_matrix(rows, 1, 3)};
  for (Index i = 0; i < rows; ++i)
    data.y[i] += 10 + std::sin(2 * std::numbers::pi * static_cast<double>(i) / 7);
  return data;
}

std::vector<std::string> names_of(const std::vector<Predictor::Term>& terms) {
  std::vector<std::string> names;
  names.reserve(terms.size());
  for (const Predictor::Term& term : terms) names.push_back(term.name);
  return names;
}

TEST_CASE("Each term is what plain algebra gives", "[forecast]") {
  const Data data = noisy_sine(30);
  const MatrixXd queries = 2 * normal_matrix(230, 1, 5);
  const Covariance parts[] = {matern(1, 2, 0.5), squared_exponential(0.4, 1)};
  const ReferenceGp whole{
      [&](const VectorXd& a, const VectorXd& b) { return parts[0](a, b) + parts[1](a, b); }, 1, 0.1,
      data.x, data.y};
  const auto terms =
      fixed("matern12(length=2, amplitude=0.5) + se(length=0.4, amplitude=1)", data.x, data.y, {})
          .predict_terms(queries);
  REQUIRE(names_of(terms) == std::vector<std::string>{"mean", "matern12", "se"});
  CHECK(gap(terms[0].prediction.quantile(0.9), VectorXd::Ones(230)) < 1e-12);
  for (int k = 0; k < 2; ++k) {
    const MatrixXd cross = covariance_matrix(parts[k], data.x, queries);
    const MatrixXd gain = solve(whole.noisy_covariance(), cross).transpose();
    const MatrixXd covariance = covariance_matrix(parts[k], queries, queries) - gain * cross;
    CHECK(gap(terms[k + 1].prediction.mean(), gain * (data.y - VectorXd::Ones(30))) < 1e-8);
    CHECK(gap(terms[k + 1].prediction.variance(), covariance.diagonal()) < 1e-8);
  }
}

TEST_CASE("The terms add up to the whole, in y's units", "[forecast]") {
  const Data data = weeks(70);
  const MatrixXd queries = evenly(date(2024, 3, 1), day, 20);
  for (const char* rest : {"", "; warp = log", "; warp = box_cox; noise = robust; mean = linear"}) {
    INFO(rest);
    const Fit gp = fit(parse_model(std::string("periodic(period=1w) + matern12") + rest, {dates()}),
                       data.x, data.y, {.particles = 32});
    const auto terms = gp.predict_terms(queries);
    VectorXd sum = VectorXd::Zero(20);
    for (const Predictor::Term& term : terms) sum += term.prediction.mean();
    CHECK(gap(sum, gp.predict_latent(queries).mean()) < 1e-7);
    const VectorXd cycle = terms[1].prediction.mean();
    CHECK_THAT(cycle.maxCoeff() - cycle.minCoeff(), WithinAbs(1.95, 0.2));
    CHECK(gp.predict_terms(MatrixXd(0, 1))[1].prediction.size() == 0);
  }
}

TEST_CASE("Under a warp a term's sd follows the slope", "[forecast]") {
  const Data data = weeks(20);
  const std::string kernel = "matern12(length=1d, amplitude=0.01)";
  const auto term =
      fixed(kernel + "; warp = log", data.x, data.y, {dates()}).predict_terms(data.x)[1];
  const Prediction logs =
      fixed(kernel, data.x, data.y.array().log().matrix(), {dates()}).predict_latent(data.x);
  const VectorXd slope = (logs.mean() + logs.variance() / 2).array().exp();
  CHECK(gap(term.prediction.sd(), slope.cwiseProduct(logs.sd())) < 1e-9);
}

TEST_CASE("Terms and cycles have plain names", "[forecast]") {
  MatrixXd x(12, 2);
  x << normal_matrix(12, 1, 1), evenly(0, hour, 12);
  const std::string unit = "length=1, amplitude=1)";
  const Predictor gp = fixed("on_inputs(time, periodic(period=1w, " + unit + " * matern12(" + unit +
                                 ") + on_inputs(time, periodic(period=1d, " + unit +
                                 ") * on_inputs(heat, se(" + unit + ") + on_inputs(heat, se(" +
                                 unit + ") + on_inputs(time, se(" + unit + ") + se(" + unit,
                             x, x.col(0), {"heat", dates()});
  CHECK(names_of(gp.predict_terms(x)) == std::vector<std::string>{"mean", "weekly cycle",
                                                                  "daily cycle by heat", "heat",
                                                                  "se", "se (2)"});
  const auto cycles = gp.cycles();
  REQUIRE(cycles.size() == 2);
  CHECK((cycles[0].name == "daily cycle" && cycles[0].input == 1 && cycles[1].period == 7 * day));
  CHECK(gp.time_input() == 1);
  CHECK_THROWS_WITH(future_times(gp, {3}), mentions("also needs heat"));

  const Data data = weeks(70);
  const Fit found = fit(parse_model("periodic(period=Uniform(6.5d, 7.5d))", {dates()}), data.x,
                        data.y, {.particles = 32});
  CHECK(found.cycles()[0].name == "weekly cycle");
  CHECK_THAT(found.cycles()[0].period, WithinAbs(7 * day, hour));
  CHECK_THROWS_WITH(fit(data.x, data.y, {.particles = 8}, Sparse{16}).predict_terms(data.x),
                    mentions("Sparse"));
}

TEST_CASE("Future times keep the series' own step", "[forecast]") {
  CHECK(gap(following(column({0, 900, 1800, 7200, 8100, 8100, 2700}), "1h"),
            evenly(9000, 900, 4)) == 0);
  CHECK(gap(following(column({0, 61, 119, 180, 240}), "2"), column({300, 360})) < 1e-9);
  const VectorXd years = (evenly(1990, 1 / 12.0, 61) * 1000).array().round() / 1000;
  CHECK(gap(following(years, "2.0", "year"), evenly(1995 + 1 / 12.0, 1 / 12.0, 24)) < 1e-9);
}

TEST_CASE("Future dates go by the calendar", "[forecast]") {
  CHECK(gap(following(column({date(2023, 10, 1), date(2023, 11, 1), date(2024, 1, 1)}), "2"),
            column({date(2024, 2, 1), date(2024, 3, 1)})) == 0);
  CHECK(gap(following(column({date(2023, 9, 30), date(2023, 10, 31), date(2023, 11, 30)}), "3mo"),
            column({date(2023, 12, 31), date(2024, 1, 31), date(2024, 2, 29)})) == 0);
  CHECK(gap(following(column({date(2022, 12, 30), date(2023, 1, 30), date(2023, 2, 28)}), "1"),
            column({date(2023, 3, 30)})) == 0);
  CHECK(gap(following(column({date(1959, 1, 15, 9), date(1959, 4, 15, 9), date(1959, 7, 15, 9)}),
                      "6mo"),
            column({date(1959, 10, 15, 9), date(1960, 1, 15, 9)})) == 0);
  CHECK(gap(following(column({date(2022, 1, 1), date(2023, 1, 1), date(2024, 1, 1)}), "1y"),
            column({date(2025, 1, 1)})) == 0);
  CHECK(gap(following(column({date(2024, 2, 29), date(2024, 3, 29), date(2024, 4, 30),
                              date(2024, 5, 31)}),
                      "1"),
            column({date(2024, 6, 28)})) == 0);  // the last working day
  CHECK(gap(following(evenly(0, 28 * day, 9), "1"), column({9 * 28 * day})) == 0);
}

TEST_CASE("Future dates go by the local clock, and leave out weekends", "[forecast]") {
  const InputColumn local = dates(berlin());
  CHECK(gap(following(evenly(date(2024, 3, 26, 23), day, 4), "2d", local),
            column({date(2024, 3, 30, 23), date(2024, 3, 31, 22)})) == 0);
  CHECK(
      gap(following(column({date(2023, 12, 31, 23), date(2024, 1, 31, 23), date(2024, 2, 29, 23)}),
                    "1", local),
          column({date(2024, 3, 31, 22)})) == 0);
  for (const double step : {hour, day}) {  // these rows keep to UTC
    const VectorXd times = evenly(date(2024, 3, 20), step, 240);
    CHECK(gap(following(times.head(210), "30", local), times.tail(30)) == 0);
  }
  VectorXd workdays(20);
  for (Index i = 0; i < 20; ++i) workdays[i] = date(2024, 1, 1 + static_cast<int>(i + i / 5 * 2));
  CHECK(gap(following(workdays.head(15), "1w"), workdays.tail(5)) == 0);
  CHECK(gap(following(workdays.head(14), "6"), workdays.tail(6)) == 0);
  CHECK_THROWS_WITH(following(workdays, "1d"), mentions("leave out"));
}

TEST_CASE("A horizon that cannot be met is refused", "[forecast]") {
  const VectorXd days = evenly(0, day, 5);
  for (const char* text : {"", "soon", "0", "-3d", "7 parsecs", "1.2.3"})
    CHECK_THROWS_WITH(parse_horizon(text), mentions("such as 7d"));
  CHECK_THROWS_WITH(following(days, "7d", "speed"), mentions("speed holds no dates"));
  CHECK_THROWS_WITH(following(days, "2.5"), mentions("give a unit"));
  CHECK_THROWS_WITH(following(days, "1h"), mentions("1 day apart"));
  CHECK_THROWS_WITH(following(days, "99999999999999999999"), mentions("a million"));
  CHECK_THROWS_WITH(following(days * 365, "9000"), mentions("9999"));
  CHECK_THROWS_WITH(following(column({1, 1}), "3"), mentions("several times"));
  const Data field = noisy_sine(9, 2);
  CHECK_THROWS_WITH(future_times(fixed("se(length=1, amplitude=1)", field.x, field.y, {}), {3}),
                    mentions("needs a time"));
}

TEST_CASE("A backtest is a fit to each origin's past alone", "[forecast]") {
  Data data = weeks(70);
  data.y.tail(7).array() += 50;  // which must not reach the priors
  const AnyModel model = parse_model("periodic(period=1w)", {dates()});
  const Options options{.particles = 32, .seed = 4};
  const Backtest found = backtest(fit(model, data.x, data.y, options), 3);
  REQUIRE(found.origins.size() == 3);
  for (Index k = 0; k < 3; ++k) {
    const Index rows = 49 + 7 * k;
    const Data past = data.rows(0, rows);
    const Data next = data.rows(rows, 7);
    const Prediction forecast = fit(model, past.x, past.y, options).predict(next.x);
    const Eigen::ArrayXd errors = (forecast.mean() - next.y).array().abs();
    const auto& [time, label, fitted_rows, scores] = found.origins[k];
    CHECK((time == past.x(rows - 1) && fitted_rows == rows && scores.rows == 7));
    CHECK_THAT(scores.forecast.mae, WithinAbs(errors.mean(), 1e-9));
    CHECK_THAT(scores.forecast.rmse, WithinAbs(std::sqrt(errors.square().mean()), 1e-9));
    CHECK_THAT(scores.forecast.mape, WithinAbs((errors / next.y.array()).mean(), 1e-9));
    CHECK_THAT(scores.naive.mae, WithinAbs((next.y - past.y.tail(7)).cwiseAbs().mean(), 1e-9));
    CHECK((k < 2 ? scores.coverage > 0.7 : scores.coverage == 0));
  }
  CHECK(found.overall.rows == 21);
  std::ostringstream out;
  out << found;
  for (const char* words : {"1 week ahead", "the last weekly cycle", "2024-02-18", "MAPE"})
    CHECK_THAT(out.str(), mentions(words));
}

TEST_CASE("The naive forecast minds gaps, the clock and the levels", "[forecast]") {
  // At two sites, each value depends only on the local hour. Some are missing.
  InputColumn site("site", InputKind::category);
  Data data{MatrixXd(0, 2), VectorXd(0)};
  for (int i = 0; i < 2 * 24 * 5; ++i) {
    if (i % 17 == 0 && i >= 48) continue;
    const double time = date(2024, 3, 27, std::floor(i / 2.0));
    const Index row = data.y.size();
    data.x.conservativeResize(row + 1, 2);
    data.y.conservativeResize(row + 1);
    data.x.row(row) << time, i % 2;
    data.y[row] = std::fmod(berlin().reading(time), day) / hour - 30 * (i % 2);
  }
  data = data.shuffled(1);
  const std::string model =
      "on_inputs(time, periodic(period=1d, length=1, amplitude=9)) * "
      "on_inputs(site, categorical(amplitude=1))";
  const Fit gp = fit(parse_model(model, {dates(berlin()), site}), data.x, data.y, {.particles = 8});
  const Backtest found = backtest(gp, 2, parse_horizon("2d"));
  CHECK(found.overall.naive.mae == 0);
  CHECK(std::isnan(found.overall.forecast.mape));
  CHECK(found.origins[0].fitted_rows >= data.y.size() / 2 - 4);  // so the two overlap
}

TEST_CASE("A backtest tells of its progress, and refuses what it has no room for", "[forecast]") {
  const Data data = weeks(40);
  const Fit gp = fit(Model{Matern12{}}, data.x, data.y, {.particles = 16}, StateSpace{});
  std::vector<double> fractions;
  const Backtest found = backtest(gp, 2, {}, [&](const Progress& at) {
    fractions.push_back(at.fraction);
    return true;
  });
  CHECK((std::is_sorted(fractions.begin(), fractions.end()) && fractions.back() > 0.5));
  CHECK((found.horizon == "4 rows" && found.naive == "the last value"));
  CHECK_THAT(found.origins[1].scores.naive.mae,
             WithinAbs((data.y.tail(4).array() - data.y[35]).abs().mean(), 1e-12));
  CHECK_THROWS_AS(backtest(gp, 2, {}, [](const Progress&) { return false; }), Cancelled);
  CHECK_THROWS_WITH(backtest(gp, 0), mentions("origins is 0"));
  CHECK_THROWS_WITH(backtest(gp, 18), mentions("room for 17"));
  CHECK_THROWS_WITH(backtest(gp, 1, Horizon{21}), mentions("less than half"));
}

}  // namespace forecast_test
