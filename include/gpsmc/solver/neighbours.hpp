#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/solver/dense.hpp>
#include <gpsmc/solver/neighbours/chain.hpp>
#include <gpsmc/solver/neighbours/groups.hpp>
#include <gpsmc/solver/neighbours/local_solver.hpp>

namespace gpsmc {

/// The solver for any number of rows, by Vecchia's (1988) approximation: each row is conditioned on
/// a few earlier ones near it. A likelihood is O(n), and a new row O(1) apart from its
/// search. Each time that the rows have grown by an eighth, all are given new neighbours and
/// refitted.
struct Neighbours {
  /// How many a likelihood conditions on. A prediction uses twice as many.
  Index count = 48;
};

namespace detail {

/// All its algebra is the dense solver's, on one small *patch* of the rows after another.
class NeighbourSolver final : public LocalSolver {
 public:
  /// `dense` has the model and no rows.
  NeighbourSolver(std::shared_ptr<const Solver> dense, Neighbours settings)
      : LocalSolver(dense->data().x().inputs()),
        dense_(std::move(dense)),
        most_(std::min<Index>(settings.count, 1'000'000'000)),
        atlas_(blocks_.metric) {
    require_at_least("count", settings.count, 1);
  }

  std::unique_ptr<Solver> clone() const override {
    return std::make_unique<NeighbourSolver>(*this);
  }
  std::string describe() const override { return text("Neighbours(", most_, ")"); }

  /// Each new row is a block of its own.
  void add(const MatrixXd& x, const Targets& y, const Staging& staging) override {
    const Index before = data_.size();
    Solver::add(x, y, staging);
    if (staging.is_provisional) return;
    atlas_.extend(data_.x(), staging.executor);
    std::vector<Index> rows(x.rows());
    std::iota(rows.begin(), rows.end(), before);
    const auto members = [&](Index k) { return std::span<const Index>(&rows[k], 1); };
    append(x.rows(), staging.executor, members, [&](Index k, Gatherer& gatherer) {
      return &gatherer.beside(members(k), count(), 0, [&](Index row) { return row < rows[k]; });
    });
  }

  void start_over(Blocks blocks, const AnyExecutor& executor) override {
    blocks_ = std::move(blocks);
    ordering_.reset();
    atlas_ = Atlas(blocks_.metric);
    atlas_.extend(data_.x(), executor);
  }

  void plan(Index stages, const AnyExecutor& executor) override {
    if (blocks_.stages.back() >= stages) return;
    if (!ordering_) ordering_ = std::make_shared<const Ordering>(atlas_, data_.x(), group_size());
    const Ordering& ordering = *ordering_;
    const Index first = blocks_.size();
    Index end = first;
    for (Index reached = blocks_.stages.back(); reached < stages; ++end)
      reached += std::ssize(ordering.members(end));
    append(
        end - first, executor, [&](Index k) { return ordering.members(first + k); },
        [&](Index k, Gatherer& gatherer) {
          return &ordering.neighbours(first + k, count(), gatherer);
        });
    if (end == ordering.size()) ordering_.reset();
  }

  void truncate(Index size) override {
    data_.truncate(size);
    blocks_.truncate(size);
    if (atlas_.size() > size) start_over(std::move(blocks_), {});
  }

  void require_room(Index rows, int threads) const override {
    const Index patch = std::min(rows, most_);
    const auto inputs = static_cast<double>(data_.x().inputs());
    require_memory(static_cast<double>(rows) * (64 * inputs + 400) +
                       threads * Cholesky::bytes_for(std::min(rows, 2 * patch)),
                   "use fewer rows, or fewer neighbours", "a GP on ", rows, " rows with ", patch,
                   " neighbours");
  }

  Index stages() const override { return data_.size(); }
  Index sketch() const override {
    return std::min(stages(), std::clamp<Index>(stages() / 8, 4096, 8192));
  }

  double work(Index stage) const override {
    return dense_->work(std::min(stage, count() + group_size())) *
           static_cast<double>(divide_up(stage, group_size()));
  }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const override {
    last = std::min(last, first + 4096);
    const MatrixXd all =
        over_blocks(first, last, (last - first) * thetas.cols(), 8, thetas.cols(), executor,
                    [&](const Piece& piece, double* out) {
                      const MatrixXd found = piece.terms(thetas);
                      for (Index j = 0; j < found.cols(); ++j)
                        std::copy_n(column_of(found, j), found.rows(),
                                    out + j * (last - first) + piece.stage - first);
                    });
    return MatrixXd::Map(all.data(), last - first, thetas.cols());
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    const MatrixXd all = over_blocks(0, stage + next, 2 * thetas.cols(), most_shares, thetas.cols(),
                                     executor, [&](const Piece& piece, double* out) {
                                       const MatrixXd found = piece.terms(thetas);
                                       for (Index j = 0; j < found.cols(); ++j) {
                                         for (Index i = 0; i < found.rows(); ++i)
                                           out[2 * j + (piece.stage + i < stage ? 0 : 1)] +=
                                               found(i, j);
                                       }
                                     });
    return MatrixXd::Map(all.data(), 2, thetas.cols());
  }

  /// The information costs as much as the gradient, and may be rough. So past the sketch, one in
  /// eight of the finest blocks stands for the rest.
  MatrixXd slopes(const SlopeRequest& request, const AnyExecutor& executor) const override {
    const Index columns = request.thetas.cols();
    const MatrixXd all = over_blocks(
        0, request.stage, request.results() * columns, most_shares, 3 * columns, executor,
        [&](const Piece& piece, double* out) {
          const bool is_sampled = piece.stage >= sketch() &&
                                  level_of(blocks_.rows_of(piece.block, request.stage).back()) == 0;
          SlopeRequest own = request;
          own.given = piece.given;
          own.probes = own.stage = piece.patch.stages();
          own.information = request.information && (!is_sampled || piece.block % 8 == 0);
          const MatrixXd found = piece.patch.slopes(own, {});
          for (Index j = 0; j < columns; ++j, out += request.results()) {
            for (Index i = 0; i < found.rows(); ++i)
              out[i] += found(i, j) * (is_sampled && i > request.thetas.rows() ? 8 : 1);
          }
        });
    return MatrixXd::Map(all.data(), request.results(), columns);
  }

  void retain(const MatrixXd& /*thetas*/) override {}

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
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
                  const AnyExecutor& executor) const override {
    const Index q = queries.size();
    if (data_.size() <= 2 * count())
      return Patcher(*this).of(all_rows()).joints(thetas, queries, executor);
    const Index links = std::min(divide_up(count(), 2), q);
    const Chain chain(atlas_, queries.points, links);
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
  MatrixXd left_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    const Index n = data_.size();
    const Index most = group_size();
    Groups groups;
    groups.add(atlas_, data_.x(), all_rows(), most);
    const MatrixXd found = compute_columns(
        executor, 2 * most * thetas.cols(), groups.size(), patch_work(2 * thetas.cols()),
        [&](ColumnQueue& queue) {
          Patcher patcher(*this);
          queue.each([&](Index group, double* out) {
            const std::span<const Index> members = groups[group];
            std::vector<Index> rows =
                patcher.gatherer.beside(members, 2 * count() - most, 0, [&](Index row) {
                  return std::find(members.begin(), members.end(), row) == members.end();
                });
            rows.insert(rows.end(), members.begin(), members.end());
            const MatrixXd own = patcher.of(rows).left_out(thetas, {});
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

  double left_out_work() const override { return 6 * work(stages()); }

  /// It refers to this solver, and makes a patch for each query.
  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    return std::make_unique<const PatchPosterior>(*this, theta);
  }

  bool freezes() const override { return false; }
  Index posterior_rows() const override { return std::min(data_.size(), 2 * count()); }
  double posterior_bytes() const override { return Cholesky::bytes_for(posterior_rows()); }

  /// The more rows, the less the particles' predictions differ.
  Index most_components() const override { return std::max<Index>(65'536 / (data_.size() + 1), 4); }

 private:
  static constexpr Index most_shares = 256;

  /// What one thread needs to make patches.
  struct Patcher {
    explicit Patcher(const NeighbourSolver& owner)
        : all(owner.data_), dense(owner.dense_->clone()), gatherer(owner.atlas_, all.x()) {}

    const Solver& of(std::span<const Index> rows) {
      dense->select(all, rows);
      return *dense;
    }

    const Dataset& all;
    std::unique_ptr<Solver> dense;
    Gatherer gatherer;
  };

  /// The members of a block from some stage on: the rows of the patch past the `given` ones.
  struct Piece {
    const Solver& patch;
    Index block;
    Index stage;
    Index given;

    MatrixXd terms(const MatrixXd& thetas) const {
      return patch.terms(thetas, given, patch.stages(), {});
    }
  };

  class PatchPosterior final : public Posterior {
   public:
    PatchPosterior(const NeighbourSolver& owner, MatrixXd theta)
        : owner_(owner), theta_(std::move(theta)) {}

    void answer(const double* x, double* scratch, PointAnswer& result) const override {
      Patcher patcher(owner_);
      patcher.of(patcher.gatherer.around(x, 2 * owner_.count()))
          .posterior(theta_)
          ->answer(x, scratch, result);
    }

   private:
    const NeighbourSolver& owner_;
    MatrixXd theta_;
  };

  Index count() const { return std::min(most_, data_.size() + 1); }

  /// Rows that share their neighbours share most of the work, and are neighbours to each other.
  Index group_size() const { return divide_up(count(), 3); }

  double patch_work(Index thetas) const {
    return dense_->work(posterior_rows()) * static_cast<double>(thetas);
  }

  std::vector<Index> all_rows() const {
    std::vector<Index> rows(data_.size());
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
  }

  /// Adds so many blocks, a batch at a time. The searches are shared out.
  void append(Index blocks, const AnyExecutor& executor,
              const std::function<std::span<const Index>(Index)>& members,
              const std::function<const std::vector<Index>*(Index, Gatherer&)>& neighbours) {
    const Index at_once = divide_up(Index{1} << 20, count());
    for (Index first = 0; first < blocks; first += at_once) {
      const MatrixXd found = compute_columns(  // how many there are, and then the neighbours
          executor, 1 + count(), std::min(at_once, blocks - first), 5e4, [&](ColumnQueue& queue) {
            Gatherer gatherer(atlas_, data_.x());
            queue.each([&](Index k, double* out) {
              const std::vector<Index>& rows = *neighbours(first + k, gatherer);
              *out++ = static_cast<double>(rows.size());
              for (const Index row : rows) *out++ = static_cast<double>(row);
            });
          });
      for (Index k = 0; k < found.cols(); ++k) {
        for (Index i = 1; i <= static_cast<Index>(found(0, k)); ++i)
          blocks_.rows.push_back(static_cast<Index>(found(i, k)));
        const std::span<const Index> own = members(first + k);
        blocks_.rows.insert(blocks_.rows.end(), own.begin(), own.end());
        blocks_.close(std::ssize(own));
      }
    }
  }

  /// Sums `size` numbers over the blocks of stages [first, last), to which `add(piece, out)` adds.
  /// The blocks are dealt into shares that do not depend on the threads, and so neither does the
  /// rounding.
  MatrixXd over_blocks(Index first, Index last, Index size, Index most, Index likelihoods,
                       const AnyExecutor& executor,
                       const std::function<void(const Piece&, double*)>& add) const {
    MatrixXd total = MatrixXd::Zero(size, 1);
    if (first == last || size == 0) return total;
    const Index start = blocks_.at(first);
    const Index blocks = blocks_.at(last - 1) + 1 - start;
    const Index shares = std::min(blocks, most);
    const double cost = patch_work(likelihoods * blocks / shares) / 2;
    const MatrixXd sums = compute_columns(executor, size, shares, cost, [&](ColumnQueue& queue) {
      Patcher patcher(*this);
      queue.each([&](Index share, double* out) {
        std::fill_n(out, size, 0.0);
        for (Index k = blocks * share / shares; k < blocks * (share + 1) / shares; ++k) {
          const Index stage = std::max(first, blocks_.stages[start + k]);
          const Index given = blocks_.neighbours(start + k) + stage - blocks_.stages[start + k];
          add({patcher.of(blocks_.rows_of(start + k, last)), start + k, stage, given}, out);
        }
      });
    });
    for (Index share = 0; share < shares; ++share) {
      for (Index i = 0; i < size; ++i) total(i) += sums(i, share);
    }
    return total;
  }

  /// A column for each query, which `answer(patch, i, out)` fills from the rows around it.
  MatrixXd over_queries(const Queries& queries, Index size, Index likelihoods,
                        const AnyExecutor& executor,
                        const std::function<void(const Solver&, Index, double*)>& answer) const {
    return compute_columns(
        executor, size, queries.size(), patch_work(likelihoods), [&](ColumnQueue& queue) {
          Patcher patcher(*this);
          queue.each([&](Index i, double* out) {
            answer(patcher.of(patcher.gatherer.around(queries.points[i].data(), 2 * count())), i,
                   out);
          });
        });
  }

  std::shared_ptr<const Solver> dense_;
  Index most_;  // neighbours
  Atlas atlas_;
  std::shared_ptr<const Ordering> ordering_;  // while some blocks are still to be found
};

template <class ProcessType>
std::unique_ptr<Solver> make_solver(const Neighbours& neighbours, ProcessType process,
                                    Index inputs) {
  return std::make_unique<NeighbourSolver>(make_solver(Dense{0}, std::move(process), inputs),
                                           neighbours);
}

}  // namespace detail
}  // namespace gpsmc
