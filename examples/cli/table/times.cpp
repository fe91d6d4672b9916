#include "table/times.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "table/periods.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

char initial(std::string_view name) {
  const auto* letter = std::ranges::find_if(name, is_letter);
  return letter == name.end() ? ' ' : to_lower(*letter);
}

/// Takes the column of zones out, and puts the others in order from the year down.
std::vector<std::size_t> arranged(const CellReader& cells, std::vector<std::size_t> columns,
                                  std::optional<std::size_t>& zones) {
  if (columns.size() > 1 && is_listed_zone(cells, columns.back())) {
    zones = columns.back();
    columns.pop_back();
  }
  const auto name = [&](std::size_t k) -> const std::string& { return cells.names()[columns[k]]; };
  if (columns.size() == 2) {
    const Kind first = cells.usual_kind(columns[0]);
    const bool ends_large = first != Kind::date && cells.usual_kind(columns[1]) != Kind::clock &&
                            has_word(name(1), "date year") && !has_word(name(0), "date year");
    if (first == Kind::clock || ends_large) std::swap(columns[0], columns[1]);
  }
  if (columns.size() >= 3) {
    const std::string initials{initial(name(0)), initial(name(1)), initial(name(2))};
    if (initials == "dmy") std::swap(columns[0], columns[2]);
    if (initials == "mdy") std::rotate(columns.begin(), columns.begin() + 2, columns.begin() + 3);
  }
  return columns;
}

bool holds_days(const CellReader& cells, std::size_t column) {
  const DateColumn dates(cells, column, Role::any);
  return dates.holds_dates() && !dates.has_clocks();
}

bool holds_clocks(const CellReader& cells, std::size_t column) {
  return parse_clock(cells.example(column)) || holds_packed_clocks(cells, column);
}

}  // namespace

TimeColumns::TimeColumns(const CellReader& cells, std::vector<std::size_t> columns,
                         const DateStyle& earlier)
    : cells_(cells),
      columns_(arranged(cells, std::move(columns), zones_.column)),
      day_(cells, columns_[0], columns_.size() > 1 ? Role::day : Role::time, earlier),
      has_old_rules_(earlier.has_old_rules) {
  if (!zones_.column) zones_ = find_zones(cells, columns_, has_old_rules_);
}

std::vector<std::size_t> TimeColumns::used() const {
  std::vector<std::size_t> all = columns_;
  if (zones_.column && are_dates()) all.push_back(*zones_.column);
  return all;
}

std::string TimeColumns::completed() const {
  if (columns_.size() > 1) return {};
  const std::vector<std::string>& names = cells_.names();
  const std::size_t own = columns_[0];
  const bool is_day = day_.holds_dates() && !day_.has_clocks();
  const bool is_clock = !is_day && holds_clocks(cells_, own);
  for (std::size_t step = 1; step < names.size(); ++step) {
    const std::size_t after = (own + step) % names.size();
    const std::size_t before = (own + names.size() - step) % names.size();
    if (is_day && holds_clocks(cells_, after)) return names[own] + ',' + names[after];
    if (is_clock && holds_days(cells_, before)) return names[before] + ',' + names[own];
  }
  return {};
}

bool TimeColumns::has_clocks() const { return columns_.size() > 1 || day_.has_clocks(); }

std::vector<std::string> TimeColumns::assumptions() const {
  std::vector<std::string> all;
  if (std::string dates = day_.assumption(); !dates.empty()) all.push_back(std::move(dates));
  if (!are_dates() || !has_clocks()) return all;
  if (zones_.column) {
    const std::string& name = cells_.names()[*zones_.column];
    all.push_back("the column " + name +
                  " is taken for the time zones; if it is something else, give --not-dates " +
                  typed(name));
  } else if (zones_.in_name.value_or(0) != 0) {
    all.push_back("times without a zone are taken to be in " + zone_text(*zones_.in_name) +
                  ", as the header says");
  }
  return all;
}

