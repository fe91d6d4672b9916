// The same table, saved in many ways.

#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include <unistd.h>

#include <gpsmc/core/error.hpp>

#include "support/catch.hpp"
#include "table/limits.hpp"
#include "table/table.hpp"

namespace table_format_test {

using namespace gpsmc::table;
using namespace std::string_literals;
using Numbers = std::vector<double>;
using Strings = std::vector<std::string>;

Table parse(const std::string& bytes, const ReadOptions& options = {}) {
  return Table::parse(bytes, "in.csv", options);
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST_CASE("Line ends, delimiters, quotes and titles do not change a table", "[table]") {
  const std::string bytes = GENERATE(
      "x,y\n1,2.5\n3,4\n", "x,y\r\n1,2.5\r\n3,4\r\n", "x,y\r1,2.5\r3,4\r", "x,y\n1,2.5\n3,4",
      "x,y\r\r\n1,2.5\r\r\n3,4\r\r\n", "x,y\n1,2.5\n3,4\n\x1A", "\xEF\xBB\xBFx,y\n1,2.5\n3,4\n",
      "x;y\n1;2,5\n3;4\n", "x;y\n1;2.5\n3;4\n", "x\ty\n1\t2,5\n3\t4\n", "x|y\n1|2.5\n3|4\n",
      "  x    y\n  1  2.5\n  3    4\n", " x , y \n 1 , 2.5 \n 3 , 4 \n",
      "\"x\",\"y\"\n\"1\",\"2,5\"\n\"3\",\"4\"\n", "x,y,\n1,2.5,\n3,4,\n", "x,y\n1,2.5,,\n3,4\n",
      "x,y,,\n1,2.5\n3,4\n", "\n\nx,y\n\n1,2.5\n,\n  \n3,4\n,,,\n", "sep=;\nx;y\n1;2,5\n3;4\n",
      "\"sep=:\"\nx:y\n1:2.5\n3:4\n", "Pump test\nx,y\n1,2.5\n3,4\n",
      "Pump test,\n,\nx,y\n1,2.5\n3,4\n", "Plant A, March\nx,y\n1,2.5\n3,4\n",
      "Plant A, March 2019\nx;y\n1;2,5\n3;4\n", "Site,Logan\n\nx,y\n1,2.5\n3,4\n",
      "Station,42\nSaved,2020-01-01\nx,y\n1,2.5\n3,4\n", "2019\nx,y\n1,2.5\n3,4\n",
      "\"Plant A\" in March\nx,y\n1,2.5\n3,4\n", "# from,to\n# a logger\nx,y\n1,2.5\n3,4\n");
  CAPTURE(bytes);
  const Table table = parse(bytes);
  REQUIRE(table.names() == Strings{"x", "y"});
  CHECK(table.numbers(0) == Numbers{1, 3});
  CHECK(table.numbers(1) == Numbers{2.5, 4});
}

TEST_CASE("Encodings do not change a table", "[table]") {
  const std::string bytes =
      GENERATE("t,\u00B0C\n1,2\n"s, "t,\xB0"s + "C\n1,2\n",
               utf16(u"\uFEFFt,\u00B0C\r\n1,2\r\n", false), utf16(u"\uFEFFt,\u00B0C\n1,2", true),
               utf16(u"t\t\u00B0C\r\n1\t2\r\n", false), utf16(u"t,\u00B0C\n1,2\n", true));
  const Table table = parse(bytes);
  REQUIRE(table.names() == Strings{"t", "\u00B0C"});
  CHECK(table.numbers(1) == Numbers{2});
}

TEST_CASE("A guessed code page is noted, and --encoding replaces the guess", "[table]") {
  const std::string bytes = "t,\xF2\xEE\xEA\n1,2\n";
  CHECK_THAT(parse(bytes).notes().at(0), mentions("Windows-1252") && mentions("--encoding"));
  const Table table = parse(bytes, {.encoding = "windows-1251"});
  CHECK(table.names().at(1) == "\u0442\u043E\u043A");
  CHECK(table.find("\u0422\u041E\u041A") == 1);
  CHECK(table.notes().empty());
  CHECK_THAT(parse(bytes, {.encoding = "utf-8"}).notes().at(0), mentions("not valid in utf-8"));
}

TEST_CASE("Quoted cells hold delimiters, quotes and line ends", "[table]") {
  const Table table = parse("x,remark\r\n1,\"a, \"\"b\"\"\r\n\r\nc\"\r\n2,5\" pipe\r\n3,\"d\" e\n");
  REQUIRE(table.rows() == 3);
  CHECK(table.text(0, 1) == "a, \"b\"\n\nc");
  CHECK(table.text(1, 1) == "5\" pipe");
  CHECK(table.text(2, 1) == "\"d\" e");
  CHECK(table.line(0) == 2);
  CHECK(table.line(1) == 5);
}

TEST_CASE("Whatever is skipped is noted", "[table]") {
  CHECK(parse("x,y\n1,2\n").notes().empty());
  CHECK(parse("Pump test\n\nx,y\n1,2\n,\n3,4\n").notes() ==
        Strings{"in.csv: skipped line 1, above the table: \"Pump test\"",
                "in.csv: skipped 2 empty rows (lines 2, 5)"});
}

TEST_CASE("In a single column, a blank line between rows is a missing value", "[table]") {
  const Table table = parse("Plant A, March\nlevel\n1,5\n\n\n4\n\"\"\n\n");
  REQUIRE(table.names() == Strings{"level"});
  const Numbers level = table.numbers(0);
  REQUIRE(level.size() == 5);
  CHECK(level[0] == 1.5);
  CHECK((std::isnan(level[1]) && std::isnan(level[2]) && std::isnan(level[4])));
  CHECK(level[3] == 4);
  CHECK(table.line(2) == 5);
  CHECK_THAT(table.notes().at(1), mentions("line 4 are missing values"));
  CHECK_THAT(table.notes().at(2), mentions("1 empty row (line 8)"));
}

TEST_CASE("Columns without names are numbered", "[table]") {
  const Table bare = parse("1,5;2\n3;4\n");
  CHECK(bare.numbers(bare.find("column1")) == Numbers{1.5, 3});
  CHECK_THAT(bare.notes().at(0), mentions("not a header"));
  CHECK(parse(",y\n0,2\n").names() == Strings{"column1", "y"});
  CHECK(parse("x,\n0,2\n").names() == Strings{"x", "column2"});
  CHECK(parse("depth,10,20\n1,2,3\n").names() == Strings{"depth", "10", "20"});
  CHECK(parse("Na\n1\n").names() == Strings{"Na"});
}

TEST_CASE("A bad first row is reported, not taken for the header", "[table]") {
  const std::string bytes =
      GENERATE("x,y\n<0.1,<0.1\n1,2\n", "x,y\nfoo,1\n1,2\n", "x\n<0.1\n1\n", "x\nabout 0.5\n1\n");
  CHECK_THROWS_WITH(parse(bytes).numbers(0), mentions("line 2, column \"x\""));
}

TEST_CASE("Names match exactly, or else loosely but only once", "[table]") {
  const Table table = parse("Flow Rate,t,T,Temp,TEMP,z,z,\u00C9t\u00E9\n1,2,3,4,5,6,7,8\n");
  CHECK(table.find(" flow_rate") == 0);
  CHECK(table.find("t") == 1);
  CHECK(table.find("T") == 2);
  CHECK(table.find("\u00E9T\u00C9") == 7);
  CHECK_THROWS_WITH(table.find("temp"), mentions("ambiguous") && mentions("\"Temp\", \"TEMP\""));
  CHECK_THROWS_WITH(table.find("z"), mentions("2 columns are called \"z\""));
  CHECK_THROWS_WITH(table.find("q"), mentions("the columns are \"Flow Rate\", \"t\""));
}

TEST_CASE("Malformed input is refused with its cause", "[table]") {
  const auto [bytes, cause] = GENERATE(Catch::Generators::table<std::string, std::string>({
      {"x y\n1 2\n3\n4 5\n", "line 3: the row has 1 cell but the table has 2 columns"},
      {"x,y\n1,2\n3,4,5\n", "line 3: the row has 3 cells"},
      {"x,y\n1,2,3\n4,5,6\n", "line 2: the row has 3 cells"},
      {"x,y\n1,2\n3,\"a\n4,b\n", "line 3: a quote opens"},
      {"x,y\n1,2\n3,\"a\n4,\"b\"\n", "line 3: a quote opens"},
      {"", "empty"},
      {"\xEF\xBB\xBF\r\n \r\n", "empty"},
      {"x,y\n", "no rows"},
      {"PK\x03\x04 and so on", "xlsx"},
      {"\x1F\x8B\x08", "gzip"},
      {"\x01\x02\x03\x04\x05\x06\n", "not a text file"},
      {"x,y\n1,2\n3,\0\0\n"s, "line 3: found a zero byte"},
      {"x\n" + std::string(max_line_bytes + 1, '1'), "line 2: the line is longer than the limit"},
      {std::string(max_columns, ',') + "x\n", "columns are more than the limit"},
  }));
  CAPTURE(cause);
  CHECK_THROWS_AS(parse(bytes), gpsmc::InvalidArgument);
  CHECK_THROWS_WITH(parse(bytes), mentions("in.csv") && mentions(cause));
}

TEST_CASE("Flags are checked, and override what is detected", "[table]") {
  CHECK_THROWS_WITH(parse("", {.encoding = "klingon"}), mentions("--encoding"));
  CHECK_THROWS_WITH(parse("", {.delimiter = "ab"}), mentions("--delimiter"));
  CHECK_THROWS_WITH(parse("", {.decimal = ";"}), mentions("--decimal"));
  CHECK_THROWS_WITH(parse("", {.date_order = "dym"}), mentions("--date-order"));
  CHECK(parse("depth,m\n1,5\n", {.delimiter = "tab"}).numbers(0) == Numbers{1.5});
}

TEST_CASE("Files are read in pieces, and refused by their size alone", "[table]") {
  namespace fs = std::filesystem;
  const fs::path path = fs::temp_directory_path() / ("gpsmc_table_" + std::to_string(getpid()));
  CHECK_THROWS_WITH(Table::read(path), mentions(path.string() + ": cannot be read"));
  CHECK_THROWS_WITH(Table::read(path.parent_path()), mentions("directory"));

  Numbers expected;
  {
    std::ofstream file(path);
    file << "x;y\r\n";
    for (int i = 0; i < 20000; ++i) {
      file << i << ';' << i << ",5\r\n";
      expected.push_back(i + 0.5);
    }
  }
  const Table table = Table::read(path);
  CHECK(table.numbers(1) == expected);
  CHECK(table.line(19999) == 20001);

  fs::resize_file(path, max_file_bytes + 1);
  CHECK_THROWS_WITH(Table::read(path), mentions("larger than the limit"));
  fs::remove(path);
}

}  // namespace table_format_test
