#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/solver/interfaces.hpp>
#include <gpsmc/solver/seasonal/series.hpp>

namespace gpsmc::detail {

/// The posterior of f, or of each of so many `summands` of it if that is not 0, at some queries and
/// one θ. A query does not touch the filters, so its answer does not depend on the others.
class SeriesSmoother {
 public:
  /// Filters all of the `series`, and comes back as far as the first query.
  SeriesSmoother(const std::shared_ptr<const StateModel>& model, const SeriesRows& series,
                 const PointSet& queries, Index summands)
      : model_(*model), series_(series), queries_(queries), summands_(summands) {
    [[maybe_unused]] const FlushSubnormals flush;
    sort_queries();
    series.require_room(model_, 1);
    KalmanFilter filter(model);
    for (Index i = 0; i < series.size(); ++i) {
      expect_before(series.time_of(i), filter);
      const Innovation innovation = filter.step(series.x(i), series.residual(model_.process(), i));
      if (!answers_.empty()) steps_.push_back({innovation, filter.covariance()});
    }
    expect_before(infinity, filter);
    go_back();
  }

  /// For queries that all come after the rows, which the `filter` has taken.
  SeriesSmoother(const KalmanFilter& filter, const SeriesRows& series, const PointSet& queries,
                 Index summands)
      : model_(filter.model()), series_(series), queries_(queries), summands_(summands) {
    [[maybe_unused]] const FlushSubnormals flush;
    sort_queries();
    expect_before(infinity, filter);
  }

  /// The q means without the mean function, and then the q variances; for each summand in turn.
  void write_marginals(double* out) const {
    for (const Answer& answer : answers_) {
      double* own = out + 2 * queries_.size() * answer.summand + answer.query;
      own[0] = answer.moments.mean;
      own[queries_.size()] = std::max(answer.moments.variance, 0.0);
    }
  }

  /// The q × q covariances. Each query's covariance with the state is carried forward through the
  /// rows, and is read at each later query.
  void write_covariances(double* out) const {
    [[maybe_unused]] const FlushSubnormals flush;
    const Index q = queries_.size();
    std::vector<PaddedVector> carried;
    Loading loading(model_.size());
    double now = 0;
    const auto move_to = [&](const double* x) {
      for (PaddedVector& each : carried) model_.advance(model_.time_of(x) - now, each.data());
      now = model_.time_of(x);
      model_.load(x, loading);
    };
    Index row = first_row();
    for (const Answer& answer : answers_) {
      stop_if_cancelled();
      for (; row < series_.size() && series_.time_of(row) <= time_of(answer); ++row) {
        const Step& step = steps_[row - first_row()];
        move_to(series_.x(row));
        for (PaddedVector& each : carried)
          each.combine(1, -loading.h.dot(each.data()) / step.innovation.variance,
                       step.covariance.data());
      }
      move_to(queries_[answer.query].data());
      if (answer.curved.size() > 0) loading.h.combine(1, -1, answer.curved.data());
      for (Index k = 0; k < std::ssize(carried); ++k) {
        const Index other = answers_[k].query;
        out[other * q + answer.query] = out[answer.query * q + other] =
            loading.h.dot(carried[k].data()) + omitted_between(answers_[k], answer);
      }
      out[answer.query * (q + 1)] = std::max(answer.moments.variance, 0.0);
      carried.push_back(answer.covariance);
    }
  }

 private:
  struct Step {
    Innovation innovation;
    PaddedVector covariance;
  };

  struct Answer {
    Index query;
    Index summand;
    KalmanFilter::Moments moments;
    PaddedVector covariance;               // of the state with f, given the earlier rows
    bool is_covered;                       // by the features of the other inputs
    PaddedVector curved = PaddedVector();  // N times that covariance, if there are later rows
  };

  double time_of(const Answer& answer) const { return queries_[answer.query][series_.time]; }

  /// That has a step.
  Index first_row() const { return series_.size() - std::ssize(steps_); }

  void sort_queries() {
    order_ = order_by(queries_.size(), [&](Index k) { return queries_[k][series_.time]; });
  }

  void expect_before(double time, const KalmanFilter& filter) {
    for (; next_ < std::ssize(order_); ++next_) {
      const double* x = queries_[order_[next_]].data();
      if (model_.time_of(x) >= time) return;
      if (next_ % 256 == 255) stop_if_cancelled();
      for (Index k = 0; k < std::max<Index>(summands_, 1); ++k) {
        Loading loading(model_.size());
        model_.load(x, loading, summands_ > 0 ? std::optional(k) : std::nullopt);
        const bool is_covered = loading.h.dot(loading.g.data()) >= loading.variance * (1 - 1e-8);
        const KalmanFilter::Moments moments = filter.expect(x, loading);
        answers_.push_back({order_[next_], k, moments, std::move(loading.g), is_covered});
      }
    }
  }

  void go_back() {
    BackwardFilter later(model_);
    Index row = series_.size();
    for (auto answer = answers_.rbegin(); answer != answers_.rend(); ++answer) {
      while (row > 0 && series_.time_of(row - 1) > time_of(*answer)) {
        if (--row % 1024 == 1023) stop_if_cancelled();
        const Step& step = steps_[row - first_row()];
        later.step(series_.x(row), step.innovation, step.covariance);
      }
      if (row == series_.size()) continue;
      answer->curved =
          later.correct(queries_[answer->query].data(), answer->covariance, answer->moments);
      if (summands_ > 0) answer->curved = answer->covariance = PaddedVector();  // they take room
    }
  }

  /// The prior covariance that the state lacks, as it does where another input leaves the data.
  double omitted_between(const Answer& earlier, const Answer& later) const {
    if (earlier.is_covered || later.is_covered) return 0;
    Loading from(model_.size());
    Loading to(model_.size());
    model_.load(queries_[earlier.query].data(), from);
    model_.load(queries_[later.query].data(), to);
    model_.advance(time_of(later) - time_of(earlier), from.g.data());
    return model_.process().kernel()(queries_[earlier.query], queries_[later.query]) -
           to.h.dot(from.g.data());
  }

  const StateModel& model_;
  const SeriesRows& series_;
  const PointSet& queries_;
  Index summands_;
  std::vector<Index> order_;     // of the queries in time
  Index next_ = 0;               // in that order
  std::vector<Answer> answers_;  // likewise
  std::vector<Step> steps_;      // of the rows after the first query
};

/// Writes each row's error given all the others to its place in the Dataset, and then likewise the
/// variances of those errors.
inline void leave_each_out(const std::shared_ptr<const StateModel>& model, const SeriesRows& series,
                           double* out) {
  [[maybe_unused]] const FlushSubnormals flush;
  series.require_room(*model, 1);
  KalmanFilter filter(model);
  std::vector<std::pair<Innovation, PaddedVector>> steps;
  for (Index i = 0; i < series.size(); ++i) {
    const Innovation innovation = filter.step(series.x(i), series.residual(model->process(), i));
    steps.emplace_back(innovation, filter.covariance());
  }
  BackwardFilter later(*model);
  for (Index i = series.size() - 1; i >= 0; --i) {
    const auto [error, variance] = later.step(series.x(i), steps[i].first, steps[i].second);
    out[series.rows[i]] = error;
    out[series.size() + series.rows[i]] = variance;
  }
}

}  // namespace gpsmc::detail
