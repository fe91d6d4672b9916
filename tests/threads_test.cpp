// The calls that the manual says are safe from several threads, made from several at once. Each
// must give what it gives alone. The preset `threads` runs this under ThreadSanitizer.

#include <functional>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/checks.hpp"
#include "support/thread_executor.hpp"

using namespace gpsmc;
using namespace support;

namespace {
namespace concurrent {

template <class Object>
using Calls = std::vector<std::function<MatrixXd(const Object&)>>;

/// The threads share one object that nothing has touched, so they meet in whatever it computes on
/// demand. Each begins with another call.
template <class Object>
void check_calls(const std::function<Object()>& make, const Calls<Object>& calls) {
  constexpr int threads = 3;
  const Object shared = make();
  std::vector<std::vector<MatrixXd>> found(threads, std::vector<MatrixXd>(calls.size()));
  ThreadExecutor{threads}.run(threads, [&](int thread) {
    for (std::size_t k = 0; k < calls.size(); ++k) {
      const std::size_t call = (k + thread) % calls.size();
      found[thread][call] = calls[call](shared);
    }
  });
  const Object alone = make();
  for (std::size_t call = 0; call < calls.size(); ++call) {
    INFO("call " << call);
    const MatrixXd expected = calls[call](alone);
    for (const auto& each : found) CHECK(gap(each[call], expected) < 1e-9);
  }
}

double saved_size(const auto& object) {
  std::ostringstream out;
  save(out, object);
  return static_cast<double>(out.str().size());
}

Data positive_sine() {
  Data data = noisy_sine(20);
  data.y = data.y.array().exp();
  return data;
}

void check_fit(const char* model, const auto& solver) {
  INFO(model);
  const Data data = positive_sine();
  const VectorXd x = column({-0.5, 0.3, 4});
  const bool can_freeze = !std::is_same_v<decltype(solver), const Neighbours&>;
  const auto make = [&] {
    return fit(parse_model(model), data.x, data.y, {.particles = 6, .max_moves = 1}, solver);
  };
  const auto updated_copy = [&](Fit copy) {
    copy.update(0.1, 1.2);
    return copy.predict(x).mean();
  };
  check_calls<Fit>(
      make, {[&](const Fit& gp) { return gp.predict(x).quantile(0.9); },
             [&](const Fit& gp) { return gp.covariance_latent(x); },
             [&](const Fit& gp) { return gp.draw(x, 2, 1); },
             [&](const Fit& gp) { return gp.leave_one_out().mean(); },
             [&](const Fit& gp) { return gp.outlier_probabilities(); },
             [&](const Fit& gp) { return column({gp.summary().leave_one_out->log_density}); },
             [&](const Fit& gp) { return column({can_freeze ? gp.freeze(2).mean(0.3) : 0}); },
             [&](const Fit& gp) { return column({saved_size(gp)}); }, updated_copy});
  using P = Prediction;
  check_calls<P>([&] { return make().predict(x); },
                 {[](const P& p) { return p.sd(); }, [](const P& p) { return p.quantile(0.1); },
                  [](const P& p) { return p.mean_gradient(); },
                  [](const P& p) { return p.variance_gradient(); },
                  [](const P& p) { return column({saved_size(p)}); }});
}

}  // namespace concurrent
}  // namespace

TEST_CASE("Threads may share a fit and a prediction", "[threads]") {
  using concurrent::check_fit;
  check_fit("matern52", Dense{});
  check_fit("matern32; noise = robust; warp = log", Dense{});
  check_fit("matern32; noise = varying", StateSpace{});
  check_fit("matern52", Sparse{.subset = 8});
  check_fit("matern52", Neighbours{4});
}

TEST_CASE("A prediction may be used while its fit is updated", "[threads]") {
  const auto check = [](const auto& solver) {
    const Data data = noisy_sine(20);
    Fit gp = fit(data.x, data.y, {.particles = 6, .max_moves = 1}, solver);
    const MatrixXd expected = Fit(gp).predict(data.x).variance_gradient();
    const Prediction early = gp.predict(data.x);
    MatrixXd found;
    ThreadExecutor{2}.run(2, [&](int thread) {
      if (thread == 0) found = early.variance_gradient();
      for (int k = 0; k < 3 * thread; ++k) gp.update(3.0 + k, 0.5);
    });
    CHECK(gap(found, expected) < 1e-9);
  };
  check(Dense{});
  check(StateSpace{});
  check(Sparse{.subset = 8});
  check(Neighbours{4});
}

TEST_CASE("Threads may share a frozen predictor", "[threads]") {
  using F = FrozenPredictor;
  const Data data = noisy_sine(20);
  const Fit gp = fit(data.x, data.y, {.particles = 6, .max_moves = 1});
  const auto with_gradients = [](const F& frozen) {
    VectorXd found(3);
    found[0] = frozen.predict(0.2, found[1], found[2]).mean;
    return found;
  };
  concurrent::check_calls<F>(
      [&] { return gp.freeze(3); },
      {with_gradients, [](const F& frozen) { return column({F(frozen).mean(0.7)}); },
       [](const F& frozen) { return column({frozen.log_expected_improvement(1.0, 0)}); }});
}

TEST_CASE("Threads may share a detector", "[threads]") {
  using D = Detector;
  const auto make = [] {
    D detector({.scale = SeriesScale{}, .candidates = 3, .particles = 6});
    detector.update(VectorXd::LinSpaced(12, 0, 11), VectorXd(normal_matrix(12, 1, 1)));
    return detector;
  };
  const auto updated_copy = [](D copy) {
    copy.update(0.5);
    return column({copy.log_evidence()});
  };
  concurrent::check_calls<D>(
      make, {[](const D& d) { return d.predict(12).sd(); },
             [](const D& d) { return d.change_probabilities(); },
             [](const D& d) { return d.fit(d.segments()[0], {.particles = 4}).predict(1).mean(); },
             [](const D& d) { return column({concurrent::saved_size(d)}); }, updated_copy});
}

TEST_CASE("The library's own jobs may run on any threads", "[threads]") {
  const Data data = noisy_sine(90);  // enough for gradients and surrogates
  const auto check = [&](const auto& solver) {
    const auto outcome = [&](int threads) {
      const Options options{.particles = 8, .max_moves = 1, .executor = ThreadExecutor{threads}};
      Fit gp = fit(data.x, data.y, options, solver);
      gp.update(0.1, 0.2);
      return gp.predict(data.x).sd();
    };
    CHECK(gap(outcome(3), outcome(1)) == 0);
  };
  check(Dense{});
  check(StateSpace{});
  check(Sparse{.subset = 40});
  check(Neighbours{4});
}
