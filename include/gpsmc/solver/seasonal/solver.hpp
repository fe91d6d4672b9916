#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/dense/posterior.hpp>
#include <gpsmc/solver/log_factor_gradient.hpp>
#include <gpsmc/solver/seasonal/conditioning.hpp>
#include <gpsmc/solver/seasonal/filter_store.hpp>
#include <gpsmc/solver/seasonal/smoother.hpp>
#include <gpsmc/solver/state_space/gradient.hpp>
#include <gpsmc/solver/state_space/timeline.hpp>

namespace gpsmc::detail {

/// StateSpace for kernels with cycles, products or other inputs. Their states are large and differ
/// in size from one θ to the next, so the vector lanes run along the state, not across particles.
class SeasonalSolver final : public Solver {
 public:
  SeasonalSolver(Process process, Index inputs, Index time)
      : Solver(StateSpace{}, inputs), process_(std::move(process)), time_(time), timeline_(time) {}

  std::unique_ptr<Solver> clone() const override { return std::make_unique<SeasonalSolver>(*this); }

  /// The rows are not shuffled, since an unbroken stretch is far quicker than a scattered sample.
  void add(const MatrixXd& x, const Targets& y, const Staging& staging) override {
    Staging in_order = staging;
    in_order.shuffle = nullptr;
    timeline_.add(data_, x, y, in_order);
  }

  void truncate(Index size) override {
    data_.truncate(size);
    timeline_.truncate(size);
  }

  Index stages() const override { return timeline_.stages(); }
  Index points(Index stage) const override { return timeline_.points(stage); }
  double work(Index stage) const override { return seasonal_work(points(stage)); }

  /// Enough rows for several turns of most cycles.
  Index subsample() const override {
    const Index least = std::max<Index>(1000, data_.size() / 16);
    Index stage = 0;
    while (stage < stages() && points(stage) < least) ++stage;
    return stage;
  }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const override {
    constexpr Index most = 4096;
    const Index count = timeline_.following(first, std::min(last, first + most));
    if (count == 0) return totals(thetas, first, 1, executor).bottomRows(1);
    std::vector<Index> storage;
    const SeriesRows series = rows_of(first + count, storage);
    const DistinctColumns distinct(thetas);
    return distinct.spread(each_theta(
        distinct.columns, count, work(first + count), executor, [&](Index i, double* out) {
          Innovations found;
          resumed(for_likelihoods_, distinct.columns, i, series, points(first), found);
          for (Index k = 0; k < count; ++k)
            out[k] = found.log_density(std::ssize(found.errors) - count + k);
        }));
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    MatrixXd result = MatrixXd::Zero(2, thetas.cols());
    result.row(0) = log_likelihoods(thetas, stage, executor);
    if (next > 0) result.row(1) = log_likelihoods(thetas, stage + next, executor) - result.row(0);
    return result;
  }

  /// By differences. If the θ are few, the threads share the coordinates of each.
  MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const override {
    std::vector<Index> storage;
    const SeriesRows series = rows_of(request.stage, storage);
    const bool are_many =
        request.thetas.cols() % executor.threads() == 0 || process_group(executor) != nullptr;
    const double cost = work(request.stage) * static_cast<double>(request.thetas.rows() + 1);
    return each_theta(request.thetas, request.results(), cost, are_many ? executor : AnyExecutor(),
                      [&](Index i, double* out) {
                        gradient(series, request, i, are_many ? AnyExecutor() : executor, out);
                        add_log_factor_gradient(process_, data_, series.size(), request, i, out);
                      });
  }

  void retain(const MatrixXd& thetas) override {
    for_likelihoods_.retain(thetas);
    for_forecasts_.retain(thetas);
  }

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
    return predictions(thetas, queries, false, executor);
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const override {
    return predictions(thetas, queries, true, executor);
  }

