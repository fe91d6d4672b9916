#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/log_factor_gradient.hpp>
#include <gpsmc/solver/seasonal/solver.hpp>
#include <gpsmc/solver/solver.hpp>
#include <gpsmc/solver/state_space/filter_cache.hpp>
#include <gpsmc/solver/state_space/gradient.hpp>
#include <gpsmc/solver/state_space/posterior.hpp>
#include <gpsmc/solver/state_space/smoother.hpp>
#include <gpsmc/solver/state_space/timeline.hpp>

namespace gpsmc::detail {

/// The Kalman filter and smoother, for the stack S.
template <class S>
class StateSpaceSolver final : public Solver {
  using Group = FilterGroup<S>;

  static constexpr Index lanes = Group::lanes;

 public:
  explicit StateSpaceSolver(Series<S> series)
      : Solver(StateSpace{}, 1), series_(std::make_shared<const Series<S>>(std::move(series))) {}

  std::unique_ptr<Solver> clone() const override {
    return std::make_unique<StateSpaceSolver>(*this);
  }

  void add(const MatrixXd& x, const Targets& y, const Staging& staging) override {
    timeline_.add(data_, x, y, staging);
  }

  void truncate(Index size) override {
    data_.truncate(size);
    timeline_.truncate(size);
  }

  Index stages() const override { return timeline_.stages(); }
  Index points(Index stage) const override { return timeline_.points(stage); }
  double work(Index stage) const override { return work_on(points(stage)); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const override {
    constexpr Index most = 4096;
    const Index count = timeline_.following(first, std::min(last, first + most));
    if (count == 0) return totals(thetas, first, 1, executor).bottomRows(1);
    FilteredCloud cloud = filtered(thetas, first, executor);
    MatrixXd result = carry_on(cloud, first + count, executor);
    keep(std::move(cloud));
    return result;
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    MatrixXd result = MatrixXd::Zero(2, thetas.cols());
    FilteredCloud cloud{thetas, stage, {}};
    result.row(0) = start_afresh(cloud, executor);
    if (next == 1 && timeline_.following(stage, stage + 1) == 1) {
      result.row(1) = carry_on(cloud, stage + 1, executor);
    } else if (next > 0) {
      cloud.stage = stage + next;
      result.row(1) = start_afresh(cloud, executor) - result.row(0);
    }
    return result;
  }

  MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const override {
    std::vector<Sample> storage;
    const std::span<const Sample> samples = timeline_.samples(request.stage, storage);
    return compute_columns(executor, request.results(), request.thetas.cols(),
                           lanes * work(request.stage), [&](ColumnQueue& queue) {
                             std::optional<Process> scratch;
                             queue.each([&](Index i, double* out) {
                               filter_gradient(*series_, scratch, samples, request, i, out);
                               add_log_factor_gradient(series_->process, data_,
                                                       points(request.stage), request, i, out);
                             });
                           });
  }

  /// A pass costs no more than one sweep of the moves that made the filters stale.
  void retain(const MatrixXd& /*thetas*/) override { cache_.clear(); }

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
    return smooth(thetas, queries, false, executor);
  }

  /// Takes one more step, on a copy of each group of filters.
  MatrixXd forecasts(const MatrixXd& thetas, const Queries& query,
                     const AnyExecutor& executor) const override {
    const Sample zero{query.points[0][0], 0, square(query.error_bar)};
    if (!query.noisy || zero.time < timeline_.last_time() || !series_->process.constant_variance())
      return marginals(thetas, query, executor);
    FilteredCloud cloud = filtered(thetas, stages(), executor);
    MatrixXd moments(2, thetas.cols());
    std::optional<Process> scratch;
    VectorXd state(group_size());
    for (Index first = 0; first < thetas.cols(); first += lanes) {
      std::array<double, 3 * lanes> out{};  // densities, errors and variances
      std::copy_n(&cloud.groups(0, first / lanes), group_size(), state.data());
      Group(*series_, scratch, thetas, first / lanes, state.data())
          .run({&zero, 1}, out.data(), 0, {out.data() + lanes});
      for (Index lane = 0; lane < std::min(lanes, thetas.cols() - first); ++lane) {
        moments(0, first + lane) = -out[lanes + lane];
        moments(1, first + lane) = out[2 * lanes + lane];
      }
    }
    keep(std::move(cloud));
    return moments;
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const override {
    return smooth(thetas, queries, true, executor);
  }

  /// The filters in the lanes do not tell the terms apart.
  MatrixXd summand_marginals(const MatrixXd& thetas, const Queries& queries,
                             const AnyExecutor& executor) const override {
    SeasonalSolver twin(series_->process, 1, 0);
    const auto [x, y] = data_.rows(0, data_.size());
    twin.add(x, y, {.beliefs = data_.beliefs()});
    return twin.summand_marginals(thetas, queries, executor);
  }

  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    std::vector<Sample> storage;
    return smooth(thetas, {timeline_.samples(stages(), storage), timeline_.arrivals()}, nullptr,
                  nullptr, false, executor);
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    Process process = series_->process;
    process.bind(theta.data());
    Filter<S, double> prior(series_->stack);
    Series<S>::read(process, prior);
    std::vector<Sample> terms;
    for (const Index row : timeline_.arrivals()) {
      const PseudoObservation term = process.residual(data_.x()[row], data_.observation(row));
      terms.push_back({data_.x()[row][0], term.value, term.variance});
    }
    return std::make_unique<SeriesPosterior<S>>(
        prior, DifferentiableMean(process.mean(), data_.x()), terms);
  }

  PredictionCosts costs() const override {
    return {2 * work(stages()),
            8 * square(series_->stack.size + 2) * static_cast<double>(data_.size())};
  }

