#pragma once

// Finds the inputs in which a signal may hide, at far less cost than one likelihood.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

/// Some inputs, and the share of y's variance that remains between neighbours in those alone.
struct Subspace {
  std::vector<Index> columns;
  double roughness = 1;
};

/// Among many inputs no two rows are close, so a short length in a few of them goes unseen until
/// all the other lengths are long. This finds those few.
class SubspaceScreen {
 public:
  /// `y` is standardized.
  SubspaceScreen(const MatrixXd& x, const VectorXd& y)
      : y_(y), order_(x.cols()), ranks_(x.rows(), x.cols()) {
    for (Index d = 0; d < x.cols(); ++d) {
      const std::vector<Index>& order = order_[d] =
          order_by(x.rows(), [&](Index i) { return x(i, d); });
      for (Index place = 0, rank = 0; place < x.rows(); ++place) {
        if (x(order[place], d) > x(order[rank], d)) rank = place;
        ranks_(order[place], d) = static_cast<double>(rank) / static_cast<double>(x.rows());
      }
    }
  }

  /// The smoothest subspace of each small size, where that is smoother than chance and than the
  /// smaller ones. All pairs are tried, since two inputs may matter together though neither does
  /// alone. Larger subspaces grow from the best pair.
  std::vector<Subspace> promising(const std::vector<Index>& columns) const {
    const double standard_error = 1 / std::sqrt(static_cast<double>(y_.size()));
    std::vector<Subspace> found;
    std::vector<Subspace> bases(1);
    double threshold = 1 - least_significance * standard_error;
    for (std::size_t size = 1; size <= most_columns && size < columns.size(); ++size) {
      std::vector<Subspace> grown;
      Subspace best{{}, infinity};
      for (const Subspace& base : bases) {
        const std::vector<Index> cells = cells_of(base.columns);
        for (const Index column : columns) {
          if (std::count(base.columns.begin(), base.columns.end(), column) > 0) continue;
          Subspace& next = grown.emplace_back(Subspace{base.columns, roughness(cells, column)});
          next.columns.push_back(column);
          if (next.roughness < best.roughness) best = next;
        }
      }
      if (best.roughness < threshold) threshold = found.emplace_back(best).roughness;
      bases = size == 1 ? grown : std::vector{best};
    }
    return found;
  }

 private:
  /// In more inputs than this, even thousands of rows have no close neighbours.
  static constexpr std::size_t most_columns = 4;
  /// In standard errors below the roughness of pure noise. A false lead costs a sequence.
  static constexpr double least_significance = 2;

  /// Cuts the space of `columns` into cells that are about as wide as their rows then lie apart
  /// along one more input.
  std::vector<Index> cells_of(const std::vector<Index>& columns) const {
    const auto n = static_cast<double>(y_.size());
    const double cuts = std::ceil(std::pow(n / 2, 1 / static_cast<double>(columns.size() + 1)));
    std::vector<Index> cells(y_.size());
    for (const Index column : columns) {
      for (Index i = 0; i < y_.size(); ++i) {
        cells[i] =
            cells[i] * static_cast<Index>(cuts) + static_cast<Index>(ranks_(i, column) * cuts);
      }
    }
    return cells;
  }

  /// Half the mean square step in y from each row to the next in its cell, along `column`. NaN if
  /// no two rows share a cell.
  double roughness(const std::vector<Index>& cells, Index column) const {
    std::vector<double> last(*std::max_element(cells.begin(), cells.end()) + 1, not_a_number);
    double sum = 0;
    double pairs = 0;
    for (const Index i : order_[column]) {
      const double step = y_[i] - std::exchange(last[cells[i]], y_[i]);
      if (std::isnan(step)) continue;
      sum += step * step / 2;
      ++pairs;
    }
    return sum / pairs;
  }

  const VectorXd& y_;
  std::vector<std::vector<Index>> order_;  // of the rows, along each input
  MatrixXd ranks_;                         // from 0 to 1
};

}  // namespace gpsmc::detail
