#include "columns.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "categories.hpp"
#include "console.hpp"
#include "counts.hpp"
#include "missing_codes.hpp"
#include "series.hpp"
#include "table/text.hpp"
#include "time_zone.hpp"

namespace gpsmc::cli {
namespace {

using table::Kind;
using table::Table;

/// The first column in which pandas, R and loggers number the rows: one without a name, or with a
/// name that says so and numbers that count up.
bool is_row_label(const Table& table, std::size_t column) {
  const std::vector<std::string>& names = table.names();
  if (names.size() < 3) return false;
  if (column == 0 && names[0] == "column1" && names[1] != "column2") return true;
  constexpr std::string_view labels = "# id idx index no no. nr row rownames rowid record";
  if (!table::is_among(names[column], labels) && names[column] != "Unnamed: 0") return false;
  const std::vector<double> numbers = table.numbers(column);
  return std::ranges::adjacent_find(numbers, [](double a, double b) { return !(b > a); }) ==
             numbers.end() &&
         std::ranges::all_of(numbers, [](double number) { return number == std::floor(number); });
}

/// Numbers; failing those, dates; and failing those too, whatever counts the rows.
std::vector<std::vector<std::size_t>> default_inputs(const Table& table,
                                                     const std::set<std::size_t>& taken) {
  std::vector<std::vector<std::size_t>> numbers, dates, labels;
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    if (taken.contains(column)) continue;
    const Kind kind = table.kind(column);
    if (kind == Kind::number) (is_row_label(table, column) ? labels : numbers).push_back({column});
    if (kind != Kind::date) continue;
    const std::string whole = table.time_columns({column}).completed();
    dates.push_back(whole.empty() ? std::vector{column} : table.find_all(whole));
  }
  // A time of day such as 0930 belongs to its date.
  for (const std::vector<std::size_t>& parts : dates)
    std::erase(numbers, std::vector{parts.back()});
  return !numbers.empty() ? numbers : !dates.empty() ? dates : labels;
}

bool is_clock_of(const Table& table, std::size_t day, std::size_t column) {
  if (table.kind(day) != Kind::date) return false;
  return table.kind(column) == Kind::clock ||
         table.time_columns({day}).completed() == table.names()[day] + ',' + table.names()[column];
}

/// A date and the time of day that follows it make one input.
std::vector<std::vector<std::size_t>> named_inputs(const Table& table,
                                                   const std::vector<std::string>& lists) {
  std::vector<std::vector<std::size_t>> found;
  for (const std::string& list : lists) {
    for (const std::size_t column : table.find_all(list)) {
      const bool joins = !found.empty() && is_clock_of(table, found.back().back(), column);
      (joins ? found.back() : found.emplace_back()).push_back(column);
    }
  }
  for (const std::vector<std::size_t>& columns : found) {
    warn_if_incomplete(table.time_columns(columns), "--inputs");
  }
  return found;
}

VectorXd at_rows(const std::vector<double>& values, const std::vector<Index>& rows) {
  VectorXd chosen(values.empty() ? 0 : rows.size());
  for (Index i = 0; i < chosen.size(); ++i) chosen[i] = values[rows[i]];
  return chosen;
}

Rows extract(const Table& table, const std::string& source, Columns& columns, bool training) {
  std::vector<std::size_t> used;
  std::vector<std::vector<double>> inputs;
  for (InputColumn& input : columns.inputs) {
    const std::string& name = input.name;
    if (is_category(input)) {
      used.push_back(table.find(name));
      inputs.push_back(codes_in(table, source, input, !training));
      continue;
    }
    if (input.holds_dates) {
      Timeline& timeline = columns.timelines[inputs.size()];
      const std::vector<std::size_t> parts = table.find_all(name);
      const table::TimeColumns time = table.time_columns(parts, timeline.style());
      insist(time.are_dates() || !table.is_numeric(parts[0]), source, ": column ", name,
             " holds numbers, but the fit had dates there; give dates");
      for (const std::size_t column : time.used()) used.push_back(column);
      inputs.push_back(timeline.read(table, time, source));
      input.zone = timeline.zone();
      continue;
    }
    const std::size_t column = table.find(name);
    used.push_back(column);
    inputs.push_back(table.kind(column) == Kind::clock ? table.times(column).values
                                                       : table.numbers(column));
    warn_of_codes(source, name, inputs.back());
  }
  const auto optional_numbers = [&](const std::string& name) -> std::vector<double> {
    if (name.empty()) return {};
    const auto column = training ? table.find(name) : find_if_present(table, name);
    if (!column) return {};
    used.push_back(*column);
    return table.numbers(*column);
  };
  const bool has_classes =
      !columns.classes.empty() && (training || find_if_present(table, columns.target));
  if (has_classes) used.push_back(table.find(columns.target));
  const std::vector<double> y =
      has_classes ? class_numbers(table, source, columns) : optional_numbers(columns.target);
  const std::vector<double> exposures = optional_numbers(columns.exposure);
  const std::vector<double> bars = optional_numbers(columns.error_bars);
  std::vector<std::vector<double>> others;
  for (const std::string& name : columns.other_targets)
    warn_of_codes(source, name, others.emplace_back(optional_numbers(name)));
  report_ignored(source, table.names(), used);
  warn_of_codes(source, columns.target, y);

  Rows rows;
  std::vector<Index> skipped_lines;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto lacks = [&](const std::vector<double>& values) {
      return !values.empty() && std::isnan(values[row]);
    };
    insist(bars.empty() || !(bars[row] < 0), source, ", line ", table.line(row), ", column ",
           columns.error_bars, ": an error bar cannot be negative");
    const bool lacks_targets = columns.needs_all_targets
                                   ? lacks(y) || std::ranges::any_of(others, lacks)
                                   : lacks(y) && std::ranges::all_of(others, lacks);
    if (std::ranges::any_of(inputs, lacks) || lacks(bars) || lacks(exposures) ||
        (training && lacks_targets)) {
      skipped_lines.push_back(static_cast<Index>(table.line(row)));
    } else {
      rows.numbers.push_back(static_cast<Index>(row));
      rows.lines.push_back(static_cast<Index>(table.line(row)));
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
  for (const std::vector<double>& other : others) {
    rows.other_y.push_back(at_rows(other, rows.numbers));
    rows.has_target = rows.has_target || !other.empty();
  }
  rows.in_table = static_cast<Index>(table.rows());
  rows.error_bars = at_rows(bars, rows.numbers);
  rows.exposures = at_rows(exposures, rows.numbers);
  return rows;
}

}  // namespace

MatrixXd Rows::all_targets() const {
  MatrixXd all = MatrixXd::Constant(x.rows(), 1 + std::ssize(other_y), NAN);
  for (Index j = 0; j < all.cols(); ++j) {
    const VectorXd& own = j == 0 ? y : other_y[j - 1];
    if (own.size() > 0) all.col(j) = own;
  }
  return all;
}

void Rows::keep_only(const MatrixXd& kept_x, const MatrixXd& kept_y) {
  if (kept_x.rows() == x.rows()) return;
  const MatrixXd all = all_targets();
  std::vector<Index> places(kept_x.rows());
  for (Index i = x.rows() - 1, k = kept_x.rows() - 1; k >= 0; --i) {
    const bool differs = ((all.row(i) - kept_y.row(k)).array().abs() > 0).any();  // NaN does not
    if (i == k || (x.row(i) == kept_x.row(k) && !differs)) places[k--] = i;
  }
  for (std::vector<Index>* values : {&numbers, &lines}) {
    for (std::size_t k = 0; k < places.size(); ++k) (*values)[k] = (*values)[places[k]];
    values->resize(places.size());
  }
  if (error_bars.size() > 0) error_bars = VectorXd(error_bars(places));
  x = kept_x;
  y = kept_y.col(0);
  for (Index j = 1; j < kept_y.cols(); ++j) other_y[j - 1] = kept_y.col(j);
}

Columns with_plain_times_of_day(Columns columns) {
  for (InputColumn& input : columns.inputs) {
    if (input.kind == InputKind::seconds && !input.holds_dates) input.kind = InputKind::number;
  }
  return columns;
}

std::optional<std::size_t> find_if_present(const Table& table, const std::string& name) {
  try {
    return table.find(name);
  } catch (const InvalidArgument&) {
    return std::nullopt;
  }
}

Table read_table(const std::string& path, const table::ReadOptions& options) {
  Table table = Table::read(path, options);
  for (const std::string& line : table.notes()) note(line);
  return table;
}

Columns choose_columns(const Table& table, const RegressFlags& flags,
                       const std::vector<std::string>& known) {
  const std::vector<std::string>& named = flags.inputs.empty() ? known : flags.inputs;
  std::set<std::size_t> taken;
  const auto take = [&](std::size_t column) {
    insist(taken.insert(column).second, "the column ", table.names()[column],
           " is named twice among --target, --inputs, --error-bars and --exposure; name it once");
    // A name that two columns share could not be found again.
    const std::string& name = table.names()[column];
    return std::ranges::count(table.names(), name) > 1 ? table::name_by_place(column) : name;
  };
  Columns columns;
  if (!flags.target.empty()) columns.target = take(table.find(flags.target));
  for (const std::string& name : flags.other_targets)
    columns.other_targets.push_back(take(table.find(name)));
  columns.needs_all_targets = flags.outputs == "shared";
  if (!flags.error_bars.empty()) columns.error_bars = take(table.find(flags.error_bars));
  if (!flags.exposure.empty()) columns.exposure = take(table.find(flags.exposure));
  for (const std::vector<std::size_t>& parts :
       named.empty() ? default_inputs(table, taken) : named_inputs(table, named)) {
    std::string name = take(parts[0]);
    if (parts.size() > 1) name += ',' + table.names()[parts[1]];
    const Kind kind = table.kind(parts[0]);
    InputColumn& input = columns.inputs.emplace_back(name);
    input.holds_dates = kind == Kind::date;
    if (kind == Kind::date || kind == Kind::clock) input.kind = InputKind::seconds;
    if (kind == Kind::text) input.kind = InputKind::category;
  }
  return columns;
}

void set_time_zone(const std::string& zone, Columns& columns) {
  const Clock clock = clock_of_zone(zone);
  insist(std::ranges::any_of(columns.inputs, &InputColumn::holds_dates), "--time-zone ", zone,
         " needs an input of dates, but the inputs are ", with_commas(columns.input_names()),
         "; name the column of dates in --inputs, or leave the zone out");
  for (std::size_t d = 0; d < columns.inputs.size(); ++d) {
    if (!columns.inputs[d].holds_dates) continue;
    columns.inputs[d].clock = clock;
    columns.timelines[d].follow(clock);
  }
}

void report_digits(const Table& table, const std::string& source, const Columns& columns) {
  std::set<std::size_t> used;
  for (const std::string& target : columns.targets()) used.insert(table.find(target));
  for (const InputColumn& input : columns.inputs) {
    const std::vector<std::size_t> parts = table.find_all(input.name);
    used.insert(parts.begin(), parts.end());
    if (input.kind != InputKind::number) continue;
    if (const std::string doubt = table.doubt(parts[0]); !doubt.empty()) warn(source, ": ", doubt);
  }
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    if (used.contains(column) || !table.is_numeric(column) || table.kind(column) != Kind::date)
      continue;
    const std::string& name = table.names()[column];
    note(source, ": ", name,
         " is taken for dates, and is no input unless --inputs names it; if it holds plain "
         "numbers, give --not-dates ",
         table::typed(name));
  }
}

Rows training_rows(const Table& table, const std::string& source, Columns& columns) {
  insist(!columns.inputs.empty(), source, " has no column of numbers or dates besides ",
         columns.target, "; a regression needs at least one input");
  Rows rows = extract(table, source, columns, true);
  insist(!rows.numbers.empty(), source,
         " has no row with all the values needed; leave out a column that is mostly empty");
  return rows;
}

Rows query_rows(const Table& table, const std::string& source, Columns columns) {
  return extract(table, source, columns, false);
}

}  // namespace gpsmc::cli
