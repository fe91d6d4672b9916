// Tables as loggers, oscilloscopes and agencies write them.

#include <cmath>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "table/table.hpp"

namespace table_instruments_test {

using namespace gpsmc::table;
using Numbers = std::vector<double>;
using Strings = std::vector<std::string>;

constexpr double hour = 3600;
constexpr double late = 1577835900;  // 2019-12-31 23:45 UTC

Table parse(const std::string& bytes, const ReadOptions& options = {}) {
  return Table::parse(bytes, "in.csv", options);
}

Numbers numbers(const Table& table, const std::string& name) {
  return table.numbers(table.find(name));
}

TEST_CASE("The readings are found under any kind of header", "[table]") {
  const std::string bytes = GENERATE(
      // Units, formats and descriptions under the names.
      "t,flow\ns,l/s\n0,1.5\n1,2.5\n2,4\n", "t;flow\n[s];[%]\n0;1,5\n1;2,5\n2;4\n",
      "flow\n(l/s)\n1.5\n2.5\n4\n",
      "time,flow\nUTC,1\n2020-01-01,1.5\n2020-01-02,2.5\n2020-01-03,4\n",
      "site\tflow\tq\n5s\t14n\t1s\nA\t1.5\tP\nA\t2.5\tP\nA\t4\tP\n",
      ",flow,head\ns,l/s,m\n,Avg,Smp\n0,1.5,7\n1,2.5,7\n2,4,7\n",
      "#t flow gust\n#s m3/s m/s\n0 1.5 MM\n1 2.5 MM\n2 4 3.5\n", "# t flow\n0 1.5\n1 2.5\n2 4\n",
      // Lines above it that are wider, as wide, or that look like data.
      "LOG,Weir,X9,v2.1,prog.cr\nTime,flow\nTS,l/s\n2020-01-01,1.5\n2020-01-02,2.5\n2020-01-03,4\n",
      "LOG,Weir,X9\nTime,n,flow\nTS,RN,l/s\n2020-01-01,0,1.5\n2020-01-02,1,2.5\n2020-01-03,2,4\n",
      ",SERIAL:,A1,A1\n,MEAN:,2.7,7\nDate,Site,flow,head\n1/1/20,W,1.5,7\n1/2/20,W,2.5,7\n1/3/"
      "20,W,4,7\n",
      "Rate\t10\t10\t\nUnit\tl/"
      "s\tm\t\nStep\t0.1\t0.1\t\nEnd\t\t\t\nX\tflow\thead\tNote\n\t1.5\t7\n\t2.5\t7\n\t4\t7\n",
      // Settings beside the names.
      "flow,head,Start,Step,\nVolt,Volt,-1e-3,1e-4\n1.5,7,\n2.5,7,\n4,7,\n",
      // Names in two rows, and long ones.
      ",Weir,\nt,flow,head\n0,1.5,7\n1,2.5,7\n2,4,7\n",
      "t,\"flow, l/s (S/N 7)\"\n0,1.5\n1,2.5\n2,4\n", "t,Flow [l/s]\n0,$1.5\n1,$2.5\n2,4 \u20AC\n",
      // Row names without a heading.
      "\"t\",\"flow\"\n\"a\",0,1.5\n\"b\",1,2.5\n\"c\",2,4\n", "t flow\n1 0 1.5\n2 1 2.5\n3 2 4\n",
      // Short rows, and rows that are no data.
      "t,flow,note\n0,1.5,new probe\n1,2.5\n2,4\n",
      "t,flow\n0,1.5\n# restarted\n1,2.5\nt,flow\n2,4\n",
      "t,flow\n0,1.5\n1,2.5\n2,4\nTotal,8\nMean:,2.67\n\nSource: the works\n",
      "site,flow\nA,1.5\nB,2.5\nC,4\nGrand total,8\n");
  CAPTURE(bytes);
  CHECK(numbers(parse(bytes), "flow") == Numbers{1.5, 2.5, 4});
}

TEST_CASE("Whatever is not taken as data is noted", "[table]") {
  const Strings notes = parse("t,y,z\ns,m,m\n0,1,2\n1,2\nTotal,3,2\n").notes();
  REQUIRE(notes.size() == 3);
  CHECK_THAT(notes[0], mentions("line 2 is taken as units"));
  CHECK_THAT(notes[1], mentions("line 4 are short") && mentions("\"z\""));
  CHECK_THAT(notes[2], mentions("skipped line 5, a summary"));
}

TEST_CASE("Names that are alike are completed from the header's other row", "[table]") {
  for (const char* header :
       {",Air,,Water,\nt,min,max,min,max\n", "t,Air,Air,Water,Water\n,min,max,min,max\n"}) {
    const Table table = parse(std::string(header) + "0,1,2,3,4\n");
    CHECK(table.names() == Strings{"t", "Air min", "Air max", "Water min", "Water max"});
    CHECK(table.find("water_min") == 3);
    CHECK(table.find("column5") == 4);
    CHECK_THROWS_WITH(table.find("max"), mentions("column3 or column5"));
  }
}

TEST_CASE("A comment of several lines does not name the columns by accident", "[table]") {
  const Table table = parse(
      "#       mean   sd of\n#       flow   the  flow\n 2001   1.5    0.1\n 2002   2.5    0.1\n");
  CHECK(table.names() == Strings{"column1", "column2", "column3"});
}

TEST_CASE("Settings beside the first samples leave them data", "[table]") {
  const Table table =
      parse("Length,7,0,1\nSource,CH1,1,2\n,,2,3\nUnit,V,3,4\n,,4,5\n,,5,6\n,,6,7\n");
  CHECK(numbers(table, "column4") == Numbers{1, 2, 3, 4, 5, 6, 7});
}

TEST_CASE("A total without a label is known by its sums", "[table]") {
  CHECK(parse("x,y\n1,2\n2,2\n3,2\n4,2\n5,2\n,10\n").rows() == 5);
  CHECK(parse("x,y\n1,2\n2,2\n3,2\n4,2\n5,2\n6,10\n").rows() == 6);
  CHECK(parse("y\n1\n1\n2\n4\n8\n16\n").rows() == 6);
  CHECK(parse("stat,y\nmin,1\nmean,2\nmax,3\n").rows() == 3);
}

TEST_CASE("A row is not filled up where its cells could have shifted", "[table]") {
  const std::string bytes = GENERATE("a b c\n1 2 3\n4 5\n6 7 8\n", "a,Temp, C,b\n1,2,3\n4,5,6\n",
                                     "a,b\n1,2\n3;4\n5,6\n", "a,b\n1,2,5\n2,4,5\n");
  CAPTURE(bytes);
  CHECK_THROWS_WITH(parse(bytes), mentions("the row has"));
}

TEST_CASE("Flags settle the header and pick the rows", "[table]") {
  const std::string bytes = "1,2\n10,20\n0,0\n3,4\n5,6\nend,\n";
  CHECK(numbers(parse(bytes, {.header_row = 2}), "20") == Numbers{0, 4, 6});
  CHECK(numbers(parse(bytes, {.header_row = 2, .skip_rows = {"1"}}), "20") == Numbers{4, 6});
  CHECK(parse(bytes, {.skip_rows = {"2", "5-"}}).numbers(0) == Numbers{0, 3});
  CHECK(parse("A,1\nB,2\n", {.header_row = 0}).numbers(1) == Numbers{1, 2});
  CHECK_THROWS_WITH(parse(bytes, {.header_row = 9}), mentions("--header-row"));
  CHECK_THROWS_WITH(parse(bytes, {.skip_rows = {"4-2"}}), mentions("--skip-rows"));

  const std::string mixed = "id,what,y\n1,t,5\n1,rh,50\n2,t,6\n3,t,7\n";
  CHECK(numbers(parse(mixed, {.where = {"what=t"}}), "y") == Numbers{5, 6, 7});
  CHECK(numbers(parse(mixed, {.where = {"what=t", "id=1.0", "id=3"}}), "y") == Numbers{5, 7});
  CHECK_THROWS_WITH(parse(mixed, {.where = {"what=T"}}), mentions("no row passes --where"));
  CHECK_THROWS_WITH(parse(mixed, {.where = {"what"}}), mentions("COLUMN=VALUE"));
}

TEST_CASE("A time is joined from its columns and its zone", "[table]") {
  const auto [bytes, names] = GENERATE(Catch::Generators::table<std::string, std::string>({
      {"Date,Time\n31/12/2019,23:45\n", "Date,Time"},
      {"Date;Time\n31.12.2019;23.45.00\n", "Time,Date"},
      {"d,t,half\n12/31/2019,11:45:00,PM\n", "d,t,half"},
      {"#YY MM DD hh mm\n19 12 31 23 45\n", "YY,MM,DD,hh,mm"},
      {"day,month,year,time\n31,12,2019,23:45\n", "day,month,year,time"},
      {"Year,DOY,hhmm\n2019,365,2345\n", "Year,DOY,hhmm"},
      {"date,time\n20191231,234500\n", "date,time"},
      {"when,tz_cd\n2019-12-31 18:45,EST\n", "when"},
      {"zone,y,when\n+01:00,1,2020-01-01 00:45\n", "when"},
      {"when,y\n2020-01-01 00:45 CET,1\n", "when"},
      {"\"Date Time, GMT-04:00\",y\n2019-12-31 19:45,1\n", "Date Time"},
      {"\"Date Time, GMT-04:00\",y\n2019-12-31 23:45Z,1\n", "Date Time, GMT-04:00"},
      {"Date,Time (UTC+2),y\n2020-01-01,01:45,1\n", "Date,Time"},
  }));
  CAPTURE(bytes);
  const Table table = parse(bytes);
  const Times times = table.times(table.time_columns(table.find_all(names)));
  CHECK(times.are_dates);
  CHECK(times.values == Numbers{late});
}

TEST_CASE("Zones carry a time through the night that the clocks go back", "[table]") {
  const std::string bytes = "t,tz\n2021-10-31 02:30,CEST\n2021-10-31 02:30,CET\n";
  const Numbers times = parse(bytes).times(0).values;
  CHECK(times[1] - times[0] == hour);
  const Numbers local = parse(bytes, {.zones = false}).times(0).values;
  CHECK((local[0] == local[1] && local[1] == times[1] + hour));
  CHECK_THROWS_WITH(parse(bytes + "2021-10-31 03:30,XYZ\n").times(0),
                    mentions("line 4") && mentions("zone"));
}

TEST_CASE("A date knows of the column that would complete it", "[table]") {
  const Table table = parse("Date,y,Time\n2019-12-31,1,23:45\n");
  CHECK(table.time_columns({0}).completed() == "Date,Time");
  CHECK(table.time_columns({2}).completed() == "Date,Time");
  CHECK(table.time_columns({0, 2}).completed().empty());
  CHECK_THROWS_WITH(table.times(table.time_columns({1, 1, 2})), mentions("not a number"));
}

}  // namespace table_instruments_test
