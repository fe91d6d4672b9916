#pragma once

// What `fit_auto` has found, in plain words.

#include <algorithm>
#include <string>
#include <vector>

#include <gpsmc/fit/fit_state.hpp>
#include <gpsmc/selection/seasonal_variants.hpp>

namespace gpsmc::detail {

/// "a", "a and b", or "a, b and c".
inline std::string enumerated(std::vector<std::string> items) {
  if (items.size() < 2) return items.empty() ? "" : items[0];
  const std::string last = items.back();
  items.pop_back();
  return text(listed(items), " and ", last);
}

/// Such as "a daily and a weekly cycle", or "a daily cycle and a cycle of 12.42 hours".
inline std::string cycles_in_words(const std::vector<std::string>& names) {
  const std::string noun = " cycle";
  const bool share_noun = std::all_of(
      names.begin(), names.end(), [&](const std::string& name) { return name.ends_with(noun); });
  std::vector<std::string> items;
  items.reserve(names.size());
  for (const std::string& name : names) {
    items.push_back((name.starts_with("hour") ? "an " : "a ") +
                    name.substr(0, name.size() - (share_noun ? noun.size() : 0)));
  }
  return enumerated(items) + (share_noun ? noun : "");
}

/// `series` is null unless the rows are one.
template <class... None>
std::string structure_in_words(const Variant& variant, const Fit& fit,
                               const SeasonalVariants<None...>* series) {
  std::vector<std::string> parts;
  const bool is_warped = variant.has("warp");
  const bool grows =
      is_warped && variant.is_seasonal && fit.parameter("warp.power").quantile(0.9) < 1;
  if (variant.is_seasonal) {
    std::vector<std::string> names;
    bool is_local = false;
    for (const FoundCycle& cycle : series->cycles()) {
      names.push_back(cycle_in_words(cycle.period, series->kind()));
      is_local = is_local || !cycle.clock.changes.empty();
    }
    parts.push_back(cycles_in_words(names));
    if (is_local) parts.back() += " in local time";
    if (series->follows_sun()) parts.back() += " in UTC rather than local time";
    if (grows)
      parts.back() +=
          names.size() > 1 ? ", which grow with the level" : ", which grows with the level";
  }
  for (const std::string& change : variant.changes) {
    if (change.starts_with("log of "))
      parts.push_back("a logarithmic scale for " + change.substr(7));
  }
  if (variant.has("rotation")) parts.emplace_back("a pattern that is slanted to the axes");
  if (variant.has("trend")) {
    const double correlation = series->correlation_with_time();
    if (std::abs(correlation) > 0.3 || !variant.is_seasonal)
      parts.emplace_back(correlation > 0 ? "a rising trend" : "a falling trend");
  }
  if (variant.has("second scale")) parts.emplace_back("a second, quicker signal");
  if (variant.has("other inputs"))
    parts.push_back("an effect of " + enumerated(series->other_names()));
  if (is_warped && !grows) parts.emplace_back("errors that call for a warp");
  if (variant.has("varying noise")) parts.emplace_back("noise that varies");
  if (variant.has("robust noise")) {
    const Dataset& data = Access::state(fit).regression.data();
    Index count = 0;
    for (Index i = 0; i < data.size(); ++i) count += data.is_discounted(i) ? 1 : 0;
    parts.push_back(count == 0 ? "errors with heavy tails"
                               : text(count, count > 1 ? " wild rows" : " wild row"));
  }
  std::string all;
  for (const std::string& part : parts) all += (all.empty() ? "" : "; ") + part;
  return all;
}

}  // namespace gpsmc::detail
