#pragma once

// A fit takes the scales of its default priors, the steps of varying noise and a sparse solver's
// subset from the rows that it starts with. These tests say when later rows have outgrown such a
// choice. An update then fits all the rows afresh, and until it has, the summary warns.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/fit/plan.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// A fit keeps its solver. So it says when one that was chosen for `rows_then` rows may no longer
/// be the one to choose.
inline std::optional<FitWarning> stale_solver_warning(const Solver& solver, Index rows_then) {
  constexpr Index most_growth = 4;
  const Index rows = solver.data().size();
  const bool is_dense = std::holds_alternative<Dense>(solver.settings());
  if (rows_then == 0 || std::holds_alternative<StateSpace>(solver.settings()) ||
      rows <= (is_dense ? most_dense_rows : most_growth * rows_then))
    return std::nullopt;
  return FitWarning{
      .code = WarningCode::stale_fit,
      .finding = text("the solver was chosen for ", rows_then, " rows, and now has ", rows,
                      is_dense ? ", so each update is slower than the last."
                               : ", so another may predict better."),
      .advice = {"Fit all the rows afresh, which chooses again."}};
}

class Staleness {
 public:
  /// `mixture` has the particles. It need not have seen the last rows.
  Staleness(const Regression& regression, const WeightedThetas& mixture)
      : solver_(*regression.solver),
        prior_(*regression.prior),
        data_(regression.data()),
        mixture_(mixture) {}

  /// For an update, whose rows have been added. The tests cost a pass over the data, so they are
  /// made only as the rows grow by a share, which keeps the mean cost of a row bounded.
  bool calls_for_refit(Growth growth) const {
    if (data_.size() == 0 || data_.ids()[0] < 0) return false;  // an old file has lost their order
    return has_extreme_target(growth.before) ||
           (growth.passes_milestone() && !stale_scale(1).empty()) ||
           (growth.passes_milestone(subset_tests_per_doubling) && has_stale_subset());
  }

  /// The scales get some slack, since the next milestone will see to them.
  std::optional<FitWarning> warning() const {
    const std::string what = has_stale_subset() ? "subset of rows" : stale_scale(2);
    if (what.empty()) return std::nullopt;
    return FitWarning{.code = WarningCode::stale_fit,
                      .finding = text("the latest rows lie beyond what the fit's ", what,
                                      " can cover, so it may fit them badly."),
                      .advice = {"Further rows will renew that; or fit all the rows afresh."}};
  }

 private:
  /// Rows that a subset misses are fitted badly at once, so it is tested at every 2% of growth.
  static constexpr double subset_tests_per_doubling = 32;

  /// Null if no rows have come since, or if it is not wholly from the data, as in old files.
  const DataScale* first_scale() const {
    const std::optional<DataScale>& scale = prior_.scale();
    return scale && scale->y_quantiles.known() && scale->rows < data_.size() ? &*scale : nullptr;
  }

  /// One value far outside all the others changes every scale, and cannot wait. Each refit for this
  /// reason widens the range tenfold, so there can be few.
  bool has_extreme_target(Index from) const {
    constexpr double ranges = 10;
    const DataScale* first = first_scale();
    const auto is_default = [](const FreeParameter& free) { return free.by_default.has_value(); };
    if (first == nullptr || std::ranges::none_of(prior_.layout().free, is_default)) return false;
    const double range = first->y_quantiles.at(1, 1) - first->y_quantiles.at(0, 1);
    for (Index i = from; i < data_.size(); ++i) {
      const double distance = std::abs(data_.y(i) / data_.exposure(i) - first->y.centre);
      if (distance > ranges * std::max(range, first->y.sd) && distance < largest_scale) return true;
    }
    return false;
  }

  /// What all the rows would set differently, if anything. A default prior may move by `slack` of
  /// its standard deviations.
  std::string stale_scale(double slack) const {
    const DataScale* first = first_scale();
    if (first == nullptr) return {};
    const auto [x, y] = data_.rows(0, data_.size());
    if (y.values.maxCoeff() - y.values.minCoeff() >= largest_scale) return {};
    const ModelPrior fresh(prior_.model(), x.cols(), scale_of(prior_.model(), x, y));
    if (prior_.model().noise->varies_by_steps() && has_outgrown_steps(*first, fresh, slack))
      return "steps of noise";
    for (const FreeParameter& old : prior_.layout().free) {
      for (const FreeParameter& now : fresh.layout().free) {
        if (!old.by_default || !now.by_default || old.variable.name != now.variable.name) continue;
        const auto [mean, sd, logarithmic] = *old.by_default;
        if (std::abs(now.by_default->mean - mean) > slack * sd ||
            std::abs(std::log(now.by_default->sd / sd)) > slack)
          return "default priors";
      }
    }
    return {};
  }

  /// Whether there is a new level, or an eighth of the rows lie past one end of the steps.
  bool has_outgrown_steps(const DataScale& first, const ModelPrior& fresh, double slack) const {
    const DataScale& now = *fresh.scale();
    const Index part = std::lround(slack);
    for (std::size_t d = 0; d < first.x_quantiles.size(); ++d) {
      if (fresh.layout().is_category(static_cast<Index>(d))) {
        if (!first.x_levels.empty() && first.x_levels[d] != now.x_levels[d]) return true;
      } else if (now.x_quantiles[d].at(part, 8) < first.x_quantiles[d].at(0, 1) ||
                 now.x_quantiles[d].at(8 - part, 8) > first.x_quantiles[d].at(1, 1)) {
        return true;
      }
    }
    return false;
  }

  /// Whether the subset says far less of some later rows than of any among which it was drawn, and
  /// those are so many that a fresh subset would hold one.
  bool has_stale_subset() const {
    const Index subset = solver_.subset_size();
    const Index drawn_from = std::max(subset, prior_.scale() ? prior_.scale()->rows : 0);
    const Index later = data_.size() - drawn_from;
    if (later <= 0) return false;
    const VectorXd of_earlier = variances_given_subset(0, drawn_from, 256);
    const VectorXd of_later = variances_given_subset(drawn_from, later, 4 * subset);
    const double missed_share =
        (of_later.array() > 2 * of_earlier.maxCoeff()).cast<double>().mean();
    return missed_share * static_cast<double>(later * subset) >= static_cast<double>(data_.size());
  }

  /// At the heaviest particle, for at most `most` of those rows, evenly spread.
  VectorXd variances_given_subset(Index first, Index count, Index most) const {
    std::vector<Index> rows(std::min(count, most));
    for (Index k = 0; k < std::ssize(rows); ++k) rows[k] = first + k * count / std::ssize(rows);
    Queries queries{{}, true};
    queries.points.assign(data_.x(), rows);
    Index heaviest = 0;
    mixture_.weights.maxCoeff(&heaviest);
    return solver_.marginals_given_subset(mixture_.thetas.col(heaviest), queries)
        .bottomRows(queries.size());
  }

  const Solver& solver_;
  const ModelPrior& prior_;
  const Dataset& data_;
  const WeightedThetas& mixture_;
};

}  // namespace gpsmc::detail
