#include <csignal>

#ifndef _WIN32
#include <sys/resource.h>
#include <sys/stat.h>
#endif

#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/save.hpp>

#include "support/checks.hpp"
#include "support/scratch_folder.hpp"

using namespace gpsmc;
using namespace support;

namespace {

namespace fs = std::filesystem;

struct SteppedMean {
  double at;
  void parameters(auto& /*visit*/) {}
  double operator()(Point x) const { return x[0] < at ? 0 : 1; }
};

Fit small_fit() {
  const Data data = noisy_sine(6);
  return fit(data.x, data.y, {.particles = 8});
}

VectorXd stream_with_step() {
  VectorXd values = normal_matrix(60, 1, 4);
  values.tail(25).array() += 12;
  values[10] = NAN;
  values[27] = 50;
  return values;
}

}  // namespace

TEST_CASE("A resumed fit agrees with an uninterrupted one", "[io][hard]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(10);
  const auto check = [&](const auto& solver, const Options& options) {
    Fit gp = fit(data.x.topRows(6), {data.y.head(6), VectorXd::Constant(6, 0.05)}, options, solver);
    save(folder.file, gp, {{"unit", "°C"}});
    Fit resumed = load_fit(folder.file, Model{}, {.threads = 1}, solver);
    CHECK(load_notes(folder.file).at("unit") == "°C");
    for (Fit* each : {&gp, &resumed}) {
      each->update(data.x.bottomRows(4), data.y.tail(4));
      each->update(9, 5);
    }
    CHECK(resumed.steps().size() == gp.steps().size());
    CHECK_THAT(resumed.log_evidence(), WithinAbs(gp.log_evidence(), 1e-10));
    CHECK(gap(resumed.predict(data.x).quantile(0.1), gp.predict(data.x).quantile(0.1)) < 1e-10);
  };
  check(Dense{}, {.particles = 40, .seed = ~std::uint64_t{0}, .runs = 2});
  check(Dense{}, {.particles = 40, .schedule = Schedule{2, 2}});
  check(Sparse{.subset = 8}, {.particles = 40});
  check(StateSpace{}, {.particles = 40});
}

TEST_CASE("A resumed detector agrees with an uninterrupted one", "[io]") {
  const ScratchFolder folder;
  const VectorXd values = stream_with_step();
  const Index pause = GENERATE(0, 12, 36);  // before any sample, in the warm-up, and amid a change
  Detector detector({.hazard = 0.003,
                     .skip_missing = true,
                     .candidates = 8,
                     .segment_memory = 16,
                     .particles = 32});
  for (const double value : values.head(pause)) detector.update(value);
  save(folder.file, detector);
  Detector resumed = load_detector(folder.file);
  std::size_t alarms = 0;
  for (const double value : values.tail(60 - pause)) {
    const std::size_t raised = detector.update(value).size();
    CHECK(resumed.update(value).size() == raised);
    alarms += raised;
  }
  CHECK(alarms == 1);
  CHECK_THAT(resumed.log_evidence(), WithinAbs(detector.log_evidence(), 1e-9));
  CHECK(gap(resumed.change_probabilities(), detector.change_probabilities()) < 1e-9);
  CHECK(resumed.segments().at(0).outliers == detector.segments().at(0).outliers);
}

TEST_CASE("A detector's hazard function must be given again", "[io]") {
  const ScratchFolder folder;
  const Hazard hazard = [](Index length) { return length < 5 ? 0 : 0.01; };
  Detector detector(Model{}, {.hazard = hazard, .scale = SeriesScale{}, .particles = 16});
  detector.update(0.5);
  save(folder.file, detector);
  CHECK_THROWS_WITH(load_detector(folder.file, Model{}), mentions("hazard function"));
  CHECK(load_detector(folder.file, {.hazard = hazard}).samples() == 1);
  CHECK_THROWS_WITH(load_detector(folder.file, parse_model("matern32"), {.hazard = hazard}),
                    mentions("another model"));
  CHECK(load_detector(folder.file, Model{}, {.hazard = hazard}).samples() == 1);
}

TEST_CASE("Another model's file is refused", "[io]") {
  const ScratchFolder folder;
  save(folder.file, small_fit());
  CHECK_THROWS_WITH(load_fit(folder.file, Model{SquaredExponential{}}), mentions("its kernel"));
  CHECK_THROWS_WITH(load_fit(folder.file, Model{Matern52{Gamma{2, 1}}}),
                    mentions("its priors differ"));
  CHECK_THROWS_WITH(load_fit(folder.file, Model{Matern52{1.0}}), mentions("its free parameters"));
  CHECK_THROWS_WITH(load_fit(folder.file, Model{}, {}, StateSpace{}),
                    mentions("its solver is Dense"));
  CHECK_THROWS_WITH(load_detector(folder.file), mentions("holds a fit"));

  const Data data = noisy_sine(6);
  const auto model = [](double noise) { return Model{Matern52{}, ConstantMean{}, Noise{noise}}; };
  save(folder.file, fit(model(1e-6), data.x, data.y, {.particles = 8}, Sparse{}));
  CHECK_THROWS_WITH(load_fit(folder.file, model(1e-5), {}, Sparse{}), mentions("noise.sd fixed"));
  CHECK_THROWS_WITH(
      load_fit(folder.file, model(1e-6), {}, Sparse{.method = SparseMethod::subset_of_data}),
      mentions("projected_process"));
}

