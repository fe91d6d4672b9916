#pragma once

// The dense solver for outputs that share θ.
//
// To its clients, each output of each row is a row of its own, whose last input names the output.
// Their covariance matrix is then one block repeated, so this factors that block once.

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/dense/solver.hpp>
#include <gpsmc/solver/shared/queries.hpp>

namespace gpsmc::detail {

class SharedPosterior final : public Posterior {
 public:
  /// Column j of `whitened` is z for output j.
  SharedPosterior(const Process& process, const PointSet& points, const Cholesky& factor,
                  const double* whitened, Index stride, Index outputs)
      : inputs_(points.inputs()) {
    const auto copy = std::make_shared<const Cholesky>(factor);
    for (Index j = 0; j < outputs; ++j) {
      each_.push_back(std::make_unique<const KernelPosterior<Conditioning>>(
          process, points, factor.size(), Conditioning(copy, whitened + j * stride)));
    }
  }

  void answer(const double* x, double* scratch, PointPrediction& result) const override {
    each_[output_at(x[inputs_], std::ssize(each_))]->answer(x, scratch, result);
  }

 private:
  Index inputs_;
  std::vector<std::unique_ptr<const Posterior>> each_;
};

/// A stage is one point with all its outputs, which must come one after another.
class SharedSolver final : public Solver, public Assessments {
 public:
  /// The model's kernel is as `with_outputs` makes it.
  SharedSolver(const Dense& settings, const ModelPrior& model, Index outputs)
      : Solver(settings, model.inputs()),
        first_(settings,
               {model.process().kernel().operands[0].operands[0], model.process().mean(),
                model.process().likelihood()},
               model.inputs() - 1, settings.memory_budget),
        outputs_{outputs},
        solutions_(settings.memory_budget) {}

  std::unique_ptr<Solver> clone() const override { return std::make_unique<SharedSolver>(*this); }

  void require_room(Index rows, int threads) const override {
    first_.require_room(rows / outputs_.count, threads);
  }

  void add(const MatrixXd& x, const Targets& y, const Staging& staging) override {
    const Index p = outputs_.count;
    const Index count = x.rows() / p;
    require(count * p == x.rows(), "the shared outputs are not all there");
    if (count == 0) return;
    const std::vector<Index> order = staging.shuffle != nullptr
                                         ? staging.shuffle->permutation(count)
                                         : order_by(count, [](Index i) { return i; });
    Observations stacked{x, y.values};
    Observations firsts{MatrixXd(count, x.cols() - 1), VectorXd(count)};
    std::vector<Index> ids = data_.ids();
    for (Index k = 0; k < count; ++k) {
      const Index from = order[k] * p;
      stacked.X.middleRows(k * p, p) = x.middleRows(from, p);
      stacked.y.values.segment(k * p, p) = y.values.segment(from, p);
      firsts.X.row(k) = x.row(from).head(x.cols() - 1);
      firsts.y.values[k] = y.values[from];
      for (Index j = 0; j < p; ++j) {
        require(x(from + j, x.cols() - 1) == static_cast<double>(j),
                "the shared outputs are out of order");
        outputs_.offsets.push_back(y.values[from + j] - y.values[from]);
        ids.push_back(data_.size() + from + j);
      }
    }
    data_.add_all(stacked.X, stacked.y, nullptr);
    data_.set_ids(std::move(ids));
    first_.add(firsts.X, firsts.y, {});
  }

  void truncate(Index size) override {
    data_.truncate(size);
    first_.truncate(size / outputs_.count);
    outputs_.offsets.resize(size);
  }

