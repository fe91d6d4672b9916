#include "series.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "columns.hpp"
#include "console.hpp"
#include "missing_codes.hpp"
#include "table/text.hpp"

namespace gpsmc::cli {
namespace {

using table::Table;
using table::typed;

/// The first row at which the time goes the other way than `direction`, which is 1 or -1.
std::optional<std::size_t> first_turn(const std::vector<double>& times, double direction) {
  double latest = -HUGE_VAL;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (direction * times[row] < latest) return row;
    latest = std::fmax(latest, direction * times[row]);
  }
  return std::nullopt;
}

/// Whether the rows that share a text in `column` are each a series in order, with no time twice,
/// and those series cover the same times.
bool separates_series(const Table& table, const std::vector<double>& times, std::size_t column) {
  struct Group {
    double first, last;
    double direction = 0;
    std::size_t rows = 1;
  };
  std::map<std::string_view, Group> groups;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (std::isnan(times[row])) continue;
    const auto [place, is_new] =
        groups.try_emplace(table.text(row, column), times[row], times[row]);
    if (is_new) continue;
    Group& group = place->second;
    const double step = times[row] - group.last;
    if (step == 0 || step * group.direction < 0) return false;
    group = {group.first, times[row], step, group.rows + 1};
  }
  if (groups.size() < 2 || 5 * groups.size() > times.size()) return false;
  double spans = 0;
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  for (const auto& [text, group] : groups) {
    spans += std::abs(group.last - group.first);
    least = std::min({least, group.first, group.last});
    greatest = std::max({greatest, group.first, group.last});
  }
  return spans > 1.3 * (greatest - least);
}

/// What to do, if some column tells apart several series; else empty. One of text reads best.
std::string several_series(const Table& table, const std::vector<double>& times) {
  std::optional<std::size_t> key;
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    if (key && (table.kind(*key) == table::Kind::text || table.kind(column) != table::Kind::text))
      continue;
    if (separates_series(table, times, column)) key = column;
  }
  if (!key) return {};
  std::vector<std::string> flags;
  std::set<std::string_view> seen;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (!seen.insert(table.text(row, *key)).second || flags.size() == 3) continue;
    flags.push_back("--where " +
                    typed(table.names()[*key] + '=' + std::string(table.text(row, *key))));
  }
  std::string text = words("the file holds ", seen.size(), " series, told apart by the column ",
                           table.names()[*key], "; pick one, with ", flags[0]);
  for (std::size_t k = 1; k < flags.size(); ++k) text += " or " + flags[k];
  return text;
}

std::string remedy_for_turn(const std::vector<double>& times, std::size_t row,
                            const table::TimeColumns& time) {
  if (!time.completed().empty()) return "give --time " + typed(time.completed());
  const double back = times[row - 1] - times[row];
  if (time.are_dates() && back <= 3600) {
    return "if the clocks went back there, give the times in UTC or with their zones, or give "
           "--live, "
           "which goes on past it; if not, sort the rows by time";
  }
  return "if the rows are one series, sort them by time; if they are several, pick one with "
         "--where";
}

/// Puts the series in order of time, which must be the file's order or its reverse.
void follow_time(const Table& table, const ChangepointFlags& flags, const table::TimeColumns& time,
                 Series& series) {
  const std::vector<double> times = series.timeline.read(table, time, flags.series);
  const auto forward = first_turn(times, 1);
  const auto backward = first_turn(times, -1);
  const bool in_order = !forward || !backward;
  if (!in_order || std::ranges::adjacent_find(times) != times.end()) {
    const std::string several = time.completed().empty() ? several_series(table, times) : "";
    insist(in_order || several.empty(), flags.series, ": ", several);
    if (!several.empty()) warn(flags.series, ": ", several);
  }
  if (!in_order) {
    const std::size_t row = std::max(*forward, *backward);
    refuse(flags.series, ", line ", table.line(row), " (row ", row, "), column ", flags.time,
           *forward > *backward ? ": the time goes back; " : ": the time turns forward; ",
           remedy_for_turn(times, row, time));
  }
  Samples& samples = series.samples;
  samples.times = VectorXd::Map(times.data(), std::ssize(times));
  series.has_dates = time.are_dates();
  if (!forward) return;
  note(flags.series, ": the rows run newest first, and are taken in order of time");
  samples.times.reverseInPlace();
  samples.values.colwise().reverseInPlace();
  if (samples.inputs.size() > 0) samples.inputs.colwise().reverseInPlace();
  series.order.reversed_rows = samples.times.size();
}

/// Without --time the rows count as a series in order, which a column of dates may belie.
void check_unused_dates(const Table& table, const std::string& source) {
  std::size_t column = 0;
  while (column < table.names().size() && table.kind(column) != table::Kind::date) ++column;
  if (column == table.names().size()) return;
  std::string name = table.time_columns({column}).completed();
  std::vector<double> times;
  try {
    times =
        table.times(table.time_columns(name.empty() ? std::vector{column} : table.find_all(name)))
            .values;
  } catch (const InvalidArgument&) {
    return;  // nobody asked for them
  }
  if (name.empty()) name = table.names()[column];
  const bool goes_back = first_turn(times, 1).has_value();
  if (!goes_back && std::ranges::adjacent_find(times) == times.end()) return;
  if (const std::string several = several_series(table, times); !several.empty()) {
    warn(source, ": ", several);
  } else if (goes_back && !first_turn(times, -1)) {
    warn(source, ": the rows run newest first, and are taken so; give --time ", typed(name),
         " to follow the time");
  }
}

}  // namespace

Series read_series(const ChangepointFlags& flags) {
  const Table table = read_table(flags.series, flags.read);
  const auto rows = static_cast<Index>(table.rows());
  std::vector<std::size_t> used;
  const auto numbers = [&](const std::vector<std::string>& names) {
    MatrixXd all(rows, std::ssize(names));
    for (Index j = 0; j < all.cols(); ++j) {
      const std::vector<double> values = table.numbers(used.emplace_back(table.find(names[j])));
      warn_of_codes(flags.series, names[j], values);
      all.col(j) = VectorXd::Map(values.data(), rows);
    }
    return all;
  };
  Series series{{VectorXd::LinSpaced(rows, 0, static_cast<double>(rows - 1)),
                 numbers(flags.columns), numbers(flags.inputs)}};
  if (flags.time.empty()) {
    check_unused_dates(table, flags.series);
  } else {
    const table::TimeColumns time = table.time_columns(table.find_all(flags.time));
    for (const std::size_t column : time.used()) used.push_back(column);
    follow_time(table, flags, time, series);
    warn_if_incomplete(time, "--time");
  }
  report_ignored(flags.series, table.names(), used);

  MatrixXd& values = series.samples.values;
  std::vector<Index> skipped;
  for (Index sample = 0; sample < rows; ++sample) {
    if (std::isnan(series.samples.times[sample])) values.row(sample).setConstant(NAN);
    if (values.row(sample).array().isNaN().all()) skipped.push_back(series.order.row_of(sample));
  }
  insist(std::ssize(skipped) < rows, flags.series, " has no value in column ",
         with_commas(flags.columns), flags.time.empty() ? "" : " that has a time");
  if (!skipped.empty()) {
    note(flags.series, ": skipped ", skipped.size(),
         " row(s) with a missing value, keeping the row numbers: ", first_few(skipped));
  }
  return series;
}

void warn_if_incomplete(const table::TimeColumns& time, const char* flag) {
  if (time.completed().empty()) return;
  warn("the date and the time of day are in separate columns, and only one is used; give ", flag,
       " ", typed(time.completed()));
}

}  // namespace gpsmc::cli
