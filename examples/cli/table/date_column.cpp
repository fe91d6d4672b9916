#include "table/date_column.hpp"

#include <algorithm>
#include <vector>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

std::string order_flags(const std::vector<DateOrder>& orders) {
  std::string flags;
  for (const DateOrder order : orders) {
    flags.append(flags.empty() ? "--date-order " : " or --date-order ").append(name_of(order));
  }
  return flags;
}

}  // namespace

DateColumn::DateColumn(const CellReader& cells, std::size_t column, Role role,
                       const DateStyle& earlier)
    : cells_(cells),
      column_(column),
      role_(role == Role::time && earlier.holds == Holds::dates ? Role::earlier_dates : role),
      earlier_(earlier) {
  settle();
}

void DateColumn::settle() {
  if (is_settled_ || evidence().example.empty()) return;
  is_settled_ = true;
  const DigitEvidence& digits = evidence().digits;
  // A leading zero may have been dropped from either.
  const bool is_as_wide = (digits.width + 1) / 2 == (earlier_.width + 1) / 2;
  if (earlier_.packing && is_as_wide && digits.most_fit(*earlier_.packing)) {
    digits_ = {earlier_.packing};
  } else if (earlier_.holds != Holds::no_dates && !(earlier_.has_old_rules && role_ == Role::day)) {
    digits_ = guess_digits(cells_, column_, role_);
  }
  order_ = cells_.settings().date_order;
  if (!order_ && earlier_.order && order_evidence().allows(*earlier_.order))
    order_ = earlier_.order;
}

bool DateColumn::holds_dates() const {
  if (cells_.stated(column_) == Holds::no_dates) return false;
  return digits_.packing || cells_.usual_kind(column_) == Kind::date;
}

const OrderEvidence& DateColumn::order_evidence() const {
  const std::vector<OrderEvidence>& orders = evidence().digits.orders;
  return digits_.packing && !orders.empty() ? orders[static_cast<int>(*digits_.packing)]
                                            : evidence().order;
}

std::optional<int> DateColumn::year() const {
  if (evidence().months.has_no_day || cells_.settings().has_months) return std::nullopt;
  return cells_.settings().year ? cells_.settings().year : earlier_.year;
}

bool DateColumn::has_months() const {
  const MonthEvidence& months = evidence().months;
  if (!months.last || year()) return false;
  return months.has_no_day || cells_.settings().has_months || earlier_.has_months ||
         earlier_.has_old_rules || months.suggests_years();
}

std::string DateColumn::flag(const char* name) const {
  return name + (' ' + typed(cells_.names()[column_]));
}

Date DateColumn::parse(const Cell& cell) const {
  auto date = digits_.packing ? parse_digits(cell.text, *digits_.packing) : std::nullopt;
  if (!date) date = parse_date(cell.text, year());
  if (!date) {
    cells_.reject(cell, "is not a valid date, such as " +
                            std::string(digits_.packing ? "20191231" : "2019-12-31 23:45") +
                            ", in a column of dates; correct it, or if these are no dates, give " +
                            flag("--not-dates"));
  }
  if (digits_.could_be_months) {
    cells_.reject(cell, "is ambiguous: give --date-order ym if it is a year and a month, or " +
                            order_flags(order_evidence().suggested) + " if it is a day, or " +
                            flag("--not-dates") + " if it is a number");
  }
  if (!date->short_form || (date->readings[0] && (year() || has_months()))) return *date;
  if (year())
    cells_.reject(cell, "is not a day of " + std::to_string(*year()) + "; give another --year");
  cells_.reject(cell, date->readings[0]
                          ? "is ambiguous: give --year with the year if the number is a day, or "
                            "--date-order ym if it is a year"
                          : "has no year; give it with --year");
}

