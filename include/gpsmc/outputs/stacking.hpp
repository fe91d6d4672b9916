#pragma once

// From rows with several outputs to the rows of a GP, which has one value in each.

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/rows.hpp>
#include <gpsmc/mean/zero_mean.hpp>
#include <gpsmc/model/model_parts.hpp>
#include <gpsmc/outputs/coupling.hpp>
#include <gpsmc/predict/one_point.hpp>
#include <gpsmc/prior/defaults.hpp>

namespace gpsmc::detail {

/// An error bar counts only where its value was measured.
inline Rows checked_rows(const MatrixXd& x, const MultiTargets& y, Outputs coupling) {
  require(x.rows() == y.values.rows(), "X is ", x.rows(), " x ", x.cols(), ", but Y is ",
          y.values.rows(), " x ", y.values.cols(), "; give one row of X for each row of Y");
  require(x.cols() > 0, "X is ", x.rows(), " x 0; give at least one input column");
  require_finite("X", x);
  Rows rows{x, y.values, y.error_bars};
  if (y.error_bars.size() == 0) rows.error_bars.setZero(x.rows(), y.values.cols());
  require(rows.error_bars.rows() == x.rows() && rows.error_bars.cols() == rows.y.cols(),
          "error_bars is ", rows.error_bars.rows(), " x ", rows.error_bars.cols(), ", but Y is ",
          x.rows(), " x ", rows.y.cols(), "; give one for each value");
  for (Index j = 0; j < rows.y.cols(); ++j) {
    for (Index i = 0; i < x.rows(); ++i) {
      const bool is_missing = std::isnan(rows.y(i, j));
      require(!std::isinf(rows.y(i, j)), "Y is ", rows.y(i, j), " at row ", i, ", column ", j,
              " (counting from 0); give a finite value, or NaN if it was not measured");
      if (is_missing) rows.error_bars(i, j) = 0;
      require(coupling != Outputs::shared || (!is_missing && rows.error_bars(i, j) == 0),
              "shared outputs take no missing values and no error bars, but row ", i, ", column ",
              j, " (counting from 0) has one; use correlated or independent outputs");
    }
    check_error_bars(rows.error_bars.col(j), x.rows());
  }
  return rows;
}

inline std::vector<double> measured_values(const Rows& rows, Index output) {
  std::vector<double> values(column_of(rows.y, output), column_of(rows.y, output) + rows.size());
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

/// Whether the user has given a number or a prior that has the units of y.
inline bool speaks_in_units(ModelParts model) {
  struct Finder final : SlotVisitor {
    void slot(const char* /*name*/, Parameter& slot, Role role) override {
      const bool has_units_of_y = role == Role::amplitude || role == Role::noise ||
                                  role == Role::level || role == Role::slope ||
                                  role == Role::slope_sd;
      found = found || (has_units_of_y && !SlotAccess::empty(slot) && slot != 0.0);
    }
    void slot(const char* name, InputParameter& each, Role role) override {
      for (Parameter& entry : SlotAccess::entries(each)) slot(name, entry, role);
    }
    void part(const std::string& /*label*/, bool unitless, const Descend& descend) override {
      if (!unitless) descend(*this);
    }
    bool found = false;
  } finder;
  model.kernel.parameters(finder);
  model.mean->parameters(finder);
  model.noise->parameters(finder);
  return finder.found || !model.joint.variables.empty();
}

/// The GPs take each output as (y − centre) / sd, so that the default priors suit them all. A model
/// that has numbers in y's units gets y as it is. A mean of zero and a bound at zero stay there.
inline std::vector<Spread> units_of(const Rows& rows, const ModelParts& model, Outputs coupling) {
  std::vector<Spread> units(rows.y.cols());
  const auto [lower, upper] = model.warp->domain();
  const bool is_positive = lower == 0 && upper == infinity;
  const bool is_unbounded = lower == -infinity && upper == infinity;
  if (coupling == Outputs::independent || speaks_in_units(model) || !(is_positive || is_unbounded))
    return units;
  for (Index j = 0; j < rows.y.cols(); ++j) {
    const std::vector<double> values = measured_values(rows, j);
    const auto [centre, sd] =
        spread_of(values.data(), std::ssize(values), values[0] != 0 ? std::abs(values[0]) : 1);
    const bool keeps_zero = is_positive || model.mean->is<ZeroMean>();
    units[j] = keeps_zero ? Spread{0, std::hypot(centre, sd)} : Spread{centre, sd};
    require(std::isfinite(units[j].sd), "column ", j, " of Y is too large; change its units");
  }
  return units;
}

/// Some outputs that one GP has. If they are several, its last input is an output's place here.
struct Stacking {
  std::vector<Index> outputs;
  std::vector<Spread> units;  // of those

  /// Where a row of the GP comes from.
  struct Cell {
    Index row;
    Index place;
  };

  Index size() const { return std::ssize(outputs); }

  OutputView view(Index place, Index inputs) const {
    return {inputs, size() > 1 ? place : -1, units[place].centre, units[place].sd};
  }

  /// The values that were measured, row after row.
  std::vector<Cell> cells(const Rows& rows) const {
    std::vector<Cell> all;
    for (Index i = 0; i < rows.size(); ++i) {
      for (Index k = 0; k < size(); ++k) {
        if (!std::isnan(rows.y(i, outputs[k]))) all.push_back({i, k});
      }
    }
    return all;
  }

  Rows stacked(const Rows& rows) const {
    const std::vector<Cell> all = cells(rows);
    const Index count = std::ssize(all);
    Rows made{MatrixXd(count, rows.x.cols() + (size() > 1 ? 1 : 0)), VectorXd(count),
              VectorXd(count)};
    for (Index i = 0; const auto& [row, place] : all) {
      for (Index d = 0; d < made.x.cols(); ++d)
        made.x(i, d) = d < rows.x.cols() ? rows.x(row, d) : static_cast<double>(place);
      made.y(i) = (rows.y(row, outputs[place]) - units[place].centre) / units[place].sd;
      made.error_bars(i++) = rows.error_bars(row, outputs[place]) / units[place].sd;
    }
    return made;
  }

  /// Each point once for each output.
  MatrixXd queries(const MatrixXd& x) const {
    if (size() == 1) return x;
    MatrixXd all(x.rows() * size(), x.cols() + 1);
    for (Index d = 0; d <= x.cols(); ++d) {
      double* next = column_of(all, d);
      for (Index i = 0; i < x.rows(); ++i) {
        for (Index k = 0; k < size(); ++k)
          *next++ = d < x.cols() ? x(i, d) : static_cast<double>(k);
      }
    }
    return all;
  }

  void fields(auto& visit) {
    visit("outputs", outputs);
    visit("units", units);
  }
};

}  // namespace gpsmc::detail
