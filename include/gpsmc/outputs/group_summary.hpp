#pragma once

// One group's part of a MultiSummary, in the user's rows and units.

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/leave_one_out.hpp>
#include <gpsmc/diagnostics/model_checks.hpp>
#include <gpsmc/outputs/multi_state.hpp>
#include <gpsmc/outputs/multi_summary.hpp>

namespace gpsmc::detail {

inline std::vector<std::string> names_of(const std::vector<InputColumn>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const InputColumn& column : columns) names.push_back(column.name);
  if (std::count(names.begin(), names.end(), "") == std::ssize(names)) names.clear();
  return names;
}

class GroupSummary {
 public:
  /// `described` has the names of the inputs and the outputs.
  GroupSummary(const OutputGroup& group, const Rows& rows, const MultiState& described)
      : group_(group), cells_(group.cells(rows)), described_(described) {}

  void add_to(MultiSummary& all) const {
    std::vector<InputColumn> columns = described_.input_columns;
    const bool has_names = !names_of(columns).empty();
    if (!columns.empty() && group_.size() > 1)
      columns.emplace_back("the output", InputKind::category);
    Summary own = summary_of(group_.state(), has_names ? names_of(columns) : names_of({}), columns);
    for (FitWarning& finding : own.findings) all.findings.push_back(restated(std::move(finding)));
    own.findings.clear();
    own.warnings.clear();
    if (group_.size() > 1) {
      drop_markers(own);
      add_correlations(all);
    }
    add_outputs(own, all);
    all.groups.push_back({group_.outputs, std::move(own)});
  }

 private:
  std::string name_at(Index place) const {
    return described_.name_of_output(group_.outputs[place]);
  }

  /// The fixed slots of the kernel between the outputs say nothing.
  static void drop_markers(Summary& own) {
    for (Index k = std::ssize(own.parameters) - 1; k >= 0; --k) {
      const Summary::Row& row = own.parameters[k];
      if (row.prior != "fixed" || !row.name.starts_with("kernel.1.")) continue;
      own.parameters.erase(own.parameters.begin() + k);
      own.parameter_inputs.erase(own.parameter_inputs.begin() + k);
      if (!own.parameter_units.empty()) own.parameter_units.erase(own.parameter_units.begin() + k);
    }
  }

  void add_correlations(MultiSummary& all) const {
    const auto [means, sds] = correlations_in(group_);
    for (Index a = 0; a < group_.size(); ++a) {
      for (Index b = 0; b < group_.size(); ++b) {
        if (a == b) continue;
        all.correlations(group_.outputs[a], group_.outputs[b]) = means(a, b);
        all.correlation_sds(group_.outputs[a], group_.outputs[b]) = sds(a, b);
      }
    }
  }

  /// The GP's own findings count its rows, of which there is one for each value.
  FitWarning restated(FitWarning warning) const {
    constexpr std::size_t most_named = 12;
    std::vector<std::string> named;
    for (Index& row : warning.rows) {
      if (named.size() < most_named)
        named.push_back(text(name_at(cells_[row].place), " in row ", cells_[row].row));
      row = cells_[row].row;
    }
    if (warning.input == described_.inputs()) warning.input.reset();
    if (warning.code == WarningCode::outliers) {
      warning.finding = text(warning.rows.size(), " value(s) look like outliers: ", listed(named),
                             warning.rows.size() > most_named ? ", ..." : "",
                             " (counting from 0). That widens the intervals and bends the fit.");
    } else if (group_.size() < described_.outputs()) {
      std::vector<std::string> names;
      for (Index k = 0; k < group_.size(); ++k) names.push_back(name_at(k));
      warning.finding = text("for ", listed(names), ", ", warning.finding);
    }
    return warning;
  }

  void add_outputs(const Summary& own, MultiSummary& all) const {
    for (Index k = 0; k < group_.size(); ++k)
      all.outputs[group_.outputs[k]] = {name_at(k), 0, group_.units[k].centre, group_.units[k].sd};
    for (const Stacking::Cell& cell : cells_) ++all.outputs[group_.outputs[cell.place]].measured;
    if (!own.leave_one_out) return;
    const Regression& regression = group_.state().regression;
    const Dataset& data = regression.data();
    const AnyExecutor executor = local(regression.executor);
    const Prediction held_out(
        LeaveOneOut(regression, group_.state().predicting_particles(), executor)
            .components(nullptr, executor));
    const VectorXd y = data.rows(0, data.size()).y.values;
    const VectorXd errors = y - held_out.median();
    const VectorXd ranks = held_out.cdf(y);
    const VectorXd log_densities = held_out.log_density(y);
    for (Index k = 0; k < group_.size(); ++k) {
      MultiSummary::Output& output = all.outputs[group_.outputs[k]];
      Summary::LeaveOneOut& scores = output.leave_one_out;
      VectorXd logs(output.measured);
      for (Index i = 0, next = 0; i < data.size(); ++i) {
        if (cells_[data.ids()[i]].place != k) continue;
        logs[next++] = log_densities[i] - std::log(output.unit);
        scores.discounted += data.is_discounted(i) ? 1 : 0;
        if (data.is_discounted(i)) continue;
        scores.rmse += square(errors[i] * output.unit);
        scores.coverage += std::abs(ranks[i] - 0.5) <= 0.475 ? 1 : 0;
      }
      const auto inliers = static_cast<double>(output.measured - scores.discounted);
      scores.rmse = std::sqrt(scores.rmse / inliers);
      scores.coverage /= inliers;
      scores.log_density = logs.mean();
      scores.log_density_error = standard_error_of(logs);
      for (const Index id : own.leave_one_out->outliers) {
        if (cells_[id].place == k) scores.outliers.push_back(cells_[id].row);
      }
    }
  }

  const OutputGroup& group_;
  std::vector<Stacking::Cell> cells_;
  const MultiState& described_;
};

}  // namespace gpsmc::detail
