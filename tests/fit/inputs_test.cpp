// What a fit knows of its inputs, and the warnings and the plan that a front end shows.

#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"
#include "support/scratch_folder.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace described {

/// A date, a duration, a category and a number.
std::vector<InputColumn> columns() {
  std::vector<InputColumn> all{{"when", InputKind::seconds},
                               {"age", InputKind::seconds},
                               {"site", InputKind::category},
                               "load"};
  all[0].holds_dates = true;
  all[0].zone = "local";
  all[2].levels = {"north", ""};
  return all;
}

/// The inputs run from 0 to 8, from 0 to 16 and from 0 to 1, and the last is always 5.
Fit small_fit() {
  MatrixXd x(9, 4);
  for (int i = 0; i < 9; ++i) x.row(i) << i, 2 * i, i % 2, 5;
  return fit(x, VectorXd(normal_matrix(9, 1, 1)), {.particles = 16});
}

Fit daily_fit(const char* model, InputKind kind) {
  const VectorXd days = VectorXd::LinSpaced(10, 0, 9 * 86'400);
  Fit gp = fit(parse_model(model), days, VectorXd(normal_matrix(10, 1, 2)), {.particles = 32});
  gp.describe_inputs({{"when", kind}});
  return gp;
}

std::vector<FitWarning> with_code(WarningCode code, const Summary& summary) {
  std::vector<FitWarning> found = summary.findings;
  std::erase_if(found, [&](const FitWarning& each) { return each.code != code; });
  return found;
}

Fit reloaded(const Fit& gp) {
  std::stringstream stream;
  save(stream, gp);
  return load_fit(stream);
}

}  // namespace described
}  // namespace

TEST_CASE("A category numbers its levels in the order in which it meets them") {
  InputColumn site("site", InputKind::category);
  CHECK(gap(site.encode({"b", "a", "b", ""}), column({0, 1, 0, 2})) == 0);
  CHECK(gap(site.encode({"c", "a"}), column({3, 1})) == 0);
  CHECK(site.levels == std::vector<std::string>{"b", "a", "", "c"});
}

TEST_CASE("Describing the inputs names them, and naming them keeps the description") {
  Fit gp = described::small_fit();
  CHECK(gp.input_columns().empty());
  std::vector<InputColumn> columns = described::columns();
  gp.describe_inputs(columns);
  CHECK(gp.input_names() == std::vector<std::string>{"when", "age", "site", "load"});
  CHECK_THROWS_AS(gp.describe_inputs({"one"}), InvalidArgument);
  gp.update(MatrixXd::Ones(1, 4), column({0.5}));
  gp.name_inputs({"day", "age", "site", "load"});
  columns[0].name = "day";
  CHECK(gp.input_columns() == columns);
}

TEST_CASE("A file keeps the description of the inputs among its notes") {
  Fit gp = described::small_fit();
  CHECK(described::reloaded(gp).input_columns().empty());

  const Notes notes{
      {"input 0", "when"},          {"input 0 kind", "dates"},   {"input 0 zone", "local"},
      {"input 1", "age"},           {"input 1 unit", "seconds"}, {"input 2", "site"},
      {"input 2 level 0", "north"}, {"input 2 level 1", ""},     {"input 3", "load"}};
  const ScratchFolder folder;
  save(folder.file, gp, notes);  // as a release of the program or of Python did
  CHECK(load_fit(folder.file).input_columns() == described::columns());

  gp.describe_inputs(described::columns());
  save(folder.file, gp);
  CHECK(load_notes(folder.file) == notes);

  gp.describe_inputs({"", "", {"", InputKind::category}, ""});
  const Fit unnamed = described::reloaded(gp);
  CHECK(unnamed.input_columns() == gp.input_columns());
  CHECK(unnamed.input_names().empty());
}

