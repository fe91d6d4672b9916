#include <cmath>
#include <fstream>
#include <sstream>

#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/save.hpp>

#include "support/catch.hpp"
#include "support/scratch_folder.hpp"

using namespace gpsmc;

namespace {

constexpr const char* released_optimizer = GPSMC_FIXTURES "/optimizer-v4.json";

}  // namespace

TEST_CASE("A released file of an optimizer keeps its bounds, its trials and its pending points") {
  Optimizer optimizer = load_optimizer(released_optimizer);
  CHECK(load_kind(released_optimizer) == "optimizer");
  CHECK(load_notes(released_optimizer).at("rig") == "B");
  REQUIRE(optimizer.bounds().size() == 4);
  CHECK(optimizer.bounds()[1].kind == BoundKind::log);
  CHECK(optimizer.bounds()[1].lower == 0.001);
  CHECK(optimizer.bounds()[2].kind == BoundKind::integer);
  CHECK(optimizer.bounds()[3].name == "solvent");
  CHECK(optimizer.bounds()[3].levels == std::vector<std::string>{"water", "ethanol"});
  CHECK(optimizer.options().seed == 5);
  REQUIRE(optimizer.results().rows() == 10);
  CHECK(optimizer.points().row(1) == MatrixXd{{26, 0.002, 2, 1}});
  CHECK(optimizer.results().row(1) == MatrixXd{{16, -4.5}});
  CHECK(std::isnan(optimizer.results()(9, 0)));
  CHECK(optimizer.pending() == MatrixXd{{50, 0.1, 3, 0}});
  CHECK(optimizer.best().trial == 5);
  CHECK(optimizer.ask().allFinite());
}

TEST_CASE("A loaded optimizer goes on exactly as the saved one does") {
  Optimizer optimizer({{-1, 2}, {1, 9, BoundKind::integer}}, {.seed = -1});
  const support::ScratchFolder folder;
  save(folder.file, optimizer);
  CHECK(load_optimizer(folder.file).ask() == Optimizer(optimizer).ask());
  for (int trial = 0; trial < 11; ++trial) {
    const MatrixXd x = optimizer.ask();
    optimizer.tell(x, trial == 6 ? HUGE_VAL : x.squaredNorm());
  }
  optimizer.ask();
  std::stringstream stream;
  save(stream, optimizer);
  Optimizer loaded = load_optimizer(stream);
  CHECK(loaded.results() == optimizer.results());
  CHECK(loaded.ask(2) == optimizer.ask(2));
}

TEST_CASE("A file of an optimizer is checked when it is loaded") {
  using detail::Json;
  const auto refusal = [](const char* place, const Json& value, const char* words) {
    Json contents = Json::parse(std::ifstream(released_optimizer)).at("contents");
    contents["state"][Json::json_pointer(place)] = value;
    std::istringstream in(detail::seal(contents));
    CHECK_THROWS_AS(load_optimizer(in), FileError);
    in = std::istringstream(detail::seal(contents));
    CHECK_THROWS_WITH(load_optimizer(in), mentions(words));
  };
  refusal("/blueprint/bounds/0/upper", -5, "give the lower one first");
  refusal("/blueprint/bounds/0/kind", "complex", "no known kind");
  refusal("/blueprint/constraints", 2, "should be 10 x 3");
  refusal("/points/values/39", 2, "the number of a choice");
  refusal("/pending/values/0", "nan", "X is nan");
  refusal("/results/rows", 9, "stated shape");
  CHECK_THROWS_WITH(load_fit(released_optimizer), mentions("use load_optimizer"));
  CHECK_THROWS_WITH(load_optimizer(GPSMC_FIXTURES "/fit-v3.json"), mentions("use load_fit"));
}
