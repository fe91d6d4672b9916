#pragma once

// Pilots are points at which the particles' predictions are compared. They come from the data
// alone, so that the particles which predict do not depend on what is asked.

#include <algorithm>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// The first pilots lie among the data, and the rest in and around them.
inline constexpr Index near_pilots = 64;
inline constexpr Index all_pilots = 96;

/// From the first `rows` rows. A near pilot lies on the way from one row to another, or is a row
/// with an input or two from another, which reaches the edges and suits inputs that have few
/// values. The far ones fill boxes of 1.5 and 3 times the data's size. A category always has one of
/// its levels, and the kernel's logarithms set the scale of their inputs.
inline PointSet pilot_points(const PointSet& x, Index rows, const Layout& layout) {
  const VectorXd least = x.range(0, rows).rowwise().minCoeff();
  const VectorXd most = x.range(0, rows).rowwise().maxCoeff();
  std::vector<bool> is_category(x.inputs());
  for (Index d = 0; d < x.inputs(); ++d) is_category[d] = layout.is_category(d);
  const double exchanged = std::min(0.5, 2 / static_cast<double>(x.inputs()));
  Random random(rows);
  PointSet pilots(x.origin());
  VectorXd point(x.inputs());
  VectorXd extended(layout.maps.size());
  const auto between = [&](Index d, double from, double to, double share) {
    return layout.maps.takes_log_of(d) ? from * std::pow(to / from, share)
                                       : std::lerp(from, to, share);
  };
  for (Index k = 0; k < all_pilots; ++k) {
    const auto a = x[random.below(rows)];
    const auto b = x[random.below(rows)];
    const double share = random.uniform() / 2;
    const bool is_second_kind = k / 2 % 2 == 1;  // in pairs, so that odd and even pilots are alike
    for (Index d = 0; d < x.inputs(); ++d) {
      const double uniform = random.uniform();
      if (is_category[d] || (k < near_pilots && is_second_kind)) {
        point[d] = uniform < exchanged ? b[d] : a[d];
      } else if (k < near_pilots) {
        point[d] = between(d, a[d], b[d], share);
      } else {
        point[d] =
            between(d, least[d], most[d], 0.5 + (uniform - 0.5) * (is_second_kind ? 3 : 1.5));
      }
    }
    // Outside a map's domain, a pilot moves halfway to a row as often as it takes.
    for (int step = 0; !layout.maps.empty() && step < 64 &&
                       layout.maps.extend(point.data(), extended.data()) != nullptr;
         ++step)
      point = (point + a) / 2;
    pilots.add([&](Index d) { return point[d]; });
  }
  return pilots;
}

/// What each θ predicts of f at the pilots, given the first `rows` rows. An entry has the same bits
/// whenever it is computed, so fits that have those rows in common share a table. Safe from several
/// threads.
class PilotTable {
 public:
  explicit PilotTable(Index rows) : rows_(rows) {}

  Index rows() const { return rows_; }

  /// It only has to show how the particles differ, so it serves until the rows grow by an eighth.
  bool serves(Index rows) const { return 8 * rows < 9 * rows_; }

  const PointSet& points(const Regression& regression) {
    const std::lock_guard lock(mutex_);
    if (!points_) points_ = pilot_points(regression.data().x(), rows_, regression.prior->layout());
    return *points_;
  }

  /// `found` ends with the means and the variances of each θ.
  void record(const MatrixXd& thetas, const MatrixXd& found) {
    const std::lock_guard lock(mutex_);
    for (Index i = 0; i < thetas.cols(); ++i)
      entries_[std::string(bytes_of(thetas, i))] = found.col(i).tail(2 * all_pilots);
  }

  /// A column of means and variances for each θ.
  MatrixXd moments(const Regression& regression, const MatrixXd& thetas,
                   const AnyExecutor& executor) {
    if (const MatrixXd missing = missing_among(thetas); missing.cols() > 0) {
      Snapshot then = regression.snapshot();
      then.revision = regression.data().revision(rows_);
      const PointSet& pilots = points(regression);
      then.with([&](const Solver& solver) {
        const Assessments* assessments = solver.assessments();
        record(missing,
               assessments != nullptr && assessments->predicts_with_likelihood()
                   ? assessments->assess({missing, regression.allows_single, &pilots}, executor)
                   : solver.marginals(missing, {pilots, false}, executor));
      });
    }
    const std::lock_guard lock(mutex_);
    MatrixXd all(2 * all_pilots, thetas.cols());
    for (Index i = 0; i < thetas.cols(); ++i)
      all.col(i) = entries_.at(std::string(bytes_of(thetas, i)));
    return all;
  }

 private:
  MatrixXd missing_among(const MatrixXd& thetas) {
    const std::lock_guard lock(mutex_);
    MatrixXd missing(thetas.rows(), thetas.cols());
    Index count = 0;
    for (Index i = 0; i < thetas.cols(); ++i) {
      if (!entries_.contains(std::string(bytes_of(thetas, i))))
        missing.col(count++) = thetas.col(i);
    }
    return missing.leftCols(count);
  }

  Index rows_;
  std::mutex mutex_;
  std::optional<PointSet> points_;
  std::map<std::string, VectorXd> entries_;
};

}  // namespace gpsmc::detail