  Index stages() const override { return first_.stages(); }
  Index points(Index stage) const override { return stage * outputs_.count; }
  double work(Index stage) const override { return first_.work(stage); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const override {
    const DistinctColumns distinct(thetas);
    return distinct.spread(
        first_.for_each_factor(distinct.columns, last, last - first, work(last), executor,
                               [&](DenseGp& gp, const Cholesky& factor, double* out) {
                                 PanelBlock z;
                                 outputs_.whiten(gp, factor, z);
                                 for (Index i = first; i < last; ++i)
                                   *out++ = outputs_.log_density(factor, z, i, i + 1);
                               }));
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    return compute_columns(executor, 2, thetas.cols(), work(stage + next), [&](ColumnQueue& queue) {
      Scratch<double> own(*this);
      queue.each([&](Index i, double* out) {
        own.factorize(column_of(thetas, i), stage + next);
        out[0] = outputs_.log_density(own.factor, own.z, 0, stage);
        out[1] = outputs_.log_density(own.factor, own.z, stage, stage + next);
      });
    });
  }

  MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const override {
    return first_.gradients_with(&outputs_, request, executor);
  }

  const Assessments* assessments() const override { return this; }
  bool predicts_with_likelihood() const override { return true; }

  MatrixXd assess(const Assessment& request, const AnyExecutor& executor) const override {
    const SharedQueries pilots({request.pilots != nullptr ? *request.pilots : PointSet(), false},
                               outputs_.count);
    const bool tries_single = request.allows_single && stages() >= least_rows_for_single_precision;
    return compute_columns(executor, request.results(), request.thetas.cols(), work(stages()),
                           [&](ColumnQueue& queue) {
                             Scratch<float> quick(*this);
                             Scratch<double> exact(*this);
                             queue.each([&](Index i, double* out) {
                               const double* theta = column_of(request.thetas, i);
                               if (tries_single && quick.assess(theta, pilots, out)) return;
                               exact.assess(theta, pilots, out);
                             });
                           });
  }

  void expect_more() const override {
    first_.expect_more();
    solutions_.start_keeping();
  }

  void retain(const MatrixXd& thetas) override {
    first_.retain(thetas);
    solutions_.retain(thetas);
  }

  void inherit(const Solver& earlier, std::span<const Index> removed, const MatrixXd& thetas,
               const AnyExecutor& executor) override {
    std::vector<Index> points;
    for (std::size_t k = 0; k < removed.size(); k += outputs_.count)
      points.push_back(removed[k] / outputs_.count);
    first_.inherit(static_cast<const SharedSolver&>(earlier).first_, points, thetas, executor);
  }

  std::optional<VectorXd> solve_with(const MatrixXd& theta, const VectorXd& r) const override {
    VectorXd solution(r.size());
    Eigen::Map<MatrixXd> by_output(solution.data(), outputs_.count, stages());
    solution = r;
    for (Index j = 0; j < outputs_.count; ++j)
      by_output.row(j) = *first_.solve_with(theta, by_output.row(j));
    return solution;
  }

  MatrixXd marginals(const MatrixXd& thetas, const Queries& stacked,
                     const AnyExecutor& executor) const override {
    const SharedQueries queries(stacked, outputs_.count);
    return each_theta(thetas, 2 * queries.size(), queries.distinct().size(), executor,
                      [&](DenseGp& gp, const Cholesky& factor, const double* z, double* out) {
                        queries.marginals(gp, factor, z, stride(), out);
                      });
  }

  MatrixXd means(const MatrixXd& thetas, const Queries& stacked,
                 const AnyExecutor& executor) const override {
    const SharedQueries queries(stacked, outputs_.count);
    return each_theta(thetas, queries.size(), 0, executor,
                      [&](DenseGp& gp, const Cholesky& /*factor*/, const double* z, double* out) {
                        queries.means(gp, alphas_after(z), out);
                      });
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& stacked,
                  const AnyExecutor& executor) const override {
    const SharedQueries queries(stacked, outputs_.count);
    const Index q = queries.size();
    const MatrixXd among_distinct = first_.joints(thetas, queries.distinct(), executor);
    MatrixXd all = MatrixXd::Zero(q + q * q, thetas.cols());
    all.topRows(q) = means(thetas, stacked, executor);
    for (Index k = 0; k < thetas.cols(); ++k)
      queries.spread_covariance(column_of(among_distinct, k) + queries.distinct().size(),
                                &all(q, k));
    return all;
  }

  /// An error is α times its variance, which the outputs share.
  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    return each_theta(thetas, 2 * data_.size(), stages(), executor,
                      [&](DenseGp& /*gp*/, const Cholesky& factor, const double* z, double* out) {
                        MatrixXd first(stages(), 2);
                        leave_one_out_errors(factor, column_of(first, 0), column_of(first, 1));
                        for (Index i = 0; i < stages(); ++i) {
                          for (Index j = 0; j < outputs_.count; ++j, ++out) {
                            out[0] = alphas_after(z)[j * stride() + i] * first(i, 1);
                            out[data_.size()] = first(i, 1);
                          }
                        }
                      });
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    std::unique_ptr<const Posterior> made;
    each_theta(theta, 0, 0, {},
               [&](DenseGp& gp, const Cholesky& factor, const double* z, double* /*out*/) {
                 made = std::make_unique<const SharedPosterior>(
                     gp.process(), first_.data().x(), factor, z, stride(), outputs_.count);
               });
    return made;
  }