double DateColumn::in_order(const Date& date, const Cell& cell) const {
  if (order_) {
    if (date.under(*order_)) return *date.under(*order_);
    cells_.reject(cell, "is not a date under " + order_flags({*order_}) +
                            (cells_.settings().date_order ? "" : ", which the earlier rows had"));
  }
  const std::size_t line = order_evidence().settled_on_line;
  const std::vector<DateOrder> orders = suggested_by(date, order_evidence().suggested);
  if (orders.empty()) {
    cells_.reject(cell, line == 0 ? "has day, month and year in an unusual order; give --date-order"
                                  : "does not have day, month and year in the order of line " +
                                        std::to_string(line) +
                                        "; correct one of them, or give --date-order");
  }
  const double seconds = *date.under(orders.front());
  if (std::ranges::any_of(orders, [&](DateOrder order) { return date.under(order) != seconds; })) {
    cells_.reject(
        cell, "is ambiguous: nothing tells the order of day, month and year; give " +
                  order_flags(orders) +
                  (digits_.packing ? ", or " + flag("--not-dates") + " if it is a number" : ""));
  }
  return seconds;
}

Instant DateColumn::read(const Cell& cell) const {
  const Date date = parse(cell);
  return {in_order(date, cell), date.zone};
}

DateStyle DateColumn::style() const {
  DateStyle style = earlier_;
  const OrderEvidence& orders = order_evidence();
  if (orders.matters && order_) style.order = order_;
  if (orders.matters && !order_ && orders.suggested.size() == 1) style.order = orders.suggested[0];
  if (evidence().months.last) {
    style.has_months = has_months();
    style.year = year();
  }
  if (digits_.packing) {
    style.packing = digits_.packing;
    style.width = evidence().digits.width;
  }
  return style;
}

std::string DateColumn::assumption() const {
  if (!is_settled_ || !holds_dates()) return {};
  const Settings& settings = cells_.settings();
  const Cell cell{evidence().example, evidence().example_line, column_};
  const Date date = parse(cell);
  std::vector<std::string> remedies;
  if ((digits_.packing || date.is_compact) && role_ != Role::day &&
      earlier_.holds == Holds::unknown && cells_.stated(column_) == Holds::unknown) {
    remedies.push_back("if these are no dates, give " + flag("--not-dates"));
  }
  const OrderEvidence& orders = order_evidence();
  const bool has_short_year = digits_.packing == Packing::short_year;
  if (!settings.date_order &&
      (has_short_year || orders.has_rival(order_.value_or(orders.suggested[0])))) {
    remedies.emplace_back(
        order_ ? "that is the order of the earlier rows, and --date-order gives another"
               : "if the order is another, give --date-order");
  }
  if (has_months() && !evidence().months.has_no_day && !settings.has_months &&
      !earlier_.has_months) {
    remedies.emplace_back("if the number is a day, give its year with --year");
  }
  if (date.short_form && year() && !settings.year) {
    remedies.emplace_back("that is the year of the earlier rows, and --year gives another");
  }
  if (remedies.empty()) return {};
  std::string text = excerpt(cell.text) + " in " + cells_.names()[column_] + " is read as " +
                     date_text(in_order(date, cell) + date.zone.value_or(0), true);
  for (const std::string& remedy : remedies) text.append("; ").append(remedy);
  return text;
}

std::string DateColumn::doubt() const {
  if (year() && evidence().months.new_years > 0) {
    return "the days in " + cells_.names()[column_] + " are all taken to be of " +
           std::to_string(*year()) +
           ", although they seem to run into another year; if they do, write the years in the file";
  }
  if (holds_dates() || role_ == Role::day || earlier_.holds != Holds::unknown) return {};
  if (holds_packed_clocks(cells_, column_)) {
    return cells_.names()[column_] +
           " is read as plain numbers, which jump at each hour if they are times of day; " +
           "if so, name the date's column before it, or write them as 09:30; if not, give " +
           flag("--not-dates");
  }
  if (holds_dotted_dates(cells_, column_, role_)) {
    return cells_.names()[column_] +
           " is read as plain numbers, which jump if they are dates; if so, write them as " +
           "2019-12 or 2019-12-31 23:45; if not, give " + flag("--not-dates");
  }
  // A stream's later rows may show what its first did not.
  const DigitGuess guess = guess_digits(cells_, column_, role_);
  if (!guess.packing && !guess.is_doubtful) return {};
  return cells_.names()[column_] + " is read as plain numbers, although they could be dates, as " +
         excerpt(evidence().example) + " could; give " + flag("--dates") + " if they are, or " +
         flag("--not-dates") + " if they are not";
}

}  // namespace gpsmc::table
