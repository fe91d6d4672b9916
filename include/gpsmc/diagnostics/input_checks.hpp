#pragma once

// Checks that go by what the inputs stand for.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/diagnostics/geographic_checks.hpp>
#include <gpsmc/model/input_column.hpp>
#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/smc/summary.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// Dates are in seconds, so `period=1` is seldom what was meant. `summary` has a row for each free
/// parameter, and then for each fixed one.
inline void warn_of_missing_units(const Layout& layout, const Dataset& data,
                                  const std::vector<InputColumn>& inputs, Summary& summary) {
  const auto check = [&](const Summary::Row& row, Role role, const std::vector<Index>& columns) {
    if ((role != Role::length && role != Role::period) || columns.size() != 1) return;
    const Index d = columns[0];
    if (d >= std::ssize(inputs) || inputs[d].kind != InputKind::seconds) return;
    const VectorXd times = data.x().range(0, data.size()).row(d);
    const double gap = Spacing::of(times.data(), times.size()).gap;
    const double median = row.posterior.quantile(0.5);
    if (median > gap / 10) return;
    add_warning(summary,
                {.code = WarningCode::missing_unit,
                 .finding = text(row.name, " is about ", rounded(median), " seconds, but the rows",
                                 inputs[d].name.empty() ? "" : " of ", inputs[d].name, " are ",
                                 rounded(gap, 9), " seconds apart."),
                 .advice = {"Give it a unit, as in 1d or 365.25d."},
                 .parameters = {row.name},
                 .input = d,
                 .value = median});
  };
  if (inputs.empty()) return;
  std::size_t k = 0;
  for (const FreeParameter& free : layout.free) {
    if (!free.by_default) check(summary.parameters[k], free.role, free.columns);
    ++k;
  }
  for (const FixedParameter& fixed : layout.fixed)
    check(summary.parameters[k++], fixed.role, fixed.columns);
}

/// on_log and on_sphere hide the inputs that they do not name, which is easily overlooked. With
/// on_inputs alone, that is what was asked for.
inline void warn_of_unused_inputs(const ModelPrior& prior, const std::vector<std::string>& names,
                                  Summary& summary) {
  if (prior.maps().empty()) return;
  std::vector<char> is_used(prior.maps().size());
  const auto use = [&](const std::vector<Index>& columns) {
    for (const Index d : columns) is_used[d] = 1;
  };
  const auto consider = [&](const std::string& name, Role role, const std::vector<Index>& columns) {
    if (name.starts_with("kernel.") || (name.starts_with("mean.") && belongs_to_input(role)))
      use(columns);
  };
  for (const MappedColumns::Entry& entry : prior.maps().entries()) use(entry.from);
  for (const FreeParameter& free : prior.layout().free)
    consider(free.variable.name, free.role, free.columns);
  for (const FixedParameter& fixed : prior.layout().fixed)
    consider(fixed.name, fixed.role, fixed.columns);
  for (Index d = 0; d < prior.inputs(); ++d) {
    if (is_used[d] != 0) continue;
    add_warning(
        summary,
        {.code = WarningCode::unused_input,
         .finding = text("no kernel sees ", d < std::ssize(names) ? names[d] : text("input ", d),
                         ", so the fit takes no account of it."),
         .advice = {"Give it a kernel of its own with on_inputs, or leave it out."},
         .input = d});
  }
}

/// One for each input in which some rows of x lie more than a quarter of the data's range outside
/// it, in logarithms if the kernel takes those. `names` may be empty, and so may `inputs`.
inline std::vector<FitWarning> extrapolation_warnings(const Dataset& data,
                                                      const MappedColumns& maps,
                                                      const std::vector<std::string>& names,
                                                      const std::vector<InputColumn>& inputs,
                                                      const MatrixXd& x) {
  std::vector<FitWarning> warnings;
  if (!maps.empty()) {
    // A fit of several outputs has a further input, which no map reads.
    MatrixXd whole = MatrixXd::Zero(x.rows(), data.x().inputs());
    std::copy_n(x.data(), std::min(x.size(), whole.size()), whole.data());
    maps.require_in_domain(whole);
    warn_of_distant_places(data, maps, whole, warnings);
  }
  for (Index d = 0; d < x.cols() && x.rows() > 0 && data.size() > 0; ++d) {
    if (!inputs.empty() && inputs[d].kind == InputKind::category) continue;
    if (is_on_sphere(maps, d)) continue;
    const bool is_logarithmic = maps.takes_log_of(d);
    const auto seen = [&](double value) { return is_logarithmic ? std::log(value) : value; };
    const double lowest = seen(x.col(d).minCoeff());
    const double highest = seen(x.col(d).maxCoeff());
    double least = seen(data.x()[0][d]);
    double most = least;
    // The first row and the last few usually span enough, so the time seldom grows with the data.
    const auto spans_queries = [&] {
      return lowest >= least - (most - least) / 4 && highest <= most + (most - least) / 4;
    };
    for (Index i = data.size() - 1; i > 0 && !spans_queries(); --i) {
      least = std::min(least, seen(data.x()[i][d]));
      most = std::max(most, seen(data.x()[i][d]));
    }
    const bool never_varies = most - least <= 1e-12 * std::abs(least);  // but for rounding
    const double margin = never_varies ? 1e-6 * std::abs(least) : (most - least) / 4;
    std::vector<Index> rows;
    for (Index i = 0; i < x.rows(); ++i) {
      if (seen(x(i, d)) < least - margin || seen(x(i, d)) > most + margin) rows.push_back(i);
    }
    if (rows.empty()) continue;
    warnings.push_back(
        {.code = WarningCode::extrapolation,
         .finding = text(rows.size(), " row(s) lie far outside the data in ",
                         names.empty() ? text("input ", d) : names[d], "."),
         .advice = {"There the predictions extrapolate, and are only as good as the model's form."},
         .rows = rows,
         .input = d,
         .value = std::max(least - lowest, highest - most) / (most - least)});
  }
  return warnings;
}

}  // namespace gpsmc::detail
