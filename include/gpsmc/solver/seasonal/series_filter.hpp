#pragma once

#include <memory>
#include <optional>
#include <utility>

#include <gpsmc/solver/seasonal/grid_filter.hpp>

namespace gpsmc::detail {

/// A filter at one θ that has taken the first rows of a series, and can go on. It is
/// Chandrasekhar's for as long as the rows allow, and else Kalman's.
class SeriesFilter {
 public:
  /// `grid_step` is that of the series, or nothing to insist on Kalman's filter. The innovations
  /// are those of all its rows.
  SeriesFilter(std::shared_ptr<const StateModel> model, const SeriesRows& series,
               std::optional<double> grid_step, Innovations& found)
      : model_(std::move(model)) {
    if (grid_step && GridFilter::suits(*model_)) {
      quick_.emplace(*model_, series, *grid_step);
      if (extend(series, found)) return;
      quick_.reset();
    }
    general_.emplace(model_);
    read(series, found);
    take(series, found);
  }

  Index rows() const { return rows_; }

  /// Null unless it is that kind.
  const KalmanFilter* kalman() const { return general_ ? &*general_ : nullptr; }

  const std::shared_ptr<const StateModel>& model() const { return model_; }

  /// As `GridFilter::forecast`, and false if the filter is Kalman's.
  bool forecast_on_grid(const PointSet& queries, double* out) const {
    return quick_ && GridFilter(*quick_).forecast(queries, out);
  }

  double bytes() const {
    return quick_ ? quick_->bytes() : 8 * square(static_cast<double>(model_->size() + 16));
  }

  /// Takes the series' further rows, and finds their innovations. False if they need a new filter,
  /// and this one is then of no more use.
  bool extend(const SeriesRows& series, Innovations& found) {
    for (Index i = rows_; rows_ > 0 && i < series.size(); ++i) {
      if (!model_->covers(series.x(i))) return false;
    }
    read(series, found);
    if (general_) take(series, found);
    if (quick_ && !quick_->take(series, rows_, found)) return false;
    rows_ = series.size();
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
  std::optional<GridFilter> quick_;
  std::optional<KalmanFilter> general_;
};

}  // namespace gpsmc::detail
