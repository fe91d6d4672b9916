#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/linalg/gram.hpp>
#include <gpsmc/linalg/leave_one_out.hpp>
#include <gpsmc/mean/zero_mean.hpp>
#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/dense/assessor.hpp>
#include <gpsmc/solver/dense/factor_cache.hpp>
#include <gpsmc/solver/dense/gradient.hpp>
#include <gpsmc/solver/dense/posterior.hpp>
#include <gpsmc/solver/solver.hpp>

namespace gpsmc::detail {

inline void check_budget(double bytes) {
  require(bytes >= 0, "memory_budget is ", bytes, "; give a number of bytes, or 0 to keep nothing");
}

/// α, by which the covariances with a query give its mean. It stands for that many rows.
struct Solution {
  std::vector<double> alpha;
  Index rows = 0;

  Index size() const { return rows; }
  void clear() { rows = 0; }
};

/// Exact regression on the first `limit` observations.
class DenseSolver : public Solver, public Assessments {
 public:
  DenseSolver(const SolverSettings& settings, Process process, Index inputs, double budget,
              Index limit = std::numeric_limits<Index>::max())
      : Solver(settings, inputs),
        process_(std::move(process)),
        limit_(limit),
        factors_(budget),
        solutions_(budget) {
    check_budget(budget);
  }

  std::unique_ptr<Solver> clone() const override { return std::make_unique<DenseSolver>(*this); }

  void require_room(Index rows, int threads) const override {
    const Index used = std::min(rows, limit_);
    if (Cholesky::bytes_for(used) * threads < 1e6) return;
    require_memory(
        Cholesky::bytes_for(used) * threads,
        "use Neighbours, the Sparse solver with a smaller subset, or StateSpace for a time series",
        "an exact GP on ", used, " rows with ", threads, " thread(s)");
  }

  Index stages() const override { return std::min(data_.size(), limit_); }

  double work(Index stage) const override { return dense_work(stage, data_.x().inputs()); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const override {
    const DistinctColumns distinct(thetas);
    return distinct.spread(for_each_factor(distinct.columns, last, last - first, work(last),
                                           executor,
                                           [&](DenseGp& gp, const Cholesky& factor, double* out) {
                                             for (Index i = first; i < last; ++i)
                                               *out++ = gp.log_density(factor, i);
                                           }));
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    const Index rows = stage + next;
    return compute_columns(executor, 2, thetas.cols(), work(rows), [&](ColumnQueue& queue) {
      DenseGp gp(process_, data_);
      Cholesky factor;
      queue.each([&](Index i, double* out) {
        gp.bind(column_of(thetas, i), rows);
        factor.clear();
        gp.extend(factor);
        out[0] = gp.log_density(factor, 0, stage);
        out[1] = gp.log_density(factor, stage, rows);
      });
    });
  }

  MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const override {
    return gradients_with(nullptr, request, executor);
  }

  const Assessments* assessments() const override { return this; }
  bool predicts_with_likelihood() const override { return true; }

  MatrixXd assess(const Assessment& request, const AnyExecutor& executor) const override {
    const Queries pilots{request.pilots != nullptr ? *request.pilots : PointSet(), false};
    return compute_columns(executor, request.results(), request.thetas.cols(), work(stages()),
                           [&](ColumnQueue& queue) {
                             Assessor<float> quick(process_, data_);
                             Assessor<double> exact(process_, data_);
                             queue.each([&](Index i, double* out) {
                               const double* theta = column_of(request.thetas, i);
                               if (tries_single(request.allows_single, stages()) &&
                                   quick.run(theta, stages(), pilots, out))
                                 return;
                               exact.run(theta, stages(), pilots, out);
                             });
                           });
  }

  void expect_more() const override {
    factors_.start_keeping();
    solutions_.start_keeping();
  }

  void retain(const MatrixXd& thetas) override {
    factors_.retain(thetas);
    solutions_.retain(thetas);
  }

  /// Removing a row from a factor costs about a twelfth as much as a new one of a few hundred.
  void inherit(const Solver& earlier, std::span<const Index> removed, const MatrixXd& thetas,
               const AnyExecutor& executor) override {
    constexpr std::size_t most_removed = 8;
    if (removed.size() > most_removed) return;
    const auto& other = static_cast<const DenseSolver&>(earlier);
    const double cost = 4 * dense_query_work(stages());
    compute_columns(executor, 0, thetas.cols(), cost, [&](ColumnQueue& queue) {
      queue.each([&](Index i, double* /*out*/) {
        const auto kept = other.factors_.find(bytes_of(thetas, i), other.data_);
        if (!kept) return;
        std::shared_ptr<Cholesky> factor;
        for (auto j = removed.rbegin(); j != removed.rend(); ++j) {
          if (*j < kept->size()) factor = std::make_shared<Cholesky>(factor ? *factor : *kept, *j);
        }
        if (!factor) factor = std::make_shared<Cholesky>(*kept);
        factors_.keep(bytes_of(thetas, i), data_, factor, Cholesky::bytes_for(factor->size()));
      });
    });
  }

  std::optional<VectorXd> solve_with(const MatrixXd& theta, const VectorXd& r) const override {
    if (!std::holds_alternative<Dense>(settings())) return std::nullopt;
    return for_each_factor(theta, stages(), stages(), 0, {},
                           [&](DenseGp& /*gp*/, const Cholesky& factor, double* out) {
                             std::vector<double> v(panels_for(factor.size()) * panel_rows);
                             std::copy(r.begin(), r.end(), v.begin());
                             factor.solve(v.data());
                             factor.solve_back(v.data());
                             std::copy_n(v.begin(), r.size(), out);
                           })
        .col(0);
  }

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
    return predict(thetas, queries.size(), 2 * queries.size(), executor,
                   [&](DenseGp& gp, const Cholesky& factor, double* out) {
                     gp.marginals(factor, queries, out);
                   });
  }

