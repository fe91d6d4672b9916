#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/fit/predictor_state.hpp>
#include <gpsmc/forecast/horizon.hpp>
#include <gpsmc/forecast/time_step.hpp>
#include <gpsmc/model/periods.hpp>
#include <gpsmc/model/time_units.hpp>

namespace gpsmc {
namespace detail {

/// A fit's rows as a series.
struct SeriesTimes {
  Index input;
  InputColumn column;
  std::vector<double> times;  // each once, in order
};

/// `task` is what needs it, for the errors.
template <class...>
SeriesTimes series_times(const Predictor& gp, const char* task) {
  const PredictorState& state = Access::state(gp);
  std::vector<InputColumn> columns = state.columns();
  const std::optional<Index> input = gp.time_input();
  if (!input) {
    std::vector<std::string> names;
    names.reserve(columns.size());
    for (const InputColumn& column : columns) names.push_back(column.name);
    fail(task, " needs a time, but no single one of the inputs (", listed(names),
         ") is that; fit with one input of dates, or with the time as the only input");
  }
  std::vector<double> times(gp.observations());
  for (Index i = 0; i < gp.observations(); ++i) times[i] = state.regression.data().x()[i][*input];
  std::sort(times.data(), times.data() + times.size());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  require(times.size() > 1, task, " needs a series, but ", columns[*input].name, " has ",
          times.size(), " different value(s); give rows at several times");
  return {*input, std::move(columns[*input]), std::move(times)};
}

/// Such as "24 rows" or "1 week".
inline std::string horizon_in_words(const Horizon& horizon) {
  if (horizon.unit == Horizon::Unit::rows)
    return text(rounded(horizon.amount, 15), horizon.amount == 1 ? " row" : " rows");
  const bool has_unit = horizon.unit == Horizon::Unit::seconds;
  return length_in_words(horizon.amount, has_unit ? InputKind::seconds : InputKind::number);
}

/// `step` is the usual time between rows.
inline void check_horizon(const Horizon& horizon, const InputColumn& time, double step) {
  const std::string given = "the horizon is " + horizon_in_words(horizon);
  require(horizon.amount > 0 && horizon.amount < infinity, given, "; give a positive one");
  if (horizon.unit == Horizon::Unit::rows) {
    require(horizon.amount == std::floor(horizon.amount), given, "; give a whole number of them");
    return;
  }
  if (time.kind == InputKind::seconds) {
    require(horizon.unit == Horizon::Unit::seconds, given, ", but ", time.name,
            " holds times; give a unit, as in 7d, or a whole number of rows");
  } else {
    require(horizon.unit == Horizon::Unit::input, given, ", but ", time.name,
            " holds no dates or times; give a whole number of rows, such as 24, or a length in "
            "its own units, such as 2.0");
  }
  require(horizon.amount > 0.51 * step, given, ", but the rows are ",
          length_in_words(step, time.kind), " apart; give at least that");
}

}  // namespace detail

GPSMC_ON_DEMAND Horizon parse_horizon(std::string_view text) {
  const std::string digits(text.substr(0, text.find_first_not_of("+-.0123456789")));
  const double amount = detail::number_from(digits);
  std::string unit(text.substr(digits.size()));
  unit.erase(0, unit.find_first_not_of(' '));
  for (char& letter : unit) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  if (amount > 0 && unit.empty())
    return {amount,
            digits.find('.') == std::string::npos ? Horizon::Unit::rows : Horizon::Unit::input};
  if (amount > 0 && unit == "mo") return {amount * detail::seconds_a_month, Horizon::Unit::seconds};
  for (const auto& [name, seconds] : detail::unit_symbols) {
    if (amount > 0 && unit == name) return {amount * seconds, Horizon::Unit::seconds};
  }
  detail::fail("the horizon is \"", std::string(text),
               "\"; give a positive number of rows, such as 24, or a length of time, such as 7d, "
               "in ms, s, min, h, d, w, mo or y");
}

GPSMC_ON_DEMAND VectorXd future_times(const Predictor& gp, const Horizon& horizon) {
  constexpr double most_rows = 1e6;
  constexpr double year_10000 = 253402300800;
  const auto [input, column, times] = detail::series_times(gp, "a horizon");
  std::vector<std::string> others;
  for (const InputColumn& each : detail::Access::state(gp).columns()) others.push_back(each.name);
  others.erase(others.begin() + input);
  detail::require(others.empty(), "a horizon gives only the future values of ", column.name,
                  ", but the fit also needs ", detail::listed(others),
                  "; predict at rows that have all of these, or fit with ", column.name, " alone");

  const detail::TimeStep step(times, column);
  detail::check_horizon(horizon, column, step.length());
  const bool counts_rows = horizon.unit == Horizon::Unit::rows;
  const double steps = counts_rows ? horizon.amount : horizon.amount / step.length();
  const std::string given = "the horizon is " + detail::horizon_in_words(horizon);
  detail::require(steps <= most_rows, given,
                  counts_rows ? "" : detail::text(", or ", detail::rounded(steps), " rows"),
                  "; give at most a million rows");
  detail::require(!column.holds_dates || times.back() + steps * step.length() < year_10000, given,
                  ", which ends after the year 9999; give a shorter one");

  const double end = times.back() + horizon.amount + step.slack();
  std::vector<double> found;
  for (Index k = 1; !counts_rows || static_cast<double>(found.size()) < steps; ++k) {
    const double time = step.after(k);
    if (!counts_rows && time > end) break;
    if (!step.skips(time)) found.push_back(time);
  }
  detail::require(!found.empty(), given,
                  ", which holds only days of the week that the rows leave out; give a longer one");
  return VectorXd::Map(found.data(), std::ssize(found));
}

}  // namespace gpsmc
