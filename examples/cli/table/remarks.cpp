#include "table/remarks.hpp"

#include <algorithm>
#include <cmath>

#include "table/sample.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

bool same_cells(const Record& a, const Record& b) {
  if (a.used() != b.used()) return false;
  for (std::size_t column = 0; column < a.used(); ++column) {
    if (a.cells[column] != b.cells[column]) return false;
  }
  return true;
}

}  // namespace

bool names_a_summary(std::string_view label) {
  constexpr std::string_view words =
      "total totals subtotal grand sum summe somme gesamt mean average avg mittelwert moyenne "
      "median min minimum max maximum count std stdev stddev sd overall";
  const std::string_view word = consume_while(label, is_letter);
  return is_among(word, words) && std::ranges::none_of(label, is_digit);
}

std::optional<std::string_view> remark_in(const Record& row, const Layout& layout,
                                          const CellReader& cells) {
  const std::size_t columns = cells.names().size();
  std::size_t first = 0;
  while (row.cells[first].empty()) ++first;
  const std::string_view front = row.cells[first];
  if (is_digit(front[0]) && row.cells.size() >= columns) return std::nullopt;  // nearly every row
  if (cells.kind(front) != Kind::text) return std::nullopt;

  const auto is_row = [&](const Record& other) { return same_cells(row, other); };
  if ((layout.header && is_row(*layout.header)) || std::ranges::any_of(layout.labels, is_row)) {
    return "the header again";
  }
  // A spreadsheet's errors, such as #DIV/0!, begin like comments.
  const bool is_error = front.ends_with('!') || front.ends_with('?');
  const bool is_short = row.cells.size() < columns;
  const bool among_values = first < columns && is_value(cells.usual_kind(first));
  if (first == 0 && front[0] == '#' && !is_error && (among_values || is_short)) return "a comment";
  if (columns == 1) return std::nullopt;
  if (among_values && names_a_summary(front)) return "a summary";
  const bool is_sentence = row.used() == 1 || layout.delimiter == ' ';
  if (is_sentence && (among_values || is_short) && !is_error && could_be_names(front)) {
    for (std::size_t column = 1; column < row.used(); ++column) {
      if (row.used() == columns && is_value(cells.kind(row.cells[column]))) return std::nullopt;
    }
    return "a remark";
  }
  return std::nullopt;
}

bool ends_in_total(std::span<const double> numbers) {
  if (numbers.size() < 6) return false;
  double sum = 0;
  double largest = 0;
  for (const double number : numbers.first(numbers.size() - 1)) {
    if (std::isnan(number)) continue;
    sum += number;
    largest = std::max(largest, std::abs(number));
  }
  // A series that doubles each time also ends in about the sum of the rest.
  return std::abs(sum) > 2.5 * largest && std::abs(numbers.back() - sum) <= 1e-4 * std::abs(sum);
}

}  // namespace gpsmc::table
