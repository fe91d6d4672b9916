#include "time_zone.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <span>

#include "commands.hpp"
#include "console.hpp"
#include "table/date.hpp"
#include "table/text.hpp"

namespace gpsmc::cli {
namespace {

using table::seconds_a_day;

/// The C library would take any name that it cannot find for UTC, without a word.
std::filesystem::path zone_file(const std::string& name) {
  const char* chosen = std::getenv("TZDIR");
  const std::filesystem::path folder =
      chosen != nullptr && *chosen != '\0' ? chosen : "/usr/share/zoneinfo";
  insist(std::filesystem::is_directory(folder), "--time-zone ", name,
         " needs the system's zone database, but there is none at ", folder.string(),
         "; install tzdata, or name its folder in TZDIR");
  std::string magic(4, ' ');
  // The zones under right/ count leap seconds, which the times here do not.
  if (!name.starts_with('/') && !name.starts_with("right/") && !table::contains(name, '.'))
    std::ifstream(folder / name, std::ios::binary).read(magic.data(), std::ssize(magic));
  if (magic == "TZif") return std::filesystem::absolute(folder / name);
  throw BadFlag(words("--time-zone ", name,
                      " is no zone that this system knows; give a name from the IANA database, "
                      "such as Europe/Berlin, America/New_York or UTC"));
}

/// Makes a zone that of the whole process while it lives, so no other thread may be running. The C
/// library then also follows the rule with which the zone's file ends, for all later years.
class SystemZone {
 public:
  explicit SystemZone(const std::filesystem::path& file) {
    if (const char* old = std::getenv("TZ")) old_ = old;
    setenv("TZ", (':' + file.string()).c_str(), 1);
    tzset();
  }
  SystemZone(const SystemZone&) = delete;
  SystemZone& operator=(const SystemZone&) = delete;
  ~SystemZone() {
    old_ ? setenv("TZ", old_->c_str(), 1) : unsetenv("TZ");
    tzset();
  }

  double offset(std::time_t instant) const {
    std::tm local{};
    localtime_r(&instant, &local);
    return static_cast<double>(local.tm_gmtoff);
  }

 private:
  std::optional<std::string> old_;
};

/// The instants at which a clock showed a reading. They differ only in a repeated hour, and are NaN
/// in a skipped one.
struct Passes {
  double first = NAN;
  double second = NAN;

  Passes(const Clock& clock, double reading) {
    for (const double nearby : {reading - seconds_a_day, reading + seconds_a_day}) {
      const double instant = reading - clock.offset(nearby);
      if (clock.offset(instant) != clock.offset(nearby)) continue;
      first = std::fmin(first, instant);
      second = std::fmax(second, instant);
    }
  }

  bool repeat() const { return first < second; }
};

bool runs_backward(const std::vector<LocalTime>& times) {
  std::ptrdiff_t balance = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double step = times[i].reading - times[i - 1].reading;
    balance += step > 0 ? 1 : step < 0 ? -1 : 0;
  }
  // The rows of a short file may lie mostly in the repeated hour, whose one step back misleads.
  return balance < 0 && times.front().reading - times.back().reading > 3600;
}

/// How many rows share a time just outside rows [begin, end), as those of several sites do.
std::ptrdiff_t rows_a_time(const std::vector<LocalTime>& times, std::size_t begin,
                           std::size_t end) {
  std::size_t before = 0;
  std::size_t after = 0;
  while (before < begin && times[begin - 1 - before].reading == times[begin - 1].reading) ++before;
  while (end + after < times.size() && times[end + after].reading == times[end].reading) ++after;
  return static_cast<std::ptrdiff_t>(std::max({before, after, std::size_t{1}}));
}

/// For successive rows in a repeated hour: whether each is of its second pass. That begins where
/// the clock steps back, or else with a time that has come more often than is `usual`.
std::vector<bool> in_second_pass(std::span<const LocalTime> rows, std::ptrdiff_t usual) {
  const auto back = std::ranges::is_sorted_until(rows, {}, &LocalTime::reading);
  std::map<double, std::ptrdiff_t> seen;
  std::vector<bool> is_second;
  for (auto row = rows.begin(); row != rows.end(); ++row)
    is_second.push_back(back != rows.end() ? row >= back : ++seen[row->reading] > usual);
  return is_second;
}

}  // namespace

Clock clock_of_zone(const std::string& name) {
  constexpr std::time_t day = 86'400;
  const auto start_of = [](int year) {
    return static_cast<std::time_t>(*table::start_of_day(year, 1, 1));
  };
  const SystemZone zone(zone_file(name));
  std::time_t before = start_of(1800);
  Clock clock{name, {{static_cast<double>(before), zone.offset(before)}}};
  // The C library lists no changes, so each day that has one is bisected.
  for (const std::time_t end = start_of(2200); before < end; before += day) {
    const double offset = clock.changes.back().offset;
    std::time_t after = before + day;
    if (zone.offset(after) == offset) continue;
    for (std::time_t early = before; after - early > 1;) {
      const std::time_t middle = early + (after - early) / 2;
      (zone.offset(middle) == offset ? early : after) = middle;
    }
    clock.changes.push_back({static_cast<double>(after), zone.offset(before + day)});
  }
  return clock;
}

std::vector<double> instants_of(std::vector<LocalTime> times, const Clock& clock, double latest,
                                const std::string& source) {
  const bool is_backward = runs_backward(times);
  if (is_backward) std::ranges::reverse(times);
  const bool are_days = std::ranges::all_of(
      times, [](const LocalTime& time) { return std::fmod(time.reading, seconds_a_day) == 0; });
  std::vector<double> instants;
  while (instants.size() < times.size()) {
    const std::size_t begin = instants.size();
    const auto [reading, line] = times[begin];
    const Passes passes(clock, reading);
    if (std::isnan(passes.first)) {  // where clocks change at midnight, a day begins at one
      insist(are_days, source, ", line ", line, ": there was no ", table::date_text(reading, false),
             " in ", clock.zone,
             ", whose clocks were put forward then; if the times are not local ones, write their "
             "offset after them or in a column utc_offset");
      instants.push_back(reading - clock.offset(reading - seconds_a_day));
      continue;
    }
    if (!passes.repeat() || are_days) {
      instants.push_back(passes.first);
      continue;
    }
    std::size_t end = begin;
    while (end < times.size() && std::abs(times[end].reading - reading) < seconds_a_day &&
           Passes(clock, times[end].reading).repeat())
      ++end;
    std::vector<bool> is_second = in_second_pass(std::span(times).subspan(begin, end - begin),
                                                 rows_a_time(times, begin, end));
    if (std::ranges::count(is_second, true) == 0) {
      const bool is_late = begin == 0 && (end < times.size() || passes.first <= latest);
      is_second.assign(is_second.size(), is_late);
      note(source, ", line ", line, ": ", table::date_text(reading, false), " came twice in ",
           clock.zone, ", and is taken for the ", is_late ? "second" : "first",
           "; an offset after the time would settle it");
    }
    for (std::size_t i = begin; i < end; ++i) {
      const Passes own(clock, times[i].reading);
      instants.push_back(is_second[i - begin] ? own.second : own.first);
    }
  }
  if (is_backward) std::ranges::reverse(instants);
  return instants;
}

}  // namespace gpsmc::cli