  MatrixXd means(const MatrixXd& thetas, const Queries& queries,
                 const AnyExecutor& executor) const override {
    const Index rows = predicting_rows();
    const Index size = panels_for(stages()) * panel_rows;
    const double cost = work(stages()) + static_cast<double>(queries.size()) *
                                             dense_mean_work(stages(), data_.x().inputs());
    return compute_columns(executor, queries.size(), thetas.cols(), cost, [&](ColumnQueue& queue) {
      DenseGp gp(process_, data_);
      Solution spare;
      const auto renew = [&](Index i, Solution& solution) {
        solution.alpha.assign(size, 0.0);
        solve(gp, bytes_of(thetas, i), solution.alpha.data());
        solution.rows = rows;
      };
      queue.each([&](Index i, double* out) {
        gp.bind(column_of(thetas, i), stages());
        solutions_.with(
            bytes_of(thetas, i), data_, rows, 8 * static_cast<double>(size), spare,
            [&](Solution& solution) { renew(i, solution); },
            [&](const Solution& solution) {
              gp.means(solution.alpha.data(), queries.points, out);
            });
      });
    });
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const override {
    const Index q = queries.size();
    return predict(
        thetas, q, q + q * q, executor, [&](DenseGp& gp, const Cholesky& factor, double* out) {
          MatrixXd whitened(q, stages());
          gp.whiten(factor, queries.points, [&](Index first, Index count, const PanelBlock& v) {
            const Projections along_z = v.project(factor.whitened(), stages());
            for (Index k = 0, i = first; k < count; ++k, ++i) {
              out[i] = gp.process().mean(queries.points[i]) + along_z.dots[k];
            }
            v.copy_to(whitened, first, count);
          });
          const Gram explained(whitened);
          gp.prior_covariance(queries.points, [&](Index i, Index j, double prior) {
            const double latent = prior - explained(i, j);
            out[q + j * q + i] =
                i != j ? latent : at_least(latent, 0.0) + queries.noise(gp.process(), prior, i);
          });
        });
  }

  /// A summand's posterior is that of a GP with its covariances, and the whole kernel's factor.
  MatrixXd summand_marginals(const MatrixXd& thetas, const Queries& queries,
                             const AnyExecutor& executor) const override {
    assert(!queries.noisy && predicting_rows() == stages());
    const Index q = queries.size();
    const std::vector<const AnyKernel*> summands = process_.kernel().summands();
    const Index count = std::ssize(summands);
    const double cost =
        work(stages()) + static_cast<double>(count * q) * dense_query_work(stages());
    return compute_columns(executor, 2 * q * count, thetas.cols(), cost, [&](ColumnQueue& queue) {
      queue.each([&](Index i, double* out) {
        for_each_factor(
            thetas.col(i), stages(), 0, 0, {},
            [&](DenseGp& /*whole*/, const Cholesky& factor, double* /*none*/) {
              for (Index k = 0; k < count; ++k) {
                DenseGp gp({*summands[k], erase_mean(ZeroMean{}), process_.likelihood()}, data_);
                gp.bind(column_of(thetas, i), stages());
                gp.marginals(factor, queries, out + 2 * q * k);
              }
            });
      });
    });
  }

  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    const Index n = stages();
    return for_each_factor(thetas, n, 2 * n, costs().leave_one_out_work, executor,
                           [&](DenseGp& /*gp*/, const Cholesky& factor, double* out) {
                             leave_one_out_errors(factor, out, out + n);
                           });
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    std::unique_ptr<const Posterior> made;
    for_each_factor(theta, stages(), 0, 0, {},
                    [&](DenseGp& gp, const Cholesky& factor, double* /*out*/) {
                      made = dense_posterior(gp.process(), data_.x(), factor);
                    });
    return made;
  }

