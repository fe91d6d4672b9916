#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/model/time_units.hpp>
#include <gpsmc/smc/summary.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// Copies of a row look like measurements that agree exactly, which says that there is no noise.
/// Rounded data have some by chance, so this speaks only if all rows do, or the noise has
/// collapsed. Returns whether it spoke.
inline bool warn_of_copies(const Dataset& data, bool noise_collapsed, Summary& summary) {
  const std::vector<Index> order = data.sorted();
  const auto follows_its_like = [&](Index k) {
    return k > 0 && k < data.size() && data.same_input(order[k - 1], order[k]) &&
           data.y(order[k - 1]) == data.y(order[k]);
  };
  Index copies = 0;
  Index single = 0;
  Index example = 0;
  for (Index k = 0; k < data.size(); ++k) {
    if (follows_its_like(k) && copies++ == 0) example = order[k];
    single += follows_its_like(k) || follows_its_like(k + 1) ? 0 : 1;
  }
  if (copies == 0 || !(noise_collapsed || (single == 0 && data.size() - copies >= 8))) return false;
  add_warning(summary, {.code = WarningCode::repeated_rows,
                        .finding = text(copies, " of the ", data.size(),
                                        " rows are repeated exactly, such as the one with x = ",
                                        data.x()[example][0], data.x().inputs() > 1 ? ", ..." : "",
                                        " and y = ", data.y(example),
                                        ". That makes the noise look smaller than it is."),
                        .advice = {"If they are duplicates, remove them; if they agree through "
                                   "rounding, give error bars of that size."},
                        .value = static_cast<double>(copies)});
  return true;
}

/// Adds to the sampler's summary what only the model knows: the priors, the fixed parameters, and
/// whether a default prior is at odds with the data. Returns false if the rows are copies, which
/// predict each other too well for any check.
inline bool describe_model(const ModelPrior& prior, const Dataset& data,
                           const std::vector<std::string>& inputs, Summary& summary) {
  const std::vector<std::string> seen = prior.maps().named(inputs);
  const auto label = [&](const std::vector<Index>& columns, Role role) {
    std::string names;
    for (std::size_t k = 0; k < columns.size() && !inputs.empty() && belongs_to_input(role); ++k) {
      if (!seen[columns[k]].empty()) names.append(k > 0 ? ", " : "").append(seen[columns[k]]);
    }
    summary.parameter_inputs.push_back(std::move(names));
  };
  std::vector<std::string> strained;
  std::optional<double> noise;
  for (std::size_t k = 0; k < prior.layout().free.size(); ++k) {
    const FreeParameter& free = prior.layout().free[k];
    Summary::Row& row = summary.parameters[k];
    const double median = row.posterior.quantile(0.5);
    row.prior = free.prior ? free.prior->describe() : "joint prior";
    label(free.columns, free.role);
    if (free.role == Role::noise && !free.shapes_function()) noise = median;
    if (!free.by_default) continue;
    row.prior += ", default";
    // Data may well be free of noise, or of one term of a sum, and then it does not matter how
    // little the prior allows. Nor does it matter how far out outliers are.
    const bool may_vanish =
        free.role == Role::noise || (free.role == Role::amplitude && free.owner != "kernel.");
    const double distance = free.by_default->distance(median);
    if (free.role == Role::amplitude && !free.shapes_function()) continue;
    if (distance > 3 || (distance < -3 && !may_vanish)) strained.push_back(row.name);
  }
  for (const auto& [name, value, role, columns] : prior.layout().fixed) {
    label(columns, role);
    summary.parameters.push_back(
        {name, {VectorXd::Constant(1, value), VectorXd::Ones(1), 0}, "fixed"});
  }
  const std::optional<DataScale>& scale = prior.scale();
  if (!scale) return true;
  if (noise && warn_of_copies(data, *noise < 2e-3 * prior.latent_sd(), summary)) return false;
  if (strained.empty()) return true;
  const bool is_first = data.size() == scale->rows;
  add_warning(
      summary,
      {.code = WarningCode::prior_conflict,
       .finding = text("the posterior of ", listed(strained),
                       " lies far in the tail of its default prior, which ",
                       is_first ? "may be holding it back."
                                : "was scaled to the first data and may now be holding it back."),
       .advice = {is_first ? "Give a prior." : "Give a prior, or fit all the data afresh."},
       .parameters = strained});
  return true;
}

/// After `describe_model`: gives the lengths and periods of times, and their priors, a unit each.
inline void choose_units(const Layout& layout, const std::vector<InputColumn>& inputs,
                         Summary& summary) {
  if (inputs.empty()) return;
  const auto add = [&](Role role, const std::vector<Index>& columns, const SharedPrior& prior) {
    Summary::Row& row = summary.parameters[summary.parameter_units.size()];
    Summary::Unit& unit = summary.parameter_units.emplace_back();
    std::vector<InputColumn> own;
    own.reserve(columns.size());
    for (const Index column : columns)
      own.emplace_back("", column < std::ssize(inputs) ? inputs[column].kind : InputKind::number);
    if (!is_duration(role, own)) return;
    const auto [symbol, seconds] = unit_for(row.posterior.quantile(0.5));
    unit = {symbol, seconds};
    const std::string exact = prior ? prior->expression() : "";
    if (const std::string shown = with_units(exact); shown != exact)
      row.prior.replace(0, prior->describe().size(), shown);
  };
  for (const FreeParameter& free : layout.free) add(free.role, free.columns, free.prior);
  for (const FixedParameter& fixed : layout.fixed) add(fixed.role, fixed.columns, nullptr);
}

}  // namespace gpsmc::detail
