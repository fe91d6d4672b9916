#pragma once

#include <algorithm>
#include <functional>

#include <gpsmc/solver/neighbours/blocks.hpp>
#include <gpsmc/solver/neighbours/patches.hpp>

namespace gpsmc::detail {

/// Vecchia's likelihood, a patch for each block. The functions are a Solver's.
class BlockLikelihood {
 public:
  BlockLikelihood(const Patches& patches, const Blocks& blocks)
      : patches_(patches), blocks_(blocks) {}

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                 const AnyExecutor& executor) const {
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
                  const AnyExecutor& executor) const {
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

  /// The information costs as much as the gradient, and may be rough. So past the subsample, one in
  /// eight of the finest blocks stands for the rest.
  MatrixXd gradients(const GradientRequest& request, Index subsample,
                     const AnyExecutor& executor) const {
    const Index columns = request.thetas.cols();
    const MatrixXd all = over_blocks(
        0, request.stage, request.results() * columns, most_shares, 3 * columns, executor,
        [&](const Piece& piece, double* out) {
          const bool is_sampled = piece.stage >= subsample &&
                                  level_of(blocks_.rows_of(piece.block, request.stage).back()) == 0;
          GradientRequest own = request;
          own.given = piece.given;
          own.probes = own.stage = piece.patch.stages();
          own.information = request.information && (!is_sampled || piece.block % 8 == 0);
          const MatrixXd found = piece.patch.gradients(own, {});
          for (Index j = 0; j < columns; ++j, out += request.results()) {
            for (Index i = 0; i < found.rows(); ++i)
              out[i] += found(i, j) * (is_sampled && i > request.thetas.rows() ? 8 : 1);
          }
        });
    return MatrixXd::Map(all.data(), request.results(), columns);
  }

 private:
  static constexpr Index most_shares = 256;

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
    const double cost = patches_.work(likelihoods * blocks / shares) / 2;
    const MatrixXd sums = compute_columns(executor, size, shares, cost, [&](ColumnQueue& queue) {
      Patcher patcher(patches_);
      queue.each([&](Index share, double* out) {
        std::fill_n(out, size, 0.0);
        for (Index k = blocks * share / shares; k < blocks * (share + 1) / shares; ++k) {
          stop_if_cancelled();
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

  Patches patches_;
  const Blocks& blocks_;
};

}  // namespace gpsmc::detail
