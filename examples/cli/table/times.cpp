#include "table/times.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

constexpr double seconds_a_day = 86'400;

char initial(std::string_view name) {
  const auto* letter = std::ranges::find_if(name, is_letter);
  return letter == name.end() ? ' ' : to_lower(*letter);
}

/// Numbers alone could be anything, so an offset needs a name that says what it is.
bool holds_zones(const CellReader& cells, std::size_t column, bool follows_the_time) {
  const std::string_view example = cells.example(column);
  if (!parse_zone(example)) return false;
  if (mentions_any(cells.names()[column], "tz zone utc gmt")) return true;
  return follows_the_time && example.size() > 2 && is_letter(example[0]);
}

}  // namespace

TimeColumns::TimeColumns(const CellReader& cells, std::vector<std::size_t> columns)
    : cells_(cells), columns_(std::move(columns)) {
  const auto initial_of = [&](std::size_t column) { return initial(cells.names()[column]); };
  if (columns_.size() > 1 && holds_zones(cells, columns_.back(), true)) {
    zone_column_ = columns_.back();
    columns_.pop_back();
  }
  if (columns_.size() == 2 && cells.usual_kind(columns_[0]) == Kind::clock) {
    std::swap(columns_[0], columns_[1]);
  }
  if (columns_.size() >= 3) {
    const std::string initials{initial_of(columns_[0]), initial_of(columns_[1]),
                               initial_of(columns_[2])};
    if (initials == "dmy") std::swap(columns_[0], columns_[2]);
    if (initials == "mdy")
      std::rotate(columns_.begin(), columns_.begin() + 2, columns_.begin() + 3);
  }
  if (!cells.settings().zones) return;
  for (std::size_t column = 0; column < cells.names().size() && !zone_column_; ++column) {
    if (holds_zones(cells, column, column == columns_.back() + 1)) zone_column_ = column;
  }
  for (const std::size_t column : columns_) {
    for (const std::string& alias : cells.headings().aliases[column]) {
      named_zone_ = zone_in_name(alias).value_or(named_zone_);
    }
    named_zone_ = zone_in_name(cells.names()[column]).value_or(named_zone_);
  }
}

std::vector<std::size_t> TimeColumns::used() const {
  std::vector<std::size_t> all = columns_;
  if (zone_column_ && are_dates()) all.push_back(*zone_column_);
  return all;
}

std::string TimeColumns::completed() const {
  if (columns_.size() > 1) return {};
  const auto is_day = [&](std::size_t column) {
    const auto date = parse_date(cells_.example(column));
    return date && !date->has_clock;
  };
  const auto is_clock = [&](std::size_t column) { return parse_clock(cells_.example(column)); };
  const std::vector<std::string>& names = cells_.names();
  const std::size_t own = columns_[0];
  for (std::size_t step = 1; step < names.size(); ++step) {
    const std::size_t after = (own + step) % names.size();
    const std::size_t before = (own + names.size() - step) % names.size();
    if (is_day(own) && is_clock(after)) return names[own] + ',' + names[after];
    if (is_clock(own) && is_day(before)) return names[before] + ',' + names[own];
  }
  return {};
}

double TimeColumns::read(const Row& row) const {
  const Cell first = row(columns_[0]);
  if (!are_dates()) return cells_.time(first);
  const auto is_missing = [&](std::size_t c) { return cells_.kind(row(c).text) == Kind::missing; };
  if (std::ranges::any_of(columns_, is_missing)) return std::numeric_limits<double>::quiet_NaN();

  const auto [day, taken] = read_day(row);
  const Clock clock = read_clock(row, taken);
  if (clock.zone) return day + clock.seconds - *clock.zone;
  if (!zone_column_ && named_zone_ == 0) return day + clock.seconds;
  const auto date = parse_date(first.text);
  // A day without a time stays the day that it is.
  const bool is_local = date ? !date->has_zone && (date->has_clock || taken < columns_.size())
                             : taken < columns_.size();
  return day + clock.seconds - (is_local ? zone_of(row) : 0);
}