std::vector<std::string> TimeColumns::doubts() const {
  std::vector<std::string> all;
  if (std::string dates = day_.doubt(); !dates.empty()) all.push_back(std::move(dates));
  const auto example = parse_date(cells_.evidence(columns_[0]).example);
  const bool has_own_zones = example && example->zone;
  if (are_dates() && has_clocks() && !has_own_zones && !zones_.doubt.empty())
    all.push_back(zones_.doubt);
  return all;
}

Instant TimeColumns::read(const Row& row) const {
  const auto is_missing = [&](std::size_t c) { return cells_.kind(row(c).text) == Kind::missing; };
  if (std::ranges::any_of(columns_, is_missing)) return {std::numeric_limits<double>::quiet_NaN()};
  const Cell first = row(columns_[0]);
  if (!are_dates()) {
    const Kind kind = cells_.kind(first.text);
    if (kind == Kind::clock) return {parse_clock(first.text)->seconds};
    if (kind == Kind::text)
      cells_.reject(first, "is neither a number nor a date such as 2019-12-31 23:45");
    return {cells_.number(first)};
  }

  const auto [day, taken] = read_day(row);
  const Clock clock = read_clock(row, taken);
  const double seconds = day.seconds + clock.seconds;
  if (clock.zone) return {seconds - *clock.zone, clock.zone};
  if (day.zone || (!zones_.column && !zones_.in_name)) return {seconds, day.zone};
  // A day without a time stays the day that it is, unless it stands for midnight among times.
  const auto date = has_old_rules_ ? parse_date(first.text) : std::nullopt;
  if (taken == columns_.size() && !(date ? date->has_clock : day_.has_clocks())) return {seconds};
  const int zone = zone_of(row);
  return {seconds - zone, zone};
}

std::pair<Instant, std::size_t> TimeColumns::read_day(const Row& row) const {
  const Cell first = row(columns_[0]);
  if (day_.holds_dates()) return {day_.read(first), 1};
  const auto checked = [&](const Cell& cell, std::optional<double> start) {
    if (!start) cells_.reject(cell, "does not make a date; give --time YEAR,MONTH,DAY,HOUR,MINUTE");
    return Instant{*start};
  };
  const int number = whole(first, 0, 99'991'231, "a year or a date");
  if (number > 9999) {
    const bool has_year = number > 9'999'999 || has_old_rules_;
    return {
        checked(first, has_year ? start_of_day(number / 10'000, number / 100 % 100, number % 100)
                                : std::nullopt),
        1};
  }

  const int year = number < 100 ? full_year(number) : number;
  const Cell second = row(columns_[1]);
  const std::string& name = cells_.names()[columns_[1]];
  if (initial(name) == 'd' || mentions_any(name, "day doy julian")) {
    const int days = whole(second, 1, 366, "a day of the year");
    return {{*start_of_day(year, 1, 1) + seconds_a_day * (days - 1)}, 2};
  }
  if (!has_old_rules_ && has_word(name, "quarter qtr q")) {
    Cell count = second;
    consume_word(count.text, "q");
    return {checked(second, start_of_quarter(year, whole(count, 1, 4, "a quarter"))), 2};
  }
  if (!has_old_rules_ && has_word(name, "week wk") && columns_.size() == 2) {
    return {checked(second, start_of_week(year, whole(second, 1, 53, "a week"))), 2};
  }
  const int month = whole(second, 1, 12, "a month");
  if (columns_.size() == 2) return {checked(second, start_of_day(year, month, 1)), 2};
  const Cell third = row(columns_[2]);
  return {checked(third, start_of_day(year, month, whole(third, 1, 31, "a day of the month"))), 3};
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
  if (!zones_.column) return *zones_.in_name;
  const Cell cell = row(*zones_.column);
  const auto zone = parse_zone(cell.text == "0" ? "Z" : cell.text);
  if (!zone) cells_.reject(cell, "is not a known time zone, such as EST or +01:00");
  return *zone;
}

}  // namespace gpsmc::table
