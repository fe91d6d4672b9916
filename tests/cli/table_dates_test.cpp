// Dates that could be something else, and columns that could be zones.

#include <string>
#include <vector>

#include "support/catch.hpp"
#include "table/table.hpp"
#include "table/unicode.hpp"

namespace table_dates_test {

using namespace gpsmc::table;
using Strings = std::vector<std::string>;

/// A table with the cells in column 0.
Table column(const std::string& name, const Strings& cells, const ReadOptions& options = {}) {
  std::string bytes = name + ",y\n";
  for (const std::string& cell : cells) bytes += '"' + cell + "\",1\n";
  return Table::parse(bytes, "in.csv", options);
}

std::string first_date(const Table& table, const std::string& names = "column1",
                       const DateStyle& earlier = {}) {
  const Times times = table.times(table.time_columns(table.find_all(names), earlier));
  return times.are_dates ? date_text(times.values[0], true) : "a number";
}

Strings counting(long long first, int count, long long step = 1) {
  Strings cells;
  cells.reserve(count);
  for (int k = 0; k < count; ++k) cells.push_back(std::to_string(first + k * step));
  return cells;
}

Strings over_new_year() {
  return {"20191227", "20191228", "20191229", "20191230",
          "20191231", "20200101", "20200102", "20200103"};
}

TEST_CASE("Stamps are read in their less usual spellings", "[table]") {
  const std::string text = GENERATE(
      "201912312345", "20191231234500", "311220192345", "20191231:2345", "20191231 2345",
      "20191231_234500", "20191231-2345", "20191231 23:45", "201912312345Z", "20200101 0045+0100",
      "31 12 2019 23:45", "2019 12 31 23:45", "31. 12. 2019 23:45", "2019-12-31_23:45:00",
      "2019-12-31 2345", "2019:12:31 23:45:00", "31DEC2019:23:45:00", "31/Dec/2019:23:45:00 +0000",
      "Tue Dec 31 23:45:00 2019", "Tue Dec 31 23:45:00 UTC 2019", "31st December 2019 23:45",
      "31\u00A0Dec\u00A02019 23:45", "2019\u5E7412\u670831\u65E5 23:45");
  CAPTURE(text);
  CHECK(first_date(column("time", {text})) == "2019-12-31 23:45:00");
}

TEST_CASE("A period is read as its first day", "[table]") {
  const std::string text =
      GENERATE("2019Q3", "2019-Q3", "2019 q3", "2019:Q3", "Q3 2019", "Q3/2019", "3Q2019", "3Q19",
               "2019H2", "2019-S2", "2019M07", "2019-W27", "2019-W27-1");
  CAPTURE(text);
  CHECK(first_date(column("x", {text})) == "2019-07-01");
}

TEST_CASE("A name tells what a number stands for", "[table]") {
  const auto [bytes, names] = GENERATE(Catch::Generators::table<std::string, std::string>({
      {"date,y\n20190701.0,1\n", "date"},
      {"date;y\n20.190.701;1,5\n", "date"},
      {"month,y\n201907,1\n", "month"},
      {"date,y\n2019182,1\n", "date"},
      {"week,y\n201927,1\n", "week"},
      {"quarter,y\n20193,1\n", "quarter"},
      {"year,quarter\n2019,3\n", "year,quarter"},
      {"qtr,year\nQ3,2019\n", "qtr,year"},
      {"year,week\n2019,27\n", "year,week"},
      {"time,date\n0000,20190701\n", "time,date"},
  }));
  CAPTURE(bytes);
  CHECK(first_date(Table::parse(bytes, "in.csv"), names) == "2019-07-01");
}

TEST_CASE("Codes are no dates", "[table]") {
  const std::string text =
      GENERATE("2019Q5", "4711M3", "Q1", "Q1-01", "2019W53", "2019H3", "1 2 30", "20191231-01",
               "20191331:0000", "2019-12-31-05:00", "12345678A");
  CAPTURE(text);
  CHECK(column("x", {text}).kind(0) == Kind::text);
}

TEST_CASE("Digits are dates only if the name or the values say so, and it is announced",
          "[table]") {
  for (const Table& table : {column("x", over_new_year()), column("TradeDate", {"20191227"})}) {
    CHECK(table.kind(0) == Kind::date);
    CHECK_THAT(table.time_columns({0}).assumptions().at(0),
               mentions("2019-12-27") && mentions("--not-dates"));
  }
  for (const Table& table :
       {column("order_id", over_new_year()), column("x", counting(20191201, 9))}) {
    CHECK(table.kind(0) == Kind::number);
    CHECK_THAT(table.doubt(0), mentions("--dates"));
  }
  for (const Table& table :
       {column("time", counting(20191201, 80)), column("time", counting(1'701'011'200, 50)),
        column("x", counting(2'019'001, 200)), column("price", counting(201'901, 12)),
        column("day", counting(40'101, 20)),
        column("date", over_new_year(), {.not_dates = {"date"}})}) {
    CAPTURE(table.text(0, 0));
    CHECK(table.kind(0) == Kind::number);
    CHECK(table.doubt(0).empty());
    CHECK(first_date(table) == "a number");
  }
  CHECK(first_date(column("id", {"20191231"}, {.dates = {"id"}})) == "2019-12-31");
  CHECK(column("x", {"2019Q1"}, {.not_dates = {"x"}}).kind(0) == Kind::text);
}

TEST_CASE("One mistyped date does not turn the others into numbers", "[table]") {
  CHECK_THROWS_WITH(first_date(column("date", counting(20191101, 31))),
                    mentions("line 32") && mentions("--not-dates date"));
}

TEST_CASE("Six digits get a question", "[table]") {
  CHECK_THROWS_WITH(first_date(column("date", {"160324"})),
                    mentions("--date-order dmy or --date-order ymd"));
  CHECK(first_date(column("date", {"160324"}, {.date_order = "dmy"})) == "2024-03-16");
  CHECK(first_date(column("date", {"90324", "100324"}, {.date_order = "dmy"})) == "2024-03-09");
  CHECK_THROWS_WITH(first_date(column("date", {"200103"})), mentions("--date-order ym if"));
  CHECK(first_date(column("date", {"200103"}, {.date_order = "ym"})) == "2001-03-01");
  CHECK(first_date(column("date", {"200103"}, {.date_order = "ymd"})) == "2020-01-03");
}

TEST_CASE("Hours with a short year are not taken for years", "[table]") {
  const Strings hours = counting(23122000, 10);
  CHECK_THROWS_WITH(first_date(column("date", hours)), mentions("--date-order"));
  CHECK(first_date(column("date", hours, {.date_order = "ymd"})) == "2023-12-20");
  CHECK(first_date(column("date", {"23122000", "24122000"})) == "2000-12-23");
}

TEST_CASE("Decimals that may be months get a warning", "[table]") {
  Strings cells{"2019.1", "2019.11", "2019.12", "2020.1"};
  for (int month = 1; month < 10; ++month) cells.push_back("2020.0" + std::to_string(month));
  CHECK_THAT(column("date", cells).doubt(0), mentions("2019-12"));
  cells.emplace_back("2020.25");
  CHECK(column("date", cells).doubt(0).empty());
}

TEST_CASE("A value after a date is not taken for its hour", "[table]") {
  for (const char* header : {"date y\n", ""}) {
    for (const char* rows : {"2019-12-30 12\n2019-12-31 13\n", "2019-12-30 12,0\n2019-12-31 13,0\n",
                             "20191230 12\n20191231 13\n"}) {
      const std::string bytes = std::string(header) + rows;
      CAPTURE(bytes);
      CHECK(Table::parse(bytes, "in.csv").numbers(1) == std::vector<double>{12, 13});
    }
  }
  CHECK(first_date(column("t", {"2019-12-31 23"})) == "2019-12-31 23:00:00");
}

TEST_CASE("The number beside a month is a year only if the column shows it", "[table]") {
  for (const Strings& days :
       {Strings{"Mar 01"}, {"Mar-01", "Mar-02"}, {"Mar 1"}, {"01-Mar", "08-Mar"}}) {
    CAPTURE(days);
    CHECK_THROWS_WITH(first_date(column("t", days)), mentions("--year"));
    CHECK_THROWS_WITH(first_date(column("t", days, {.date_order = "mdy"})), mentions("--year"));
    CHECK(first_date(column("t", days, {.year = 2023})) == "2023-03-01");
  }
  CHECK(first_date(column("t", {"Mar  1 06:30:00"}, {.year = 2023})) == "2023-03-01 06:30:00");
  CHECK(first_date(column("t", {"Nov 01", "Dec 01", "Jan 02"})) == "2001-11-01");
  CHECK(first_date(column("t", {"Mar 01", "Mar 99"})) == "2001-03-01");
  CHECK(first_date(column("t", {"Mar 01", "Mar 02"}, {.date_order = "ym"})) == "2001-03-01");
  CHECK_THROWS_WITH(first_date(column("t", {"Feb 29"}, {.year = 2023})),
                    mentions("not a day of 2023"));
  CHECK_THAT(column("t", {"Dec 31", "Jan 01"}, {.year = 2023}).time_columns({0}).doubts().at(0),
             mentions("another year"));
}

TEST_CASE("An order that only custom suggests is announced", "[table]") {
  CHECK_THAT(column("t", {"24/01/30"}).time_columns({0}).assumptions().at(0),
             mentions("2030-01-24") && mentions("--date-order"));
  CHECK(column("t", {"01.02.2019", "31.12.2019"}).time_columns({0}).assumptions().empty());
}

TEST_CASE("Later rows are read as the earlier ones were, unless they cannot be", "[table]") {
  const DateStyle style = column("t", {"12/31/2019"}).time_columns({0}).style();
  CHECK(first_date(column("t", {"01/02/2020"}), "t", style) == "2020-01-02");
  CHECK(first_date(column("t", {"01/02/2020", "13/02/2020"}), "t", style) == "2020-02-01");
  CHECK(first_date(column("t", {"20191231"}), "t", {.holds = Holds::no_dates}) == "a number");
  CHECK(first_date(column("t", {"Mar 01", "Mar 02"}), "t", {.has_old_rules = true}) ==
        "2001-03-01");
}

TEST_CASE("A column holds zones only if its name and its cells leave no doubt", "[table]") {
  const auto first_time = [](const std::string& name, const std::string& a, const std::string& b) {
    return first_date(Table::parse(
        "t," + name + "\n2020-01-01 12:00," + a + "\n2020-01-01 13:00," + b + "\n", "in.csv"));
  };
  for (const char* name : {"ozone", "zone_temp", "hertz", "outcome", "Zone 1", "gmt_anomaly"}) {
    CAPTURE(name);
    CHECK(first_time(name, "+02", "+02") == "2020-01-01 12:00:00");
    CHECK(first_time(name, "+0200", "+0100") == "2020-01-01 12:00:00");
  }
  CHECK(first_time("zone", "+02", "-04") == "2020-01-01 12:00:00");
  CHECK(first_time("zone", "West", "West") == "2020-01-01 12:00:00");
  CHECK(first_time("quality", "EST", "OBS") == "2020-01-01 12:00:00");
  for (const char* name : {"zone", "tz", "TimeZone", "UTCOffset", "gmt_offset"}) {
    CAPTURE(name);
    CHECK(first_time(name, "+02", "+01") == "2020-01-01 10:00:00");
  }
}

TEST_CASE("Texts that print alike get one spelling", "[table]") {
  CHECK(as_printed("\u3000Old\u00A0 Mill\u200B\t") == "Old Mill");
  CHECK(as_printed("Zu\u0308rich\u2011Su\u0308d") == "Z\u00FCrich-S\u00FCd");
  CHECK(as_printed("\u6C34 \U0001F4A7") == "\u6C34 \U0001F4A7");
}

}  // namespace table_dates_test
