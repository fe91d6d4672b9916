#include "timeline.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

#include "console.hpp"
#include "table/date_format.hpp"
#include "time_zone.hpp"

namespace gpsmc::cli {
namespace {

/// In the order of table::packings.
constexpr const char* packing_names[] = {"full year", "short year", "day of year", "week",
                                         "quarter"};

std::string_view note_at(const Timeline::Notes& notes, const std::string& key) {
  const auto found = notes.find(key);
  return found == notes.end() ? std::string_view() : found->second;
}

/// Empty unless the text is a whole number within the bounds.
std::optional<int> whole_within(std::string_view text, int least, int most) {
  int value = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  if (result.ec != std::errc{} || value < least || value > most) return std::nullopt;
  return value;
}

}  // namespace

Timeline::Timeline(table::Holds holds, const std::string& zone, const Notes& notes,
                   const std::string& suffix) {
  const auto saved = [&](const char* key) { return note_at(notes, key + suffix); };
  style_.holds = holds;
  if (holds == table::Holds::unknown) return;
  style_.has_old_rules = notes.contains("command") && saved("date rules") != "2";
  for (const table::DateOrder order : table::date_orders) {
    if (saved("date order") == name_of(order)) style_.order = order;
  }
  for (const table::Packing packing : table::packings) {
    if (saved("date packing") == packing_names[static_cast<int>(packing)]) style_.packing = packing;
  }
  style_.width = whole_within(saved("date digits"), 0, 14).value_or(0);
  style_.has_months = saved("date months") == "yes";
  style_.year = whole_within(saved("date year"), 1, 9999);

  const auto offset = whole_within(saved("date offset"), -86'400, 86'400);
  offset_ = offset.value_or(0);
  zones_ = zone == "none"    ? Zones::none
           : offset          ? Zones::one
           : zone == "local" ? Zones::several
                             : Zones::unknown;
  format_ = saved("date format");
  last_offset_ = whole_within(saved("date last offset"), -86'400, 86'400);
  if (!last_offset_ && format_.empty() && (offset || zone == "UTC" || zone == "local"))
    last_offset_ = offset_;
}

void Timeline::follow(const Clock& clock, double latest) {
  clock_ = clock;
  latest_ = latest;
  zones_ = Zones::several;
}

std::string Timeline::zone() const {
  if (zones_ == Zones::none) return "none";
  return zones_ == Zones::several || (zones_ == Zones::one && offset_ != 0) ? "local" : "";
}

void Timeline::write_notes(Notes& notes, const std::string& suffix) const {
  const auto keep = [&](const char* key, bool is_known, const auto& value) {
    notes.erase(key + suffix);
    if (is_known) notes[key + suffix] = words(value);
  };
  keep("date rules", !style_.has_old_rules, 2);
  keep("date order", style_.order.has_value(), name_of(style_.order.value_or(table::DateOrder{})));
  keep("date packing", style_.packing.has_value(),
       packing_names[static_cast<int>(style_.packing.value_or(table::Packing{}))]);
  keep("date digits", style_.packing.has_value(), style_.width);
  keep("date months", style_.has_months, "yes");
  keep("date year", style_.year.has_value(), style_.year.value_or(0));
  keep("date offset", zones_ == Zones::one, offset_);
  keep("date format", !format_.empty(), format_);
  keep("date last offset", last_offset_.has_value(), last_offset_.value_or(0));
}

std::vector<double> Timeline::read(const table::Table& table, const table::TimeColumns& time,
                                   const std::string& source) {
  table::Times times = table.times(time);
  has_announced_ = has_warned_of_zones_ = false;
  announce(time, source);
  style_ = time.style();
  if (!times.are_dates) return std::move(times.values);
  style_.holds = table::Holds::dates;
  learn_format(table, time, times);
  if (!clock_.changes.empty()) {
    place_local_times(table, times, source);
    return std::move(times.values);
  }
  // The rows with a zone go first, since they may tell that of the others.
  for (const bool has_zone : {true, false}) {
    for (std::size_t row = 0; row < table.rows(); ++row) {
      double& value = times.values[row];
      if (times.zones[row].has_value() != has_zone || std::isnan(value)) continue;
      value = place({value, times.zones[row]}, source, table.line(row));
    }
  }
  return std::move(times.values);
}

double Timeline::read(const table::RowStream& stream, table::TimeColumns& time,
                      const std::string& source) {
  time.settle();
  const table::Instant instant = stream.instant(time);
  if (std::isnan(instant.seconds)) return instant.seconds;
  announce(time, source);
  style_ = time.style();
  return time.are_dates() ? place(instant, source, stream.line()) : instant.seconds;
}

Clock Timeline::shown_clock() const {
  const double offset = last_offset_.value_or(offset_);
  return clock_.changes.empty() && offset != 0 ? Clock{.changes = {{0, offset}}} : clock_;
}

std::vector<std::string> Timeline::written(const std::vector<double>& instants) const {
  const Clock clock = shown_clock();
  std::vector<table::Stamp> stamps;
  stamps.reserve(instants.size());
  for (const double instant : instants)
    stamps.push_back({clock.reading(instant), static_cast<int>(clock.offset(instant))});
  // An offset that the file gave elsewhere, as in its header, need not be the local clock's.
  const bool lacks_offset = !clock_.changes.empty() && last_offset_ && !format_.ends_with("%:") &&
                            !format_.ends_with("%z");
  const std::string format = !lacks_offset && table::format_suits(format_, stamps)
                                 ? format_
                                 : table::iso_format(stamps, last_offset_.has_value());
  std::vector<std::string> texts;
  texts.reserve(stamps.size());
  for (const table::Stamp& stamp : stamps) texts.push_back(table::formatted_date(stamp, format));
  return texts;
}

void Timeline::place_local_times(const table::Table& table, table::Times& times,
                                 const std::string& source) const {
  std::vector<std::size_t> rows;
  std::vector<LocalTime> local;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (times.zones[row] || std::isnan(times.values[row])) continue;
    rows.push_back(row);
    local.push_back({times.values[row], table.line(row)});
  }
  const std::vector<double> instants = instants_of(std::move(local), clock_, latest_, source);
  for (std::size_t k = 0; k < rows.size(); ++k) times.values[rows[k]] = instants[k];
}