  MatrixXd summand_marginals(const MatrixXd& thetas, const Queries& queries,
                             const AnyExecutor& executor) const override {
    const Index q = queries.size();
    const Index count = std::ssize(process_.kernel().summands());
    return each_theta(
        thetas, 2 * q * count, smoothing_work(q), executor,
        [&](Index i, double* out) { predict(thetas, i, queries, count, false, out); });
  }

  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    const SeriesRows series = all_rows();
    return each_theta(thetas, 2 * series.size(), smoothing_work(0), executor,
                      [&](Index i, double* out) {
                        leave_each_out(series.model(process_, column_of(thetas, i)), series, out);
                      });
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    const SeriesRows series = all_rows();
    const auto model = series.model(process_, theta.data());
    PointSet in_order;
    in_order.assign(data_.x(), series.rows);
    return std::make_unique<const KernelPosterior<SeriesConditioning>>(
        model->process(), in_order, in_order.size(), SeriesConditioning(model, series));
  }

  /// A forecast from a kept filter costs less than the pass over all the rows that matching needs.
  PredictionCosts costs() const override {
    return {.leave_one_out_work = smoothing_work(0),
            .posterior_bytes =
                16 * usual_seasonal_state(data_.size()) * static_cast<double>(data_.size()),
            .posterior_rows = data_.size(),
            .repays_matching = false};
  }

  double omitted_variance(const double* theta) const override {
    const SeriesRows series = all_rows();
    const auto model = series.model(process_, theta);
    Loading loading(model->size());
    double most = 0;
    for (Index i = 0; i < series.size(); ++i) {
      model->load(series.x(i), loading);
      // Each term may leave out as much as the nugget, which is part of the model.
      const double allowed = 4 * nugget * loading.variance;
      most = std::max(most, loading.variance - loading.h.dot(loading.g.data()) - allowed);
    }
    return most;
  }

  VectorXd standardized_innovations(const double* theta) const override {
    const SeriesRows series = all_rows();
    const Innovations found = filtered(series, series.grid_step(), theta);
    VectorXd all(series.size());
    for (Index i = 0; i < all.size(); ++i)
      all[series.rows[i]] = found.errors[i] / std::sqrt(found.variances[i]);
    return all;
  }

 private:
  SeriesRows all_rows() const { return {data_, timeline_.arrivals(), time_}; }

  SeriesRows rows_of(Index stage, std::vector<Index>& storage) const {
    return {data_, timeline_.arrivals(stage, storage), time_};
  }

  double smoothing_work(Index queries) const { return 2 * seasonal_work(data_.size() + queries); }

  static MatrixXd each_theta(const MatrixXd& thetas, Index results, double work,
                             const AnyExecutor& executor,
                             const std::function<void(Index, double*)>& compute) {
    return compute_columns(executor, results, thetas.cols(), work,
                           [&](ColumnQueue& queue) { queue.each(compute); });
  }

  Innovations filtered(const SeriesRows& series, std::optional<double> grid_step,
                       const double* theta) const {
    Innovations found;
    const SeriesFilter filter(series.model(process_, theta), series, grid_step, found);
    return found;
  }

  MatrixXd log_likelihoods(const MatrixXd& thetas, Index stage, const AnyExecutor& executor) const {
    if (stage == 0) return MatrixXd::Zero(1, thetas.cols());
    std::vector<Index> storage;
    const SeriesRows series = rows_of(stage, storage);
    const std::optional<double> step = series.grid_step();
    return each_theta(thetas, 1, work(stage), executor, [&](Index i, double* out) {
      *out = filtered(series, step, column_of(thetas, i)).log_density();
    });
  }

  void gradient(const SeriesRows& series, const GradientRequest& request, Index i,
                const AnyExecutor& executor, double* out) const {
    const Index d = request.thetas.rows();
    const std::optional<double> step = series.grid_step();
    std::vector<Innovations> all(d + 1);
    each_theta(MatrixXd(0, d + 1), 0, work(request.stage), executor, [&](Index k, double*) {
      VectorXd theta = request.thetas.col(i);
      if (k > 0) theta[k - 1] = request.perturbed(k - 1, i);
      all[k] = filtered(series, step, theta.data());
    });
    std::fill_n(out, request.results(), 0.0);
    out[0] = all[0].log_density();
    std::vector<double> errors(d + 1);
    std::vector<double> variances(d + 1);
    for (Index row = 0; row < series.size(); ++row) {
      for (Index k = 0; k <= d; ++k) {
        errors[k] = all[k].errors[row];
        variances[k] = all[k].variances[row];
      }
      add_innovation(d, errors.data(), variances.data(), out + 1,
                     request.information ? out + 1 + d : nullptr);
    }
  }

