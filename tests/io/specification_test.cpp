#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"
#include "support/scratch_folder.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

void edit_state(const ScratchFolder& folder, const std::function<void(detail::Json&)>& edit) {
  detail::Json contents = detail::Json::parse(folder.bytes()).at("contents");
  edit(contents["state"]);
  folder.write(detail::seal(contents));
}

std::string printed_summary(const Fit& gp) {
  std::ostringstream out;
  out << gp.summary();
  return out.str();
}

}  // namespace

TEST_CASE("A file of built-in policies needs no model", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(12);
  const auto check = [&](const auto& model, const auto& solver) {
    Fit gp = fit(model, data.x.topRows(9), data.y.head(9), {.particles = 16}, solver);
    gp.name_inputs({"time"});
    save(folder.file, gp);
    Fit again = load_fit(folder.file);
    CHECK(again.solver() == gp.solver());
    CHECK(again.model() == gp.model());
    for (Fit* each : {&gp, &again}) each->update(data.x.bottomRows(3), data.y.tail(3));
    CHECK(printed_summary(again) == printed_summary(gp));
    CHECK(gap(again.predict(data.x).quantile(0.1), gp.predict(data.x).quantile(0.1)) < 1e-9);
  };
  check(Model{Matern52{Gamma{2, 1.0 / 3}}, ConstantMean{0.1}}, StateSpace{});
  check(Model{}, Sparse{5, SparseMethod::subset_of_regressors, 3});
  check(Model{}, Sparse{5, SparseMethod::subset_of_data});
  check(Model{Matern52{}, ConstantMean{}, Noise{},
              IndependentPrior{}.add("noise.sd", HalfNormal{0.3})},
        Dense{0});
  check(parse_model("linear + periodic(period=3) * rq(amplitude=1); mean = linear"), Dense{});
}

TEST_CASE("A model with a part of the user's own is asked for", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(6);
  const auto check = [&](const auto& model) {
    save(folder.file, fit(model, data.x, data.y, {.particles = 8}));
    CHECK_THROWS_WITH(load_fit(folder.file), mentions("pass that model"));
    CHECK(load_fit(folder.file, model).observations() == 6);
  };
  check(Model{UserKernel{}});
  check(Model{Matern52{Exponential{}}});
  check(Model{Matern52{}, ConstantMean{}, Noise{}, TiedPrior{}});
  save(folder.file, Detector(Model{Matern52{Exponential{}}}));
  CHECK_THROWS_WITH(load_detector(folder.file), mentions("pass that model"));
}

TEST_CASE("A file keeps its default priors, whatever the rule for them becomes", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(8);
  const Fit gp = fit(data.x, data.y, {.particles = 8});
  save(folder.file, gp);
  // To the rule, another scale is as good as a change in the rule itself.
  edit_state(folder, [](detail::Json& state) { state["scale"]["x"][0]["sd"] = 50.0; });
  CHECK(printed_summary(load_fit(folder.file)) == printed_summary(gp));
  CHECK(printed_summary(load_fit(folder.file, Model{})) == printed_summary(gp));

  Detector detector(
      {.preset = Preset::sensor, .scale = SeriesScale{}, .candidates = 3, .particles = 8});
  for (const double value : data.y.head(5)) detector.update(value);
  save(folder.file, detector);
  edit_state(folder, [](detail::Json& state) { state["options"]["preset"] = "recorded"; });
  Detector again = load_detector(folder.file);
  for (Detector* each : {&detector, &again}) each->update(0.4);
  CHECK_THAT(again.log_evidence(), WithinAbs(detector.log_evidence(), 1e-9));
}

TEST_CASE("A file may leave out what the sampler has learnt", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(30);
  const Fit gp = fit(data.x.topRows(10), data.y.head(10));
  save(folder.file, gp);
  edit_state(folder, [](detail::Json& state) {
    state["sampler"].erase("steps");
    state["sampler"]["runs"][0].erase("move");
  });
  Fit again = load_fit(folder.file);
  CHECK(gap(again.predict(data.x).mean(), gp.predict(data.x).mean()) == 0);
  again.update(data.x.bottomRows(20), data.y.tail(20));
  CHECK(again.summary().warnings.empty());
  CHECK(gap(again.predict(data.x).mean(), fit(data.x, data.y).predict(data.x).mean()) < 0.05);
}

TEST_CASE("A file whose model is not what its numbers came from is refused", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(8);
  for (const auto& edit : {std::pair("model", "matern32"),
                           {"model", "matern52 +"},
                           {"solver", "Sparse(0, x)"},
                           {"solver", "Other"}}) {
    save(folder.file, fit(data.x, data.y, {.particles = 8}));
    edit_state(folder, [&](detail::Json& state) { state["blueprint"][edit.first] = edit.second; });
    CHECK_THROWS_AS(load_fit(folder.file), FileError);
  }
}

