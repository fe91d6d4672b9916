#pragma once

#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include <gpsmc/optimize/optimizer.hpp>
#include <gpsmc/optimize/optimizer_state.hpp>

namespace gpsmc {
namespace detail {

inline void append_rows(MatrixXd& rows, const MatrixXd& more) {
  const Index before = rows.rows();
  rows.conservativeResize(before + more.rows(), rows.cols());
  for (Index i = 0; i < more.rows(); ++i) {
    for (Index j = 0; j < rows.cols(); ++j) rows(before + i, j) = more(i, j);
  }
}

/// The pending points that these trials do not answer. A setting is often rounded, so the closest
/// pairs are matched first, up to a limit.
inline MatrixXd still_pending(const OptimizerState& state, const MatrixXd& x) {
  constexpr double most_distance = 0.05;
  const std::vector<VectorXd> waiting = state.in_unit(state.pending);
  const std::vector<VectorXd> told = state.in_unit(x);
  const auto distance = [&](Index pair) {
    return state.space.distance(waiting[pair / x.rows()], told[pair % x.rows()]);
  };
  std::vector<bool> is_answered(waiting.size());
  std::vector<bool> is_used(told.size());
  for (const Index pair : order_by(std::ssize(waiting) * x.rows(), distance)) {
    if (distance(pair) > most_distance) break;
    if (!is_answered[pair / x.rows()] && !is_used[pair % x.rows()])
      is_answered[pair / x.rows()] = is_used[pair % x.rows()] = true;
  }
  MatrixXd rest(0, state.space.size());
  for (Index i = 0; i < state.pending.rows(); ++i) {
    if (!is_answered[i]) append_rows(rest, state.pending.row(i));
  }
  return rest;
}

}  // namespace detail

GPSMC_INLINE Optimizer::Optimizer(std::vector<Bound> bounds, const OptimizerOptions& options) {
  constexpr Index most_constraints = 1000;
  detail::SearchSpace space(std::move(bounds));
  detail::require(options.constraints >= 0 && options.constraints <= most_constraints,
                  "constraints is ", options.constraints, "; give how many there are, from 0 to ",
                  most_constraints);
  detail::require_at_least("threads", options.threads, 0);
  const MatrixXd none(0, space.size());
  state_ = std::make_shared<const detail::OptimizerState>(detail::OptimizerState{
      std::move(space), options, none, MatrixXd(0, 1 + options.constraints), none});
}

GPSMC_ON_DEMAND MatrixXd Optimizer::ask(Index count) {
  detail::require_at_least("count", count, 1);
  auto next = std::make_shared<detail::OptimizerState>(*state_);
  MatrixXd asked(0, next->space.size());
  detail::TrialAnalysis<> analysis(*next);
  std::vector<VectorXd> pending = next->in_unit(next->pending);
  while (asked.rows() < count) {
    detail::stop_if_cancelled();
    const VectorXd x = next->space.from_unit(analysis.next(pending));
    pending.push_back(next->space.to_unit(x));
    detail::append_rows(asked, x.transpose());
  }
  detail::append_rows(next->pending, asked);
  state_ = next;
  return asked;
}

GPSMC_INLINE void Optimizer::tell(const MatrixXd& X, const MatrixXd& y) {
  if (X.cols() == 1 && X.rows() > 1 && X.rows() == state_->space.size())
    return tell(MatrixXd(X.transpose()), y);
  state_->space.check_points(X);
  if (X.rows() == 0 && y.size() == 0) return;
  const Index columns = state_->results.cols();
  const bool is_one_trial = X.rows() == 1 && y.cols() == 1 && y.rows() == columns;
  detail::require(is_one_trial || (y.rows() == X.rows() && y.cols() == columns), "y is ", y.rows(),
                  " x ", y.cols(), ", but should be ", X.rows(), " x ", columns,
                  "; give a row for each row of X, with the objective",
                  columns > 1 ? " and then each constraint" : " alone");
  auto next = std::make_shared<detail::OptimizerState>(*state_);
  next->pending = detail::still_pending(*state_, X);
  detail::append_rows(next->points, X);
  detail::append_rows(next->results, is_one_trial ? MatrixXd(y.transpose()) : y);
  next->models = std::make_shared<detail::ResponseModels>();
  {
    const std::lock_guard lock(state_->models->mutex);
    next->models->each = state_->models->each;
  }
  state_ = std::move(next);
}

GPSMC_ON_DEMAND Optimum Optimizer::best() const { return detail::TrialAnalysis<>(*state_).best(); }

GPSMC_INLINE void Optimizer::set_pending(const MatrixXd& X) {
  state_->space.check_points(X);
  auto next = std::make_shared<detail::OptimizerState>(*state_);
  next->pending = X.rows() > 0 ? X : MatrixXd(0, next->space.size());
  state_ = std::move(next);
}

GPSMC_INLINE const MatrixXd& Optimizer::points() const { return state_->points; }
GPSMC_INLINE const MatrixXd& Optimizer::results() const { return state_->results; }
GPSMC_INLINE const MatrixXd& Optimizer::pending() const { return state_->pending; }
GPSMC_INLINE const std::vector<Bound>& Optimizer::bounds() const { return state_->space.bounds(); }
GPSMC_INLINE const OptimizerOptions& Optimizer::options() const { return state_->options; }

}  // namespace gpsmc
