#pragma once

// What a sensor depends on in its baseline: cycles, and the inputs.

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/baseline/baseline.hpp>
#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/selection/structure.hpp>

namespace gpsmc::detail {

/// Sets what a HeldFit knows of its baseline, and returns its predictions at the points `x`. Each
/// comes from a fit without the fifth of the rows around it, so that its error is like those to
/// come. `places` has the place among those points of each of the fit's rows.
template <class...>
VectorXd cross_validate(HeldFit& held, const MatrixXd& x, const std::vector<Index>& places) {
  constexpr Index folds = 5;
  const PredictorState& state = Access::state(*held.fit);
  const WeightedThetas few =
      state.predicting.at_most(HeldFit::particles, state.regression, state.mixture);
  VectorXd predicted(x.rows());
  std::vector<double> variances;
  for (Index fold = 0; fold < folds; ++fold) {
    const Index first = fold * x.rows() / folds;
    const Index count = (fold + 1) * x.rows() / folds - first;
    std::vector<Index> left_out;
    for (Index i = 0; i < std::ssize(places); ++i) {
      if (places[i] >= first && places[i] < first + count) left_out.push_back(i);
    }
    PredictorState rest{state.regression.without(left_out, MatrixXd(few.thetas.rows(), 0)), few};
    if (rest.regression.graph() != nullptr) set_metric_from(rest.regression, few);
    const Prediction p = Access::make<Predictor>(Polymorphic<PredictorState>::make(std::move(rest)))
                             .predict_latent(x.middleRows(first, count));
    predicted.segment(first, count) = p.median();
    for (const double variance : HeldFit::variance_of(p)) variances.push_back(variance);
  }
  const Spread spread = spread_of(predicted.data(), predicted.size(), 0);
  held.centre = spread.centre;
  held.swing = spread.sd;
  held.usual_variance = quantile_of(variances, 0.5);
  held.prepare();
  return predicted;
}

/// Seeks the cycles as `fit_auto` does, and fits them and the inputs. The fit has no term that
/// could follow a fault: what else the sensor does in time is left to its ErrorModel.
template <class...>
class StructureSearch {
 public:
  HeldFit held{};
  VectorXd predicted;  // at the baseline's rows
  std::vector<std::string> found{};

  /// A row of `x` is the time and then the inputs. No value is missing.
  StructureSearch(const MatrixXd& x, const VectorXd& y, const Options& options)
      : predicted(VectorXd::Zero(y.size())), x_(x), options_(options) {
    if (y.size() < fewest_baseline_rows || y.minCoeff() == y.maxCoeff()) return;
    if (x.cols() > 1) fit({}, y);
    const PlainSeries series(x.col(0), y - predicted, {""}, 0);
    if (!(series.range() > 0)) return;
    PlainSeries even = series;
    even.make_even();
    // Times that are no seconds have no cycle of the calendar, so it does no harm to try those.
    std::vector<FoundCycle> cycles =
        CycleSearch<>(std::move(even), InputKind::seconds, choose_executor({}, options.threads),
                      [](Index) {})
            .cycles();
    const auto is_dated = [](const FoundCycle& cycle) {
      return calendar_period(cycle.period, InputKind::seconds, 1e-6 * cycle.period).has_value();
    };
    std::erase_if(cycles, [&](const FoundCycle& cycle) {
      return series.range() < (is_dated(cycle) ? 1.9 : 2.9) * cycle.period;
    });
    if (cycles.empty()) return;
    fit(cycles, y - slow_part(y - predicted, cycles.back().period));
    held.middle = (series.times[0] + series.times[series.size() - 1]) / 2;
    std::vector<std::string> names;
    for (const FoundCycle& cycle : cycles) {
      names.push_back(
          cycle_in_words(cycle.period, is_dated(cycle) ? InputKind::seconds : InputKind::number));
      // The search's log_sd is five times the period's own, and real cycles keep worse time.
      held.dephasing = std::max(held.dephasing, std::numbers::pi * cycle.log_sd / cycle.period);
    }
    found.push_back(cycles_in_words(names));
  }

 private:
  /// The mean over one period around each row, about the overall mean. Left in, a trend would put a
  /// jump into the cycle.
  VectorXd slow_part(const VectorXd& y, double period) const {
    const Index count = y.size();
    const double mean = y.sum() / static_cast<double>(count);
    VectorXd slow(count);
    double sum = 0;
    for (Index i = 0, first = 0, end = 0; i < count; ++i) {
      const double from =
          std::max(x_(0, 0), std::min(x_(i, 0) - period / 2, x_(count - 1, 0) - period));
      while (end < count && (end <= i || x_(end, 0) < from + period)) sum += y[end++];
      while (first < i && x_(first, 0) < from) sum -= y[first++];
      slow[i] = sum / static_cast<double>(end - first) - mean;
    }
    return slow;
  }

  void fit(const std::vector<FoundCycle>& cycles, const VectorXd& y) {
    constexpr Index most_dense = 1000;
    const Index inputs = x_.cols() - 1;
    const Index has_time = cycles.empty() ? 0 : 1;
    const MatrixXd x = x_.rightCols(inputs + has_time);
    const double sd = spread_of(y.data(), y.size(), 1).sd;
    std::vector<AnyKernel> terms;
    for (const FoundCycle& cycle : cycles) {
      const Periodic shape{LogNormal{std::log(0.4), 1.2}, LogNormal{std::log(sd / 2), 1},
                           cycle.period};
      terms.push_back(
          SeasonalKernels<>::on(std::vector<Index>(inputs > 0 ? 1 : 0, 0), erase_kernel(shape)));
    }
    if (inputs > 0) {
      std::vector<Index> columns(inputs);
      std::iota(columns.begin(), columns.end(), has_time);
      terms.push_back(restricted_to(columns, erase_kernel(Linear{})));
      terms.push_back(restricted_to(columns, erase_kernel(Matern52{})));
    }
    for (std::size_t k = 1; k < terms.size(); ++k) terms[0] = sum_of(terms[0], terms[k]);
    const AnyModel model = readable_model(
        {terms[0], erase_mean(ConstantMean{}), erase_noise(Noise{}), erase_warp(NoWarp{})});

    // Chosen at random, since even steps could keep to a few phases of a cycle.
    std::vector<Index> places = Random(options_.seed).permutation(y.size());
    if (inputs > 0) places.resize(std::min(y.size(), most_dense));
    std::sort(places.begin(), places.end());
    MatrixXd some_x(std::ssize(places), x.cols());
    VectorXd some_y(std::ssize(places));
    for (Index i = 0; i < some_y.size(); ++i) {
      some_x.row(i) = x.row(places[i]);
      some_y[i] = y[places[i]];
    }
    const AnySolver solver = inputs > 0 ? any_solver(Dense{}) : any_solver(StateSpace{});
    held.fit = std::make_shared<const Fit>(
        fit_particles(parts_of(model), solver, some_x, some_y, options_));
    held.time_input = has_time - 1;
    predicted = cross_validate(held, x, places);
  }

  const MatrixXd& x_;
  const Options& options_;
};

}  // namespace gpsmc::detail
