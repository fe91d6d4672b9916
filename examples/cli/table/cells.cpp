#include "table/cells.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "table/clock.hpp"
#include "table/number.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

constexpr double missing_value = std::numeric_limits<double>::quiet_NaN();

std::string mark_name(char mark) { return mark == '.' ? "point" : "comma"; }

}  // namespace

Kind kind_of(std::string_view text, const MissingCodes& missing) {
  if (missing.match(text)) return Kind::missing;
  if (const auto number = parse_any_number(text)) {
    return missing.match(*number) ? Kind::missing : Kind::number;
  }
  return parse_date(text) ? Kind::date : parse_clock(text) ? Kind::clock : Kind::text;
}

CellReader::CellReader(const Settings& settings, const Report& report, Headings headings,
                       char delimiter)
    : settings_(settings),
      report_(report),
      headings_(std::move(headings)),
      delimiter_(delimiter),
      habits_(names().size()) {
  for (const std::string& name : settings.dates) {
    for (const std::size_t column : headings_.matches(name)) habits_[column].stated = Holds::dates;
  }
  for (const std::string& name : settings.not_dates) {
    for (const std::size_t column : headings_.matches(name))
      habits_[column].stated = Holds::no_dates;
  }
}

Kind CellReader::kind(std::string_view text) const { return kind_of(text, settings_.missing); }

void CellReader::learn(const Record& row) {
  if (row.line <= last_learnt_line_) return;  // the first rows come twice, and must count once
  last_learnt_line_ = row.line;
  for (std::size_t column = 0; column < habits_.size(); ++column) {
    const Cell cell{row.cells[column], row.line, column};
    Kind& first_value = habits_[column].first_value;
    if (habits_[column].example.empty()) habits_[column].example = cell.text;
    if (first_value == Kind::missing || first_value == Kind::text) first_value = kind(cell.text);
    if (first_value == Kind::number) learn_decimal(cell);
    learn_time(cell);
  }
}

void CellReader::learn_decimal(const Cell& cell) {
  Habits& habits = habits_[cell.column];
  const bool can_teach = habits.decimal ? contains(cell.text, other_mark(*habits.decimal))
                                        : contains(cell.text, '.') || contains(cell.text, ',');
  if (!can_teach || kind(cell.text) != Kind::number) return;
  const auto with_point = parse_number(cell.text, '.');
  const auto with_comma = parse_number(cell.text, ',');
  if (with_point && with_comma) return;

  const char mark = with_point ? '.' : ',';
  if (!habits.decimal) {
    habits.decimal = mark;
    habits.decimal_line = cell.line;
    if (!contains(decimals_seen_, mark)) decimals_seen_ += mark;
  }
  if (habits.decimal == mark && contains(cell.text, other_mark(mark))) {
    habits.groups_thousands = true;
  }
}

void CellReader::learn_time(const Cell& cell) {
  Habits& habits = habits_[cell.column];
  TimeEvidence& times = habits.times;
  times.zones.learn(cell.text);
  if (!is_value(habits.first_value) || settings_.missing.match(cell.text)) return;
  if (settings_.missing.has_numbers() && kind(cell.text) == Kind::missing) return;
  if (times.example.empty()) {
    times.example = cell.text;
    times.example_line = cell.line;
  }
  if (habits.first_value == Kind::number) times.digits.learn(cell.text, cell.line);
  if (habits.first_value != Kind::date) return;
  if (const auto date = parse_date(cell.text)) {
    times.order.learn(*date, cell.line);
    times.months.learn(*date);
  }
}

/// For a column with nothing but the likes of 1.234 or 1,234.
bool CellReader::is_decimal_by_default(char mark) const {
  if (mark == '.' && delimiter_ == ',') return true;
  if (contains(decimals_seen_, other_mark(mark))) return false;
  // Semicolons come from the countries that write a thousand as 1.000.
  return contains(decimals_seen_, mark) || (mark == '.' && delimiter_ != ';');
}

double CellReader::parse(const Cell& cell) const {
  const Habits& habits = habits_.at(cell.column);
  const char mark =
      settings_.decimal.value_or(habits.decimal.value_or(contains(cell.text, ',') ? ',' : '.'));
  const auto number = parse_number(cell.text, mark);

  if (!number) {
    if (parse_date(cell.text)) reject(cell, "is a date, not a number");
    if (!parse_any_number(cell.text)) {
      reject(cell, "is not a number; if it stands for a missing value, name it with --missing");
    }
    const std::string expected = "does not have the decimal " + mark_name(mark);
    if (settings_.decimal) reject(cell, expected + " that --decimal asks for");
    reject(cell, expected + " that line " + std::to_string(habits.decimal_line) +
                     " has; correct one of them, or give --decimal");
  }
  if (settings_.decimal) return *number;

  // Thousands are never inferred from decimals alone: one mistyped cell would scale the rest.
  const bool doubtful = habits.decimal
                            ? contains(cell.text, other_mark(mark)) && !habits.groups_thousands
                            : contains(cell.text, mark) && !is_decimal_by_default(mark);
  if (doubtful) {
    const char shown = contains(cell.text, ',') ? ',' : '.';
    reject(cell, "is ambiguous: give --decimal " + mark_name(shown) + " if the " +
                     mark_name(shown) + " starts the decimals, or --decimal " +
                     mark_name(other_mark(shown)) + " if it separates thousands");
  }
  return *number;
}

double CellReader::number(const Cell& cell) const {
  if (settings_.missing.match(cell.text)) return missing_value;
  // A code such as -9999.0 need not follow the decimal mark of its column.
  if (settings_.missing.has_numbers() && kind(cell.text) == Kind::missing) {
    const auto with_comma = parse_number(cell.text, ',');
    if (!with_comma || settings_.missing.match(*with_comma)) return missing_value;
  }
  const double value = parse(cell);
  if (std::isinf(value)) {
    reject(cell,
           "is not a finite number; if it stands for a missing value, name it with --missing");
  }
  return settings_.missing.match(value) ? missing_value : value;
}

void CellReader::reject(const Cell& cell, const std::string& reason) const {
  report_.fail(cell.line, names().at(cell.column), excerpt(cell.text) + ' ' + reason);
}

}  // namespace gpsmc::table
