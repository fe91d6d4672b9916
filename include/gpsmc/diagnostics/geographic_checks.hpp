#pragma once

// Checks of inputs that are latitudes and longitudes.

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/kernel/mapped_columns.hpp>
#include <gpsmc/kernel/on_sphere.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// The first name that has one of the `words`, as "start_lat" and "decimalLatitude" have.
inline std::optional<Index> name_with(const std::vector<std::string>& names,
                                      std::initializer_list<std::string_view> words) {
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  for (Index d = 0; d < std::ssize(names); ++d) {
    std::string spaced = " ";
    for (char before = ' '; const char c : names[d]) {
      const bool is_upper = c >= 'A' && c <= 'Z';
      if (is_upper && is_lower(before)) spaced += ' ';
      spaced += is_upper ? static_cast<char>(c - 'A' + 'a') : is_lower(c) ? c : ' ';
      before = c;
    }
    spaced += ' ';
    for (const std::string_view word : words) {
      if (spaced.find(text(" ", std::string(word), " ")) != std::string::npos) return d;
    }
  }
  return std::nullopt;
}

/// Whether on_sphere reads that column.
inline bool is_on_sphere(const MappedColumns& maps, Index column) {
  return std::any_of(maps.entries().begin(), maps.entries().end(), [&](const auto& entry) {
    return entry.map->template is<SphereMap>() &&
           std::count(entry.from.begin(), entry.from.end(), column) > 0;
  });
}

/// For two inputs that are named as a latitude and a longitude and have such values, unless
/// on_sphere takes them in that order, or a user's map takes them. The values alone say too little.
inline std::optional<FitWarning> geographic_warning(const Dataset& data, const MappedColumns& maps,
                                                    const std::vector<std::string>& names) {
  const std::optional<Index> latitude = name_with(names, {"lat", "latitude"});
  const std::optional<Index> longitude = name_with(names, {"lon", "lng", "long", "longitude"});
  if (!latitude || !longitude || latitude == longitude || data.size() == 0) return std::nullopt;
  const std::vector<Index> pair{*latitude, *longitude};
  for (const MappedColumns::Entry& entry : maps.entries()) {
    const bool reads_it = std::count(entry.from.begin(), entry.from.end(), pair[0]) > 0;
    if (entry.map->is<SphereMap>() ? entry.from == pair : entry.map->name().empty() && reads_it)
      return std::nullopt;
  }
  for (Index i = 0; i < data.size(); ++i) {
    if (!SphereMap::takes(data.x()[i][pair[0]], data.x()[i][pair[1]])) return std::nullopt;
  }
  const auto quoted = [&](Index d) {
    return names[d].find_first_of(",])") == std::string::npos ? names[d] : "'" + names[d] + "'";
  };
  return FitWarning{
      .code = WarningCode::geographic_inputs,
      .finding = text(names[pair[0]], " and ", names[pair[1]],
                      " look like a latitude and a longitude, but ",
                      is_on_sphere(maps, pair[0])
                          ? "on_sphere does not have them in that order."
                          : "are taken as plain numbers. That distorts distances over a large "
                            "area, near a pole and across the date line."),
      .advice = {text("Try the kernel on_sphere([", quoted(pair[0]), ", ", quoted(pair[1]),
                      "], matern32), whose length is in kilometres.")},
      .input = latitude};
}

/// For each sphere, the rows of x that lie outside the box around the data, in space, by more than
/// a quarter of its longest side. Degrees would mislead at the date line and the poles.
inline void warn_of_distant_places(const Dataset& data, const MappedColumns& maps,
                                   const MatrixXd& x, std::vector<FitWarning>& warnings) {
  for (const MappedColumns::Entry& entry : maps.entries()) {
    if (!entry.map->is<SphereMap>() || data.size() == 0) continue;
    const MatrixXd known = maps.extended(data.rows(0, data.size()).X);
    const MatrixXd asked = maps.extended(x);
    std::vector<double> outside(x.rows());
    double side = 1e-6;
    for (Index d = entry.first; d < entry.first + entry.count; ++d) {
      const double least = known.col(d).minCoeff();
      const double most = known.col(d).maxCoeff();
      side = std::max(side, most - least);
      for (Index i = 0; i < x.rows(); ++i)
        outside[i] = std::max({outside[i], least - asked(i, d), asked(i, d) - most});
    }
    std::vector<Index> rows;
    for (Index i = 0; i < x.rows(); ++i) {
      if (outside[i] > side / 4) rows.push_back(i);
    }
    if (rows.empty()) continue;
    warnings.push_back(
        {.code = WarningCode::extrapolation,
         .finding = text(rows.size(), " row(s) lie far outside the area of the data."),
         .advice = {"There the predictions extrapolate, and are only as good as the model's form."},
         .rows = rows,
         .input = entry.from[0] < x.cols() ? std::optional(entry.from[0]) : std::nullopt,
         .value = *std::max_element(outside.begin(), outside.end()) / side});
  }
}

}  // namespace gpsmc::detail
