#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/checks.hpp"
#include "support/scratch_folder.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

std::stringstream streamed(const auto& object, const Notes& notes = {}) {
  std::stringstream stream;
  save(stream, object, notes);
  return stream;
}

Prediction checked_copy_of(const Prediction& prediction) {
  std::stringstream stream = streamed(prediction);
  Prediction copy = load_prediction(stream);
  const VectorXd y = prediction.quantile(0.3);
  CHECK(gap(copy.mean(), prediction.mean()) < 1e-8);
  CHECK(gap(copy.quantile(0.3), y) < 1e-8);
  CHECK(gap(copy.log_density(y), prediction.log_density(y)) < 1e-6);
  return copy;
}

}  // namespace

TEST_CASE("A stream gets the bytes of a file", "[io]") {
  const ScratchFolder folder;
  const Data data = noisy_sine(8);
  const Fit gp = fit(data.x, data.y, {.particles = 8});
  const Notes notes{{"a", R"(},"state":{)"}, {"state", "{"}};
  save(folder.file, gp, notes);
  CHECK(load_notes(folder.file) == notes);
  std::stringstream stream = streamed(gp, notes);
  CHECK(stream.str() == folder.bytes());
  CHECK(gap(load_fit(stream).predict(data.x).sd(), gp.predict(data.x).sd()) == 0);

  Detector detector;
  detector.update(1.5);
  stream = streamed(detector);
  CHECK(load_detector(stream).samples() == 1);
  stream = streamed(detector);
  CHECK_THROWS_WITH(load_fit(stream), mentions("use load_detector"));
  stream = std::stringstream(folder.bytes().substr(0, 300));
  CHECK_THROWS_AS(load_fit(stream), FileError);
  stream.setstate(std::ios::badbit);
  CHECK_THROWS_AS(save(stream, gp), FileError);
}

TEST_CASE("A prediction passes through a stream with all that it can do", "[io]") {
  Data data = noisy_sine(26);
  data.y = data.y.array().exp();
  const MatrixXd queries = normal_matrix(3, 1, 5);
  const auto check = [&](const char* model, const auto& solver) {
    INFO(model);
    Fit gp = fit(parse_model(model), data.x, data.y, {.particles = 8, .max_moves = 1}, solver);
    const Prediction noisy = gp.predict(queries, VectorXd::Constant(3, 0.1));
    checked_copy_of(gp.predict_latent(queries));
    CHECK_THROWS_WITH(checked_copy_of(gp.leave_one_out()).mean_gradient(),
                      mentions("no gradients"));
    gp.update(0.1, 3.0);  // which the prediction must not see
    CHECK(gap(checked_copy_of(noisy).variance_gradient(), noisy.variance_gradient()) < 1e-6);
  };
  check("matern52; noise = robust; warp = log", Dense{});
  check("matern32; noise = varying", StateSpace{});
  check("se", Sparse{.subset = 8});
  check("matern52", Neighbours{.count = 6});

  Detector detector({.scale = SeriesScale{}, .candidates = 3, .particles = 8});
  for (const double value : data.y.head(4)) detector.update(value);
  checked_copy_of(detector.predict(4));

  const Fit own = fit(Model{UserKernel{}}, data.x, data.y, {.particles = 8, .max_moves = 1});
  CHECK_THROWS_WITH(streamed(own.predict(queries)), mentions("save the fit instead"));
}

// Hidden: python/tests runs it, in a folder where it has saved a fit and a detector.
TEST_CASE("C++ gets the numbers of Python", "[.python]") {
  Fit theirs = load_fit("python-fit.json");
  const auto [x, y] = theirs.data();
  Fit ours = fit(Model{Matern32{}}, x, y, {.seed = 7});
  CHECK(gap(ours.particles().values, theirs.particles().values) < 1e-9);
  CHECK(gap(ours.predict(x).quantile(0.9), theirs.predict(x).quantile(0.9)) < 1e-9);
  ours.update(Eigen::Vector2d(1, 2), 0.5);
  save("cpp-fit.json", ours);

  Detector detector = load_detector("python-detector.json");
  detector.update(0.25);
  save("cpp-detector.json", detector);
}
