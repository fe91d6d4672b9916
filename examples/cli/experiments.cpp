#include "experiments.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "columns.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "table/number.hpp"
#include "table/table.hpp"
#include "table/text.hpp"

namespace gpsmc::cli {
namespace {

std::vector<std::string> pieces_of(std::string_view text, char mark) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(mark, start), text.size());
    pieces.emplace_back(table::trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

Bound parse_bound(const std::string& flag) {
  const auto misread = [&] {
    return BadFlag(words("--bound ", flag, " cannot be read; give NAME=LOWER:UPPER, perhaps with ",
                         ":log or :integer after it, or NAME=CHOICE,CHOICE,..."));
  };
  const std::size_t equals = flag.rfind('=');
  if (equals == std::string::npos || equals == 0) throw misread();
  const std::string name(table::trim(std::string_view(flag).substr(0, equals)));
  const std::string rest = flag.substr(equals + 1);
  const std::vector<std::string> parts = pieces_of(rest, ':');
  if (parts.size() == 1) {
    const std::vector<std::string> levels = pieces_of(rest, ',');
    if (levels.size() < 2 || std::ranges::count(levels, "") > 0) throw misread();
    return {0, static_cast<double>(levels.size() - 1), BoundKind::category, name, levels};
  }
  const auto lower = table::parse_number(parts[0], '.');
  const auto upper = table::parse_number(parts[1], '.');
  const bool is_log = parts.back() == "log";
  const bool is_integer = parts.back() == "integer";
  if (!lower || !upper || parts.size() != (is_log || is_integer ? 3 : 2)) throw misread();
  const BoundKind kind = is_integer ? BoundKind::integer : BoundKind::real;
  return {*lower, *upper, is_log ? BoundKind::log : kind, name};
}

Outcome parse_constraint(const std::string& flag) {
  const std::size_t mark = flag.find_last_of("<>");
  if (mark != std::string::npos && mark > 0) {
    const std::string_view text = flag;
    const std::size_t start = mark + (text.substr(mark + 1).starts_with('=') ? 2 : 1);
    const auto limit = table::parse_number(table::trim(text.substr(start)), '.');
    if (limit && std::isfinite(*limit))
      return {std::string(table::trim(text.substr(0, mark))), flag[mark] == '<' ? 1. : -1., *limit};
  }
  throw BadFlag(words("--constraint ", flag,
                      " cannot be read; give 'NAME<=LIMIT' or 'NAME>=LIMIT', in quotes"));
}

/// Nothing before the first experiment.
std::optional<table::Table> table_of_experiments(const SuggestFlags& flags) {
  if (flags.table.empty()) return std::nullopt;
  table::ReadOptions read = flags.read;
  read.guesses_dates = false;
  read.needs_rows = false;
  read.missing.emplace_back("failed");
  return read_table(flags.table, read);
}

std::vector<double> settings_of(const table::Table& sheet, const Bound& bound,
                                const std::string& source) {
  const std::size_t column = sheet.find(bound.name);
  const bool is_category = bound.kind == BoundKind::category;
  std::vector<double> values =
      is_category ? std::vector<double>(sheet.rows()) : sheet.numbers(column);
  for (std::size_t row = 0; row < sheet.rows(); ++row) {
    std::string_view cell = sheet.text(row, column);
    const auto refuse_cell = [&](const auto&... remedy) {
      refuse(source, ", line ", sheet.line(row), ": ", bound.name, " is '", cell, "'; give ",
             remedy...);
    };
    if (is_category) {
      if (cell.starts_with('\'')) cell.remove_prefix(1);  // as written before a sign
      const auto level = std::ranges::find_if(
          bound.levels, [&](const std::string& each) { return table::is_one_of(cell, {each}); });
      if (level == bound.levels.end()) refuse_cell("one of ", with_commas(bound.levels));
      values[row] = static_cast<double>(level - bound.levels.begin());
    }
    if (std::isnan(values[row])) refuse_cell("the setting that was used, or remove the row");
    if (bound.kind == BoundKind::log && values[row] <= 0)
      refuse_cell("a positive number, since its bounds are logarithmic");
  }
  return values;
}

void take_rows(const table::Table& sheet, const std::string& source, Experiments& all) {
  const std::vector<Bound>& bounds = all.optimizer.bounds();
  const auto rows = static_cast<Index>(sheet.rows());
  MatrixXd x(rows, std::ssize(bounds));
  MatrixXd y(rows, std::ssize(all.outcomes));
  for (Index d = 0; d < x.cols(); ++d)
    x.col(d) = VectorXd::Map(settings_of(sheet, bounds[d], source).data(), rows);
  std::vector<Index> blanks(rows);
  for (Index j = 0; j < y.cols(); ++j) {
    const auto& [name, sign, limit] = all.outcomes[j];
    const std::size_t column = sheet.find(name);
    y.col(j) = sign * (VectorXd::Map(sheet.numbers(column).data(), rows).array() - limit);
    for (Index i = 0; i < rows; ++i) blanks[i] += sheet.text(i, column).empty() ? 1 : 0;
  }
  std::vector<Index> told;
  std::vector<Index> pending;
  for (Index i = 0; i < rows; ++i) {
    const bool is_pending = blanks[i] > 0 && y.row(i).array().isNaN().count() == blanks[i];
    (is_pending ? pending : told).push_back(i);
    if (!is_pending) all.lines.push_back(sheet.line(i));
    if (is_pending && blanks[i] < y.cols())
      note(source, ", line ", sheet.line(i), ": a result is empty, so the row counts as pending");
  }
  all.optimizer.tell(x(told, Eigen::all), y(told, Eigen::all));
  all.optimizer.set_pending(x(pending, Eigen::all));
}

}  // namespace

Experiments read_experiments(const SuggestFlags& flags) {
  std::vector<Bound> bounds;
  std::ranges::transform(flags.bounds, std::back_inserter(bounds), parse_bound);
  std::vector<Outcome> outcomes{flags.maximize.empty() ? Outcome{flags.minimize}
                                                       : Outcome{flags.maximize, -1}};
  std::ranges::transform(flags.constraints, std::back_inserter(outcomes), parse_constraint);

  const std::optional<table::Table> sheet = table_of_experiments(flags);
  std::vector<std::string> header;
  for (Bound& bound : bounds) {
    if (sheet) bound.name = sheet->names()[sheet->find(bound.name)];
    header.push_back(bound.name);
  }
  for (Outcome& outcome : outcomes) {
    if (sheet) outcome.name = sheet->names()[sheet->find(outcome.name)];
    insist(std::ranges::count(bounds, outcome.name, &Bound::name) == 0, outcome.name,
           " is both an input and a result; give --bound only for what you set");
    if (std::ranges::count(header, outcome.name) == 0) header.push_back(outcome.name);
  }
  const OptimizerOptions options{std::ssize(flags.constraints), flags.seed, flags.threads};
  Experiments all{Optimizer(bounds, options), outcomes, sheet ? sheet->names() : header};
  if (sheet && sheet->rows() > 0) take_rows(*sheet, flags.table, all);
  return all;
}

}  // namespace gpsmc::cli
