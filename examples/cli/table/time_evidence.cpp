#include "table/time_evidence.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <utility>

#include "table/clock.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// One in eight numbers of the right size is a month, and fewer are days.
constexpr std::size_t telling_values = 8;

/// So many that no date is likely to follow, and the other cells are not worth the time.
constexpr std::size_t hopeless_misfits = 50;

}  // namespace

std::vector<DateOrder> suggested_by(const Date& date, std::vector<DateOrder> orders) {
  std::erase_if(orders, [&](DateOrder order) { return !date.suggests(order); });
  return orders;
}

void OrderEvidence::learn(const Date& date, std::size_t line) {
  has_clocks = has_clocks || date.has_clock;
  if (date.short_form) return;
  for (std::size_t k = 0; k < date_orders.size(); ++k) {
    if (!date.readings[k]) is_possible[k] = false;
    if (date.readings[k] != date.readings[(k + 1) % 3]) matters = differs_from_next[k] = true;
  }
  const auto stays = [&](DateOrder order) { return date.suggests(order); };
  if (std::ranges::all_of(suggested, stays) || std::ranges::none_of(suggested, stays)) return;
  suggested = suggested_by(date, suggested);
  settled_on_line = line;
}

bool OrderEvidence::has_rival(DateOrder order) const {
  const int own = static_cast<int>(order);
  const int next = (own + 1) % 3;
  const int previous = (own + 2) % 3;
  return (is_possible[next] && differs_from_next[own]) ||
         (is_possible[previous] && differs_from_next[previous]);
}

void MonthEvidence::learn(const Date& date) {
  if (!date.short_form) return;
  const MonthAndNumber now = *date.short_form;
  has_no_day = has_no_day || now.number == 0 || now.number > 31;
  has_no_year = has_no_year || !date.readings[0];
  const auto before = std::exchange(last, now);
  if (!before || (before->month == now.month && before->number == now.number)) return;
  if (std::abs(now.month - before->month) >= 9) ++new_years;
  // From month to month the number stays, except that it goes up when the months start again.
  const int step = now.number - before->number;
  const bool is_new_year =
      (step == 1 && now.month < before->month) || (step == -1 && now.month > before->month);
  ++(step == 0 || is_new_year ? monthly_steps : other_steps);
}

bool MonthEvidence::suggests_years() const {
  if (!last || has_no_year) return false;
  return monthly_steps > other_steps || (other_steps == 0 && last->is_usual_for_months);
}

void DigitEvidence::learn(std::string_view text, std::size_t line) {
  all_are_clocks = all_are_clocks && is_packed_clock(text);
  all_are_dotted = all_are_dotted && is_dotted_date(text);
  has_leading_zero = has_leading_zero || text.starts_with('0');
  if (++cells > 2 * std::ranges::max(fitting) + hopeless_misfits) return;
  bool is_date = false;
  for (const Packing packing : packings) {
    const auto date = parse_digits(text, packing);
    if (!date) continue;
    is_date = true;
    orders.resize(packings.size());
    orders[static_cast<int>(packing)].learn(*date, line);
    ++fitting[static_cast<int>(packing)];
  }
  if (!is_date) return;
  const std::string digits = digits_of(text);
  const long long value = std::stoll(digits);
  if (value != last && value / 100 == last / 100) ++small_steps;
  last = value;
  width = std::max(width, digits.size());
  least = first_values.empty() ? value : std::min(least, value);
  greatest = std::max(greatest, value);
  if (first_values.size() < telling_values) first_values.insert(value);
}

bool DigitEvidence::is_telling() const {
  return first_values.size() >= telling_values && least / 100 != greatest / 100;
}

void ZoneEvidence::learn(std::string_view text) {
  if (!all_are_zones) return;
  const auto zone = parse_zone(text == "0" ? "Z" : text);
  all_are_zones = zone.has_value();
  if (!zone) return;
  const bool is_capital = std::ranges::none_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
  all_are_names = all_are_names && is_capital && text.size() > 2 && is_letter(text[0]);
  has_numbers = has_numbers || (!is_letter(text[0]) && !contains(text, ':'));
  least = std::min(least.value_or(*zone), *zone);
  greatest = std::max(greatest.value_or(*zone), *zone);
}

}  // namespace gpsmc::table
