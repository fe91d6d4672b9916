#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/checks.hpp"
#include "support/thread_executor.hpp"

using namespace gpsmc;
using namespace support;

namespace {

std::string state_of(const auto& object) {
  std::ostringstream out;
  save(out, object);
  return out.str();
}

/// Cancels `change` ever later, until it gets through. Returns how often it did not.
int cancel_until_done(auto& object, const std::function<void()>& change) {
  const std::string before = state_of(object);
  for (int patience = 0, cancelled = 0;; patience += 1 + patience, ++cancelled) {
    try {
      const CancelWhen enough([asked = 0, patience]() mutable { return asked++ >= patience; });
      change();
      return cancelled;
    } catch (const Cancelled&) {
      REQUIRE(state_of(object) == before);
    }
  }
}

}  // namespace

TEST_CASE("An update that is cancelled at any point leaves no trace", "[cancel]") {
  const Data data = noisy_sine(44);
  const auto check = [&](const char* model, const auto& solver) {
    INFO(model);
    Fit gp = fit(parse_model(model), data.x.topRows(24), data.y.head(24),
                 {.particles = 16, .threads = 1, .max_moves = 2}, solver);
    Fit undisturbed = gp;
    undisturbed.update(data.x.bottomRows(20), data.y.tail(20));
    CHECK(cancel_until_done(gp, [&] { gp.update(data.x.bottomRows(20), data.y.tail(20)); }) > 1);
    CHECK(gap(gp.predict(data.x).mean(), undisturbed.predict(data.x).mean()) < 1e-8);
  };
  check("matern52", Dense{});
  check("matern32", StateSpace{});
  check("se", Sparse{.subset = 32});
  check("matern12", Neighbours{.count = 8});
  check("matern32; noise = robust", StateSpace{});
}

TEST_CASE("A detector's sample that is cancelled can be given again", "[cancel]") {
  const Data data = noisy_sine(8);
  Detector detector({.scale = SeriesScale{}, .candidates = 3, .particles = 8, .threads = 1});
  Detector undisturbed = detector;
  for (const double value : data.y) {
    CHECK(cancel_until_done(detector, [&] { detector.update(value); }) > 0);
    undisturbed.update(value);
  }
  CHECK_THAT(detector.log_evidence(), WithinAbs(undisturbed.log_evidence(), 1e-8));
}

TEST_CASE("Every long call heeds CancelWhen, for as long as that lives", "[cancel]") {
  const Data data = noisy_sine(30, 2);
  const Options options{.particles = 16, .executor = ThreadExecutor{2}};
  const Fit gp = fit(data.x, data.y, options);
  const Prediction prediction = gp.predict(data.x);
  {
    const CancelWhen always([] { return true; });
    CHECK_THROWS_AS(fit(data.x, data.y, options), Cancelled);
    CHECK_THROWS_AS(gp.predict(data.x), Cancelled);
    CHECK_THROWS_AS(gp.covariance(data.x), Cancelled);
    CHECK_THROWS_AS(gp.draw(data.x, 2, 1), Cancelled);
    CHECK_THROWS_AS(gp.leave_one_out(), Cancelled);
    CHECK_THROWS_AS(gp.summary(), Cancelled);
    CHECK_THROWS_AS(prediction.quantile(0.1), Cancelled);
    CHECK_THROWS_AS(prediction.mean_gradient(), Cancelled);
    std::thread([&] { gp.predict(data.x); }).join();  // it would end the program by throwing
  }
  CHECK(gap(gp.predict(data.x).mean(), prediction.mean()) == 0);
}
