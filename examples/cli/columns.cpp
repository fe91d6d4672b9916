#include "columns.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "console.hpp"

namespace gpsmc::cli {
namespace {

using table::Kind;
using table::Table;

/// A comma separates names, unless the whole is the name of a column.
std::vector<std::size_t> named_inputs(const Table& table, const std::vector<std::string>& lists) {
  std::vector<std::size_t> found;
  for (const std::string& list : lists) {
    const bool whole = std::count(table.names().begin(), table.names().end(), list) > 0;
    for (std::size_t first = 0, end = 0; first <= list.size(); first = end + 1) {
      end = whole ? list.size() : std::min(list.find(',', first), list.size());
      found.push_back(table.find(list.substr(first, end - first)));
    }
  }
  return found;
}

/// The unnamed first column in which pandas and R number the rows.
bool is_row_label(const Table& table, std::size_t column) {
  return column == 0 && table.names().size() > 2 && table.names()[0] == "column1" &&
         table.names()[1] != "column2";
}

std::vector<std::size_t> default_inputs(const Table& table, const std::set<std::size_t>& taken) {
  std::vector<std::size_t> found;
  for (const Kind kind : {Kind::number, Kind::date}) {  // dates only if there is nothing else
    for (std::size_t column = 0; column < table.names().size(); ++column) {
      if (taken.contains(column) || table.kind(column) != kind) continue;
      if (kind == Kind::date || !is_row_label(table, column)) found.push_back(column);
    }
    if (!found.empty()) break;
  }
  return found;
}

std::optional<std::size_t> find_if_present(const Table& table, const std::string& name) {
  try {
    return table.find(name);
  } catch (const InvalidArgument&) {
    return std::nullopt;
  }
}

void report_ignored(const Table& table, const std::string& source,
                    const std::set<std::size_t>& used) {
  std::vector<std::string> ignored;
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    if (!used.contains(column)) ignored.push_back(table.names()[column]);
  }
  if (!ignored.empty()) note(source, ": ignored the column(s) ", detail::listed(ignored));
}

VectorXd at_rows(const std::vector<double>& values, const std::vector<Index>& rows) {
  VectorXd chosen(values.empty() ? 0 : rows.size());
  for (Index i = 0; i < chosen.size(); ++i) chosen[i] = values[rows[i]];
  return chosen;
}

Rows extract(const Table& table, const std::string& source, const Columns& columns, bool training) {
  std::set<std::size_t> used;
  std::vector<std::vector<double>> inputs;
  for (const auto& [name, holds_dates] : columns.inputs) {
    const std::size_t column = table.find(name);
    used.insert(column);
    const bool has_dates = table.kind(column) == Kind::date;
    detail::require(!holds_dates || has_dates || table.kind(column) != Kind::number, source,
                    ": column ", name, " holds numbers, but the fit had dates there; give dates");
    inputs.push_back(holds_dates ? table.times(column).values : table.numbers(column));
  }
  const auto optional_numbers = [&](const std::string& name) -> std::vector<double> {
    if (name.empty()) return {};
    const auto column = training ? table.find(name) : find_if_present(table, name);
    if (!column) return {};
    used.insert(*column);
    return table.numbers(*column);
  };
  const std::vector<double> y = optional_numbers(columns.target);
  const std::vector<double> bars = optional_numbers(columns.error_bars);
  report_ignored(table, source, used);
  for (const std::vector<double>& values : inputs) suggest_missing(source, values);
  suggest_missing(source, y);

  Rows rows;
  std::vector<Index> skipped_lines;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto lacks = [&](const std::vector<double>& values) {
      return !values.empty() && std::isnan(values[row]);
    };
    detail::require(bars.empty() || !(bars[row] < 0), source, ", line ", table.line(row),
                    ", column ", columns.error_bars, ": an error bar cannot be negative");
    if (std::any_of(inputs.begin(), inputs.end(), lacks) || lacks(bars) || (training && lacks(y))) {
      skipped_lines.push_back(static_cast<Index>(table.line(row)));
    } else {
      rows.numbers.push_back(static_cast<Index>(row));
    }
  }
  if (!skipped_lines.empty()) {
    note(source, training ? ": skipped " : ": no prediction for ", skipped_lines.size(),
         " row(s) with a missing value, on line(s) ", first_few(skipped_lines));
  }
  rows.x.resize(std::ssize(rows.numbers), std::ssize(inputs));
  for (Index d = 0; d < rows.x.cols(); ++d) rows.x.col(d) = at_rows(inputs[d], rows.numbers);
  rows.y = at_rows(y, rows.numbers);
  rows.has_target = !y.empty();
  rows.error_bars = at_rows(bars, rows.numbers);
  return rows;
}

}  // namespace

Table read_table(const std::string& path, const table::ReadOptions& options) {
  Table table = Table::read(path, options);
  for (const std::string& line : table.notes()) note(line);
  return table;
}

Columns choose_columns(const Table& table, const RegressFlags& flags) {
  std::set<std::size_t> taken;
  const auto take = [&](std::size_t column) {
    detail::require(taken.insert(column).second, "the column ", table.names()[column],
                    " is named twice among --target, --inputs and --error-bars; name it once");
    return table.names()[column];
  };
  Columns columns{{}, take(table.find(flags.target)), {}};
  if (!flags.error_bars.empty()) columns.error_bars = take(table.find(flags.error_bars));
  for (const std::size_t column :
       flags.inputs.empty() ? default_inputs(table, taken) : named_inputs(table, flags.inputs)) {
    columns.inputs.push_back({take(column), table.kind(column) == Kind::date});
  }
  detail::require(!columns.inputs.empty(), flags.data,
                  " has no column of numbers or dates besides ", columns.target,
                  "; a regression needs at least one input");
  return columns;
}

Rows training_rows(const Table& table, const std::string& source, const Columns& columns) {
  Rows rows = extract(table, source, columns, true);
  detail::require(
      !rows.numbers.empty(), source,
      " has no row with all the values needed; leave out a column that is mostly empty");
  return rows;
}

Rows query_rows(const Table& table, const std::string& source, const Columns& columns) {
  return extract(table, source, columns, false);
}

}  // namespace gpsmc::cli
