#pragma once

// The library's warnings in the program's terms, and those that rest on what else the files hold.

#include <string>
#include <vector>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"

namespace gpsmc::cli {

/// The program's Wording, as in "RobustNoise (--noise robust)".
std::string with_flag(Remedy remedy);

/// What `check_queries` finds, with the lines of the file.
void warn_of_queries(std::vector<FitWarning> found, const Rows& queries, const std::string& source);

/// Tells on which lines of the file those rows are.
void point_out_outliers(const std::vector<Index>& rows, const Rows& training,
                        const std::string& source);

/// Of queries that the fit's --where would have left out.
void warn_of_other_groups(const table::Table& queries, const std::string& source,
                          const std::vector<std::string>& where);

/// The name of a column of dates, if no input is one; else empty.
std::string unused_dates(const table::Table& table, const Columns& columns);

/// If the errors of successive rows are alike, which in a log means that time is an input.
void warn_if_time_matters(const Fit& gp, const Rows& training, const std::string& dates,
                          const Columns& columns);

}  // namespace gpsmc::cli