TEST_CASE("A model that differs only on a few rows is refused", "[io]") {
  const ScratchFolder folder;
  const VectorXd x = VectorXd::LinSpaced(40, 0, 20);
  const VectorXd y = 0.2 * normal_matrix(40, 1, 1);
  for (int seed = 0; seed < 5; ++seed) {
    save(folder.file, fit(Model{Matern52{}, SteppedMean{5}}, x, y, {.particles = 8, .seed = seed}));
    CHECK(load_fit(folder.file, Model{Matern52{}, SteppedMean{5}}).observations() == 40);
    CHECK_THROWS_WITH(load_fit(folder.file, Model{Matern52{}, SteppedMean{6}}),
                      mentions("its mean differs"));
  }
}

TEST_CASE("A fit at the edge of the arithmetic opens on any instruction set", "[io]") {
  const ScratchFolder folder;
  const VectorXd x = VectorXd::LinSpaced(60, 0, 1);
  const Model model{SquaredExponential{}};
  save(folder.file, fit(model, x, x.array().square(), {.particles = 16}));
  for_each_width([&] { CHECK(load_fit(folder.file, model).observations() == 60); });
}

TEST_CASE("A truncated, altered or newer file is refused", "[io]") {
  const ScratchFolder folder;
  CHECK_THROWS_WITH(load_fit(folder.file), mentions("cannot open"));
  CHECK_THROWS_AS(load_fit(folder.path), FileError);
  save(folder.file, small_fit());
  const std::string whole = folder.bytes();
  for (std::size_t place = 0; place + 1 < whole.size(); place += place < 90 ? 1 : 211) {
    INFO("byte " << place);
    folder.write(whole.substr(0, place));
    CHECK_THROWS_AS(load_fit(folder.file), FileError);
    std::string altered = whole;
    altered[place] ^= 1;
    folder.write(altered);
    CHECK_THROWS_AS(load_fit(folder.file), FileError);
  }
  folder.write(std::string(whole).replace(whole.find("\"version\":3"), 11, "\"version\":5"));
  CHECK_THROWS_WITH(load_fit(folder.file), mentions("version 5") && mentions("newer gpsmc"));

  detail::Json contents = detail::Json::parse(whole).at("contents");
  contents["state"]["sampler"]["runs"][0]["weights"].erase(0);
  folder.write(detail::seal(contents));
  CHECK_THROWS_WITH(load_fit(folder.file), mentions("particles do not match"));
}

TEST_CASE("A file with a true checksum and an impossible state is refused", "[io]") {
  const ScratchFolder folder;
  const auto check = [&](const auto& load, const char* field, const detail::Json& value) {
    INFO(field);
    const std::string whole = folder.bytes();
    detail::Json contents = detail::Json::parse(whole).at("contents");
    contents.at("state").at(detail::Json::json_pointer(field)) = value;
    folder.write(detail::seal(contents));
    CHECK_THROWS_AS(load(), FileError);
    folder.write(whole);
    CHECK_NOTHROW(load());
  };
  save(folder.file, small_fit());
  const auto as_fit = [&] { load_fit(folder.file); };
  check(as_fit, "/seed", 1e300);
  check(as_fit, "/sampler/runs/0/weights/0", 2);
  check(as_fit, "/sampler/steps/0/run", 1);

  Detector detector({.hazard = 0.0, .scale = SeriesScale{}, .candidates = 3, .particles = 4});
  detector.update(column({0, 1, 2}), column({0.1, 0.3, 0.2}));
  save(folder.file, detector);
  const auto as_detector = [&] { load_detector(folder.file); };
  check(as_detector, "/samples", 2);
  check(as_detector, "/filter/candidates/0/standing/start", 3);
  check(as_detector, "/history/moments/0/reading/index", -1);
  check(as_detector, "/history/moments/1/best_if_ended", 2);
  CHECK_THROWS_AS(Detector({.scale = SeriesScale{}, .particles = Index{1} << 50}), TooLarge);
}

TEST_CASE("A save replaces the old file, and leaves no other", "[io]") {
  const ScratchFolder folder;
  const Fit gp = small_fit();
  save(folder.file, gp);
  save(folder.file, gp, {{"new", "note"}});
  CHECK(load_notes(folder.file).size() == 1);
  CHECK(std::distance(fs::directory_iterator(folder.path), {}) == 1);
  CHECK_THROWS_WITH(save(folder.path, gp), mentions("not a plain file"));
}

