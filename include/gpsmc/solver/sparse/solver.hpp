#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/solver/dense/solver.hpp>

namespace gpsmc::detail {

/// All n rows, seen through the m of the subset, at one θ.
///
/// With Kₘₘ = L Lᵀ and V = L⁻¹Kₘₙ, the function is Vᵀa for standard normal weights a. Their
/// posterior precision is I + V Σ⁻¹Vᵀ = C Cᵀ, with Σ the noise. That matrix has no eigenvalue below
/// 1, whereas the textbook's KₘₙKₙₘ + σ²Kₘₘ squares the condition number and fails for large m.
struct SparseFactor {
  Cholesky subset;   // L
  Cholesky weights;  // C, and c = C⁻¹V Σ⁻¹(y − m)
  Index rows = 0;

  Index size() const { return rows; }
  void clear() { rows = 0; }
};

class SparseSolver final : public DenseSolver {
  using Base = DenseSolver;

 public:
  SparseSolver(Process process, Index inputs, const Sparse& settings)
      : Base(settings, std::move(process), inputs,
             settings.memory_budget / (uses_all(settings) ? 2 : 1), settings.subset),
        settings_(settings),
        summaries_(settings.memory_budget / 2) {
    require_at_least("subset", settings.subset, 1);
    require_at_least("components", settings.components, 1);
  }

  std::unique_ptr<Solver> clone() const override { return std::make_unique<SparseSolver>(*this); }

  void require_room(Index rows, int threads) const override {
    Base::require_room(rows, threads * (uses_all(settings_) ? 3 : 1));
  }

  void expect_more() const override {
    Base::expect_more();
    summaries_.start_keeping();
  }

  void retain(const MatrixXd& thetas) override {
    Base::retain(thetas);
    summaries_.retain(thetas);
  }

  PredictionCosts costs() const override {
    PredictionCosts found = Base::costs();
    found.leave_one_out_work += projection_work(data_.size(), stages());
    found.posterior_bytes *= 2;
    if (!uses_all(settings_)) return found;
    found.most_components = settings_.components;
    found.most_kept = static_cast<Index>(summaries_.budget() / (found.posterior_bytes + 1));
    return found;
  }

  bool predicts_with_likelihood() const override { return !uses_all(settings_); }

  /// With v = L⁻¹k(subset, x) and w = C⁻¹v, the mean is w·c and the variance w·w. The projected
  /// process adds k(x, x) − v·v, which the subset cannot express.
  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
    if (!uses_all(settings_)) return Base::marginals(thetas, queries, executor);
    const Index q = queries.size();
    const Index m = stages();
    return predict(
        thetas, 2 * q, executor, [&](DenseGp& gp, const SparseFactor& factor, double* out) {
          gp.whiten(factor.subset, queries.points,
                    [&](Index first, Index count, const PanelBlock& block) {
                      const Projections v = block.project(factor.weights.whitened(), m);
                      factor.weights.solve(block.panels(), block.count());
                      const Projections w = block.project(factor.weights.whitened(), m);
                      for (Index k = 0, i = first; k < count; ++k, ++i) {
                        const double prior = gp.prior_variance(k);
                        const double rest = projected() ? at_least(prior - v.squares[k], 0.0) : 0;
                        out[i] = gp.process().mean(queries.points[i]) + w.dots[k];
                        out[q + i] = w.squares[k] + rest + queries.noise(gp.process(), prior, i);
                      }
                    });
        });
  }

  Index subset_size() const override { return stages(); }