  PredictionCosts costs() const override { return first_.costs(); }

 private:
  /// The GP of the first output alone, which keeps the factors.
  struct FirstOutput final : DenseSolver {
    using DenseSolver::DenseSolver;
    using DenseSolver::for_each_factor;
    using DenseSolver::gradients_with;
    using DenseSolver::process_;
  };

  /// One thread's, for θ whose factors are not kept.
  template <class T>
  struct Scratch {
    explicit Scratch(const SharedSolver& owner)
        : solver(owner), gp(owner.first_.process_, owner.first_.data()) {}

    /// False where single precision will not do.
    bool factorize(const double* theta, Index rows) {
      gp.bind(theta, rows);
      if constexpr (Single<T>) {
        if (!(gp.rounding_error() < most_rounding_error)) return false;
      }
      factor.clear();
      gp.extend(factor);
      solver.outputs_.whiten(gp, factor, z);
      return true;
    }

    bool assess(const double* theta, const SharedQueries& pilots, double* out) {
      if (!factorize(theta, solver.stages())) return false;
      out[0] = solver.outputs_.log_density(factor, z, 0, solver.stages());
      out[1] = Single<T> ? 1 : 0;
      if (pilots.size() > 0) {
        const std::vector<T> whitened = solver.by_output(z, 1);
        pilots.marginals(gp, factor, whitened.data(), solver.stride(),
                         out + Assessment::leading_rows);
      }
      return std::isfinite(out[0]);
    }

    const SharedSolver& solver;
    DenseGpOf<T> gp;
    CholeskyOf<T> factor;
    PanelBlockOf<T> z;
  };

  /// From one output's vector to the next's.
  Index stride() const { return panels_for(stages()) * panel_rows; }

  const double* alphas_after(const double* z) const { return z + outputs_.count * stride(); }

  /// The rows of z, one after another; and all of that so many times.
  template <class T>
  std::vector<T> by_output(const PanelBlockOf<T>& z, Index copies) const {
    std::vector<T> all(copies * outputs_.count * stride());
    for (Index j = 0; j < copies * outputs_.count; ++j) {
      for (Index i = 0; i < stages(); ++i) all[j * stride() + i] = z(j % outputs_.count, i);
    }
    return all;
  }

  /// `use` gets z for each output, and after those α for each. It solves for so many `queries`.
  MatrixXd each_theta(
      const MatrixXd& thetas, Index results, Index queries, const AnyExecutor& executor,
      const std::function<void(DenseGp&, const Cholesky&, const double*, double*)>& use) const {
    const double cost = work(stages()) + static_cast<double>(queries) * dense_query_work(stages());
    const auto at = [&](Index i, double* out) {
      return [&, i, out](DenseGp& gp, const Cholesky& factor, double* /*none*/) {
        const auto solve = [&](Solution& solution) {
          PanelBlock z;
          outputs_.whiten(gp, factor, z);
          solution = {by_output(z, 2), stages()};
          for (Index j = outputs_.count; j < 2 * outputs_.count; ++j)
            factor.solve_back(solution.alpha.data() + j * stride());
        };
        Solution spare;
        solutions_.with(bytes_of(thetas, i), first_.data(), stages(),
                        16 * static_cast<double>(data_.size()), spare, solve,
                        [&](const Solution& found) { use(gp, factor, found.alpha.data(), out); });
      };
    };
    return compute_columns(executor, results, thetas.cols(), cost, [&](ColumnQueue& queue) {
      queue.each([&](Index i, double* out) {
        first_.for_each_factor(thetas.col(i), stages(), 0, 0, {}, at(i, out));
      });
    });
  }

  FirstOutput first_;
  SharedOutputs outputs_;
  mutable FactorCache<Solution> solutions_;
};

}  // namespace gpsmc::detail
