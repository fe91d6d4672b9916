#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/forecast/backtest.hpp>
#include <gpsmc/forecast/horizon-inl.hpp>
#include <gpsmc/forecast/naive.hpp>

namespace gpsmc {
namespace detail {

/// The places, among a series' times, of the last that is fitted and the last that is forecast.
struct ForecastWindow {
  Index origin;
  Index end;
};

/// From the earliest. Each is found from its end, so that none is empty, whatever the gaps.
template <class...>
std::vector<ForecastWindow> forecast_windows(const std::vector<double>& times, Index count,
                                             const Horizon& horizon, double slack) {
  const Index size = std::ssize(times);
  const auto ending_at = [&](Index end) -> ForecastWindow {
    if (horizon.unit == Horizon::Unit::rows)
      return {end - static_cast<Index>(std::min(horizon.amount, static_cast<double>(size))), end};
    const double start = times[end] - horizon.amount + slack;
    return {std::upper_bound(times.data(), times.data() + end, start) - times.data() - 1, end};
  };
  const Index least_origin = std::max<Index>(size / 2, 2) - 1;
  Index first_end = least_origin;
  while (first_end < size && ending_at(first_end).origin < least_origin) ++first_end;
  require(first_end < size, "the horizon is ", horizon_in_words(horizon),
          ", which leaves less than half of the series to fit; give a shorter one, or more rows");
  require(count <= size - first_end, "origins is ", count, ", but with a horizon of ",
          horizon_in_words(horizon), " the later half of the series has room for ",
          size - first_end, "; give at most that many");

  std::vector<ForecastWindow> windows(count);
  Index left = count;
  for (Index end = size - 1; left > 0 && end >= first_end; end = windows[left].origin)
    windows[--left] = ending_at(end);
  for (Index k = 0; left > 0 && k < count; ++k)
    windows[k] = ending_at(first_end + k * (size - 1 - first_end) / (count - 1));
  return windows;
}

/// Gathers the scores of one forecast row after another.
class ForecastTally {
 public:
  void add(double truth, double forecast, double naive, bool is_covered) {
    add_error(sums_.forecast, forecast, truth);
    add_error(sums_.naive, naive, truth);
    sums_.coverage += is_covered ? 1 : 0;
    ++sums_.rows;
  }

  Backtest::Scores scores(bool has_percentages) const {
    const auto rows = static_cast<double>(sums_.rows);
    const auto averaged = [&](const Backtest::Errors& sums) {
      return Backtest::Errors{sums.mae / rows, std::sqrt(sums.rmse / rows),
                              has_percentages ? sums.mape / rows : not_a_number};
    };
    return {sums_.rows, averaged(sums_.forecast), averaged(sums_.naive), sums_.coverage / rows};
  }

 private:
  static void add_error(Backtest::Errors& sums, double value, double truth) {
    sums.mae += std::abs(value - truth);
    sums.rmse += square(value - truth);
    if (truth != 0) sums.mape += std::abs((value - truth) / truth);
  }

