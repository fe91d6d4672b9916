#pragma once

// Chandrasekhar's recursion for rows that lie on a grid, with some gaps, outliers and changes of
// the clock.
//
// A regression term φ(x)·β is not stationary, so it stays out of that state. Each feature is
// filtered as y is. The errors of y are then those of the features times β, plus independent
// noise, and a small Kalman filter learns β from them (de Jong 1991).

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/seasonal/chandrasekhar.hpp>
#include <gpsmc/solver/seasonal/series.hpp>

namespace gpsmc::detail {

class GridFilter {
 public:
  /// Whether each term is stationary or a regression, and the former have one clock at most.
  static bool suits(const StateModel& model) {
    const Clock* clock = clock_of(model);
    return std::all_of(model.terms().begin(), model.terms().end(), [&](const auto& term) {
      const SeasonalTerm& form = term.form;
      return form.is_regression() ||
             (form.is_stationary() && (!form.follows_clock() || form.cycle->clock == *clock));
    });
  }

  /// It takes none of the `series` yet. The `model` must outlive it.
  GridFilter(const StateModel& model, const SeriesRows& series, double step)
      : model_(&model),
        clock_(clock_of(model)),
        start_(series.time_of(0)),
        step_(step),
        offset_(offset_at(start_)),
        other_offset_(next_offset(series)),
        regressors_(model.regressors()),
        filter_(model, step, regressors_ + 1, other_offset_ - offset_),
        stationary_variance_(filter_.latent_variance()),
        errors_(regressors_ + 1),
        features_(regressors_),
        weights_(regressors_),
        covariance_(regressors_),
        ones_(regressors_),
        explained_(regressors_, true) {
    ones_.fill(1);
  }

  /// Turns the pseudo-observations of the rows from `first` on into their innovations. False if
  /// they leave the grid, if Kalman's filter would be quicker, or if rounding spoils the recursion,
  /// as it can where there is next to no noise. The filter is then of no more use.
  bool take(const SeriesRows& series, Index first, Innovations& found) {
    const std::optional<std::vector<double>> places = plan(series, first, found.variances);
    if (!places) return false;
    [[maybe_unused]] const FlushSubnormals flush;
    for (Index i = 0; i < std::ssize(*places); ++i) {
      if (i % 1024 == 1023) stop_if_cancelled();
      if (!go_to((*places)[i], series.time_of(first + i)) ||
          !take_row(series.x(first + i), found.errors[i], found.variances[i]))
        return false;
    }
    return true;
  }

  /// Writes the q means of f, without the mean function, and then its q variances. False unless the
  /// queries go on along the grid, and not so far that Kalman's filter would be there sooner.
  bool forecast(const PointSet& queries, double* out) && {
    const double end = 2 * next_ + 8192;
    const auto time_of = [&](Index k) { return model_->time_of(queries[k].data()); };
    [[maybe_unused]] const FlushSubnormals flush;
    for (const Index k : order_by(queries.size(), time_of)) {
      const double place = place_of(time_of(k));
      if (!(place >= next_ && place < end) || !go_to(place, time_of(k))) return false;
      const double omitted = load_features(queries[k].data()).omitted;
      explained_.multiply(features_, covariance_);
      const auto [mean, variance] = regress();
      out[k] = filter_.expected(0) + mean;
      out[queries.size() + k] = std::max(filter_.latent_variance() + variance + omitted, 0.0);
    }
    return true;
  }

  double bytes() const {
    const Index numbers = (filter_.rank() + regressors_ + 7) * (filter_.size() + 16);
    return 8 * static_cast<double>(numbers + regressors_ * regressors_);
  }

 private:
  static const Clock* clock_of(const StateModel& model) {
    for (const StateModel::Term& term : model.terms()) {
      if (term.form.is_stationary() && term.form.follows_clock()) return &term.form.cycle->clock;
    }
    return nullptr;
  }

  double offset_at(double time) const { return clock_ != nullptr ? clock_->offset(time) : 0; }

  /// That of the first row at which it changes, if there is one.
  double next_offset(const SeriesRows& series) const {
    for (Index i = 0; clock_ != nullptr && i < series.size(); ++i) {
      if (const double offset = offset_at(series.time_of(i)); offset != offset_) return offset;
    }
    return offset_;
  }