TEST_CASE("Noise, warps and the order of the rows survive a file", "[io]") {
  const ScratchFolder folder;
  Data data = noisy_sine(36);
  data.y = data.y.array().exp();
  data.y[5] = 40;
  for (const char* text :
       {"matern32; noise = robust; warp = box_cox", "matern32; noise = varying; warp = log",
        "matern32; warp = yeo_johnson"}) {
    INFO(text);
    Fit gp = fit(parse_model(text), data.x.topRows(35), data.y.head(35),
                 {.particles = 16, .max_moves = 2});
    save(folder.file, gp);
    Fit again = load_fit(folder.file);
    for (Fit* each : {&gp, &again}) each->update(data.x(35), data.y[35]);
    CHECK(again.model() == gp.model());
    CHECK(gap(again.leave_one_out().log_density(data.y), gp.leave_one_out().log_density(data.y)) <
          1e-6);
  }
  const Fit older = load_fit(std::filesystem::path(GPSMC_FIXTURES) / "fit-v3.json");
  CHECK_THROWS_WITH(older.leave_one_out(), mentions("order of its rows"));
  CHECK(older.summary().leave_one_out);
}

TEST_CASE("A file holds the tables of its clocks", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(14);
  InputColumn time("t", InputKind::seconds);
  time.holds_dates = true;
  time.clock = {"Here", {{-9, 0.25}, {-0.4, 0.75}, {0.6, 0.25}}};
  Fit gp = fit(parse_model("periodic(period=2, clock=utc) + periodic(period=3)", {time}),
               data.x.topRows(12), data.y.head(12), {.particles = 16});
  gp.describe_inputs({time});
  save(folder.file, gp);
  CHECK_THAT(folder.bytes(), mentions(R"("version":4,"checksum")"));
  Fit again = load_fit(folder.file);
  CHECK(again.model() == gp.model());
  CHECK(again.input_columns() == gp.input_columns());
  for (Fit* each : {&gp, &again}) each->update(data.x.bottomRows(2), data.y.tail(2));
  CHECK(gap(again.predict(data.x).mean(), gp.predict(data.x).mean()) < 1e-9);
  std::stringstream stream;
  save(stream, gp.predict(data.x));
  CHECK(gap(load_prediction(stream).mean(), gp.predict(data.x).mean()) < 1e-9);

  for (const auto& damage : {std::pair("/blueprint/clocks", "[]"),
                             {"/blueprint/clocks/0/instants", "[0, 0, 1]"},
                             {"/blueprint/clocks/0/offsets", "[0.25, 0.25, 0.25]"},
                             {"/input_clocks", "[]"},
                             {"/input_clocks/0/offsets", "[0]"},
                             {"/input_clocks/0/offsets/1", "1e9"}}) {
    INFO(damage.first);
    save(folder.file, gp);
    edit_state(folder, [&](detail::Json& state) {
      state[detail::Json::json_pointer(damage.first)] = detail::Json::parse(damage.second);
    });
    CHECK_THROWS_AS(load_fit(folder.file), FileError);
  }
}

TEST_CASE("A file of format version 4 opens and resumes", "[io]") {
  const auto path = std::filesystem::path(GPSMC_FIXTURES) / "levels-v4.json";
  Fit gp = load_fit(path);
  CHECK_THAT(gp.leave_one_out().quantile(0.9)[0],
             WithinAbs(std::stod(load_notes(path).at("first left out")), 1e-5));
  CHECK(gp.parameter("noise.level[1][1]").sd() > 0);
  gp.update(Eigen::Vector2d(1, 1), 2.5);
  CHECK(gp.observations() == 15);
}

// As those of the earlier versions, these files are never written again.
TEST_CASE("Files of format version 3 open and resume", "[io]") {
  const std::filesystem::path fixtures = GPSMC_FIXTURES;
  Fit gp = load_fit(fixtures / "fit-v3.json");
  const Notes notes = load_notes(fixtures / "fit-v3.json");
  CHECK(gp.model() == parse_model(notes.at("model")));
  CHECK(gp.solver() == "Sparse(10, projected_process, 4)");
  CHECK(gp.input_names() == std::vector<std::string>{"time", "load"});
  CHECK_THAT(gp.predict(MatrixXd::Ones(1, 2)).mean()[0],
             WithinAbs(std::stod(notes.at("mean at ones")), 1e-6));
  gp.update(Eigen::Vector2d(1, 1), 0.5);
  CHECK(gp.observations() == 15);

  for (const char* name :
       {"varying-v3.json", "robust-v3.json"}) {  // whose policies took their shape from the data
    const double saved = std::stod(load_notes(fixtures / name).at("first left out"));
    CHECK_THAT(load_fit(fixtures / name).leave_one_out().quantile(0.9)[0], WithinAbs(saved, 1e-5));
  }

  Detector detector = load_detector(fixtures / "detector-v3.json");
  REQUIRE(detector.samples() == 12);
  for (const double value : {9.0, 9.1, 8.9, 9.0, 9.2}) detector.update(value);
  CHECK(detector.segments().back().first == 12);
}
