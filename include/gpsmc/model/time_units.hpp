#pragma once

// Lengths of time in the units of a model's text, such as `1d`.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>

#include <gpsmc/model/input_column.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

struct UnitSymbol {
  const char* symbol;
  double seconds;
};

inline constexpr std::array<UnitSymbol, 7> unit_symbols{{{"ms", 1e-3},
                                                         {"s", 1},
                                                         {"min", 60},
                                                         {"h", 3600},
                                                         {"d", 86400},
                                                         {"w", 7 * 86400},
                                                         {"y", 365.25 * 86400}}};

/// Whether a slot of a policy that sees these inputs holds a length of time.
inline bool is_duration(Role role, std::span<const InputColumn> inputs) {
  const auto is_time = [](const InputColumn& input) { return input.kind == InputKind::seconds; };
  return (role == Role::length || role == Role::period) && !inputs.empty() &&
         std::all_of(inputs.begin(), inputs.end(), is_time);
}

/// The greatest unit of which that many seconds are about one, or at least two. Few people count in
/// weeks, so those serve only for one.
inline UnitSymbol unit_for(double seconds) {
  UnitSymbol best = unit_symbols[0];
  for (const UnitSymbol& unit : unit_symbols) {
    const double count = seconds / unit.seconds;
    if (std::abs(count - 1) < 0.01 || (count >= 2 && *unit.symbol != 'w')) best = unit;
  }
  return best;
}

inline std::string with_unit(double seconds) {
  const UnitSymbol unit = unit_for(seconds);
  return rounded(seconds / unit.seconds, 6) + unit.symbol;
}

/// Gives units to the text of a length in seconds, or of its prior: "LogNormal(0, 1)" becomes
/// "LogNormal(1s, 1)". Any other text stays as it is, and so does a prior that takes no units.
inline std::string with_units(const std::string& setting) {
  if (const double length = number_from(setting); std::isfinite(length)) return with_unit(length);
  const std::size_t open = setting.find('(');
  if (open == std::string::npos || !setting.ends_with(')')) return setting;
  const std::string name = setting.substr(0, open);
  const std::string inside = setting.substr(open + 1, setting.size() - open - 2);
  const std::size_t comma = inside.find(", ");
  const std::string first = inside.substr(0, comma);
  const std::string second = comma == std::string::npos ? "" : inside.substr(comma + 2);
  const auto pair = [&](const std::string& a, const std::string& b) {
    return text(name, "(", a, ", ", b, ")");
  };
  if (name == "HalfNormal") return text(name, "(", with_units(first), ")");
  const auto plain = [](const std::string& digits) { return text(number_from(digits)); };
  if (name == "InverseGamma") return pair(plain(first), with_units(second));
  if (name == "Uniform" || name == "LogUniform") return pair(with_units(first), with_units(second));
  const double median = std::exp(number_from(first));
  if (name != "LogNormal" || !std::isnormal(median)) return setting;
  return pair(with_unit(median), plain(second));
}

}  // namespace gpsmc::detail