  Backtest::Scores sums_;
};

/// Those whose time is after `first`, and no later than `last`.
template <class...>
Observations rows_between(const Observations& all, Index input, double first, double last) {
  std::vector<Index> rows;
  for (Index i = 0; i < all.X.rows(); ++i) {
    if (all.X(i, input) > first && all.X(i, input) <= last) rows.push_back(i);
  }
  return selected(all, rows);
}

/// `empty` has the settings. Each combination of the levels of the `groups` is a series of its own,
/// and one without a past takes that of all. Counts with an exposure are forecast as rates.
template <class Naive>
VectorXd naive_forecasts(const Naive& empty, const Observations& past, const MatrixXd& x,
                         Index input, const std::vector<Index>& groups) {
  const auto group_of = [&](const MatrixXd& points, Index i) {
    std::vector<double> levels(groups.size());
    for (std::size_t k = 0; k < groups.size(); ++k) levels[k] = points(i, groups[k]);
    return levels;
  };
  Naive all = empty;
  std::map<std::vector<double>, Naive> each;
  for (Index i = 0; i < past.X.rows(); ++i) {
    const double value = past.y.values[i] / (past.y.exposures.size() > 0 ? past.y.exposures[i] : 1);
    all.add(past.X(i, input), value);
    if (groups.empty()) continue;
    each.try_emplace(group_of(past.X, i), empty).first->second.add(past.X(i, input), value);
  }
  VectorXd values(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    const auto own = each.find(group_of(x, i));
    values[i] = (own != each.end() ? own->second : all).at(x(i, input));
  }
  return values;
}

/// The categories, if they tell apart rows at the same time. Otherwise they are flags, such as for
/// holidays, and there is one series.
template <class...>
std::vector<Index> series_groups(const Predictor& gp, const SeriesTimes& series) {
  std::vector<Index> groups;
  if (2 * gp.observations() < 3 * std::ssize(series.times)) return groups;
  const std::vector<InputColumn> columns = Access::state(gp).columns();
  for (Index d = 0; d < gp.inputs(); ++d) {
    if (columns[d].kind == InputKind::category) groups.push_back(d);
  }
  return groups;
}

/// Of those along `input` that span at least two steps, and at most `most`.
template <class...>
std::optional<Predictor::Cycle> longest_cycle(const Predictor& gp, Index input, double step,
                                              double most) {
  std::optional<Predictor::Cycle> longest;
  for (const Predictor::Cycle& cycle : gp.cycles()) {
    if (cycle.input == input && cycle.period > 1.5 * step && cycle.period <= most) longest = cycle;
  }
  return longest;
}

template <class...>
Horizon default_horizon(const Predictor& gp, const SeriesTimes& series, double step) {
  const double span = series.times.back() - series.times.front() + 2 * step;
  const auto cycle = longest_cycle(gp, series.input, step, span / 4);
  if (!cycle) return {std::ceil(static_cast<double>(series.times.size()) / 10)};
  const bool has_unit = series.column.kind == InputKind::seconds;
  return {std::round(cycle->period / step) * step,
          has_unit ? Horizon::Unit::seconds : Horizon::Unit::input};
}

inline std::string time_in_words(double time, const InputColumn& column, double step) {
  if (!column.holds_dates || !is_on_calendar(time)) return rounded(time, 10);
  const double reading = column.clock.reading(time);
  const bool is_a_day = step >= seconds_a_day && std::fmod(reading, seconds_a_day) == 0;
  return date_in_words(reading, is_a_day ? 0 : step >= 60 ? 2 : 3);
}

}  // namespace detail

GPSMC_ON_DEMAND Backtest backtest(const Fit& gp, Index origins,
                                  const std::optional<Horizon>& horizon,
                                  const ProgressCallback& progress) {
  detail::require_at_least("origins", origins, 1);
  const detail::SeriesTimes series = detail::series_times(gp, "a backtest");
  const auto& [input, column, times] = series;
  const detail::TimeStep step(times, column);
  const Horizon ahead = horizon ? *horizon : detail::default_horizon(gp, series, step.length());
  detail::check_horizon(ahead, column, step.length());
  const auto windows = detail::forecast_windows(times, origins, ahead, step.slack());

  const double first_span = times[windows[0].origin] - times[0] + step.length() + step.slack();
  const auto cycle = detail::longest_cycle(gp, input, step.length(), first_span);
  const detail::NaiveForecast<> empty(column.clock, cycle ? cycle->period : 0, step.slack());
  const std::vector<Index> groups = detail::series_groups(gp, series);
  const Observations all = gp.data();
  const VectorXd scored =
      detail::rows_between(all, input, times[windows[0].origin], times.back()).y.values;
  const bool has_percentages = scored.minCoeff() > 0 || scored.maxCoeff() < 0;
  const detail::FitState& state = detail::Access::state(gp);
  const bool is_warped = !state.regression.prior->likelihood().keeps_moments();
  const bool is_count = state.regression.prior->likelihood().family().has_value();

  Backtest result{.horizon = detail::horizon_in_words(ahead),
                  .naive = "the last " + (cycle ? cycle->name : "value")};
  const ProgressCallback tell = [&](Progress at) {
    at.fraction =
        (static_cast<double>(result.origins.size()) + at.fraction) / static_cast<double>(origins);
    return progress(at);
  };
  detail::ForecastTally overall;
  for (const auto& [origin, end] : windows) {
    const Observations past = detail::rows_between(all, input, -detail::infinity, times[origin]);
    const auto [x, y] = detail::rows_between(all, input, times[origin], times[end]);
    const auto earlier = detail::Access::make<Fit>(state.refitted(past, progress ? tell : nullptr));
    detail::Access::state(earlier).prepare_predictions();
    const Prediction forecast = y.exposures.size() > 0 ? earlier.predict(x, Exposure(y.exposures))
                                                       : earlier.predict(x, y.error_bars);
    const VectorXd centre = is_warped ? forecast.median() : forecast.mean();
    const VectorXd rank = forecast.cdf(y.values);
    const VectorXd rank_below = is_count ? forecast.cdf(y.values.array() - 1) : rank;
    VectorXd naive = detail::naive_forecasts(empty, past, x, input, groups);
    if (y.exposures.size() > 0) naive.array() *= y.exposures.array();
    detail::ForecastTally own;
    for (Index i = 0; i < x.rows(); ++i) {
      for (detail::ForecastTally* tally : {&own, &overall})
        tally->add(y.values[i], centre[i], naive[i], rank[i] >= 0.025 && rank_below[i] <= 0.975);
    }
    result.origins.push_back({times[origin],
                              detail::time_in_words(times[origin], column, step.length()),
                              past.X.rows(), own.scores(has_percentages)});
  }
  result.overall = overall.scores(has_percentages);
  return result;
}

GPSMC_ON_DEMAND std::ostream& operator<<(std::ostream& out, const Backtest& scores) {
  using detail::padded;
  using detail::rounded;
  using detail::text;
  constexpr std::size_t column = 10;
  const Backtest::Scores& overall = scores.overall;
  const bool has_mape = !std::isnan(overall.forecast.mape);
  std::size_t width = 8;
  for (const Backtest::Origin& origin : scores.origins)
    width = std::max(width, origin.label.size() + 2);
  const auto percent = [](double share) { return rounded(100 * share, share < 10 ? 3 : 6) + "%"; };
  const auto figure = [](double value) {
    return rounded(value,
                   value < 1e4 || value >= 1e7 ? 4 : 1 + static_cast<int>(std::log10(value)));
  };
  const auto cells = [&](const Backtest::Errors& errors) {
    return padded(figure(errors.mae), column) + padded(figure(errors.rmse), column) +
           (has_mape ? padded(percent(errors.mape), column) : "");
  };
  const auto print = [&](std::string line) {
    out << line.erase(line.find_last_not_of(' ') + 1) << "\n";
  };
  const auto print_scores = [&](const std::string& label, const Backtest::Scores& each) {
    print(padded(label, width) + padded(text(each.rows), 7) + cells(each.forecast) +
          padded(percent(each.coverage), column) + cells(each.naive));
  };
  const std::string titles =
      padded("MAE", column) + padded("RMSE", column) + (has_mape ? padded("MAPE", column) : "");

  out << text("backtest: ", scores.horizon, " ahead from ", scores.origins.size(),
              scores.origins.size() == 1 ? " origin" : " origins", "; the naive forecast repeats ",
              scores.naive, "\n\n");
  print(padded("", width + 7) + padded("forecast", titles.size() + column) + "naive");
  print(padded("origin", width) + padded("rows", 7) + titles + padded("covered", column) + titles);
  for (const Backtest::Origin& origin : scores.origins) print_scores(origin.label, origin.scores);
  print_scores("all", overall);
  out << "\n";
  if (overall.naive.mae > 0)
    out << text("The forecast's MAE is ", rounded(overall.forecast.mae / overall.naive.mae),
                " times the naive one's. ");
  return out << text("Its 95% intervals cover ", percent(overall.coverage), ".\n");
}

}  // namespace gpsmc
