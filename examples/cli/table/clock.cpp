#include "table/clock.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string>
#include <utility>

#include "table/number.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// Hours ahead of UTC. Where an abbreviation has several meanings, it has the North American one.
constexpr auto named_zones =
    std::to_array<std::pair<std::string_view, double>>({{"HST", -10},
                                                        {"AKST", -9},
                                                        {"PST AKDT", -8},
                                                        {"MST PDT", -7},
                                                        {"CST MDT", -6},
                                                        {"EST CDT", -5},
                                                        {"AST EDT", -4},
                                                        {"NST", -3.5},
                                                        {"ADT", -3},
                                                        {"NDT", -2.5},
                                                        {"Z UTC GMT WET", 0},
                                                        {"CET MEZ BST WEST", 1},
                                                        {"CEST MESZ EET SAST", 2},
                                                        {"EEST MSK", 3},
                                                        {"AWST HKT SGT", 8},
                                                        {"JST KST", 9},
                                                        {"ACST", 9.5},
                                                        {"AEST", 10},
                                                        {"ACDT", 10.5},
                                                        {"AEDT", 11},
                                                        {"NZST", 12},
                                                        {"NZDT", 13}});

/// One or two digits.
std::optional<int> consume_field(std::string_view& text) {
  std::string_view front = text.substr(0, 2);
  const std::string_view digits = consume_while(front, is_digit);
  if (digits.empty()) return std::nullopt;
  text.remove_prefix(digits.size());
  return digits.size() == 1 ? digits[0] - '0' : 10 * (digits[0] - '0') + digits[1] - '0';
}

/// Minutes or seconds, with or without a `mark` before them; zero if they are left out.
std::optional<int> consume_sixtieths(std::string_view& text, std::string_view mark) {
  const bool announced = consume(text, mark);
  const auto value = consume_field(text);
  return value || announced ? value : 0;
}

double consume_fraction(std::string_view& text) {
  if (text.size() < 2 || !contains(".,", text[0]) || !is_digit(text[1])) return 0;
  text.remove_prefix(1);
  return parse_number("0." + std::string(consume_while(text, is_digit)), '.').value_or(0);
}

/// Seconds since midnight.
std::optional<double> consume_clock(std::string_view& text, bool compact) {
  auto hour = consume_field(text);
  // Dots need all three fields, since 18.30 is a number.
  const bool dotted = text.size() >= 6 && text[0] == '.' && text[3] == '.';
  const std::string_view mark = dotted ? "." : ":";
  const bool marked = text.starts_with(mark);
  const auto minute = consume_sixtieths(text, mark);
  const std::size_t size_before_seconds = text.size();
  const auto second = consume_sixtieths(text, mark);
  const double fraction = text.size() < size_before_seconds ? consume_fraction(text) : 0;
  // Second 60 is a leap second.
  if (!hour || !minute || !second || *minute > 59 || *second > 60) return std::nullopt;

  skip_spaces(text);
  const bool afternoon = consume_word(text, "pm") || consume_word(text, "p.m.");
  if (afternoon || consume_word(text, "am") || consume_word(text, "a.m.")) {
    if (*hour > 12) return std::nullopt;
    hour = *hour % 12 + (afternoon ? 12 : 0);
  } else if (!marked && !compact) {
    return std::nullopt;
  }
  // Loggers write the end of a day as 24:00.
  const double seconds = *hour * 3600 + *minute * 60 + *second + fraction;
  if (*hour > 23 && seconds != 24 * 3600) return std::nullopt;
  return seconds;
}

}  // namespace

std::optional<int> parse_zone(std::string_view text) {
  for (const auto& [names, hours] : named_zones) {
    if (is_among(text, names)) return static_cast<int>(3600 * hours);
  }
  if (consume_word(text, "utc") || consume_word(text, "gmt")) skip_spaces(text);
  const bool behind = consume(text, "-");
  if (!behind && !consume(text, "+")) return std::nullopt;
  const auto hours = consume_field(text);
  const auto minutes = consume_sixtieths(text, ":");
  if (!hours || !minutes || *hours > 14 || *minutes > 59 || !text.empty()) return std::nullopt;
  return (behind ? -60 : 60) * (*hours * 60 + *minutes);
}

std::string zone_text(int zone) {
  const auto padded = [](int value) { return (value < 10 ? "0" : "") + std::to_string(value); };
  const int minutes = std::abs(zone) / 60;
  return (zone < 0 ? "UTC-" : "UTC+") + padded(minutes / 60) + ':' + padded(minutes % 60);
}

std::optional<Clock> parse_clock(std::string_view text, bool compact) {
  const auto seconds = consume_clock(text, compact);
  if (!seconds) return std::nullopt;
  skip_spaces(text);
  if (text.empty()) return Clock{*seconds};
  const auto zone = parse_zone(text);
  return zone ? std::optional(Clock{*seconds, zone}) : std::nullopt;
}

std::optional<int> zone_in_name(std::string_view name) {
  const auto is_between_words = [](char c) { return contains(" _,()[]", c); };
  std::optional<int> found;
  while (!name.empty()) {
    consume_while(name, is_between_words);
    const auto word = consume_while(name, [&](char c) { return !is_between_words(c); });
    // Capitals only: "est" and "west" are ordinary words.
    const bool capitals = std::ranges::none_of(word, [](char c) { return c >= 'a' && c <= 'z'; });
    const bool has_letters = word.size() > 2 && is_letter(word[0]);
    // A bare offset counts after a zone, as in "GMT -04:00".
    if (const auto zone = parse_zone(word); zone && capitals && (has_letters || found))
      found = zone;
  }
  return found;
}

}  // namespace gpsmc::table