 private:
  void refresh() override { timeline_.refresh(data_); }

  Index group_size() const { return Group::size_for(series_->stack); }

  double work_on(Index samples) const {
    return filter_work(samples, series_->stack.size,
                       series_->process.constant_variance().has_value());
  }

  void keep(FilteredCloud cloud) const {
    const Revision revision = data_.revision(points(cloud.stage));
    cache_.put(std::move(cloud), revision);
  }

  /// Runs the cloud's filters over `samples`. Returns each one's log density, or only their sum.
  MatrixXd filter(FilteredCloud& cloud, std::span<const Sample> samples, bool afresh,
                  const AnyExecutor& executor) const {
    const Index rows = afresh ? 1 : std::ssize(samples);
    const Index count = cloud.thetas.cols();
    MatrixXd both = compute_columns(
        executor, group_size() + rows * lanes, divide_up(count, lanes),
        lanes * work_on(std::ssize(samples)), [&](ColumnQueue& queue) {
          std::optional<Process> scratch;
          queue.each([&](Index g, double* out) {
            Group group(*series_, scratch, cloud.thetas, g, out);
            afresh ? group.reset() : void(std::copy_n(&cloud.groups(0, g), group_size(), out));
            std::fill_n(out + group_size(), rows * lanes, 0.0);
            group.run(samples, out + group_size(), afresh ? 0 : lanes);
          });
        });
    MatrixXd densities(rows, count);
    for (Index i = 0; i < count; ++i) {
      for (Index k = 0; k < rows; ++k) {
        densities(k, i) = both(group_size() + k * lanes + i % lanes, i / lanes);
      }
    }
    cloud.groups = rows == 1 ? std::move(both) : MatrixXd(both.topRows(group_size()));
    return densities;
  }

  MatrixXd start_afresh(FilteredCloud& cloud, const AnyExecutor& executor) const {
    std::vector<Sample> storage;
    return filter(cloud, timeline_.samples(cloud.stage, storage), true, executor);
  }

  /// For stages that follow the cloud's in time.
  MatrixXd carry_on(FilteredCloud& cloud, Index stage, const AnyExecutor& executor) const {
    std::vector<Sample> samples;
    for (Index i = points(cloud.stage); i < points(stage); ++i) {
      samples.push_back(timeline_.sample(data_, i));
    }
    cloud.stage = stage;
    return filter(cloud, samples, false, executor);
  }

  FilteredCloud filtered(const MatrixXd& thetas, Index stage, const AnyExecutor& executor) const {
    std::optional<FilteredCloud> kept = cache_.take(thetas, data_);
    if (kept && timeline_.following(kept->stage, stage) == stage - kept->stage) {
      if (kept->stage < stage) carry_on(*kept, stage, executor);
      return std::move(*kept);
    }
    FilteredCloud cloud{thetas, stage, {}};
    start_afresh(cloud, executor);
    return cloud;
  }

  MatrixXd smooth(const MatrixXd& thetas, const Queries& queries, bool joint,
                  const AnyExecutor& executor) const {
    const Index q = queries.size();
    if (q == 0) return MatrixXd(0, thetas.cols());

    // A forecast starts from the filters at the end of the data, and needs no pass of its own.
    bool forecast = true;
    for (Index i = 0; i < q; ++i)
      forecast = forecast && queries.points[i][0] >= timeline_.last_time();
    FilteredCloud cloud = forecast ? filtered(thetas, stages(), executor) : FilteredCloud{};
    std::vector<Sample> storage;
    const SmootherInput input(
        forecast ? std::span<const Sample>{} : timeline_.samples(stages(), storage),
        queries.points);

    MatrixXd result = smooth(thetas, input, &queries, forecast ? &cloud : nullptr, joint, executor);
    if (forecast && !joint) keep(std::move(cloud));
    return result;
  }

  /// `queries` may be null, and so may the filters to `start` from.
  MatrixXd smooth(const MatrixXd& thetas, const SmootherInput& input, const Queries* queries,
                  const FilteredCloud* start, bool joint, const AnyExecutor& executor) const {
    const Index q = std::ssize(input.queries);
    const Index used = std::min(lanes, thetas.cols());
    const Index results = q + (joint ? q * q : q);
    const double cost = 4 * lanes * work_on(std::ssize(input.events));
    MatrixXd result = compute_columns(
        executor, used * results, divide_up(thetas.cols(), lanes), cost, [&](ColumnQueue& queue) {
          std::optional<Process> scratch;
          Smoother smoother(series_->stack, input);
          std::vector<double> state(group_size());
          MatrixXd priors(queries != nullptr ? q : 0, lanes);
          queue.each([&](Index g, double* out) {
            Group group(*series_, scratch, thetas, g, state.data());
            start != nullptr
                ? void(std::copy_n(column_of(start->groups, g), group_size(), state.data()))
                : group.reset();
            const SmoothedMoments moments{out, used, q, joint, priors.data()};
            smoother.run(group, state, moments);
            for (Index lane = 0; lane < used && queries != nullptr && queries->noisy; ++lane) {
              const Process& process = group.bound(lane);
              for (Index k = 0; k < q; ++k)
                out[lane * results + moments.covariance(k, k)] +=
                    queries->noise(process, priors(k, lane), k);
            }
          });
        });
    // This keeps the numbers, since there are as many.
    result.resize(results, result.cols() * used);
    if (result.cols() > thetas.cols()) return result.middleCols(0, thetas.cols());
    return result;
  }

  std::shared_ptr<const Series<S>> series_;
  Timeline timeline_;
  mutable FilterCache cache_;
};

}  // namespace gpsmc::detail
