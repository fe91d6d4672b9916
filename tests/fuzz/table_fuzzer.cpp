// Any bytes must give a table or an InvalidArgument, the same rows however they are cut into
// pieces, and numbers that survive being written and read again.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/core/error.hpp>

#include "table/reader.hpp"
#include "table/table.hpp"
#include "table/writer.hpp"

namespace {

using namespace gpsmc::table;

void require(bool condition) {
  if (!condition) std::abort();
}

/// Empty if the input is refused.
template <typename Action>
auto attempt(Action action) -> std::optional<decltype(action())> {
  try {
    return action();
  } catch (const gpsmc::InvalidArgument&) {
    return std::nullopt;
  }
}

ReadOptions options_from(std::uint8_t bits, std::uint8_t more) {
  using Strings = std::vector<std::string>;
  return {.encoding = (bits & 1) != 0 ? "shift_jis" : "",
          .delimiter = (bits & 2) != 0 ? "space" : "",
          .decimal = (bits & 4) != 0 ? "comma" : "",
          .date_order = (bits & 8) != 0 ? "mdy" : "",
          .missing = {(bits & 16) != 0 ? "-9999" : ""},
          .header_row = (more & 3) == 3 ? std::optional<std::size_t>(more >> 6) : std::nullopt,
          .skip_rows = (more & 12) == 12 ? Strings{"1", "4-5"} : Strings{},
          .where = (more & 48) == 48 ? Strings{"column1=1"} : Strings{},
          .year = (bits & 64) != 0 ? std::optional(2023) : std::nullopt,
          .dates = (bits & 128) != 0 ? Strings{"column1"} : Strings{}};
}

void check_round_trip(const std::vector<double>& values) {
  std::ostringstream out;
  Writer writer(out, "output");
  writer.text("row").text("value").end_row();
  for (const double value : values) writer.integer(1).number(value).end_row();
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  require(std::ranges::equal(Table::parse(out.str(), "output").numbers(1), values, same));
}

/// The line and the first cell of each row, when the bytes arrive one by one.
std::vector<std::pair<std::size_t, std::string>> trickle(std::string_view bytes,
                                                         const ReadOptions& options, bool eager) {
  Reader reader("input", options);
  std::vector<std::pair<std::size_t, std::string>> rows;
  for (std::size_t i = 0; i <= bytes.size(); ++i) {
    i < bytes.size() ? reader.feed(bytes.substr(i, 1)) : reader.finish();
    if (!reader.find_header(eager && i % 16 == 0)) continue;
    while (reader.next_row()) rows.emplace_back(reader.row().line, reader.row().cells[0]);
  }
  return rows;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  const ReadOptions options = options_from(data[0], data[1]);
  const std::string_view bytes(reinterpret_cast<const char*>(data) + 2, size - 2);
  const bool eager = (data[0] & 32) != 0;

  const auto rows = attempt([&] { return trickle(bytes, options, eager); });
  const auto table = attempt([&] { return Table::parse(bytes, "input", options); });
  if (!table) return 0;

  // A stream that decides early, or guesses UTF-16 from its first line, has less to go on.
  if (rows && !eager && bytes.find('\0') == std::string_view::npos) {
    require(rows->size() >= table->rows());  // only a table knows its foot
    for (std::size_t row = 0; row < table->rows(); ++row) {
      require((*rows)[row].first == table->line(row) && (*rows)[row].second == table->text(row, 0));
    }
  }
  std::vector<std::size_t> joined;
  for (std::size_t column = 0; column < std::min<std::size_t>(table->names().size(), 6); ++column) {
    table->kind(column);
    table->doubt(column);
    attempt([&] { return table->find(table->text(0, column)); });
    const auto times = attempt([&] { return table->times(column); });
    if (times) check_round_trip(times->values);
    joined.push_back(column);
    table->time_columns(joined).completed();
    attempt([&] { return table->times(table->time_columns(joined)); });
    attempt([&] { return table->time_columns(joined).assumptions(); });
    table->time_columns(joined).doubts();
    attempt([&] { return table->find_all(table->text(0, column)); });
  }
  return 0;
}
