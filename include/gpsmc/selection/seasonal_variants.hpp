#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/selection/cycle_search.hpp>
#include <gpsmc/selection/variants.hpp>

namespace gpsmc::detail {

/// What `fit_auto` knows of a series, and the models that it makes of that.
template <class...>
class SeasonalVariants {
 public:
  /// Seeks the cycles along the input `time`.
  SeasonalVariants(const MatrixXd& x, const VectorXd& y, std::vector<InputColumn> inputs,
                   Index time, const AnyExecutor& executor, const std::function<void(Index)>& tick)
      : x_(x),
        inputs_(std::move(inputs)),
        time_(time),
        series_(x, y, inputs_, time),
        kernels_(series_) {
    const auto search = [&](const Clock& clock, bool insists_on_even) {
      PlainSeries own(x, y, inputs_, time, clock);
      if (insists_on_even || own.size() > most_rows_for_any_seasonal_noise) own.make_even();
      return CycleSearch<>(std::move(own), kind(), executor, tick);
    };
    // People follow the clock, and the sun does not. The data can tell only across a change.
    const Clock& clock = inputs_[time].clock;
    const bool spans_change = clock.changes_between(series_.times[0], series_.times.maxCoeff());
    const CycleSearch<> by_clock = search(clock, spans_change);
    cycles_ = by_clock.cycles();
    if (spans_change) {
      const CycleSearch<> by_sun = search({}, true);
      follows_sun_ = by_sun.log_evidence_per_row() > by_clock.log_evidence_per_row();
      if (follows_sun_) cycles_ = by_sun.cycles();
    }
    for (FoundCycle& cycle : cycles_) {
      // An hour is nothing to a year, and a tide knows no clock.
      const bool is_civil = cycle.log_sd == 0 && cycle.period <= 7 * 86400 && cycle.period > 3600;
      if (!follows_sun_ && is_civil && !clock.changes.empty()) cycle.clock = clock;
    }
  }

  const std::vector<FoundCycle>& cycles() const { return cycles_; }
  InputKind kind() const { return inputs_[time_].kind; }
  Index time() const { return time_; }

  /// How far ahead users are likely to ask.
  double horizon() const { return std::min(cycles_.back().period, series_.range() / 8); }

  bool follows_sun() const { return follows_sun_; }
  double correlation_with_time() const { return series_.correlation(); }

  /// Whether a line explains a quarter of the variance.
  bool has_slope() const { return std::abs(series_.correlation()) > 0.5; }

  /// Whether any of those rows is far from those beside it.
  bool has_wild(const std::vector<Index>& rows) const {
    return std::find_first_of(rows.begin(), rows.end(), series_.wild_rows.begin(),
                              series_.wild_rows.end()) != rows.end();
  }

  bool is_only_ordered_input() const { return others(false).empty(); }

  /// A kernel of the time alone, which all levels share.
  AnyKernel along(const AnyKernel& kernel) const {
    return SeasonalKernels<>::on(time_columns(), kernel);
  }

  /// Nothing if no cycle was found but those that are `given`. The default kernel makes way for one
  /// that suits forecasts; any other keeps its place.
  std::optional<Variant> with_cycles(Variant from, const std::vector<double>& given) const {
    std::vector<FoundCycle> cycles = cycles_;
    std::erase_if(cycles, [&](const FoundCycle& cycle) {
      return std::any_of(given.begin(), given.end(),
                         [&](double period) { return std::abs(period / cycle.period - 1) < 0.02; });
    });
    if (cycles.empty()) return std::nullopt;
    AnyKernel& kernel = from.model.kernel;
    if (is_default(kernel)) {
      kernel = with_levels(kernels_.without_cycles(time_columns()));
      from.changes.emplace_back("trend");
      AnyMean& mean = from.model.mean;
      if (mean->is<ConstantMean>() && has_empty_slots(*mean)) mean = erase_mean(kernels_.level());
      // With few rows the terms can swap parts, and a wide search costs little.
      constexpr Index most_rows_for_wide_search = 500;
      from.model.needs_no_wide_search = x_.rows() > most_rows_for_wide_search;
    }
    kernel = kernels_.with_cycles(std::move(kernel), cycles, time_columns());
    for (const FoundCycle& cycle : cycles)
      from.changes.push_back(cycle_in_words(cycle.period, kind()));
    from.is_seasonal = true;
    return from;
  }

