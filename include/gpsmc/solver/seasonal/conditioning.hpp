#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/solver/seasonal/series.hpp>

namespace gpsmc::detail {

/// As the dense solver's Conditioning, for rows in order of time. The filter's gains stand for the
/// Cholesky factor, and a solve with them costs O(s) a row.
class SeriesConditioning {
 public:
  SeriesConditioning(std::shared_ptr<const StateModel> model, const SeriesRows& series)
      : model_(std::move(model)), alpha_(series.size()) {
    series.require_room(*model_, 2);
    KalmanFilter filter(model_);
    for (Index i = 0; i < series.size(); ++i) {
      const auto [error, variance] =
          filter.step(series.x(i), series.residual(model_->process(), i));
      const double lag = i > 0 ? series.time_of(i) - series.time_of(i - 1) : 0;
      rows_.push_back({lag, variance, filter.loading().h, filter.covariance()});
      alpha_[i] = error;
    }
    solve_back(alpha_.data());
  }

  const double* alpha() const { return alpha_.data(); }
  static double share_of_prior() { return 1; }
  double mean(const double* k) const { return alpha_.dot(k); }

  double variance(double* k, bool wants_derivative) const {
    State state{};
    double result = 0;
    for (Index i = 0; i < std::ssize(rows_); ++i) {
      const Row& row = rows_[i];
      model_->advance(row.lag, state.data());
      k[i] -= row.h.dot(state.data());
      add(k[i] / row.variance, row.covariance, state);
      result -= square(k[i]) / row.variance;
    }
    if (!wants_derivative) return result;
    solve_back(k);
    for (Index i = 0; i < alpha_.size(); ++i) k[i] = i < std::ssize(rows_) ? -2 * k[i] : 0;
    return result;
  }

 private:
  using State = std::array<double, StateModel::most_size>;  // a query may not allocate

  struct Row {
    double lag;  // from the one before
    double variance;
    PaddedVector h;
    PaddedVector covariance;
  };

  static void add(double factor, const PaddedVector& v, State& state) {
    Eigen::Map<VectorXd>(state.data(), v.size()) +=
        factor * Eigen::Map<const VectorXd>(v.data(), v.size());
  }

  /// From the innovations of a vector to K⁻¹ times it.
  void solve_back(double* errors) const {
    State later{};
    for (Index i = std::ssize(rows_) - 1; i >= 0; --i) {
      const Row& row = rows_[i];
      errors[i] = (errors[i] - row.covariance.dot(later.data())) / row.variance;
      add(errors[i], row.h, later);
      model_->advance(row.lag, later.data(), true);
    }
  }

  std::shared_ptr<const StateModel> model_;
  std::vector<Row> rows_;
  PaddedVector alpha_;
};

}  // namespace gpsmc::detail
