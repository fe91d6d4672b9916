// Numbers, dates and missing values.

#include <cmath>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "table/table.hpp"

namespace table_values_test {

using namespace gpsmc::table;
using Cells = std::vector<std::string>;
using Numbers = std::vector<double>;

constexpr double day = 86400;
constexpr double new_years_eve = 1577750400;  // 2019-12-31 00:00 UTC
constexpr double late = new_years_eve + 23 * 3600 + 45 * 60;

/// A table with the cells in column 1, from line 2 on.
Table with(const Cells& cells, const ReadOptions& options = {}, char delimiter = ',') {
  std::string bytes = std::string("id") + delimiter + "v\n";
  for (const std::string& cell : cells) bytes += std::string("0") + delimiter + '"' + cell + "\"\n";
  return Table::parse(bytes, "in.csv", options);
}

TEST_CASE("Numbers are read in their usual spellings", "[table]") {
  const auto [text, value] = GENERATE(Catch::Generators::table<std::string, double>({
      {"+1.5", 1.5},
      {"\u22121.5", -1.5},
      {".5", 0.5},
      {"1.5E+03", 1500},
      {"1,234e3", 1234},
      {"0,125", 0.125},
      {"1234,567", 1234.567},
      {"1,234.5", 1234.5},
      {"1.234,5", 1234.5},
      {"1,234,567", 1234567},
      {"1\u00A0234,5", 1234.5},
      {"1'234.5", 1234.5},
      {"1e-999", 0},
  }));
  CAPTURE(text);
  CHECK(with({text}).numbers(1) == Numbers{value});
}

TEST_CASE("A bad cell is reported with its place, and only in its own column", "[table]") {
  const std::string text =
      GENERATE("abc", "inf", "-Infinity", "1e999", "1.2.3", "--1", "0x10", "1 2", "12%", "#DIV/0!");
  const Table table = with({"1", text, "3"});
  CHECK(table.numbers(0) == Numbers{0, 0, 0});
  CHECK(table.kind(1) == Kind::number);
  CHECK_THROWS_WITH(table.numbers(1), mentions("in.csv, line 3, column \"v\": \"" + text + '"'));
}

TEST_CASE("A message shows no control characters and no endless cell", "[table]") {
  CHECK_THROWS_WITH(with({"1", "\x1B[2J" + std::string(999, 'a')}).numbers(1),
                    !mentions("\x1B") && mentions("a...\"") && !mentions(std::string(99, 'a')));
}

TEST_CASE("1,234 is settled by other cells or by --decimal, never by a guess", "[table]") {
  CHECK_THROWS_WITH(with({"1,234"}).numbers(1), mentions("ambiguous") && mentions("--decimal"));
  CHECK_THROWS_WITH(with({"1.234"}, {}, ';').numbers(1), mentions("ambiguous"));
  CHECK(with({"1.234"}).numbers(1) == Numbers{1.234});
  CHECK(with({"1,234"}, {.decimal = ","}).numbers(1) == Numbers{1.234});
  CHECK(with({"1,234"}, {.decimal = "point"}).numbers(1) == Numbers{1234});
  CHECK(with({"1,234", "0,5"}).numbers(1) == Numbers{1.234, 0.5});
  CHECK(with({"1,234", "2,000.5"}).numbers(1) == Numbers{1234, 2000.5});
  CHECK(Table::parse("x;y\n1,234;0,5\n", "in.csv").numbers(0) == Numbers{1.234});

  CHECK_THROWS_WITH(with({"1.234", "2.345", "1,5"}).numbers(1), mentions("ambiguous"));
  CHECK_THROWS_WITH(with({"1.5", "2,5"}).numbers(1), mentions("decimal point that line 2 has"));
  CHECK_THROWS_WITH(with({"2,5"}, {.decimal = "."}).numbers(1), mentions("--decimal asks for"));
}

TEST_CASE("Missing values keep their rows", "[table]") {
  const std::string code = GENERATE("", "NA", "n/a", "#N/A", "nan", "NULL", "None", "-", "?",
                                    "-9999", "-9999.0", "-9999,00", "BAD");
  CAPTURE(code);
  const ReadOptions options{.missing = {"-9999", "bad"}};
  const Numbers values = with({code, "1,5"}, options).numbers(1);
  CHECK(std::isnan(values.at(0)));
  CHECK(values.at(1) == 1.5);
  const Times times = with({code, "2019-12-31"}, options).times(1);
  CHECK(std::isnan(times.values.at(0)));
  CHECK(times.are_dates);
}

TEST_CASE("Dates are read in their usual spellings", "[table]") {
  const auto [text, seconds] = GENERATE(Catch::Generators::table<std::string, double>({
      {"2019-12-31", new_years_eve},
      {"2019/12/31", new_years_eve},
      {"31.12.2019", new_years_eve},
      {"31.12.19", new_years_eve},
      {"12/31/19", new_years_eve},
      {"31-Dec-2019", new_years_eve},
      {"31-DEC-19", new_years_eve},
      {"December 31, 2019", new_years_eve},
      {"2019-12-31 23:45", late},
      {"2019-12-31T23:45:00Z", late},
      {"2019-12-31 23:45:07.25", late + 7.25},
      {"2020-01-01T05:15:00+05:30", late},
      {"2019-12-31 16:45:00 -0700", late},
      {"20191231T234500", late},
      {"31/12/2019 23:45", late},
      {"12/31/2019 11:45 PM", late},
      {"Tue, 31 Dec 2019 23:45:00 GMT", late},
      {"12/31/2019 12:00:00 AM", new_years_eve},
      {"12/31/2019 12:00 pm", new_years_eve + day / 2},
      {"2019-12-30 24:00", new_years_eve},
      {"2019-12", new_years_eve - 30 * day},
      {"12/2019", new_years_eve - 30 * day},
      {"Dec-19", new_years_eve - 30 * day},
      {"01.12.2019", new_years_eve - 30 * day},
      {"31/12/69", -day},
  }));
  CAPTURE(text);
  const Times times = with({text}).times(1);
  CHECK(times.are_dates);
  CHECK(times.values == Numbers{seconds});
}

TEST_CASE("Impossible dates are refused", "[table]") {
  const std::string text =
      GENERATE("2019-02-29", "2019-13-01", "2019-12-31 24:01", "2019-12-31 10:60",
               "2019-12-31 10:", "12/31/2019 13:00 PM", "2019-12-31 10:00 XYZ", "2019-12/31", "5");
  CHECK_THROWS_WITH(with({"2019-12-31", text}).times(1), mentions("line 3") && mentions(text));
}

TEST_CASE("The order of day and month comes from the column or from --date-order", "[table]") {
  const double january_2 = new_years_eve + 2 * day;
  CHECK(with({"02/01/2020", "31/12/2019"}).times(1).values == Numbers{january_2, new_years_eve});
  CHECK(with({"01/02/2020", "12/31/2019"}).times(1).values == Numbers{january_2, new_years_eve});
  CHECK(with({"02/01/2020"}, {.date_order = "dmy"}).times(1).values == Numbers{january_2});
  CHECK(with({"01.02.2020"}, {.date_order = "mdy"}).times(1).values == Numbers{january_2});
  CHECK(with({"20-01-02"}, {.date_order = "ymd"}).times(1).values == Numbers{january_2});
  CHECK(with({"2020-01-02"}, {.date_order = "dmy"}).times(1).values == Numbers{january_2});

  CHECK_THROWS_WITH(with({"01/02/2020"}).times(1),
                    mentions("--date-order dmy or --date-order mdy"));
  CHECK_THROWS_WITH(with({"19-12-31"}).times(1), mentions("--date-order dmy or --date-order ymd"));
  CHECK_THROWS_WITH(with({"31/12/2019", "12/31/2019"}).times(1), mentions("order of line 2"));
  CHECK_THROWS_WITH(with({"31/12/2019"}, {.date_order = "mdy"}).times(1),
                    mentions("not a date under --date-order mdy"));
}

TEST_CASE("Times may be plain numbers, but not mixed with dates", "[table]") {
  const Times times = with({"1958.25", "2019"}).times(1);
  CHECK_FALSE(times.are_dates);
  CHECK(times.values == Numbers{1958.25, 2019});
  CHECK_THROWS_WITH(with({"1", "2019-12-31"}).times(1), mentions("is a date, not a number"));
}

TEST_CASE("A column is of the kind that most of its values are", "[table]") {
  CHECK(with({"1", "NA", "NA", "oops"}).kind(1) == Kind::number);
  CHECK(with({"a", "b", "3"}).kind(1) == Kind::text);
  CHECK(with({"2019-12", ""}).kind(1) == Kind::date);
  CHECK(with({"", "NA"}).kind(1) == Kind::missing);
}

}  // namespace table_values_test