  /// Each input adds a smooth function. One with a few levels changes the shortest cycle's shape.
  /// Nothing if there are no such inputs, or the variant has them.
  ///
  /// Beside a smooth disturbance, an input is judged by its quick changes alone, which most
  /// processes follow only in part. So here the disturbance is rough, and the variant is compared
  /// with its like.
  std::optional<Variant> with_other_inputs(Variant from) const {
    constexpr std::size_t most_levels = 8;
    constexpr std::size_t most_smooth_functions = 4;  // each takes some twenty numbers of state
    // A variant has its trend from here only if its kernel was replaced.
    if (!from.has("trend") || from.has("other inputs") || x_.cols() == 1) return std::nullopt;
    if (!others(false).empty()) {
      from.model.kernel = kernels_.with_cycles(
          with_levels(kernels_.without_cycles(time_columns(), false)), cycles_, time_columns());
      from.rival = from.model;
    }
    const auto add = [&](AnyKernel term) {
      from.model.kernel = sum_of(std::move(from.model.kernel), std::move(term));
    };
    std::vector<Index> numbers;
    for (const Index d : other_inputs()) {
      const std::size_t levels = levels_of(column_of(x_, d), x_.rows()).size();
      const bool is_category = inputs_[d].kind == InputKind::category;
      if (levels == 2 || (is_category && levels > 1 && levels <= most_levels)) {
        add(product_of(along(erase_kernel(kernels_.smooth_cycle(cycles_[0]))),
                       restricted_to({d}, erase_kernel(Categorical{5.0, 1.0}))));
      } else if (!is_category && levels != 1) {
        numbers.push_back(d);
      }
    }
    if (numbers.size() > most_smooth_functions) {
      add(restricted_to(numbers, erase_kernel(Linear{})));
    } else {
      for (const Index d : numbers) add(restricted_to({d}, erase_kernel(SquaredExponential{})));
    }
    from.changes.emplace_back("other inputs");
    return from;
  }

  /// Where rows are close together and precise, the likelihood looks mostly at their quick changes,
  /// and misses an effect that comes slowly, as that of the air on a building. More noise hides
  /// those changes. Nothing if the noise is not the default, or the `fit` already has about so
  /// much.
  std::optional<Variant> with_raised_noise(Variant from, const Fit& fit) const {
    const double sd = number_from(rounded(series_.sd() / 5, 2));
    AnyNoise& noise = from.model.noise;
    if (!noise->is<Noise>() || !has_empty_slots(*noise)) return std::nullopt;
    if (fit.parameter("noise.sd").mean() > sd / 2) return std::nullopt;
    noise = erase_noise(Noise{sd});
    from.changes.emplace_back("raised noise");
    return from;
  }

  /// Their names, or numbers.
  std::vector<std::string> other_names() const {
    std::vector<std::string> names;
    for (const Index d : other_inputs())
      names.push_back(inputs_[d].name.empty() ? text("input ", d) : inputs_[d].name);
    return names;
  }

 private:
  std::vector<Index> time_columns() const {
    return x_.cols() == 1 ? std::vector<Index>{} : std::vector{time_};
  }

  std::vector<Index> other_inputs() const {
    std::vector<Index> all(x_.cols());
    std::iota(all.begin(), all.end(), Index{0});
    std::erase(all, time_);
    return all;
  }

  /// Those that are categories, or those that are not.
  std::vector<Index> others(bool categories) const {
    std::vector<Index> all = other_inputs();
    std::erase_if(all,
                  [&](Index d) { return (inputs_[d].kind == InputKind::category) != categories; });
    return all;
  }

  /// A plain Matérn 5/2, or what the choice of a solver or the categories have made of one.
  static bool is_default(AnyKernel kernel) {
    if (kernel.map) return false;
    if (!kernel.leaf)
      return std::all_of(kernel.operands.begin(), kernel.operands.end(), is_default);
    const KernelFunction& leaf = *kernel.leaf;
    return leaf.is<Categorical>() ||
           ((leaf.is<Matern52>() || leaf.is<Matern32>()) && has_empty_slots(*kernel.leaf));
  }

  /// Each level gets an offset. Where several share a time, each offset wanders too.
  AnyKernel with_levels(AnyKernel kernel) const {
    const std::vector<Index> categories = others(true);
    if (categories.empty()) return kernel;
    kernel = sum_of(std::move(kernel), restricted_to(categories, erase_kernel(Categorical{})));
    if (series_.size() == x_.rows()) return kernel;
    return sum_of(std::move(kernel),
                  product_of(along(erase_kernel(kernels_.wander())),
                             restricted_to(categories, erase_kernel(Categorical{5.0, 1.0}))));
  }

  const MatrixXd& x_;
  std::vector<InputColumn> inputs_;
  Index time_;
  PlainSeries series_;
  SeasonalKernels<> kernels_;
  std::vector<FoundCycle> cycles_;
  bool follows_sun_ = false;
};

}  // namespace gpsmc::detail