  /// The filter of θ number i after the `series`. It goes on from the kept one, if that has taken
  /// at most `most_taken` rows. The innovations are those of the last rows, from there on at least.
  std::shared_ptr<const SeriesFilter> resumed(FilterStore& store, const MatrixXd& thetas, Index i,
                                              const SeriesRows& series, Index most_taken,
                                              Innovations& found) const {
    std::shared_ptr<const SeriesFilter> kept = store.find(thetas, i, data_);
    if (kept && kept->rows() == series.size() && kept->rows() <= most_taken) return kept;
    std::shared_ptr<SeriesFilter> filter;
    if (kept && kept->rows() <= most_taken && timeline_.are_last(kept->rows(), series.size()))
      filter = std::make_shared<SeriesFilter>(*kept);
    if (!filter || !filter->extend(series, found)) {
      const bool is_general = &store == &for_forecasts_;
      filter = std::make_shared<SeriesFilter>(
          series.model(process_, column_of(thetas, i), is_general), series,
          is_general ? std::nullopt : series.grid_step(), found);
    }
    store.keep(thetas, i, data_, filter);
    return filter;
  }

  bool is_forecast(const Queries& queries) const {
    for (Index k = 0; k < queries.size(); ++k) {
      if (queries.points[k][time_] < timeline_.last_time()) return false;
    }
    return true;
  }

  bool holds_at(const StateModel& model, const Queries& queries) const {
    for (Index k = 0; k < queries.size(); ++k) {
      if (!model.holds_at(queries.points[k][time_])) return false;
    }
    return true;
  }

  std::shared_ptr<const SeriesFilter> at_end(FilterStore& store, const MatrixXd& thetas,
                                             Index i) const {
    Innovations unwanted;
    return resumed(store, thetas, i, all_rows(), data_.size(), unwanted);
  }

  /// Writes the marginals of θ number i without the mean function, or with `joint` the means and
  /// the covariances. `summands` is as for a SeriesSmoother. Returns the model that it has used.
  std::shared_ptr<const StateModel> predict(const MatrixXd& thetas, Index i, const Queries& queries,
                                            Index summands, bool joint, double* out) const {
    const SeriesRows series = all_rows();
    const auto write = [&](const SeriesSmoother& smoother) {
      smoother.write_marginals(out);
      if (joint) smoother.write_covariances(out + queries.size());
    };
    if (!is_forecast(queries)) {
      auto model = series.model(process_, column_of(thetas, i));
      if (!holds_at(*model, queries)) model = series.model(process_, column_of(thetas, i), true);
      write(SeriesSmoother(model, series, queries.points, summands));
      return model;
    }
    auto filter = at_end(for_likelihoods_, thetas, i);
    if (joint || summands > 0 || !filter->forecast_on_grid(queries.points, out)) {
      if (filter->kalman() == nullptr || !holds_at(*filter->model(), queries))
        filter = at_end(for_forecasts_, thetas, i);
      write(SeriesSmoother(*filter->kalman(), series, queries.points, summands));
    }
    return filter->model();
  }

  MatrixXd predictions(const MatrixXd& thetas, const Queries& queries, bool joint,
                       const AnyExecutor& executor) const {
    const Index q = queries.size();
    const Index results = q + (joint ? q * q : q);
    return each_theta(thetas, results, smoothing_work(q), executor, [&](Index i, double* out) {
      const auto model = predict(thetas, i, queries, 0, joint, out);
      const Process& process = model->process();
      for (Index k = 0; k < q; ++k) {
        const auto x = queries.points[k];
        out[k] += process.mean(x);
        if (queries.noisy)
          out[q + (joint ? k * (q + 1) : k)] += queries.noise(process, process.kernel()(x, x), k);
      }
    });
  }

  Process process_;
  Index time_;
  Timeline timeline_;
  mutable FilterStore for_likelihoods_;
  mutable FilterStore for_forecasts_;  // Kalman's, for any time, where those above are not
};

}  // namespace gpsmc::detail
