#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include <gpsmc/solver/targets.hpp>

namespace gpsmc::detail {

/// `count` numbers from `first` on.
inline std::vector<Index> range_of(Index first, Index count) {
  std::vector<Index> all(count);
  std::iota(all.begin(), all.end(), first);
  return all;
}

/// The numbers below `count` but those that are `removed`.
inline std::vector<Index> all_but(Index count, const std::vector<Index>& removed) {
  std::vector<Index> rest = range_of(0, count);
  for (const Index i : removed) rest[i] = -1;
  std::erase(rest, -1);
  return rest;
}

inline void check_rows_to_remove(const std::vector<Index>& rows, Index count) {
  std::vector<char> is_named(count);
  for (const Index row : rows) {
    require(row >= 0 && row < count, "there is no row ", row, " among the ", count,
            " that the fit holds; count them from 0, in the order of data()");
    require(is_named[row]++ == 0, "row ", row, " is named twice; name each once");
  }
}

/// Observations in the order in which they were given. `y` and `error_bars` have a column for each
/// output, and `y` is NaN where an output was not measured.
struct Rows {
  MatrixXd x;
  MatrixXd y;
  MatrixXd error_bars;

  static Rows of(const MatrixXd& x, const Targets& y) {
    require(y.exposures.size() == 0, "trials and exposures do not work with max_rows");
    return {x, y.values, y.error_bars.size() > 0 ? y.error_bars : VectorXd::Zero(x.rows())};
  }

  Index size() const { return x.rows(); }

  /// Of the first output.
  Targets targets() const { return {y.col(0), error_bars.col(0)}; }

  Rows selected(const std::vector<Index>& rows) const {
    const auto of = [&](const MatrixXd& all) {
      MatrixXd some(std::ssize(rows), all.cols());
      for (Index i = 0; i < some.rows(); ++i) some.row(i) = all.row(rows[i]);
      return some;
    };
    return {of(x), of(y), of(error_bars)};
  }

  Rows joined(const Rows& later) const {
    if (later.size() == 0) return *this;
    const auto of = [](MatrixXd upper, const MatrixXd& lower) {
      upper.conservativeResize(upper.rows() + lower.rows(), lower.cols());
      upper.bottomRows(lower.rows()) = lower;
      return upper;
    };
    return {of(x, later.x), of(y, later.y), of(error_bars, later.error_bars)};
  }

  void fields(auto& visit) {
    visit("x", x);
    visit("y", y);
    visit("error_bars", error_bars);
  }
};

/// What a fit makes of some rows that it has yet to take. Neither tells it anything of θ.
struct Appraisal {
  VectorXd information;  // about f, in nats; it does not depend on the row's y
  VectorXd errors;       // of the predictions, in standard deviations and without sign
};

}  // namespace gpsmc::detail