TEST_CASE("Queries are far once they lie a quarter of an input's range outside it") {
  Fit gp = described::small_fit();
  gp.describe_inputs(described::columns());
  CHECK(gp.check_queries(MatrixXd{{-1.9, 19.9, 7, 5}}).empty());  // levels have no range

  const auto warnings =
      gp.check_queries(MatrixXd{{10.1, 0, 0, 5}, {4, 0, 0, 5.1}, {-2.1, 0, 0, 5}});
  REQUIRE(warnings.size() == 2);
  CHECK(warnings[0].code == WarningCode::extrapolation);
  CHECK(warnings[0].input == 0);
  CHECK(warnings[0].rows == std::vector<Index>{0, 2});
  CHECK(warnings[0].finding == "2 row(s) lie far outside the data in when.");
  CHECK(warnings[1].input == 3);
  CHECK(warnings[1].rows == std::vector<Index>{1});
  CHECK_THROWS_AS(gp.check_queries(MatrixXd::Zero(1, 3)), InvalidArgument);
}

TEST_CASE("A period far below the step between dates has lost its unit") {
  const auto missing_units = [](const Fit& gp) {
    return described::with_code(WarningCode::missing_unit, gp.summary());
  };
  const Fit gp = described::daily_fit("periodic(period=7)", InputKind::seconds);
  const std::vector<FitWarning> found = missing_units(gp);
  REQUIRE(found.size() == 1);
  CHECK(found[0].parameters == std::vector<std::string>{"kernel.period"});
  CHECK(found[0].input == 0);
  CHECK(found[0].value == 7);
  CHECK(missing_units(described::reloaded(gp)).size() == 1);
  CHECK(missing_units(described::daily_fit("periodic(period=604800)", InputKind::seconds)).empty());
  CHECK(missing_units(described::daily_fit("periodic(period=7)", InputKind::number)).empty());
}

TEST_CASE("A warning has a code and rows, and a front end words its remedy") {
  Data data{VectorXd::LinSpaced(40, 0, 6), 0.1 * normal_matrix(40, 1, 1)};
  data.y += data.x.col(0).array().sin().matrix();
  data.y[7] += 2;
  Summary summary = fit(data.x, data.y, {.particles = 64}).summary();
  const std::vector<FitWarning> found = described::with_code(WarningCode::outliers, summary);
  REQUIRE(found.size() == 1);
  CHECK(to_string(found[0].code) == "outliers");
  CHECK(found[0].rows == std::vector<Index>{7});
  const auto count = [&](const std::string& remedy) {
    return std::ranges::count(summary.warnings,
                              found[0].finding + " Check those rows, or use " + remedy + ".");
  };
  CHECK(count("RobustNoise") == 1);
  summary.reword([](Remedy remedy) { return remedy == Remedy::robust_noise ? "the switch" : ""; });
  CHECK(count("the switch") == 1);
  CHECK(summary.warnings.size() == summary.findings.size());
}

TEST_CASE("The plan names the solver and the particles, and the summary does not print it") {
  const Summary summary = described::small_fit().summary();
  CHECK(summary.plan.starts_with("solver Dense"));
  CHECK(summary.plan.find("16 particles") != std::string::npos);
  std::ostringstream printed;
  printed << summary;
  CHECK(printed.str().find(summary.plan) == std::string::npos);
}

TEST_CASE("A model's clauses join into its text") {
  CHECK(parse_model(model_text({})) == AnyModel());
  CHECK(model_text({.kernel = "se", .mean = "linear", .noise = "robust", .warp = "yeo-johnson"}) ==
        "se; mean = linear; noise = robust; warp = yeo_johnson");
  const auto warp_for = [](const char* warp, double least) {
    const std::string text = model_text({.warp = warp}, column({2, least}));
    return text.substr(text.rfind(' ') + 1);
  };
  CHECK(warp_for("box-cox", 1) == "box_cox");
  CHECK(warp_for("box-cox", 0) == "yeo_johnson");
  CHECK(warp_for("box_cox", -1) == "yeo_johnson");
  CHECK(warp_for("log", -1) == "log");
}
