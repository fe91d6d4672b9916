#include "plot/ticks.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace gpsmc::plot {
namespace {

/// Enough for any tick, and few enough to hide the rounding error in 3 × 0.1.
constexpr int tick_digits = 12;

std::string printed(double value, std::chars_format format, int precision) {
  std::array<char, 64> text{};
  const auto end = std::to_chars(text.data(), text.data() + text.size(), value, format, precision);
  return {text.data(), end.ptr};
}

std::string with_minus_signs(const std::string& text) {
  std::string result;
  for (const char c : text) result += c == '-' ? std::string("−") : std::string(1, c);
  return result;
}

std::string scientific(double value, int digits) {
  if (value == 0) return "0";
  const std::string text = printed(value, std::chars_format::scientific, digits - 1);
  const std::size_t exponent = text.find('e');
  std::string mantissa = text.substr(0, text.find_last_not_of('0', exponent - 1) + 1);
  if (mantissa.back() == '.') mantissa.pop_back();
  return with_minus_signs(mantissa + 'e' + std::to_string(std::stoi(text.substr(exponent + 1))));
}

bool reads_well_in_full(double magnitude) { return magnitude >= 1e-4 && magnitude < 1e6; }

int decimal_exponent(double value) {
  return static_cast<int>(std::floor(std::log10(value) + 1e-9));
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `minimum`.
double round_step(double minimum) {
  const double power = std::pow(10.0, decimal_exponent(minimum));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (factor * power >= minimum * (1 - 1e-9)) return factor * power;
  }
  return 10 * power;
}

std::vector<double> multiples_within(double step, double low, double high) {
  std::vector<double> multiples;
  const auto last = std::llround(std::floor(high / step + 1e-9));
  for (auto i = std::llround(std::ceil(low / step - 1e-9)); i <= last; ++i) {
    multiples.push_back(static_cast<double>(i) * step);
  }
  return multiples;
}

/// A round number to subtract when the labels would differ only in their last digits, else 0.
double common_offset(double low, double high) {
  if (std::max(std::abs(low), std::abs(high)) < 1e5 * (high - low)) return 0;
  const double unit = std::pow(10.0, decimal_exponent(high - low) + 1);
  return std::round(low / unit) * unit;
}

}  // namespace

std::string format_number(double value, int digits) {
  if (!std::isfinite(value)) return printed(value, std::chars_format::general, digits);
  if (!reads_well_in_full(std::abs(value))) return scientific(value, digits);
  const int whole_digits = decimal_exponent(std::abs(value)) + 1;
  return with_minus_signs(
      printed(value, std::chars_format::general, std::max(digits, whole_digits)));
}

Ticks linear_ticks(double low, double high, int most) {
  const double offset = common_offset(low, high);
  low -= offset;
  high -= offset;
  double step = round_step((high - low) / std::max(most, 2));
  // One tick gives no scale.
  while (multiples_within(step, low, high).size() < 2) step = round_step(0.39 * step);

  const bool in_full = reads_well_in_full(std::max(std::abs(low), std::abs(high)));
  const int decimals = std::max(0, -decimal_exponent(step));
  Ticks ticks;
  for (const double value : multiples_within(step, low, high)) {
    ticks.marks.push_back({offset + value, in_full ? with_minus_signs(printed(
                                                         value, std::chars_format::fixed, decimals))
                                                   : scientific(value, tick_digits)});
  }
  if (offset != 0) ticks.shared = (offset > 0 ? "+" : "") + format_number(offset, 15);
  return ticks;
}

Ticks log_ticks(double low, double high, int most) {
  const double decades = std::log10(high) - std::log10(low);
  if (decades < 0.8) return linear_ticks(low, high, most);

  std::vector<double> factors{1};
  if (3 * decades <= most + 1) {
    factors = {1, 2, 5};
  } else if (2 * decades <= most + 1 || decades < 2) {
    factors = {1, 3};
  }
  const double stride = std::ceil(decades / std::max(most, 2));
  const bool in_full = reads_well_in_full(low) && reads_well_in_full(high);
  Ticks ticks;
  for (const double exponent : multiples_within(stride, std::log10(low) - 1, std::log10(high))) {
    for (const double factor : factors) {
      const double value = factor * std::pow(10.0, exponent);
      if (value < low * (1 - 1e-9) || value > high * (1 + 1e-9)) continue;
      ticks.marks.push_back({value, in_full ? format_number(value, 1) : scientific(value, 1)});
    }
  }
  return ticks;
}

}  // namespace gpsmc::plot
