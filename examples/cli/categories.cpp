#include "categories.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <string_view>

#include "console.hpp"
#include "table/text.hpp"
#include "table/unicode.hpp"

namespace gpsmc::cli {
namespace {

/// At least two, and so few that each comes up several times.
bool has_few_levels(const table::Table& table, std::size_t column) {
  const std::size_t most = std::min<std::size_t>(20, table.rows() / 3);
  std::set<std::string> levels;
  for (std::size_t row = 0; row < table.rows() && levels.size() <= most; ++row) {
    if (!table.text(row, column).empty()) levels.insert(table::as_printed(table.text(row, column)));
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

/// Each row's level. Cells that print alike are one level, unless the fit has them as two.
std::vector<std::string> levels_in(const table::Table& table, std::size_t column,
                                   const std::vector<std::string>& known) {
  std::map<std::string, std::string, std::less<>> level_of;
  for (const std::string& level : known) level_of.emplace(level, level);
  for (const std::string& level : known) level_of.emplace(table::as_printed(level), level);
  std::vector<std::string> levels;
  levels.reserve(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    auto found = level_of.find(table.text(row, column));
    if (found == level_of.end()) {
      const std::string printed = table::as_printed(table.text(row, column));
      found = level_of.emplace(printed, printed).first;
    }
    levels.push_back(found->second);
  }
  return levels;
}

/// Letter case may matter, as in mW and MW, so such levels stay apart.
void warn_of_letter_case(const std::string& source, const InputColumn& input, std::size_t known) {
  std::map<std::string, std::size_t> first_with;
  for (std::size_t k = 0; k < input.levels.size(); ++k) {
    std::string small = input.levels[k];
    std::ranges::transform(small, small.begin(), table::to_lower);
    const auto [first, is_new] = first_with.emplace(small, k);
    if (is_new || k < known) continue;
    warn(source, ": ", table::excerpt(input.levels[first->second]), " and ",
         table::excerpt(input.levels[k]), " in ", input.name,
         " differ only in letter case, and are two levels; if they are one, spell them alike");
    return;
  }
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
  const VectorXd codes = input.encode(levels_in(table, column, input.levels));
  warn_of_letter_case(source, input, known);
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
