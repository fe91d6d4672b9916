#pragma once

// The kernels that `fit_auto` gives a seasonal series. Its terms are many, and most are small
// beside the series, so their priors are not the defaults.

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/model/built_in.hpp>
#include <gpsmc/selection/series.hpp>

namespace gpsmc::detail {

struct FoundCycle {
  double period;
  double log_sd = 0;  // of the period's prior; 0 if it is fixed
  Clock clock{};
};

/// A template only so that programs that never call `fit_auto` do not compile these kernels.
template <class...>
class SeasonalKernels {
 public:
  explicit SeasonalKernels(const PlainSeries& series)
      : gap_(series.gap()),
        range_(series.range()),
        sd_(series.sd()),
        centre_(series.values.mean()) {}

  /// A trend, a level that wanders, and a quick disturbance that is smooth or rough.
  AnyKernel without_cycles(const std::vector<Index>& columns = {}, bool is_smooth = true) const {
    const Trend trend{around(3 * range_, 0.7), around(2 * sd_ / range_, 1)};
    const LogNormal length = around(12 * gap_, 2);
    const LogNormal amplitude = around(sd_ / 10, 1.5);
    return sum_of(sum_of(on(columns, erase_kernel(trend)), on(columns, erase_kernel(wander()))),
                  on(columns, is_smooth ? erase_kernel(Matern32{length, amplitude})
                                        : erase_kernel(Matern12{length, amplitude})));
  }

  AnyKernel with_cycles(AnyKernel kernel, const std::vector<FoundCycle>& cycles,
                        const std::vector<Index>& columns = {}) const {
    for (const FoundCycle& cycle : cycles) {
      AnyKernel term = drifting(cycle, cycle.period > 4.5 * cycles[0].period);
      kernel = sum_of(std::move(kernel), on(columns, std::move(term)));
    }
    return kernel;
  }

  Matern12 wander() const { return {around(range_, 1.2), around(sd_ / 3, 1.5)}; }

  /// How the shortest cycle differs between the levels of a category.
  Periodic smooth_cycle(const FoundCycle& cycle) const {
    return {0.5, modest(), cycle.period, cycle.clock};
  }

  /// The trend's level is vague, so a free mean could not be told from it.
  ConstantMean level() const { return {centre_}; }

  LogNormal modest() const { return around(sd_ / 5, 1.5); }

  /// With no columns, the kernel itself.
  static AnyKernel on(const std::vector<Index>& columns, AnyKernel kernel) {
    return columns.empty() ? std::move(kernel) : restricted_to(columns, std::move(kernel));
  }

 private:
  /// The numbers are rounded, since users read them.
  static LogNormal around(double median, double log_sd) {
    return {number_from(rounded(std::log(median), 4)), log_sd};
  }

  /// A cycle whose shape drifts. One that holds many turns of a shorter cycle has many faint
  /// harmonics, as a week has, and they would set the variance of its few strong ones too. So those
  /// get a fixed kernel of their own.
  AnyKernel drifting(const FoundCycle& cycle, bool holds_shorter) const {
    Periodic shape{around(0.5, 1), around(sd_ / 3, 1.5), cycle.period, cycle.clock};
    if (cycle.log_sd > 0)
      shape.period = LogNormal{std::log(cycle.period), number_from(rounded(cycle.log_sd, 2))};
    const Matern12 drift{around(200 * cycle.period, 1.2), 1.0};
    if (!holds_shorter || cycle.log_sd > 0) return erase_kernel(shape * drift);
    shape.length = around(0.12, 1);
    const Periodic broad{0.4, around(sd_ / 3, 1.5), cycle.period, cycle.clock};
    return erase_kernel(shape * drift + broad);
  }

  double gap_;
  double range_;
  double sd_;
  double centre_;
};

}  // namespace gpsmc::detail
