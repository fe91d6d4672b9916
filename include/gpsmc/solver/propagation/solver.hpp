#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/dense/factor_cache.hpp>
#include <gpsmc/solver/propagation/sites.hpp>

namespace gpsmc::detail {

/// For classes and counts. At each θ it finds the sites of expectation propagation, and leaves the
/// rest to an exact solver whose targets they are.
///
/// A new row changes every site. So, as for a series out of order, a batch is cut into stages that
/// each double the data.
class PropagationSolver final : public Solver {
 public:
  /// `empty` is an exact solver of the model without its noise, and has no rows.
  PropagationSolver(const ModelPrior& model, std::shared_ptr<const Solver> empty)
      : Solver(empty->settings(), model.inputs()),
        likelihood_(model.process().likelihood()),
        summands_(std::ssize(model.process().kernel().summands())),
        empty_(std::move(empty)),
        full_(empty_),
        typical_theta_(medians_of(model)),
        starts_(most_bytes_of_sites),
        sites_(most_bytes_of_sites) {
    require(is_dense() || std::holds_alternative<StateSpace>(settings()), "the solver ",
            describe(settings()), " takes no classes or counts; use Dense or StateSpace");
    starts_.start_keeping();
    sites_.start_keeping();
  }

  std::unique_ptr<Solver> clone() const override {
    return std::make_unique<PropagationSolver>(*this);
  }

  void require_room(Index rows, int threads) const override { empty_->require_room(rows, threads); }

  void add(const MatrixXd& x, const Targets& y, const Staging& staging) override {
    const Index before = data_.size();
    Solver::add(x, y, staging);
    const Index first_new = stages();
    const Index equal = std::min(staging.batches, x.rows());
    for (Index end = data_.size(), left = equal; end > before;) {
      ends_.push_back(end);
      end = equal > 0 ? before + x.rows() * --left / equal : end / 2;
    }
    std::reverse(ends_.begin() + first_new, ends_.end());
    full_ = normal_solver(data_.size());
  }

  void truncate(Index size) override {
    Solver::truncate(size);
    std::erase_if(ends_, [&](Index end) { return end >= size; });
    if (size > 0) ends_.push_back(size);
    full_ = normal_solver(size);
  }

  Index stages() const override { return std::ssize(ends_); }
  Index points(Index stage) const override { return stage == 0 ? 0 : ends_[stage - 1]; }
  double work(Index stage) const override { return work_on(points(stage)); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index /*last*/,
                 const AnyExecutor& executor) const override {
    const DistinctColumns distinct(thetas);
    return distinct.spread(totals(distinct.columns, first, 1, executor).bottomRows(1));
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    MatrixXd both = MatrixXd::Zero(2, thetas.cols());
    both.row(0) = log_likelihoods(thetas, points(stage), executor);
    if (next > 0)
      both.row(1) = log_likelihoods(thetas, points(stage + next), executor) - both.row(0);
    return both;
  }

  /// The likelihood is stationary in the sites, so its gradient is the one with the sites held.
  MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const override {
    const Index d = request.thetas.rows();
    const std::vector<Index> own_slots = coordinates_of(*AnyLikelihood(likelihood_));
    return for_each(request.thetas, points(request.stage), request.results(), executor,
                    [&](ExpectationPropagation& ep, Index i, const Sites& sites, double* out) {
                      const Solver& normal = *ep.solver_with(sites);
                      GradientRequest one = request;
                      one.thetas = request.thetas.col(i);
                      one.perturbed = request.perturbed.col(i);
                      one.stage = normal.stages();
                      one.seed += i;
                      one.allows_single = false;
                      std::copy_n(normal.gradients(one, {}).data(), request.results(), out);
                      out[0] = sites.log_likelihood;
                      for (const Index k : own_slots) {
                        const VectorXd changes = changes_along(k, one, ep, sites);
                        out[1 + k] = changes.sum();
                        if (request.information) out[1 + d + k * d + k] = changes.squaredNorm();
                      }
                    });
  }

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
    return predict(&Solver::marginals, thetas, queries, 2 * queries.size(), executor);
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const override {
    const Index q = queries.size();
    return predict(&Solver::joints, thetas, queries, q + q * q, executor);
  }

  MatrixXd summand_marginals(const MatrixXd& thetas, const Queries& queries,
                             const AnyExecutor& executor) const override {
    return predict(&Solver::summand_marginals, thetas, queries, 2 * queries.size() * summands_,
                   executor);
  }

  /// The cavities, measured from the likelihood's own pseudo-observations as callers expect.
  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    const Index n = data_.size();
    return for_each(thetas, n, 2 * n, executor,
                    [&](ExpectationPropagation& ep, Index k, const Sites& sites, double* out) {
                      const std::vector<Latent> cavities = ep.cavities(thetas.col(k), sites);
                      const auto rows = ep.probabilities(column_of(thetas, k));
                      for (Index i = 0; i < n; ++i) {
                        const auto [value, sd] = rows[i].rough_estimate();
                        out[i] = value - cavities[i].mean;
                        out[n + i] = square(sd) + square(cavities[i].sd);
                      }
                    });
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    return with_sites(theta)->posterior(theta);
  }

  std::shared_ptr<const Solver> with_sites(const MatrixXd& theta) const override {
    std::shared_ptr<const Solver> normal = empty_;
    for_each(theta, data_.size(), 0, {},
             [&](ExpectationPropagation& ep, Index /*i*/, const Sites& sites, double* /*out*/) {
               normal = ep.solver_with(sites);
             });
    return normal;
  }

  PredictionCosts costs() const override {
    PredictionCosts costs = full_->costs();
    costs.leave_one_out_work = work_on(data_.size()) / usual_sweeps;
    costs.most_kept = 0;
    costs.has_quick_means = false;
    return costs;
  }

