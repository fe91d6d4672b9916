#include "missing_codes.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>

#include "console.hpp"

namespace gpsmc::cli {
namespace {

/// Without the sign, the point and the zeros at the end.
std::string leading_digits(double value) {
  char text[32];
  std::snprintf(text, sizeof text, "%.9e", std::abs(value));
  std::string digits = text[0] + std::string(text + 2, 9);
  return digits.erase(digits.find_last_not_of('0') + 1);
}

/// So usual as a code, and so unlikely as a reading, that it needs no other sign.
bool is_notorious(double value) {
  const std::string digits = leading_digits(value);
  return value <= -999 && digits.size() >= 3 && digits.find_first_not_of('9') == digits.npos;
}

/// A run of nines or other like digits, the limit of a type, or a round negative number.
bool looks_like_code(double value) {
  const std::string digits = leading_digits(value);
  const double size = std::abs(value);
  const bool alike = digits.size() >= 2 &&
                     digits.find_first_not_of(digits.back(), 1) == digits.npos &&
                     (digits.size() >= 3 || digits == "99");
  constexpr double limits[] = {127, 128, 255, 32'767, 32'768, 65'535, 2'147'483'647, 2'147'483'648};
  return alike || size >= 1e20 || std::ranges::count(limits, size) > 0 ||
         (value < 0 && digits.size() == 1);
}

/// Whether `value` lies well outside the others, which run from `least` to `greatest`.
bool stands_apart(double value, double least, double greatest) {
  const double gap = std::max(least - value, value - greatest);
  // Among positive readings, a negative one is odd much sooner.
  return gap > (value <= -1 && least >= 0 ? 0.3 : 1) * (greatest - least) && greatest > least;
}

void warn_of_code(const std::string& source, const std::string& column, double value) {
  const std::string code = words(Digits{value, 15});
  warn(source, ", column ", column, ": ", code,
       " is taken as a reading; if it stands for a missing one, give --missing ", code);
}

}  // namespace

void warn_of_codes(const std::string& source, const std::string& column,
                   std::span<const double> values) {
  std::map<double, int> counts;
  for (const double value : values) {
    if (!std::isnan(value)) ++counts[value];
  }
  // A file may use several codes, so the two outermost values at each end are all set aside.
  std::vector<double> suspects;
  for (const bool lowest : {true, true, false, false}) {
    if (counts.empty()) break;
    const auto end = lowest ? counts.begin() : std::prev(counts.end());
    const auto [value, count] = *end;
    if (!looks_like_code(value) && !(value < 0 && count >= 3)) continue;
    suspects.push_back(value);
    counts.erase(end);
  }
  for (const double value : suspects) {
    const bool apart =
        counts.size() >= 5 && stands_apart(value, counts.begin()->first, counts.rbegin()->first);
    if (apart || is_notorious(value)) warn_of_code(source, column, value);
  }
}

void CodeWatch::check(const std::string& source, const std::string& column, double value) {
  constexpr std::size_t most_reported = 8;
  if (std::isnan(value) || reported_.contains(value)) return;
  const bool suspect = is_notorious(value) || (count_ >= 10 && looks_like_code(value) &&
                                               stands_apart(value, least_, greatest_));
  if (suspect && reported_.size() < most_reported) {
    reported_.insert(value);
    return warn_of_code(source, column, value);
  }
  least_ = std::min(least_, value);
  greatest_ = std::max(greatest_, value);
  ++count_;
}

}  // namespace gpsmc::cli