  /// In steps from the first row, or NaN off the grid.
  double place_of(double time) const {
    return lies_on_grid(time, start_, step_) ? std::round((time - start_) / step_) : not_a_number;
  }

  /// The places of the rows, unless the filter would have cost more than Kalman's by their end.
  std::optional<std::vector<double>> plan(const SeriesRows& series, Index first,
                                          const std::vector<double>& noises) {
    std::vector<double> places(noises.size());
    Index rank = filter_.rank();
    for (Index i = 0; i < std::ssize(places); ++i) {
      places[i] = place_of(series.time_of(first + i));
      const double steps = places[i] - (i > 0 ? places[i - 1] : next_ - 1);
      rank += steps > 1 ? 2 : noises[i] != last_noise_ ? 1 : 0;
      last_noise_ = noises[i];
      if (!(steps > 0) || rank > model_->size()) return std::nullopt;
      saved_work_ += kalman_row_work(model_->size()) -
                     steps * chandrasekhar_step_work(filter_.size(), rank + regressors_ + 1);
    }
    return saved_work_ >= 0 ? std::optional(std::move(places)) : std::nullopt;
  }

  /// Passes any gap before that place. False if the clock then has a third offset.
  bool go_to(double place, double time) {
    if (next_ < place) filter_.set_noise(infinity);
    for (; next_ < place; ++next_) filter_.step(errors_.data());
    const double offset = offset_at(time);
    if (offset == offset_) return true;
    if (offset != other_offset_) return false;
    std::swap(offset_, other_offset_);
    filter_.change_clock();
    return true;
  }

  struct RegressionVariance {
    double whole;
    double omitted;  // by the features
  };

  /// Sets `features_` to their errors.
  RegressionVariance load_features(const double* x) {
    if (regressors_ == 0) return {0, 0};
    const double whole = model_->load_regressors(x, features_.data(), covariance_.data());
    const double omitted = std::max(whole - features_.dot(features_.data()), 0.0);
    for (Index k = 0; k < regressors_; ++k)
      errors_[k + 1] = features_[k] -= filter_.expected(k + 1);
    return {whole, omitted};
  }

  /// Of the features' errors times β. From the part of its covariance with β that is explained,
  /// `covariance_` becomes the rest.
  KalmanFilter::Moments regress() {
    covariance_.combine(-1, 1, features_.data());
    return {features_.dot(weights_.data()), std::max(features_.dot(covariance_.data()), 0.0)};
  }

  bool take_row(const double* x, double& value, double& variance) {
    const auto [whole, omitted] = load_features(x);
    const double own_nugget = nugget * (stationary_variance_ + whole);
    const double noise = variance + omitted + own_nugget;
    // What the regressions add differs from row to row, but mostly by less than the nugget.
    if (std::abs(noise - filter_.noise()) > own_nugget) filter_.set_noise(noise);
    if (!(filter_.latent_variance() > -1e-3 * noise) || filter_.rank() > 2 * model_->size())
      return false;
    errors_[0] = value -= filter_.expected(0);
    variance = filter_.latent_variance() + filter_.noise();
    filter_.step(errors_.data());
    ++next_;
    if (regressors_ == 0) return true;
    explained_.step(ones_, features_, covariance_);
    const KalmanFilter::Moments regression = regress();
    value -= regression.mean;
    variance += regression.variance;
    weights_.combine(1, value / variance, covariance_.data());
    explained_.a.combine(0, 1, covariance_.data());
    explained_.b.combine(0, 0.5 / variance, covariance_.data());
    return true;
  }

  const StateModel* model_;
  const Clock* clock_;
  double start_;
  double step_;
  double offset_;
  double other_offset_;
  Index regressors_;
  ChandrasekharFilter filter_;
  double stationary_variance_;
  double next_ = 0;  // the place of the filter's coming time
  double last_noise_ = infinity;
  double saved_work_ = 0;

  std::vector<double> errors_;  // of y, and then of the features
  PaddedVector features_;
  PaddedVector weights_;  // the mean of β
  PaddedVector covariance_;
  PaddedVector ones_;
  SymmetricRecursion explained_;  // of β's prior covariance, which is I
};

}  // namespace gpsmc::detail
