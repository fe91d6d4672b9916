#pragma once

// The Kalman filter and de Jong's (1989) smoother for a StateModel. With a state of s numbers, a
// row costs each of them O(s²), at any times and with any noise.

#include <algorithm>
#include <memory>
#include <utility>

#include <gpsmc/solver/seasonal/state_model.hpp>

namespace gpsmc::detail {

/// By how much a row exceeds its prediction from the earlier ones, and the variance of that.
struct Innovation {
  double error;
  double variance;
};

/// A vector and a symmetric matrix that move through time together: v ← A v and M ← A M Aᵀ, or the
/// same with Aᵀ.
class MovingMoments {
 public:
  MovingMoments(Index size, bool is_rank_one)
      : vector(size), matrix(size, is_rank_one), diagonal_(size) {
    diagonal_.fill(1);
  }

  /// Moves by `lag`, and then sets y = M x.
  void move(const StateModel& model, double lag, bool transposed, const PaddedVector& x,
            PaddedVector& y) {
    if (lag != lag_) model.decays(lag_ = lag, diagonal_);
    model.each_mixing(lag, transposed, [&](Index target, Index source, double weight) {
      vector[target] += weight * vector[source];
      matrix.add_row_and_column(target, source, weight);
    });
    vector.array() *= diagonal_.array();
    matrix.step(diagonal_, x, y);
  }

  PaddedVector vector;
  SymmetricRecursion matrix;

 private:
  PaddedVector diagonal_;
  double lag_ = not_a_number;
};

/// It tracks the state's mean, and E, the part of its prior covariance that the rows explain. That
/// evolves as A E Aᵀ, with no process noise to compute.
class KalmanFilter {
 public:
  explicit KalmanFilter(std::shared_ptr<const StateModel> model)
      : model_(std::move(model)),
        explained_(model_->size(), true),
        loading_(model_->size()),
        covariance_(model_->size()) {}

  const StateModel& model() const { return *model_; }

  /// Takes a row that is no earlier than the last.
  Innovation step(const double* x, const PseudoObservation& seen) {
    model_->load(x, loading_);
    explained_.move(*model_, lag_to(x), false, loading_.h, covariance_);
    time_ = model_->time_of(x);
    const double latent = std::max(loading_.variance - loading_.h.dot(covariance_.data()), 0.0);
    const Innovation innovation{seen.value - loading_.h.dot(explained_.vector.data()),
                                latent + seen.variance + nugget * loading_.variance};
    covariance_.combine(-1, 1, loading_.g.data());
    explained_.vector.combine(1, innovation.error / innovation.variance, covariance_.data());
    explained_.matrix.a.combine(0, 1, covariance_.data());
    explained_.matrix.b.combine(0, 0.5 / innovation.variance, covariance_.data());
    return innovation;
  }

  // Of the last row.
  const Loading& loading() const { return loading_; }
  /// Of the state with f there, given the rows before it.
  const PaddedVector& covariance() const { return covariance_; }

  struct Moments {
    double mean;
    double variance;
  };

  /// Of f at a later point x, whose `loading` is given. Its g becomes the covariance of the state
  /// there with f.
  Moments expect(const double* x, Loading& loading) const {
    PaddedVector back = loading.h;
    PaddedVector known(model_->size());
    model_->advance(lag_to(x), back.data(), true);
    explained_.matrix.multiply(back, known);
    const Moments moments{back.dot(explained_.vector.data()),
                          loading.variance - back.dot(known.data())};
    model_->advance(lag_to(x), known.data());
    loading.g.combine(1, -1, known.data());
    return moments;
  }

 private:
  double lag_to(const double* x) const {
    return time_ > -infinity ? model_->time_of(x) - time_ : 0;
  }

  std::shared_ptr<const StateModel> model_;
  MovingMoments explained_;
  Loading loading_;
  PaddedVector covariance_;
  double time_ = -infinity;
};

/// Goes back through the filter's rows. It sums up the later ones in r and N, such that whatever
/// has the covariance c with the state gains c·r in its mean, and loses cᵀN c of its variance.
class BackwardFilter {
 public:
  explicit BackwardFilter(const StateModel& model)
      : model_(model), later_(model.size(), false), loading_(model.size()), curved_(model.size()) {}

  /// Takes the row before the last, with what the filter found there. Returns its error given all
  /// the other rows.
  Innovation step(const double* x, Innovation innovation, const PaddedVector& covariance) {
    later_.move(model_, lag_from(x), true, covariance, curved_);
    time_ = model_.time_of(x);
    model_.load(x, loading_);
    const double precision = 1 / innovation.variance;
    const double weight = precision * (innovation.error - covariance.dot(later_.vector.data()));
    const double curvature = precision * (1 + precision * covariance.dot(curved_.data()));
    later_.vector.combine(1, weight, loading_.h.data());
    later_.matrix.a.combine(0, 1, loading_.h.data());
    later_.matrix.b.combine(0, curvature / 2, loading_.h.data());
    later_.matrix.b.combine(1, -precision, curved_.data());
    return {weight / curvature, 1 / curvature};
  }

  /// Corrects the `moments` at an earlier point x, where the state has that `covariance` with f.
  /// Returns N c there.
  PaddedVector correct(const double* x, PaddedVector covariance,
                       KalmanFilter::Moments& moments) const {
    PaddedVector curved(model_.size());
    model_.advance(lag_from(x), covariance.data());
    later_.matrix.multiply(covariance, curved);
    moments.mean += covariance.dot(later_.vector.data());
    moments.variance -= covariance.dot(curved.data());
    model_.advance(lag_from(x), curved.data(), true);
    return curved;
  }

 private:
  double lag_from(const double* x) const {
    return time_ < infinity ? time_ - model_.time_of(x) : 0;
  }

  const StateModel& model_;
  MovingMoments later_;
  Loading loading_;
  PaddedVector curved_;
  double time_ = infinity;
};

}  // namespace gpsmc::detail
