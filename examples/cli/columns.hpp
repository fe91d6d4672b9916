#pragma once

// From a table to the matrices of a regression.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/model/input_column.hpp>
#include <gpsmc/solver/targets.hpp>

#include "commands.hpp"
#include "table/table.hpp"
#include "timeline.hpp"

namespace gpsmc::cli {

inline bool is_category(const InputColumn& input) { return input.kind == InputKind::category; }

/// Which columns a fit uses, by their names in the first file.
struct Columns {
  std::vector<InputColumn> inputs;
  std::string target;                           // may be empty for queries
  std::string error_bars;                       // empty if there are none
  std::map<std::size_t, Timeline> timelines{};  // by input, for those that hold dates
  std::vector<std::string> other_targets{};     // for several outputs
  bool needs_all_targets = false;               // else a training row needs only one of them
  std::string exposure{};                       // empty if there is none
  std::vector<std::string> classes{};           // the texts for 0 and 1, if the target has any

  std::vector<std::string> targets() const {
    std::vector<std::string> all = other_targets;
    all.insert(all.begin(), target);
    return all;
  }

  std::vector<std::string> input_names() const {
    std::vector<std::string> names;
    names.reserve(inputs.size());
    for (const InputColumn& input : inputs) names.push_back(input.name);
    return names;
  }
};

struct Rows {
  std::vector<Index> numbers;  // in the table, of the rows that have all the values needed
  std::vector<Index> lines;    // theirs in the file
  Index in_table = 0;          // all its rows
  MatrixXd x;
  VectorXd y;           // empty if the table has no target; for queries, NaN where it is missing
  VectorXd error_bars;  // empty if the table has none
  VectorXd exposures;   // likewise
  std::vector<VectorXd> other_y;  // as `y`, for the other targets
  bool has_target = false;
  bool is_future = false;  // made for --horizon, and so without lines

  Targets targets() const {
    Targets all(y, error_bars);
    all.exposures = exposures;
    return all;
  }

  /// A column for each, with NaN for what is missing.
  MatrixXd all_targets() const;

  /// Leaves the rows that a fit with --max-rows has kept, which are in the same order.
  void keep_only(const MatrixXd& kept_x, const MatrixXd& kept_y);
};

/// A saved fit keeps times of day as numbers, which is how Python gives them to it.
Columns with_plain_times_of_day(Columns columns);

/// Prints the reader's notes.
table::Table read_table(const std::string& path, const table::ReadOptions& options);

std::optional<std::size_t> find_if_present(const table::Table& table, const std::string& name);

/// By the flags. Where those name no inputs, they are the `known` ones, or else the numbers or
/// the dates, if there are any.
Columns choose_columns(const table::Table& table, const RegressFlags& flags,
                       const std::vector<std::string>& known = {});

/// For a new fit: gives the clock of --time-zone to each input of dates.
void set_time_zone(const std::string& zone, Columns& columns);

/// For a new fit: warns of inputs that may hold dates, and tells of digits left out as dates.
void report_digits(const table::Table& table, const std::string& source, const Columns& columns);

/// Both report the rows that they skip and the columns that they ignore. Training rows add their
/// new levels to the categories.
Rows training_rows(const table::Table& table, const std::string& source, Columns& columns);
Rows query_rows(const table::Table& table, const std::string& source, Columns columns);

}  // namespace gpsmc::cli
