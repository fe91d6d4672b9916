#pragma once

#include <functional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// A column's bytes, by which to find it in a hash table.
inline std::string_view bytes_of(const MatrixXd& matrix, Index column) {
  return {reinterpret_cast<const char*>(matrix.data() + column * matrix.rows()),
          matrix.rows() * sizeof(double)};
}

/// The columns of a matrix without repeats, so that copies made by resampling share their work.
struct DistinctColumns {
  explicit DistinctColumns(const MatrixXd& all) : columns(all.rows(), all.cols()), place(all.cols()) {
    std::unordered_map<std::string_view, Index> seen(2 * all.cols());
    for (Index i = 0; i < all.cols(); ++i) {
      place[i] = seen.try_emplace(bytes_of(all, i), std::ssize(seen)).first->second;
      columns.col(place[i]) = all.col(i);
    }
    columns.conservativeResize(Eigen::NoChange, std::ssize(seen));
  }

  /// From a column for each distinct one to a column for each of the original.
  MatrixXd spread(const MatrixXd& results) const {
    MatrixXd all(results.rows(), std::ssize(place));
    for (Index i = 0; i < all.cols(); ++i) all.col(i) = results.col(place[i]);
    return all;
  }

  MatrixXd columns;
  std::vector<Index> place;  // of each original column among them
};

}  // namespace gpsmc::detail
