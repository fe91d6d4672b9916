#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/solver/neighbours/chain.hpp>
#include <gpsmc/solver/neighbours/groups.hpp>
#include <gpsmc/solver/neighbours/patches.hpp>

namespace gpsmc::detail {

/// Predictions, each from a patch around its point. The functions are a Solver's.
class PatchPredictions {
 public:
  explicit PatchPredictions(const Patches& patches) : patches_(patches) {}

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const {
    const Index q = queries.size();
    const MatrixXd found =
        over_queries(queries, 2 * thetas.cols(), thetas.cols(), executor,
                     [&](const Solver& patch, Index i, double* out) {
                       const MatrixXd own = patch.marginals(thetas, queries.some({&i, 1}), {});
                       std::copy_n(own.data(), own.size(), out);
                     });
    MatrixXd result(2 * q, thetas.cols());
    for (Index i = 0; i < result.size(); ++i) result(i) = found(i / q, i % q);
    return result;
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const {
    const Index q = queries.size();
    if (patches_.data.size() <= 2 * patches_.count)
      return Patcher(patches_).of(patches_.all_rows()).joints(thetas, queries, executor);
    const Index links = std::min(divide_up(patches_.count, 2), q);
    const Chain chain(patches_.search, queries.points, links);
    const Queries latent{queries.points, false};
    const MatrixXd regressions =
        over_queries(queries, (1 + links) * thetas.cols(), 3 * thetas.cols(), executor,
                     [&](const Solver& patch, Index i, double* out) {
                       std::vector<Index> linked = chain.links(i);
                       linked.push_back(i);
                       const MatrixXd own = patch.joints(thetas, latent.some(linked), {});
                       for (Index j = 0; j < own.cols(); ++j)
                         Chain::regress(column_of(own, j) + linked.size(), std::ssize(linked) - 1,
                                        out + j * (1 + links));
                     });
    const MatrixXd of_f = marginals(thetas, latent, executor);
    const MatrixXd asked = queries.noisy ? marginals(thetas, queries, executor) : of_f;
    const auto work = static_cast<double>(2 * q * q * links);
    return compute_columns(executor, q + q * q, thetas.cols(), work, [&](ColumnQueue& queue) {
      queue.each([&](Index j, double* out) {
        std::copy_n(column_of(asked, j), q, out);
        chain.covariance([&](Index i) { return column_of(regressions, i) + j * (1 + links); },
                         column_of(of_f, j) + q, out + q);
        for (Index i = 0; i < q; ++i) out[q + i * q + i] = asked(q + i, j);
      });
    });
  }

  /// A few close rows share a patch, as large as a prediction's.
  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const {
    const Index n = patches_.data.size();
    const Index most = patches_.group_size();
    Groups groups;
    groups.add(patches_.search, patches_.data.x(), patches_.all_rows(), most);
    const MatrixXd found = compute_columns(
        executor, 2 * most * thetas.cols(), groups.size(), patches_.work(2 * thetas.cols()),
        [&](ColumnQueue& queue) {
          Patcher patcher(patches_);
          queue.each([&](Index group, double* out) {
            const std::span<const Index> members = groups[group];
            std::vector<Index> rows =
                patcher.finder.beside(members, 2 * patches_.count - most, 0, [&](Index row) {
                  return std::find(members.begin(), members.end(), row) == members.end();
                });
            rows.insert(rows.end(), members.begin(), members.end());
            const MatrixXd own = patcher.of(rows).leave_one_out(thetas, {});
            for (Index part = 0; part < 2 * own.cols(); ++part)
              std::copy_n(own.data() + (part + 1) * rows.size() - members.size(), members.size(),
                          out + part * most);
          });
        });
    MatrixXd result(2 * n, thetas.cols());
    for (Index group = 0; group < groups.size(); ++group) {
      for (Index part = 0; part < 2 * thetas.cols(); ++part) {
        for (Index k = part * most; const Index row : groups[group])
          result(part * n + row) = found(k++, group);
      }
    }
    return result;
  }

 private:
  /// A column for each query, which `answer(patch, i, out)` fills from the rows around it.
  MatrixXd over_queries(const Queries& queries, Index size, Index likelihoods,
                        const AnyExecutor& executor,
                        const std::function<void(const Solver&, Index, double*)>& answer) const {
    return compute_columns(executor, size, queries.size(), patches_.work(likelihoods),
                           [&](ColumnQueue& queue) {
                             Patcher patcher(patches_);
                             queue.each([&](Index i, double* out) {
                               answer(patcher.around(queries.points[i].data()), i, out);
                             });
                           });
  }

  Patches patches_;
};

/// Unlike other Posteriors, it refers to its solver, and allocates for each query.
class PatchPosterior final : public Posterior {
 public:
  PatchPosterior(const Patches& patches, MatrixXd theta)
      : patches_(patches), theta_(std::move(theta)) {}

  void answer(const double* x, double* scratch, PointPrediction& result) const override {
    Patcher(patches_).around(x).posterior(theta_)->answer(x, scratch, result);
  }

 private:
  Patches patches_;
  MatrixXd theta_;
};

}  // namespace gpsmc::detail