  MatrixXd marginals_given_subset(const MatrixXd& thetas, const Queries& queries) const override {
    return Base::marginals(thetas, queries, {});
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const override {
    if (!uses_all(settings_)) return Base::joints(thetas, queries, executor);
    const Index q = queries.size();
    const Index m = stages();
    return predict(
        thetas, q + q * q, executor, [&](DenseGp& gp, const SparseFactor& factor, double* out) {
          MatrixXd v(q, m);
          MatrixXd w(q, m);
          gp.whiten(factor.subset, queries.points,
                    [&](Index first, Index count, const PanelBlock& block) {
                      block.copy_to(v, first, count);
                      factor.weights.solve(block.panels(), block.count());
                      block.copy_to(w, first, count);
                      const Projections along_c = block.project(factor.weights.whitened(), m);
                      for (Index k = 0; k < count; ++k) {
                        out[first + k] =
                            gp.process().mean(queries.points[first + k]) + along_c.dots[k];
                      }
                    });
          const Gram expressed(v);
          const Gram uncertain(w);
          gp.prior_covariance(queries.points, [&](Index i, Index j, double prior) {
            const double latent = uncertain(i, j) + (projected() ? prior - expressed(i, j) : 0);
            out[q + j * q + i] =
                i != j ? latent : at_least(latent, 0.0) + queries.noise(gp.process(), prior, i);
          });
        });
  }

  /// A row that has the leverage h on its own fit is missed by 1 / (1 − h) times as much without
  /// it. Rows that are not used at all are simply predicted.
  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    const Index n = data_.size();
    const Index m = stages();
    MatrixXd subset = uses_all(settings_) ? MatrixXd() : Base::leave_one_out(thetas, executor);
    if (!uses_all(settings_) && n == m) return subset;
    const auto answer = [&](DenseGp& gp, const Cholesky& factor, const Cholesky* weights,
                            double* out) {
      const double* solution = (weights != nullptr ? *weights : factor).whitened();
      gp.whiten(factor, data_.x(), [&](Index first, Index count, const PanelBlock& block) {
        const Projections v = block.project(solution, m);
        if (weights != nullptr) weights->solve(block.panels(), block.count());
        const Projections w = block.project(solution, m);
        for (Index k = 0, i = first; k < count; ++k, ++i) {
          const PseudoObservation row = gp.term(i);
          const double prior = gp.prior_variance(k);
          const double noise = row.variance + nugget * prior;
          const double kept = weights != nullptr ? at_least(1 - w.squares[k] / noise, 1e-12) : 1;
          const bool has_rest = weights == nullptr || projected();
          out[i] = (row.value - w.dots[k]) / kept;
          out[n + i] = noise / kept + (has_rest ? at_least(prior - v.squares[k], 0.0) : 0);
        }
      });
    };
    if (uses_all(settings_)) {
      return predict(thetas, 2 * n, executor,
                     [&](DenseGp& gp, const SparseFactor& factor, double* out) {
                       answer(gp, factor.subset, &factor.weights, out);
                     });
    }
    MatrixXd all = for_each_factor(thetas, m, 2 * n, costs().leave_one_out_work, executor,
                                   [&](DenseGp& gp, const Cholesky& factor, double* out) {
                                     answer(gp, factor, nullptr, out);
                                   });
    for (Index j = 0; j < all.cols(); ++j) {
      for (Index i = 0; i < m; ++i) {
        all(i, j) = subset(i, j);
        all(n + i, j) = subset(m + i, j);
      }
    }
    return all;
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    if (!uses_all(settings_)) return Base::posterior(theta);
    std::unique_ptr<const Posterior> made;
    predict(theta, 0, {}, [&](DenseGp& gp, const SparseFactor& factor, double* /*out*/) {
      made = dense_posterior(gp.process(), data_.x(), factor.subset, &factor.weights, projected());
    });
    return made;
  }

 private:
  static bool uses_all(const Sparse& settings) {
    return settings.method != SparseMethod::subset_of_data;
  }

  Index predicting_rows() const override { return uses_all(settings_) ? data_.size() : stages(); }

  /// The mean w·c is α·k for α = L⁻ᵀC⁻ᵀc.
  void solve(DenseGp& gp, std::string_view theta, double* alpha) const override {
    if (!uses_all(settings_)) return Base::solve(gp, theta, alpha);
    SparseFactor spare;
    with_summary(gp, theta, spare, [&](const SparseFactor& factor) {
      std::copy_n(factor.weights.whitened(), stages(), alpha);
      factor.weights.solve_back(alpha);
      factor.subset.solve_back(alpha);
    });
  }

