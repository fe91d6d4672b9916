#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/solver/seasonal/kalman.hpp>

namespace gpsmc::detail {

/// Some rows of a Dataset, in order of time.
struct SeriesRows {
  const Dataset& data;
  std::span<const Index> rows;
  Index time;  // the input

  Index size() const { return std::ssize(rows); }
  const double* x(Index i) const { return data.x()[rows[i]].data(); }
  double time_of(Index i) const { return x(i)[time]; }

  PseudoObservation residual(const Process& process, Index i) const {
    if (i % 1024 == 1023) stop_if_cancelled();
    return process.residual(data.x()[rows[i]], data.observation(rows[i]));
  }

  /// It is for these rows alone, unless it is wanted `at_any_time`.
  std::shared_ptr<const StateModel> model(const Process& process, const double* theta,
                                          bool at_any_time = false) const {
    return std::make_shared<const StateModel>(process, theta, time, data, rows,
                                              at_any_time ? std::nullopt : grid_step());
  }

  /// For so many vectors of the state at each row.
  void require_room(const StateModel& model, int vectors) const {
    require_memory(8 * static_cast<double>(vectors * model.size() * size()),
                   "fit a shorter stretch of the series", "a state of ", model.size(),
                   " numbers at ", size(), " rows");
  }

  /// Nothing unless the rows lie on a grid, perhaps with gaps and ties.
  std::optional<double> grid_step() const {
    double least = infinity;
    for (Index i = 1; i < size(); ++i) {
      if (time_of(i) > time_of(i - 1)) least = std::min(least, time_of(i) - time_of(i - 1));
    }
    if (least == infinity) return std::nullopt;
    const double range = time_of(size() - 1) - time_of(0);
    const double step = range / std::round(range / least);
    for (Index i = 0; i < size(); ++i) {
      if (!lies_on_grid(time_of(i), data.x().origin()[time], step)) return std::nullopt;
    }
    return step;
  }
};

/// The innovations of some rows.
struct Innovations {
  std::vector<double> errors;
  std::vector<double> variances;
  std::vector<double> log_factors;

  double log_density(Index i) const {
    return log_factors[i] -
           (log_two_pi + std::log(variances[i]) + square(errors[i]) / variances[i]) / 2;
  }

  double log_density() const {
    const Index count = std::ssize(errors);
    const Index whole = count - count % panel_rows;
    double sum = 0;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = PanelColumn<Set>;
      P twice = 0.0;
      for (Index i = 0; i < whole; i += panel_rows) {
        const P error = P::load(&errors[i]);
        const P variance = P::load(&variances[i]);
        twice = twice + P::load(&log_factors[i]) * 2.0 -
                (logarithm(variance) + log_two_pi + error * error / variance);
      }
      sum = sum_of_lanes(twice) / 2;
    });
    for (Index i = whole; i < count; ++i) sum += log_density(i);
    return sum;
  }
};

}  // namespace gpsmc::detail
