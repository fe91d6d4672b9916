#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/core/memory.hpp>
#include <gpsmc/solver/seasonal/chandrasekhar.hpp>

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

  /// Whether the rows from `first` on lie that `step` apart, counting from row 0, but for rounding.
  bool is_on_grid(double step, Index first) const {
    const double start = time_of(0);
    const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                            std::max(std::abs(start), std::abs(time_of(size() - 1)));
    for (Index i = first; i < size(); ++i) {
      if (std::abs(time_of(i) - start - static_cast<double>(i) * step) > rounding + 1e-9 * step)
        return false;
    }
    return true;
  }

  /// Nothing unless the rows are evenly spaced.
  std::optional<double> even_step() const {
    if (size() < 2) return std::nullopt;
    const double step = (time_of(size() - 1) - time_of(0)) / static_cast<double>(size() - 1);
    return step > 0 && is_on_grid(step, 0) ? std::optional(step) : std::nullopt;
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

/// A filter at one θ that has taken the first rows of a series, and can go on. It is
/// Chandrasekhar's for as long as the rows allow, and else Kalman's.
class SeriesFilter {
 public:
  /// `even_step` is that of the series, or nothing to insist on Kalman's filter. The innovations
  /// are those of all its rows.
  SeriesFilter(std::shared_ptr<const StateModel> model, const SeriesRows& series,
               std::optional<double> even_step, Innovations& found)
      : model_(std::move(model)) {
    read(series, found);
    const std::vector<StateModel::Term>& terms = model_->terms();
    if (even_step && std::all_of(terms.begin(), terms.end(), [](const StateModel::Term& term) {
          return term.form.is_stationary();
        })) {
      step_ = *even_step;
      noise_ = found.variances[0];
      quick_.emplace(*model_, step_, noise_);
      if (take_quickly(series, found)) return;
      quick_.reset();
      read(series, found);
    }
    general_.emplace(model_);
    take(series, found);
  }

  Index rows() const { return rows_; }

  /// Null unless it is that kind.
  const KalmanFilter* kalman() const { return general_ ? &*general_ : nullptr; }

  const std::shared_ptr<const StateModel>& model() const { return model_; }

  /// Writes the q means of f, without the mean function, and then its q variances. False unless the
  /// filter is Chandrasekhar's, and the queries go on along the grid of its `series`.
  bool forecast_on_grid(const SeriesRows& series, const PointSet& queries, double* out) const {
    constexpr double most_steps = 8192;  // the time grows with their square
    if (!quick_) return false;
    std::vector<Index> places;
    for (Index k = 0; k < queries.size(); ++k) {
      const double steps = (queries[k][series.time] - series.time_of(rows_ - 1)) / step_;
      if (!(steps > 0.5 && steps < most_steps) || std::abs(steps - std::round(steps)) > 1e-8 ||
          clock_changes(series.time_of(0), queries[k][series.time]))
        return false;
      places.push_back(std::lround(steps) - 1);
    }
    if (places.empty()) return true;
    [[maybe_unused]] const FlushSubnormals flush;
    const auto ahead = quick_->forecasts(*std::max_element(places.begin(), places.end()) + 1);
    for (Index k = 0; k < queries.size(); ++k) {
      out[k] = ahead[places[k]].mean;
      out[queries.size() + k] = ahead[places[k]].variance;
    }
    return true;
  }

  double bytes() const {
    const auto size = static_cast<double>(model_->size() + 16);
    return 8 * size * (general_ ? size : 5);
  }

  /// Takes the series' further rows, and finds their innovations. False if they need a new filter,
  /// and this one is then of no more use.
  bool extend(const SeriesRows& series, Innovations& found) {
    read(series, found);
    if (quick_) return series.is_on_grid(step_, rows_) && take_quickly(series, found);
    for (Index i = rows_; i < series.size(); ++i) {
      if (!model_->covers(series.x(i))) return false;
    }
    take(series, found);
    return true;
  }

 private:
  /// The pseudo-observations of the further rows, which filtering turns into their innovations.
  void read(const SeriesRows& series, Innovations& found) const {
    const Index count = series.size() - rows_;
    for (auto* each : {&found.errors, &found.variances, &found.log_factors}) each->resize(count);
    for (Index i = 0; i < count; ++i) {
      const PseudoObservation seen = series.residual(model_->process(), rows_ + i);
      found.errors[i] = seen.value;
      found.variances[i] = seen.variance;
      found.log_factors[i] = seen.log_factor;
    }
  }

  bool clock_changes(double first, double last) const {
    const std::vector<StateModel::Term>& terms = model_->terms();
    return std::any_of(terms.begin(), terms.end(), [&](const StateModel::Term& term) {
      return term.form.cycle != nullptr && term.form.cycle->clock.changes_between(first, last);
    });
  }

  bool take_quickly(const SeriesRows& series, Innovations& found) {
    if (clock_changes(series.time_of(0), series.time_of(series.size() - 1))) return false;
    if (std::count(found.variances.begin(), found.variances.end(), noise_) <
            std::ssize(found.variances) ||
        !quick_->run(found.errors, found.variances.data()))
      return false;
    rows_ = series.size();
    return true;
  }

  void take(const SeriesRows& series, Innovations& found) {
    [[maybe_unused]] const FlushSubnormals flush;
    for (Index i = 0; rows_ < series.size(); ++i, ++rows_) {
      if (i % 1024 == 1023) stop_if_cancelled();
      const auto [error, variance] =
          general_->step(series.x(rows_), {found.errors[i], found.variances[i]});
      found.errors[i] = error;
      found.variances[i] = variance;
    }
  }

  std::shared_ptr<const StateModel> model_;
  Index rows_ = 0;
  std::optional<ChandrasekharFilter> quick_;
  std::optional<KalmanFilter> general_;
  double step_ = 0;
  double noise_ = 0;
};

}  // namespace gpsmc::detail