  PredictionCosts costs() const override {
    const double bytes = Cholesky::bytes_for(stages());
    return {.leave_one_out_work = 2 * work(stages()),
            .posterior_bytes = bytes,
            .posterior_rows = stages(),
            .most_kept = static_cast<Index>(factors_.budget() / (bytes + 1)),
            .has_quick_means = true};
  }

 protected:
  using Use = std::function<void(DenseGp&, const Cholesky&, double* out)>;

  MatrixXd for_each_factor(const MatrixXd& thetas, Index rows, Index results, double cost,
                           const AnyExecutor& executor, const Use& use) const {
    return compute_columns(executor, results, thetas.cols(), cost, [&](ColumnQueue& queue) {
      DenseGp gp(process_, data_);
      Cholesky spare;
      queue.each([&](Index i, double* out) {
        gp.bind(column_of(thetas, i), rows);
        factors_.with(
            bytes_of(thetas, i), data_, rows, Cholesky::bytes_for(rows), spare,
            [&](Cholesky& factor) { gp.extend(factor); },
            [&](const Cholesky& factor) { use(gp, factor, out); });
      });
    });
  }

  /// `outputs` is null if there is just one.
  MatrixXd gradients_with(const SharedOutputs* outputs, const GradientRequest& request,
                          const AnyExecutor& executor) const {
    return compute_columns(executor, request.results(), request.thetas.cols(),
                           gradient_cost * work(request.stage), [&](ColumnQueue& queue) {
                             std::optional<DenseGradient<float>> quick;
                             std::optional<DenseGradient<double>> exact;
                             if (tries_single(request.allows_single, request.stage))
                               quick.emplace(process_, data_, outputs);
                             queue.each([&](Index i, double* out) {
                               if (quick && quick->run(request, i, out)) return;
                               if (!exact) exact.emplace(process_, data_, outputs);
                               exact->run(request, i, out);
                             });
                           });
  }

  /// How many rows a prediction depends on.
  virtual Index predicting_rows() const { return stages(); }

  /// Writes α for the θ to which `gp` is bound, in whole panels.
  virtual void solve(DenseGp& gp, std::string_view theta, double* alpha) const {
    Cholesky spare;
    factors_.with(
        theta, data_, stages(), Cholesky::bytes_for(stages()), spare,
        [&](Cholesky& factor) { gp.extend(factor); },
        [&](const Cholesky& factor) {
          std::copy_n(factor.whitened(), stages(), alpha);
          factor.solve_back(alpha);
        });
  }

  Process process_;
  Index limit_;

 private:
  static bool tries_single(bool is_allowed, Index rows) {
    return is_allowed && rows >= least_rows_for_single_precision;
  }

  MatrixXd predict(const MatrixXd& thetas, Index queries, Index results,
                   const AnyExecutor& executor, const Use& use) const {
    const double cost = work(stages()) + static_cast<double>(queries) * dense_query_work(stages());
    return for_each_factor(thetas, stages(), results, cost, executor, use);
  }

  mutable FactorCache<Cholesky> factors_;
  mutable FactorCache<Solution> solutions_;
};

}  // namespace gpsmc::detail
