#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/linalg/cholesky.hpp>
#include <gpsmc/solver/cost.hpp>
#include <gpsmc/solver/neighbours/graph.hpp>
#include <gpsmc/solver/neighbours/groups.hpp>
#include <gpsmc/solver/neighbours/likelihood.hpp>
#include <gpsmc/solver/neighbours/predictions.hpp>

namespace gpsmc::detail {

/// This keeps the rows' places and their blocks. All its algebra is the dense solver's, on patches.
class NeighbourSolver final : public Solver, public NeighbourGraph {
 public:
  /// `dense` has the model and no rows.
  NeighbourSolver(std::shared_ptr<const Solver> dense, Neighbours settings)
      : Solver(Neighbours{std::min(settings.count, most_neighbours)}, dense->data().x().inputs()),
        dense_(std::move(dense)),
        most_(std::min(settings.count, most_neighbours)),
        blocks_{Metric::plain(data_.x().inputs())},
        search_(blocks_.metric) {
    require_at_least("count", settings.count, 1);
  }

  std::unique_ptr<Solver> clone() const override {
    return std::make_unique<NeighbourSolver>(*this);
  }

  NeighbourGraph* neighbour_graph() override { return this; }
  const NeighbourGraph* neighbour_graph() const override { return this; }
  const Blocks& blocks() const override { return blocks_; }

  /// Each new row is a block of its own.
  void add(const MatrixXd& x, const Targets& y, const Staging& staging) override {
    const Index before = data_.size();
    Solver::add(x, y, staging);
    if (staging.is_provisional) return;
    search_.extend(data_.x(), staging.executor);
    std::vector<Index> rows(x.rows());
    std::iota(rows.begin(), rows.end(), before);
    const auto members = [&](Index k) { return std::span<const Index>(&rows[k], 1); };
    append(x.rows(), staging.executor, members, [&](Index k, NeighbourFinder& finder) {
      return &finder.beside(members(k), count(), 0, [&](Index row) { return row < rows[k]; });
    });
  }

  void start_over(Blocks blocks, const AnyExecutor& executor) override {
    blocks_ = std::move(blocks);
    ordering_.reset();
    search_ = NeighbourSearch(blocks_.metric);
    search_.extend(data_.x(), executor);
  }

  void extend(Index stages, const AnyExecutor& executor) override {
    if (blocks_.stages.back() >= stages) return;
    if (!ordering_)
      ordering_ = std::make_shared<const Ordering>(search_, data_.x(), patches().group_size());
    const Ordering& ordering = *ordering_;
    const Index first = blocks_.size();
    Index end = first;
    for (Index reached = blocks_.stages.back(); reached < stages; ++end)
      reached += std::ssize(ordering.members(end));
    append(
        end - first, executor, [&](Index k) { return ordering.members(first + k); },
        [&](Index k, NeighbourFinder& finder) {
          return &ordering.neighbours(first + k, count(), finder);
        });
    if (end == ordering.size()) ordering_.reset();
  }

  void truncate(Index size) override {
    data_.truncate(size);
    blocks_.truncate(size);
    if (search_.size() > size) start_over(std::move(blocks_), {});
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
  Index subsample() const override {
    return std::min(stages(), std::clamp<Index>(stages() / 8, 4096, 8192));
  }

  double work(Index stage) const override {
    return vecchia_work(stage, data_.x().inputs(), count(), patches().group_size());
  }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const override {
    return BlockLikelihood(patches(), blocks_).terms(thetas, first, last, executor);
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                  const AnyExecutor& executor) const override {
    return BlockLikelihood(patches(), blocks_).totals(thetas, stage, next, executor);
  }

  MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const override {
    return BlockLikelihood(patches(), blocks_).gradients(request, subsample(), executor);
  }

  MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                     const AnyExecutor& executor) const override {
    return PatchPredictions(patches()).marginals(thetas, queries, executor);
  }

  MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                  const AnyExecutor& executor) const override {
    return PatchPredictions(patches()).joints(thetas, queries, executor);
  }

  MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const override {
    return PatchPredictions(patches()).leave_one_out(thetas, executor);
  }

  std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const override {
    return std::make_unique<const PatchPosterior>(patches(), theta);
  }

  /// The more rows, the less the particles' predictions differ.
  PredictionCosts costs() const override {
    return {.leave_one_out_work = 6 * work(stages()),
            .posterior_bytes = Cholesky::bytes_for(patches().most_rows()),
            .posterior_rows = patches().most_rows(),
            .most_components = std::max<Index>(65'536 / (data_.size() + 1), 4),
            .can_freeze = false};
  }

 private:
  static constexpr Index most_neighbours =
      1'000'000'000;  // so that twice as many is still an Index

  Index count() const { return std::min(most_, data_.size() + 1); }
  Patches patches() const { return {*dense_, data_, search_, count()}; }

  /// Adds so many blocks, a batch at a time. The searches are shared out.
  void append(Index blocks, const AnyExecutor& executor,
              const std::function<std::span<const Index>(Index)>& members,
              const std::function<const std::vector<Index>*(Index, NeighbourFinder&)>& neighbours) {
    const Index at_once = divide_up(Index{1} << 20, count());
    for (Index first = 0; first < blocks; first += at_once) {
      const MatrixXd found = compute_columns(  // how many there are, and then the neighbours
          executor, 1 + count(), std::min(at_once, blocks - first), 5e4, [&](ColumnQueue& queue) {
            NeighbourFinder finder(search_, data_.x());
            queue.each([&](Index k, double* out) {
              const std::vector<Index>& rows = *neighbours(first + k, finder);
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

  std::shared_ptr<const Solver> dense_;
  Index most_;  // neighbours
  Blocks blocks_;
  NeighbourSearch search_;
  std::shared_ptr<const Ordering> ordering_;  // while some blocks are still to be found
};

}  // namespace gpsmc::detail
