#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/outputs/groups.hpp>

namespace gpsmc::detail {

/// What lies behind a MultiFit: the rows as they were given, and a Fit for each group of outputs.
struct MultiState {
  /// Fits one output by itself.
  using SingleFitter = std::function<Fit(Index output, const Rows&, const Options&)>;

  std::shared_ptr<const ModelParts> model;
  Outputs coupling;
  Dense settings;   // for all but independent outputs
  Options options;  // of each Fit, with their executor
  Rows held{};
  std::vector<OutputGroup> groups{};
  Index rows_at_fit = 0;
  std::vector<std::string> output_names{};
  std::vector<InputColumn> input_columns{};  // these two are empty until they are given
  std::shared_ptr<const RowBudget<MultiState>> budget{};
  std::optional<FitWarning> behind{};

  Index inputs() const { return held.x.cols(); }
  Index outputs() const { return held.y.cols(); }

  std::string name_of_output(Index j) const {
    return output_names.empty() ? text("output ", j) : output_names[j];
  }

  /// The same model, fitted to those rows.
  MultiState fitted(const Rows& all, const ProgressCallback& progress,
                    const SingleFitter& fit_single) const {
    require_each_measured(all);
    MultiState fresh{model, coupling,   settings,     options,      all,
                     {},    all.size(), output_names, input_columns};
    Options heard = options;
    heard.progress = progress;
    if (coupling != Outputs::independent) {
      fresh.groups = Grouping(*model, coupling, settings, all, heard).groups();
      for (const OutputGroup& group : fresh.groups) group.state().prepare_predictions();
      return fresh;
    }
    for (Index j = 0, p = all.y.cols(); j < p; ++j) {
      const Stacking own{{j}, {Spread{}}};
      heard.progress = part_of(progress, share(j, p), share(j + 1, p));
      fresh.groups.push_back({own, fit_single(j, own.stacked(all), heard)});
    }
    return fresh;
  }

  /// Without a budget. All the groups but the last are updated as copies, in case a later one
  /// fails.
  void update(const Rows& added, const ProgressCallback& progress) {
    Rows all = held.joined(added);
    if (is_stale(all)) {
      *this = refitted(all, {.progress = progress});
      return;
    }
    std::vector<OutputGroup> copies(groups.begin(), groups.end() - 1);
    for (Index k = 0, count = std::ssize(groups); k < count; ++k) {
      OutputGroup& group = k + 1 < count ? copies[k] : groups[k];
      const Rows own = group.stacked(added);
      if (own.size() > 0)
        group.fit.update(own.x, own.targets(),
                         part_of(progress, share(k, count), share(k + 1, count)));
    }
    std::move(copies.begin(), copies.end(), groups.begin());
    held = std::move(all);
  }

  // For a RowBudget, which describes these.

  const Rows& rows() const { return held; }

  /// Of the options, only `progress` counts.
  MultiState refitted(const Rows& all, const Options& given) const {
    return fitted(all, given.progress, [&](Index j, const Rows& own, const Options& heard) {
      return Access::make<Fit>(groups[j].state().refitted(own, heard));
    });
  }

  MultiState following(const std::vector<Index>& removed, const Rows& added) const {
    MultiState next{model,
                    coupling,
                    settings,
                    options,
                    held.selected(all_but(held.size(), removed)).joined(added),
                    {},
                    rows_at_fit,
                    output_names,
                    input_columns};
    require_each_measured(next.held);
    for (const OutputGroup& group : groups) {
      std::vector<Index> own;
      for (Index i = 0; const Stacking::Cell& cell : group.cells(held)) {
        if (std::binary_search(removed.begin(), removed.end(), cell.row)) own.push_back(i);
        ++i;
      }
      next.groups.push_back(
          {static_cast<const Stacking&>(group),
           Access::make<Fit>(group.state().following(own, group.stacked(added)))});
    }
    return next;
  }

  double displacement() const {
    double most = 0;
    for (const OutputGroup& group : groups) most = std::max(most, group.state().displacement());
    return most;
  }

  /// A row's is the sum of its outputs'.
  VectorXd information() const {
    VectorXd sums = VectorXd::Zero(held.size());
    for (const OutputGroup& group : groups) {
      const VectorXd own = group.state().information();
      for (Index i = 0; const Stacking::Cell& cell : group.cells(held)) sums[cell.row] += own[i++];
    }
    return sums;
  }

  Appraisal appraise(const Rows& offered) const {
    Appraisal all{VectorXd::Zero(offered.size()), VectorXd::Zero(offered.size())};
    for (const OutputGroup& group : groups) {
      const Appraisal own = group.state().appraise(group.stacked(offered));
      for (Index i = 0; const Stacking::Cell& cell : group.cells(offered)) {
        all.information[cell.row] += own.information[i];
        all.errors[cell.row] = std::max(all.errors[cell.row], own.errors[i++]);
      }
    }
    return all;
  }

  void require_budget(Index max_rows) const {
    for (const OutputGroup& group : groups)
      group.state().require_budget(std::min(max_rows, Index{1} << 40) * group.size());
  }

 private:
  static double share(Index part, Index whole) {
    return static_cast<double>(part) / static_cast<double>(whole);
  }

  void require_each_measured(const Rows& all) const {
    for (Index j = 0; j < all.y.cols(); ++j) {
      require(!all.y.col(j).array().isNaN().all(), name_of_output(j),
              " is measured in none of the ", all.size(),
              " rows that the fit would hold; give some values of it, or leave it out");
    }
  }

  /// Whether the units or the groups, which were chosen from fewer rows, are to be chosen again.
  bool is_stale(const Rows& all) const {
    if (coupling == Outputs::independent || !Growth{held.size(), all.size()}.passes_milestone())
      return false;
    if (coupling == Outputs::correlated && all.size() >= 2 * rows_at_fit) return true;
    const std::vector<Spread> fresh = units_of(all, *model, coupling);
    for (const OutputGroup& group : groups) {
      for (Index k = 0; k < group.size(); ++k) {
        const Spread old = group.units[k];
        const Spread now = fresh[group.outputs[k]];
        if (std::abs(now.centre - old.centre) > old.sd / 2 ||
            std::abs(std::log(now.sd / old.sd)) > 0.2)
          return true;
      }
    }
    return false;
  }
};

}  // namespace gpsmc::detail