std::pair<double, std::size_t> TimeColumns::read_day(const Row& row) const {
  const Cell first = row(columns_[0]);
  if (cells_.has_dates(columns_[0])) return {cells_.time(first), 1};
  const auto checked = [&](const Cell& cell, int year, int month, int day) {
    const auto start = start_of_day(year, month, day);
    if (!start) cells_.reject(cell, "does not make a date; give --time YEAR,MONTH,DAY,HOUR,MINUTE");
    return *start;
  };
  const int number = whole(first, 0, 99'991'231, "a year or a date");
  if (number > 9999) return {checked(first, number / 10'000, number / 100 % 100, number % 100), 1};

  const int year = number < 100 ? full_year(number) : number;
  const Cell second = row(columns_[1]);
  const std::string& name = cells_.names()[columns_[1]];
  if (initial(name) == 'd' || mentions_any(name, "day doy julian")) {
    const int days = whole(second, 1, 366, "a day of the year");
    return {checked(first, year, 1, 1) + seconds_a_day * (days - 1), 2};
  }
  const int month = whole(second, 1, 12, "a month");
  if (columns_.size() == 2) return {checked(second, year, month, 1), 2};
  const Cell third = row(columns_[2]);
  return {checked(third, year, month, whole(third, 1, 31, "a day of the month")), 3};
}

Clock TimeColumns::read_clock(const Row& row, std::size_t first) const {
  if (first == columns_.size()) return {};
  const Cell cell = row(columns_[first]);
  const std::size_t more = columns_.size() - first - 1;
  if (cells_.kind(cell.text) != Kind::number) {
    // What follows is AM or PM, or fractions of a second.
    std::string text(cell.text);
    double extra = 0;
    for (std::size_t k = first + 1; k < columns_.size(); ++k) {
      const Cell next = row(columns_[k]);
      if (cells_.kind(next.text) == Kind::number) {
        extra += cells_.number(next);
      } else {
        text += ' ' + std::string(next.text);
      }
    }
    const auto clock = parse_clock(text);
    if (!clock)
      cells_.reject({text, cell.line, cell.column}, "is not a time of day, such as 23:45");
    return {clock->seconds + extra, clock->zone};
  }

  // Alone, 100 could be hhmm or hhmmss, and 10 hours as well. The name or the zeros must tell.
  const std::string& name = cells_.names()[cell.column];
  const bool has_seconds = mentions_any(name, "hhmmss") || cell.text.size() == 6;
  const bool has_minutes = mentions_any(name, "hhmm min hrmn") ||
                           (cell.text.size() == 4 && std::ranges::all_of(cell.text, is_digit));
  if (more == 0 && (has_seconds || has_minutes)) {
    const int packed = whole(cell, 0, has_seconds ? 240'000 : 2400, "a time of day");
    const int all = has_seconds ? packed : 100 * packed;
    const int hours = all / 10'000;
    const int minutes = all / 100 % 100;
    if (minutes > 59 || all % 100 > 60) cells_.reject(cell, "is not a time of day");
    return {3600.0 * hours + 60.0 * minutes + all % 100};
  }
  if (more > 2) cells_.reject(row(columns_.back()), "is left over after the seconds of --time");
  Clock clock;
  for (std::size_t k = 0; k <= more; ++k) {
    const Cell part = row(columns_[first + k]);
    const double value = cells_.number(part);
    if (value < 0 || value > (k == 0 ? 24 : 60)) {
      cells_.reject(part, k == 0 ? "is not an hour; a column such as 2345 needs hhmm in its name"
                                 : "is not a number of minutes or seconds");
    }
    clock.seconds += value * (k == 0 ? 3600 : k == 1 ? 60 : 1);
  }
  return clock;
}

int TimeColumns::whole(const Cell& cell, int least, int most, const char* what) const {
  const double value = cells_.number(cell);
  if (value >= least && value <= most && value == std::floor(value)) return static_cast<int>(value);
  cells_.reject(cell,
                "is not " + std::string(what) + "; give the columns of --time from the year down");
}

int TimeColumns::zone_of(const Row& row) const {
  if (!zone_column_) return named_zone_;
  const Cell cell = row(*zone_column_);
  const auto zone = parse_zone(cell.text == "0" ? "Z" : cell.text);
  if (!zone) cells_.reject(cell, "is not a known time zone, such as EST or +01:00");
  return *zone;
}

}  // namespace gpsmc::table