  void retain(const MatrixXd& thetas) override { sites_.retain(thetas); }

 private:
  using Use = std::function<void(ExpectationPropagation&, Index, const Sites&, double* out)>;
  using Prediction = MatrixXd (Predictions::*)(const MatrixXd&, const Queries&,
                                               const AnyExecutor&) const;

  static constexpr double usual_sweeps = 6;
  static constexpr double most_bytes_of_sites = 256e6;

  static MatrixXd medians_of(const ModelPrior& model) {
    constexpr Index count = 101;
    Random random(0);
    MatrixXd draws(count, std::ssize(model.variables()));
    if (draws.size() == 0) return MatrixXd::Zero(0, 1);  // every parameter is fixed
    for (Index i = 0; i < count; ++i) draws.row(i) = model.draw(random);
    for (auto column : draws.colwise()) std::sort(column.begin(), column.end());
    return draws.row(count / 2).transpose();
  }

  static double bytes_of_sites(Index rows) { return 16 * static_cast<double>(rows) + 300; }

  /// Every search starts from the sites at the prior's medians, which saves a third of the sweeps.
  /// Those of a nearer θ would save more, but results would then depend on the order of the calls.
  Sites start_for(ExpectationPropagation& ep, Index rows) const {
    if (rows < data_.size()) return ep.converge(typical_theta_);
    Sites start;
    starts_.with(
        "", data_, rows, bytes_of_sites(rows), start,
        [&](Sites& sites) { sites = ep.converge(typical_theta_); },
        [&](const Sites& sites) { start = sites; });
    return start;
  }

  bool is_dense() const { return std::holds_alternative<Dense>(settings()); }

  /// A filter's lanes all run the same θ here.
  double work_on(Index rows) const {
    constexpr double quadrature = 5000;
    constexpr double lanes = 16;
    const auto n = static_cast<double>(rows);
    const double pass = is_dense() ? dense_work(rows, data_.x().inputs())
                                   : lanes * full_->work(full_->stages()) * n /
                                         static_cast<double>(std::max<Index>(data_.size(), 1));
    return usual_sweeps * (2 * pass + quadrature * n);
  }

  /// On the first rows, with targets that are yet to be set.
  std::shared_ptr<Solver> normal_solver(Index rows) const {
    std::shared_ptr<Solver> normal = empty_->clone();
    normal->add(data_.rows(0, rows).X, VectorXd::Zero(rows), {});
    return normal;
  }

  MatrixXd for_each(const MatrixXd& thetas, Index rows, Index results, const AnyExecutor& executor,
                    const Use& use) const {
    const bool is_whole = rows == data_.size();
    return compute_columns(
        executor, results, thetas.cols(), work_on(rows), [&](ColumnQueue& queue) {
          ExpectationPropagation ep(is_whole ? full_->clone() : normal_solver(rows), likelihood_,
                                    data_);
          std::optional<Sites> start;
          Sites spare;
          queue.each([&](Index i, double* out) {
            const auto converge = [&](Sites& sites) {
              if (!start) start = start_for(ep, rows);
              sites = ep.converge(thetas.col(i), *start);
            };
            const auto answer = [&](const Sites& sites) { use(ep, i, sites, out); };
            const double bytes = bytes_of_sites(rows);
            if (is_whole)
              return sites_.with(bytes_of(thetas, i), data_, rows, bytes, spare, converge, answer);
            const std::shared_ptr<const Sites> kept = sites_.find(bytes_of(thetas, i), data_);
            if (kept && kept->size() == rows) return answer(*kept);
            converge(spare);
            answer(spare);
          });
        });
  }

  MatrixXd log_likelihoods(const MatrixXd& thetas, Index rows, const AnyExecutor& executor) const {
    if (rows == 0) return MatrixXd::Zero(1, thetas.cols());
    return for_each(thetas, rows, 1, executor,
                    [](ExpectationPropagation& /*ep*/, Index /*i*/, const Sites& sites,
                       double* out) { *out = sites.log_likelihood; });
  }

  MatrixXd predict(Prediction method, const MatrixXd& thetas, const Queries& queries, Index results,
                   const AnyExecutor& executor) const {
    return for_each(thetas, data_.size(), results, executor,
                    [&](ExpectationPropagation& ep, Index i, const Sites& sites, double* out) {
                      const Solver& normal = *ep.solver_with(sites);
                      std::copy_n((normal.*method)(thetas.col(i), queries, {}).data(), results,
                                  out);
                    });
  }

  /// How each row's log probability, given its cavity, changes with a slot of the likelihood.
  static VectorXd changes_along(Index k, const GradientRequest& one, ExpectationPropagation& ep,
                                const Sites& sites) {
    const std::vector<Latent> cavities = ep.cavities(one.thetas, sites);
    MatrixXd moved = one.thetas;
    moved(k) = one.perturbed(k);
    const std::vector<CountProbability> before = ep.probabilities(one.thetas.data());
    const std::vector<CountProbability> after = ep.probabilities(moved.data());
    VectorXd changes(sites.size());
    for (Index i = 0; i < changes.size(); ++i)
      changes[i] = after[i].log_probability(cavities[i]) - before[i].log_probability(cavities[i]);
    return changes;
  }

  AnyLikelihood likelihood_;
  Index summands_;
  std::shared_ptr<const Solver> empty_;  // the exact solver without rows
  std::shared_ptr<const Solver> full_;   // and with them all
  std::vector<Index> ends_;              // of the stages
  MatrixXd typical_theta_;
  mutable FactorCache<Sites> starts_;
  mutable FactorCache<Sites> sites_;
};

}  // namespace gpsmc::detail
