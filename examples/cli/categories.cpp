#include "categories.hpp"

#include <algorithm>
#include <set>
#include <string_view>

#include "console.hpp"

namespace gpsmc::cli {
namespace {

/// At least two, and so few that each comes up several times.
bool has_few_levels(const table::Table& table, std::size_t column) {
  const std::size_t most = std::min<std::size_t>(20, table.rows() / 3);
  std::set<std::string_view> levels;
  for (std::size_t row = 0; row < table.rows() && levels.size() <= most; ++row) {
    if (!table.text(row, column).empty()) levels.insert(table.text(row, column));
  }
  return levels.size() >= 2 && levels.size() <= most;
}

/// Such as the zone of a time.
bool is_part_of_input(const table::Table& table, std::size_t column, const Columns& columns) {
  return std::ranges::any_of(columns.inputs, [&](const InputColumn& input) {
    return input.holds_dates &&
           std::ranges::count(table.time_columns(table.find_all(input.name)).used(), column) > 0;
  });
}

}  // namespace

void add_categories(const table::Table& table, const table::Table* queries,
                    const RegressFlags& flags, Columns& columns) {
  // A second input would take a series away from the state-space solver.
  const auto rows = static_cast<Index>(table.rows());
  const bool is_long_series = columns.inputs.size() == 1 && flags.model.subset == 0 &&
                              flags.model.solver != "dense" &&
                              (rows > 1000 || flags.model.solver == "state-space");
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    const std::string& name = table.names()[column];
    if (table.kind(column) != table::Kind::text || name == columns.target ||
        name == columns.error_bars || std::ranges::count(table.names(), name) > 1 ||
        !has_few_levels(table, column) || is_part_of_input(table, column, columns))
      continue;
    if (is_long_series) {
      warn(name,
           " looks like a category, but is left out so that the series can be fitted in state "
           "space; --inputs can add it, and --where can choose one level");
    } else if (queries != nullptr && !find_if_present(*queries, name)) {
      warn(name, " looks like a category, but is left out because ", flags.predict, " lacks it");
    } else {
      columns.inputs.emplace_back(name, InputKind::category);
    }
  }
}

std::vector<double> codes_in(const table::Table& table, const std::string& source,
                             InputColumn& input, bool should_be_known) {
  const std::size_t column = table.find(input.name);
  const std::size_t known = input.levels.size();
  std::vector<std::string> cells;
  cells.reserve(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) cells.emplace_back(table.text(row, column));
  const VectorXd codes = input.encode(cells);
  std::vector<double> values(codes.begin(), codes.end());
  std::vector<std::string> shown;
  for (std::size_t k = known; k < input.levels.size() && shown.size() <= 20; ++k)
    shown.push_back(shown.size() < 20 ? words('"', input.levels[k], '"') : "...");
  if (shown.empty()) return values;
  if (should_be_known) {
    warn(source, ": the fit has not seen ", with_commas(shown), " in ", input.name,
         ", so those rows get wide intervals");
  } else {
    note(source, ": ", input.name, " is used as a category, with the ", known > 0 ? "new " : "",
         "level(s) ", with_commas(shown));
  }
  return values;
}

}  // namespace gpsmc::cli