void Timeline::learn_format(const table::Table& table, const table::TimeColumns& time,
                            const table::Times& times) {
  constexpr std::size_t sample = 499;
  const std::size_t stride = table.rows() / sample + 1;
  std::vector<table::Stamp> stamps;
  std::vector<std::string> texts;
  double last = -HUGE_VAL;
  bool is_as_before = true;  // a few new rows may suit several formats
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const double value = times.values[row];
    if (std::isnan(value)) continue;
    if (value > last) last_offset_ = times.zones[row];
    last = std::max(last, value);
    if (row % stride != 0 && stamps.size() >= sample) continue;
    const int offset = times.zones[row].value_or(0);
    stamps.push_back({value + offset, offset});
    std::string& text = texts.emplace_back();
    for (const std::size_t column : time.used())
      text.append(text.empty() ? "" : " ").append(table.text(row, column));
    is_as_before = is_as_before && table::formatted_date(stamps.back(), format_) == text;
  }
  if (!is_as_before) format_ = table::format_of_dates(stamps, texts);
}

void Timeline::announce(const table::TimeColumns& time, const std::string& source) {
  if (!std::exchange(has_announced_, true)) {
    for (const std::string& assumption : time.assumptions()) note(source, ": ", assumption);
  }
  for (const std::string& doubt : time.doubts()) {
    if (said_.insert(doubt).second) warn(source, ": ", doubt);
  }
}

double Timeline::place(const table::Instant& instant, const std::string& source, std::size_t line) {
  const auto [seconds, zone] = instant;
  if (zones_ == Zones::unseen) {
    zones_ = zone ? Zones::one : Zones::none;
    offset_ = zone.value_or(0);
  }
  if (zones_ == Zones::one && zone && *zone != offset_) zones_ = Zones::several;
  if (zones_ == Zones::unknown || zone.has_value() == (zones_ != Zones::none)) return seconds;

  insist(zones_ != Zones::several, source, ", line ", line,
         ": the time has no zone, but the other times have, and no one offset is known for them; "
         "write its zone after it, as in 2019-12-31 23:45+01:00, or in a column utc_offset");
  insist(zone.value_or(0) == 0, source, ", line ", line,
         ": the time has a zone, but the earlier times had none, so the two cannot be compared; "
         "give it as the same clock showed it, without a zone, or start again with zones on all");
  if (!std::exchange(has_warned_of_zones_, true)) {
    warn(source, ", line ", line,
         zone ? ": the time is in UTC, but the earlier times had no zone, and are taken to be in "
              : ": the time has no zone, so it and its like are taken to be, like the others, in ",
         table::zone_text(offset_), "; if that is wrong, give all the times their zones");
  }
  return seconds - offset_;
}

}  // namespace gpsmc::cli
