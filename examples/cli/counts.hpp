#pragma once

// Targets that are classes or counts.

#include <string>
#include <vector>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"

namespace gpsmc::cli {

bool is_discrete(const Fit& gp);

/// If the target holds texts, takes the two of them for its classes, and says which is 1.
void find_classes(const table::Table& table, const std::string& source, Columns& columns);

/// For the other likelihoods, whose targets are numbers.
void refuse_classes(const table::Table& table, const std::string& source, const Columns& columns);

/// The target of each of the table's rows as 0 or 1, or NaN where it is missing.
std::vector<double> class_numbers(const table::Table& table, const std::string& source,
                                  const Columns& columns);

/// Refuses what the model's likelihood cannot give, by its line, where the library knows only rows.
void check_counts(const AnyModel& model, const Rows& rows, const std::string& source,
                  const Columns& columns);

/// For a plot, which shows a rate or a share: the targets over their exposures, and their name.
Rows per_exposure(Rows rows, const Columns& columns);
Columns per_exposure(Columns columns);

}  // namespace gpsmc::cli
