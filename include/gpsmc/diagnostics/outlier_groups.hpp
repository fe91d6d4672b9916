#pragma once

// Robust noise takes outliers to strike at random. If the rows that it has set aside lie together,
// they are more likely a feature of the function, which the fit has then erased.

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/model/metric.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// How seldom scattered outliers may pass for a group.
inline constexpr double chance_of_false_group = 0.005;

/// The longest run of discounted rows along a single input, if it is too long for chance.
inline std::vector<Index> run_of_outliers(const Dataset& data, Index discounted) {
  std::vector<Index> longest;
  std::vector<Index> run;
  for (const Index i : data.sorted()) {
    data.is_discounted(i) ? run.push_back(i) : run.clear();
    if (run.size() > longest.size()) longest = run;
  }
  const auto n = static_cast<double>(data.size());
  const double expected = n * std::pow(static_cast<double>(discounted) / n, longest.size());
  if (longest.size() < 3 || expected >= chance_of_false_group) longest.clear();
  return longest;
}

/// The discounted rows that have another among their few nearest neighbours, if there are more such
/// pairs than chance would give. By chance their number is about Poisson.
inline std::vector<Index> cluster_of_outliers(const Dataset& data, const Metric& metric,
                                              const std::vector<Index>& discounted) {
  constexpr Index neighbours = 4;
  constexpr Index most_examined = 200;  // each costs a pass over the rows
  const Index n = data.size();
  const Index examined = std::min(std::ssize(discounted), most_examined);
  std::set<std::pair<Index, Index>> pairs;
  std::vector<std::pair<double, Index>> others(n);
  for (Index k = 0; k < examined && n > neighbours; ++k) {
    const Index i = discounted[k];
    for (Index j = 0; j < n; ++j)
      others[j] = {j == i ? infinity : metric.squared_distance(data.x()[i], data.x()[j]), j};
    std::partial_sort(others.begin(), others.begin() + neighbours, others.end());
    for (Index rank = 0; rank < neighbours; ++rank) {
      const Index j = others[rank].second;
      if (data.is_discounted(j)) pairs.emplace(std::min(i, j), std::max(i, j));
    }
  }
  const auto found = static_cast<double>(pairs.size());
  const double expected = static_cast<double>(examined * neighbours) *
                          static_cast<double>(discounted.size() - 1) / static_cast<double>(n - 1);
  const double log_chance = found - expected - found * std::log(found / expected);  // by Chernoff
  if (found < 3 || found < expected || log_chance > std::log(chance_of_false_group)) return {};
  std::set<Index> rows;
  for (const auto& [i, j] : pairs) rows.insert({i, j});
  return {rows.begin(), rows.end()};
}

/// Its `rows` are places in the Dataset.
inline std::optional<FitWarning> outlier_group_warning(const Dataset& data, const ModelPrior& prior,
                                                       const std::vector<Index>& discounted) {
  if (discounted.size() < 3) return std::nullopt;
  const Index inputs = data.x().inputs();
  const std::vector<Index> rows =
      inputs == 1 ? run_of_outliers(data, std::ssize(discounted))
                  : cluster_of_outliers(data, Metric::at(prior, nullptr, inputs), discounted);
  if (rows.empty()) return std::nullopt;
  const double x = data.x()[rows.back()][0];
  return FitWarning{.code = WarningCode::adjacent_outliers,
                    .finding = text(rows.size(), " outliers lie next to each other",
                                    inputs == 1 ? text(", up to x = ", x, ".") : "."),
                    .advice = {"If that is a real event and no fault, the fit has missed it; "
                               "use a rougher kernel, or constant noise."},
                    .rows = rows,
                    .value = inputs == 1 ? x : not_a_number};
}

}  // namespace gpsmc::detail
