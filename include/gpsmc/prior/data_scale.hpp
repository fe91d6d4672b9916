#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/prior/defaults.hpp>
#include <gpsmc/prior/quantiles.hpp>

namespace gpsmc::detail {

/// How finely an input is sampled.
struct Spacing {
  double gap = 0;     // the median between neighbouring values that differ; 0 if none do
  double extent = 0;  // the gap times the number of values: the range, less any long pauses

  static Spacing of(const double* values, Index count) {
    std::vector<double> gaps(values, values + count);
    std::sort(gaps.data(), gaps.data() + count);
    Index found = 0;
    for (Index i = 1; i < count; ++i) {
      if (!same_but_for_rounding(gaps[i], gaps[i - 1])) gaps[found++] = gaps[i] - gaps[i - 1];
    }
    std::sort(gaps.data(), gaps.data() + found);
    const double median = found > 0 ? gaps[found / 2] : 0;
    return {median, median * static_cast<double>(found + 1)};
  }

  void fields(auto& visit) {
    visit("gap", gap);
    visit("extent", extent);
  }
};

/// The default prior that a parameter had when it was saved.
struct SavedDefault {
  std::string name;
  DefaultPrior prior;

  void fields(auto& visit) {
    visit("name", name);
    visit("mean", prior.mean);
    visit("sd", prior.sd);
    visit("logarithmic", prior.logarithmic);
  }
};

/// What default priors are scaled to.
struct DataScale {
  std::vector<Spread> x;
  Spread y;
  std::vector<Spacing>
      spacings{};  // for each input, or empty where priors are to ignore the spacing
  Index rows = 0;
  std::vector<SavedDefault> saved{};     // these replace what the numbers above would give
  std::vector<Quantiles> x_quantiles{};  // for policies that adapt to the data; may be empty
  Quantiles y_quantiles{};
  double outlier_sd = 0;  // if positive, `y` is that of the inliers, and this is that of all

  /// Each input's distinct values, or none if it has many. Older files have no such list.
  std::vector<std::vector<double>> x_levels{};
  std::vector<Index> categories{};  // the inputs that the kernel takes as such, where that matters

  /// As `x` and `spacings`, for the results of the kernel's maps. Only a model can measure them, so
  /// the `rows_of_x` are kept until it has.
  std::vector<Spread> mapped{};
  std::vector<Spacing> mapped_spacings{};
  std::shared_ptr<const MatrixXd> rows_of_x{};

  /// For where no data have set a scale.
  static DataScale unit(Index inputs) { return {std::vector<Spread>(inputs), {}}; }

  bool suits(Index inputs) const {
    bool whole = x_quantiles.empty() || x_quantiles.size() == x.size();
    for (const Quantiles& each : x_quantiles) whole = whole && each.known();
    whole = whole && (x_levels.empty() || x_levels.size() == x.size());
    whole = whole && mapped.size() == mapped_spacings.size();
    return whole && std::ssize(x) == inputs && (spacings.empty() || spacings.size() == x.size());
  }

  /// About how far apart neighbouring points are along `columns`, in a space of that many inputs:
  /// n points cut each side of a box into n^(1/inputs).
  double spacing(const std::vector<Index>& columns, Index inputs) const {
    const double cuts = std::pow(static_cast<double>(rows), 1 / static_cast<double>(inputs));
    double sum = 0;
    for (const Index column : columns) {
      const auto [gap, extent] = spacings[column];
      sum += gap > 0 ? std::max(gap, extent / cuts) : x[column].sd;
    }
    return sum / static_cast<double>(columns.size());
  }

  void fields(auto& visit) {
    visit("x", x);
    visit("y", y);
    visit("grain", spacings, added_later);
    visit("rows", rows, added_later);
    visit("x_quantiles", x_quantiles, added_later);
    visit("y_quantiles", y_quantiles, added_later);
    visit("x_levels", x_levels, added_later);
    visit("mapped", mapped, added_later);
    visit("mapped_spacings", mapped_spacings, added_later);
  }
};

/// Of at least one row.
inline DataScale measure(const MatrixXd& x, const VectorXd& y) {
  DataScale scale{{}, spread_of(y.data(), y.size(), y[0] != 0 ? std::abs(y[0]) : 1), {}, y.size()};
  for (Index d = 0; d < x.cols(); ++d) {
    scale.x.push_back(spread_of(column_of(x, d), x.rows(), 1));
    scale.spacings.push_back(Spacing::of(column_of(x, d), x.rows()));
  }
  return scale;
}

/// The distinct values in ascending order, or none if they are too many to give each a parameter.
inline std::vector<double> levels_of(const double* values, Index count) {
  constexpr std::size_t most_levels = 64;
  std::vector<double> levels;
  for (Index i = 0; i < count; ++i) {
    const auto place = std::lower_bound(levels.begin(), levels.end(), values[i]);
    if (place == levels.end() || *place != values[i]) levels.insert(place, values[i]);
    if (levels.size() > most_levels) return {};
  }
  return levels;
}

/// Variances, and the nugget's share of them, have to stay within the range of a double.
inline constexpr double largest_scale = 1e140;

/// Nothing if there are no rows.
inline std::optional<DataScale> scale_of(const MatrixXd& x, const VectorXd& y) {
  if (y.size() == 0) return std::nullopt;
  DataScale scale = measure(x, y);
  require(scale.y.sd > 1 / largest_scale && scale.y.sd < largest_scale, "y varies by about ",
          scale.y.sd, "; change its units so that this is between 1e-140 and 1e140");
  for (Index d = 0; d < x.cols(); ++d) {
    scale.x_quantiles.push_back(Quantiles::of(column_of(x, d), x.rows()));
    scale.x_levels.push_back(levels_of(column_of(x, d), x.rows()));
  }
  scale.y_quantiles = Quantiles::of(y.data(), y.size());
  scale.rows_of_x = std::make_shared<const MatrixXd>(x);
  return scale;
}

}  // namespace gpsmc::detail
