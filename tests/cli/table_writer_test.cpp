#include <fstream>
#include <limits>
#include <sstream>
#include <string>

#include "support/catch.hpp"
#include "table/writer.hpp"

namespace table_writer_test {

using gpsmc::table::Writer;

TEST_CASE("Numbers are written in their shortest exact form", "[table]") {
  std::ostringstream out;
  Writer writer(out, "out");
  const double missing = std::numeric_limits<double>::quiet_NaN();
  writer.number(missing).number(0.1).number(0.1 + 0.2).number(-1e-300).integer(100000).end_row();
  writer.number(missing).end_row();
  CHECK(out.str() == ",0.1,0.30000000000000004,-1e-300,100000\n\"\"\n");
}

TEST_CASE("Text stays text", "[table]") {
  const auto [text, written] = GENERATE(Catch::Generators::table<std::string, std::string>({
      {"flow", "flow"},
      {"a,b", "\"a,b\""},
      {"a;=1", "\"a;=1\""},
      {"5\" pipe", "\"5\"\" pipe\""},
      {"a\nb", "\"a\nb\""},
      {"=1+1", "'=1+1"},
      {"@SUM(A1,A2)", "\"'@SUM(A1,A2)\""},
      {"\t+A1", "\"'\t+A1\""},
      {"-2+3", "'-2+3"},
      {"-2.5", "-2.5"},
  }));
  std::ostringstream out;
  Writer(out, "out").text(text).end_row();
  CHECK(out.str() == written + '\n');
}

TEST_CASE("A full disk is reported", "[table]") {
  std::ofstream full("/dev/full");
  if (!full) return;
  Writer writer(full, "standard output");
  writer.integer(1).end_row();
  CHECK_THROWS_WITH(writer.flush(), mentions("cannot write to standard output: No space"));
}

}  // namespace table_writer_test