  void with_summary(DenseGp& gp, std::string_view theta, SparseFactor& spare,
                    const std::function<void(const SparseFactor&)>& use) const {
    summaries_.with(
        theta, data_, data_.size(), 2 * Cholesky::bytes_for(stages()), spare,
        [&](SparseFactor& factor) { bring_up_to_date(gp, factor); }, use);
  }

  bool projected() const { return settings_.method == SparseMethod::projected_process; }

  MatrixXd predict(const MatrixXd& thetas, Index results, const AnyExecutor& executor,
                   const std::function<void(DenseGp&, const SparseFactor&, double*)>& use) const {
    return compute_columns(executor, results, thetas.cols(), infinity, [&](ColumnQueue& queue) {
      DenseGp gp(process_, data_);
      SparseFactor spare;
      queue.each([&](Index i, double* out) {
        gp.bind(column_of(thetas, i), stages());
        with_summary(gp, bytes_of(thetas, i), spare,
                     [&](const SparseFactor& factor) { use(gp, factor, out); });
      });
    });
  }

  void bring_up_to_date(DenseGp& gp, SparseFactor& factor) const {
    constexpr Index cost_of_a_rotation = 8;  // beside that of a row in one pass over them all
    const Index added = data_.size() - factor.rows;
    const bool has_subset = factor.rows >= stages();
    if (has_subset && added * cost_of_a_rotation < factor.rows) {
      add_new_rows(gp, factor);
    } else {
      summarize(gp, factor);
    }
    factor.rows = data_.size();
  }

  /// In O(m²) for each.
  void add_new_rows(DenseGp& gp, SparseFactor& factor) const {
    std::vector<Index> rows(data_.size() - factor.rows);
    std::iota(rows.begin(), rows.end(), factor.rows);
    PointSet points;
    points.assign(data_.x(), rows);
    std::vector<double> scaled(panels_for(stages()) * panel_rows);
    gp.whiten(factor.subset, points, [&](Index first, Index count, const PanelBlock& v) {
      for (Index k = 0; k < count; ++k) {
        const PseudoObservation row = gp.term(rows[first + k]);
        const double inverse_sd = 1 / std::sqrt(row.variance + nugget * gp.prior_variance(k));
        for (Index j = 0; j < stages(); ++j) scaled[j] = v(k, j) * inverse_sd;
        factor.weights.add_outer_product(scaled.data(), row.value * inverse_sd);
      }
    });
  }

  /// One pass over the rows, a block at a time, so that memory does not grow with n.
  void summarize(DenseGp& gp, SparseFactor& factor) const {
    const Index m = stages();
    factor.subset.clear();
    gp.extend(factor.subset, false);

    // The residuals r ride along as entry m of each vector, so row m of the sum is V Σ⁻¹r.
    Gram sum(m + 1);
    gp.whiten(factor.subset, data_.x(), [&](Index first, Index count, const PanelBlock& v) {
      std::array<double, rows_at_once> inverse_sd{};
      std::array<double, rows_at_once> residual{};
      for (Index k = 0, i = first; k < count; ++k, ++i) {
        const PseudoObservation row = gp.term(i);
        inverse_sd[k] = 1 / std::sqrt(row.variance + nugget * gp.prior_variance(k));
        residual[k] = row.value;
      }
      sum.add(count,
              [&](Index j, Index k) { return (j < m ? v(k, j) : residual[k]) * inverse_sd[k]; });
    });

    factor.weights.clear();
    factor.weights.extend(m, [&](Index p, double* panel, double* right_side) {
      std::fill_n(panel, (p + 1) * tile_size, 0.0);
      for (Index lane = 0, i = p * panel_rows; lane < panel_rows; ++lane, ++i) {
        for (Index j = 0; j <= i && i < m; ++j) panel[j * panel_rows + lane] = sum(i, j);
        panel[i * panel_rows + lane] += 1;
        right_side[lane] = i < m ? sum(m, i) : 0;
      }
    });
  }

  Sparse settings_;
  mutable FactorCache<SparseFactor> summaries_;
};

}  // namespace gpsmc::detail
