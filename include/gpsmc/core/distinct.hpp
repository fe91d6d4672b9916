#pragma once

#include <algorithm>
#include <map>
#include <string_view>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// A column's bytes, by which to look it up.
inline std::string_view bytes_of(const MatrixXd& matrix, Index j) {
  return {reinterpret_cast<const char*>(column_of(matrix, j)), matrix.rows() * sizeof(double)};
}

inline bool same_bits(const MatrixXd& a, const MatrixXd& b) {
  const auto bytes = [](const MatrixXd& m) {
    return std::string_view(reinterpret_cast<const char*>(m.data()), m.size() * sizeof(double));
  };
  return a.cols() == b.cols() && bytes(a) == bytes(b);
}

/// The columns of a matrix without repeats, so that copies made by resampling share their work.
struct DistinctColumns {
  explicit DistinctColumns(const MatrixXd& all) : place(all.cols()) {
    std::map<std::string_view, Index> seen;
    for (Index i = 0; i < all.cols(); ++i) {
      place[i] = seen.insert({bytes_of(all, i), std::ssize(seen)}).first->second;
    }
    columns.resize(all.rows(), std::ssize(seen));
    for (Index i = 0; i < all.cols(); ++i)
      std::copy_n(column_of(all, i), all.rows(), column_of(columns, place[i]));
  }

  /// From a column for each distinct one to a column for each of the original.
  MatrixXd spread(const MatrixXd& results) const {
    MatrixXd all(results.rows(), std::ssize(place));
    for (Index i = 0; i < all.cols(); ++i)
      std::copy_n(column_of(results, place[i]), all.rows(), column_of(all, i));
    return all;
  }

  MatrixXd columns;
  std::vector<Index> place;  // of each original column among them
};

}  // namespace gpsmc::detail
