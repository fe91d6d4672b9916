#include "table/digit_guess.hpp"

#include <string_view>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

enum class Meaning { date, time, unknown, other };

Meaning meaning_of(std::string_view name) {
  const bool says_date = mentions_any(name, "date datum fecha yymm mmyy ddyy") &&
                         !mentions_any(name, "update candidate validate mandate");
  if (says_date) return Meaning::date;
  if (has_word(name,
               "id ids no nr num number count counts serial code index invoice order sku "
               "batch lot account price cost amount total sales revenue population"))
    return Meaning::other;
  if (has_word(name, "day dt ym ymd doy julian month yearmonth week yearweek quarter qtr period"))
    return Meaning::date;
  return has_word(name, "time timestamp stamp t ts hour when zeit") ? Meaning::time
                                                                    : Meaning::unknown;
}

/// The packing that fits most cells, if they are dates at all.
DigitGuess best_packing(const DigitEvidence& digits, std::string_view name,
                        const Settings& settings, Role role) {
  if (mentions_any(name, "week yyww") && digits.most_fit(Packing::week)) return {Packing::week};
  if (mentions_any(name, "quarter qtr yyq") && digits.most_fit(Packing::quarter))
    return {Packing::quarter};
  const std::size_t full = digits.fits(Packing::full_year);
  const std::size_t brief = digits.fits(Packing::short_year);
  if (digits.width == 7) {
    const bool counts_days =
        digits.fits(Packing::day_of_year) >= full + (settings.date_order ? 1 : 0);
    return {counts_days ? Packing::day_of_year : Packing::full_year};
  }
  if (digits.width > 6 && full > 0 && brief >= full &&
      !digits.orders[static_cast<int>(Packing::full_year)].allows(DateOrder::ymd)) {
    // 23122001 is a day of 2001, or an hour of 2023. Hours are likelier to go up at each row.
    const bool are_hours = settings.date_order ? settings.date_order == DateOrder::ymd
                                               : 2 * digits.small_steps > digits.cells;
    return {are_hours ? Packing::short_year : Packing::full_year};
  }
  if (digits.width > 6) return {full >= brief ? Packing::full_year : Packing::short_year};

  // Six digits with a full year are a month, which no time of day can follow.
  if (settings.has_months) return {Packing::full_year};
  if (role == Role::day || brief > full) return {Packing::short_year};
  if (full > brief || mentions_any(name, "month yyyymm")) return {Packing::full_year};
  // As days, these would be only the first twelve of several months.
  if (digits.is_telling() && !settings.date_order) return {Packing::full_year};
  return {.packing = Packing::short_year, .could_be_months = !settings.date_order};
}

}  // namespace

DigitGuess guess_digits(const CellReader& cells, std::size_t column, Role role) {
  const DigitEvidence& digits = cells.evidence(column).digits;
  const Holds stated = cells.stated(column);
  if (cells.usual_kind(column) != Kind::number || stated == Holds::no_dates) return {};
  if (digits.width == 0)
    return stated == Holds::dates ? DigitGuess{Packing::full_year} : DigitGuess{};

  const std::string& name = cells.names()[column];
  const DigitGuess best = best_packing(digits, name, cells.settings(), role);
  const Packing packing = *best.packing;
  if (stated == Holds::dates || role == Role::day) return best;
  if (!digits.most_fit(packing)) return {};

  // Many a number of five or seven digits is a date by chance, and so are the seconds since 1970
  // under a short year.
  const bool is_distinct = packing == Packing::full_year && digits.width >= 8;
  const Meaning meaning = meaning_of(name);
  if (role == Role::earlier_dates) return is_distinct || digits.width <= 7 ? best : DigitGuess{};
  if (!cells.settings().guesses_dates) return {};
  if (meaning == Meaning::date && (digits.width > 5 || packing == Packing::quarter)) return best;
  const bool is_time =
      meaning == Meaning::time || (role == Role::time && meaning != Meaning::other);
  if (is_time && is_distinct) return best;

  const bool is_telling = digits.is_telling() && digits.width > 5;
  const bool is_month = packing == Packing::full_year && digits.width == 6;
  if (is_telling && digits.all_fit(packing) && meaning != Meaning::other &&
      (is_distinct || (is_month && is_time)))
    return best;
  if (meaning == Meaning::other) return {.is_doubtful = is_telling && is_distinct};
  // A year and a running number, as in 2023001, is a common kind of label.
  if (packing == Packing::day_of_year) return {.is_doubtful = is_telling && is_time};
  return {.is_doubtful = is_telling || (is_distinct && digits.all_fit(packing))};
}

bool holds_dotted_dates(const CellReader& cells, std::size_t column, Role role) {
  const DigitEvidence& digits = cells.evidence(column).digits;
  const std::string& name = cells.names()[column];
  const Meaning meaning = meaning_of(name);
  const bool is_time = role == Role::time || meaning == Meaning::date || meaning == Meaning::time ||
                       has_word(name, "year");
  // Decimal years would have passed .12 by then.
  return is_time && cells.stated(column) != Holds::no_dates && digits.all_are_dotted &&
         digits.cells > 12 && !digits.most_fit(Packing::full_year);
}

bool holds_packed_clocks(const CellReader& cells, std::size_t column) {
  const DigitEvidence& digits = cells.evidence(column).digits;
  const std::string& name = cells.names()[column];
  if (!cells.settings().guesses_dates || cells.stated(column) == Holds::no_dates) return false;
  if (digits.cells > 0 && has_word(name, "hhmm hhmmss hrmn")) return true;
  return digits.all_are_clocks && digits.has_leading_zero && has_word(name, "time utc hour");
}

}  // namespace gpsmc::table
