#include "forecast.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iostream>
#include <numeric>
#include <vector>

#include "console.hpp"
#include "doubts.hpp"
#include "table/text.hpp"

namespace gpsmc::cli {
namespace {

/// Plain numbers pass for times if they are in order, or else mostly a regular step apart.
bool could_be_time(const InputColumn& input, const VectorXd& values) {
  if (input.kind != InputKind::number) return input.kind == InputKind::seconds;
  std::vector<double> gaps(values.begin(), values.end());
  if (std::ranges::is_sorted(gaps) || std::ranges::is_sorted(gaps, std::greater{})) return true;
  std::ranges::sort(gaps);
  std::adjacent_difference(gaps.begin(), gaps.end(), gaps.begin());
  gaps.erase(gaps.begin());
  std::erase(gaps, 0.0);
  std::ranges::sort(gaps);
  return gaps[gaps.size() * 3 / 4] < 1.05 * gaps[gaps.size() / 4];
}

/// The library's errors do not name the flag.
auto on_behalf_of(const std::string& flag, const auto& work) {
  try {
    return work();
  } catch (const InvalidArgument& error) {
    refuse(flag, ": ", error.what());
  }
}

void require_time_alone(const MatrixXd& x, const Columns& columns, const std::string& flag) {
  std::vector<std::string> others = columns.input_names();
  const auto time = std::ranges::find(columns.inputs, InputKind::seconds, &InputColumn::kind);
  if (others.size() > 1 && time != columns.inputs.end()) {
    others.erase(others.begin() + (time - columns.inputs.begin()));
    refuse(flag, " makes only future times, but the fit also needs ", with_commas(others),
           "; give --predict a table of future rows with all the inputs, or fit with --inputs ",
           table::typed(time->name));
  }
  insist(others.size() == 1, flag, " needs a time as the only input, but the inputs are ",
         with_commas(others),
         "; give --predict a table of future rows with all of them, or fit with the time alone");
  insist(could_be_time(columns.inputs[0], x.col(0)), flag, " needs a time, but ", others[0],
         " holds no dates, and no numbers that are in order or evenly spaced; fit with the time "
         "in --inputs, or give --predict a table of new rows");
}

}  // namespace

std::optional<Index> series_input(const Fit& gp, const MatrixXd& x) {
  const std::optional<Index> input = gp.time_input();
  if (!input || x.rows() < 2) return std::nullopt;
  const bool is_time =
      !gp.cycles().empty() || could_be_time(gp.input_columns()[*input], x.col(*input));
  return is_time ? input : std::nullopt;
}

bool has_terms(const Fit& gp) {
  try {
    return !gp.predict_terms(gp.data().X.topRows(std::min<Index>(1, gp.observations()))).empty();
  } catch (const InvalidArgument&) {
    return false;
  }
}

std::optional<Horizon> horizon_of(const RegressFlags& flags) {
  if (flags.horizon.empty()) return std::nullopt;
  if (!flags.predict.empty() && flags.backtest == 0) {
    throw BadFlag(words("--horizon ", flags.horizon, " and the table ", flags.predict,
                        " both say where to predict; give one of them"));
  }
  try {
    return parse_horizon(flags.horizon);
  } catch (const InvalidArgument& error) {
    throw BadFlag(words("--horizon: ", error.what()));
  }
}

void require_dates_as_input(const RegressFlags& flags, const std::string& dates,
                            const Columns& columns) {
  if (dates.empty() || (flags.horizon.empty() && flags.backtest == 0)) return;
  refuse(flags.backtest > 0 ? "--backtest" : "--horizon", " needs a time, but the inputs are ",
         with_commas(columns.input_names()), ", since dates are none by default; name ", dates,
         " in --inputs");
}

Rows future_rows(const MatrixXd& x, const Columns& columns, const RegressFlags& flags) {
  const std::string flag = "--horizon " + flags.horizon;
  require_time_alone(x, columns, flag);
  InputColumn time = columns.inputs[0];
  if (time.holds_dates) time.clock = columns.timelines.at(0).shown_clock();
  // The times depend on the rows alone, so the cheapest of models will do.
  Predictor rows_alone(parse_model("constant(amplitude=1); mean = zero; noise = constant(sd=1)"), x,
                       VectorXd::Zero(x.rows()), {{}, MatrixXd(1, 0), VectorXd::Ones(1)},
                       {.threads = 1}, StateSpace{});
  rows_alone.describe_inputs({time});
  const Horizon horizon = *horizon_of(flags);
  Rows future;
  future.x = on_behalf_of(flag, [&] { return future_times(rows_alone, horizon); });
  future.in_table = future.x.rows();
  future.numbers.resize(future.in_table);
  std::iota(future.numbers.begin(), future.numbers.end(), 0);
  future.is_future = true;
  return future;
}

void warn_of_future_rows(const Fit& gp, const Rows& future) {
  for (const FitWarning& warning : gp.check_queries(future.x)) {
    const std::string message = warning.text(with_flag);
    warn("--horizon: ", message.substr(0, message.size() - 1));
  }
}

Backtest run_backtest(const Fit& gp, bool is_series, const RegressFlags& flags) {
  insist(is_series, "--backtest ", flags.backtest, " needs a time, but the inputs are ",
         with_commas(gp.input_names()),
         "; fit with one input of dates, or with numbers that count the time as the only input");
  const std::optional<Horizon> horizon = horizon_of(flags);
  Backtest scores = on_behalf_of(words("--backtest ", flags.backtest), [&] {
    ProgressBar bar;
    return backtest(gp, flags.backtest, horizon, bar.callback());
  });
  std::cerr << '\n' << scores;
  if (flags.model.is_automatic)
    note("Each origin refits the hyperparameters, but --auto chose the model on all the rows.");
  return scores;
}

}  // namespace gpsmc::cli