#ifndef _WIN32
TEST_CASE("A save follows a dangling link, and keeps the owner", "[io]") {
  const ScratchFolder folder;
  const Fit gp = small_fit();
  fs::create_symlink(folder.file.filename(), folder.path / "link");
  save(folder.path / "link", gp);
  CHECK((fs::is_symlink(folder.path / "link") && fs::is_regular_file(folder.file)));

  const uid_t owner = geteuid() == 0 ? 4321 : geteuid();  // only root can give a file away
  REQUIRE(chown(folder.file.c_str(), owner, static_cast<gid_t>(-1)) == 0);
  save(folder.file, gp);
  struct stat status {};
  CHECK((stat(folder.file.c_str(), &status) == 0 && status.st_uid == owner));

  fs::create_symlink("loop", folder.path / "loop");
  CHECK_THROWS_AS(save(folder.path / "loop", gp), FileError);
}

TEST_CASE("A save that runs out of room leaves the old file whole", "[io]") {
  const ScratchFolder folder;
  const Fit gp = small_fit();
  save(folder.file, gp);
  fs::permissions(folder.file, fs::perms::owner_read | fs::perms::owner_write);
  const std::string before = folder.bytes();

  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight{1000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &tight);
  std::string message;
  try {
    save(folder.file, gp, {{"new", "note"}});
  } catch (const FileError& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  CHECK_THAT(message, mentions("unchanged"));
  CHECK(folder.bytes() == before);
  CHECK(std::distance(fs::directory_iterator(folder.path), {}) == 1);

  fs::create_symlink(folder.file, folder.path / "link");
  save(folder.path / "link", gp, {{"new", "note"}});
  CHECK(load_notes(folder.file).size() == 1);
  CHECK(fs::status(folder.file).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
}
#endif

// These files must open in every later release. Never write them again; add new ones beside them.
TEST_CASE("Files of format version 1 open and resume", "[io]") {
  const fs::path fixtures = GPSMC_FIXTURES;
  Fit gp = load_fit(fixtures / "fit-v1.json");
  const Data data = noisy_sine(6);
  CHECK(gp.particles().weights.size() == 8);
  CHECK(gap(gp.predict(data.x).mean(),
            Predictor(Model{}, data.x, data.y, gp.particles()).predict(data.x).mean()) < 1e-10);
  CHECK_THAT(gp.log_evidence(),
             WithinAbs(std::stod(load_notes(fixtures / "fit-v1.json").at("log_evidence")), 1e-6));
  gp.update(9, 5);
  CHECK(gp.observations() == 7);

  Detector detector = load_detector(fixtures / "detector-v1.json");
  REQUIRE(detector.samples() == 30);
  const VectorXd values = stream_with_step();
  for (const double value : values.tail(30)) detector.update(value);
  CHECK(detector.segments().at(0).outliers == std::vector<Index>{27});
  CHECK(detector.segments().at(1).first == 35);
}

TEST_CASE("A fit of format version 1 keeps the priors that it was saved with", "[io]") {
  // Two visits of eight close points, for which today's default prior reaches further down.
  Fit gp = load_fit(fs::path(GPSMC_FIXTURES) / "close-points-v1.json");
  const std::string saved_prior = "LogNormal(6.71461, 1.5), default";
  CHECK(gp.summary().parameters.at(0).prior == saved_prior);
  CHECK_THAT(gp.log_evidence(), WithinAbs(-21.8867856576, 1e-6));

  const ScratchFolder folder;
  gp.update(2, 0.5);
  save(folder.file, gp);
  CHECK(load_fit(folder.file).summary().parameters.at(0).prior == saved_prior);
}

TEST_CASE("A detector of format version 1 keeps the model that it was saved with", "[io]") {
  const ScratchFolder folder;
  save(folder.file, load_detector(fs::path(GPSMC_FIXTURES) / "detector-v1.json"));
  save(folder.file, load_detector(folder.file));
  const detail::Json state = detail::Json::parse(folder.bytes()).at("contents").at("state");
  CHECK((state.at("original") == true && !state.contains("fallback")));
}

TEST_CASE("Files of format version 2 open and resume", "[io]") {
  const fs::path file = fs::path(GPSMC_FIXTURES) / "fit-v2.json";
  Fit gp = load_fit(file);
  CHECK(gp.summary().parameters.at(0).prior == load_notes(file).at("prior"));
  CHECK_THAT(gp.log_evidence(), WithinAbs(std::stod(load_notes(file).at("log_evidence")), 1e-6));
  CHECK(gp.steps().back().guided);
  gp.update(10, 0.3);
  CHECK(gp.observations() == 81);

  Detector detector = load_detector(fs::path(GPSMC_FIXTURES) / "detector-v2.json");
  REQUIRE(detector.samples() == 30);
  const VectorXd values = stream_with_step();
  for (const double value : values.tail(30)) detector.update(value);
  CHECK(detector.segments().at(1).first == 35);
}
