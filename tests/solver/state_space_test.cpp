#include "support/solver_checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

/// On unsorted, uneven and repeated times, with queries before, among, at and after them.
template <class K>
void check_state_space(const K& kernel) {
  Data data = noisy_sine(45);
  data.x(7) = data.x(3);
  data.x(8) = data.x(3) + 1e-9;
  const VectorXd bars = 0.2 * normal_matrix(45, 1, 5).cwiseAbs();
  const ReferenceGp reference{kernel, 0.3, 0.15, data.x, data.y, bars};
  const Model model{kernel, ConstantMean{0.3}, Noise{0.15}};
  for_each_width([&] {
    const Fit gp = fit(model, data.x, {data.y, bars}, {}, StateSpace{});
    CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-8));
    check_posterior(gp, reference, column({0.4, -9, data.x(3), 7, 0.4, -0.1, 3.5}), 1e-8);
    check_posterior(gp, reference, column({5, 4, 4.5}), 1e-8);
  });
}

}  // namespace

TEST_CASE("The state-space solver matches plain algebra", "[gp]") {
  check_state_space(Matern52{0.8, 1.4});
  check_state_space(Matern52{500.0, 1.4});
  check_state_space(Matern52{1e-3, 1.4});
  check_state_space(Constant{2.0} + Linear{0.5, 1.0} + Matern12{0.8, 0.4});
  check_state_space(Constant{2.0} + Matern32{3.0, 1.0} + Matern12{0.8, 0.4});
}

TEST_CASE("A user's kernel brings its own state-space form", "[gp]") {
  check_state_space(ResonantKernel{2.0, 1.3});
  check_state_space(ResonantKernel{2.0, 1.3, -0.12} + Matern32{3.0, 1.0});

  const Data data = noisy_sine(30);
  const Model model{ResonantKernel{}};
  const Fit gp = fit(model, data.x, data.y, {.particles = 11}, StateSpace{});
  const Predictor dense(model, data.x, data.y, gp.particles());
  const VectorXd queries = column({-1, 0.5, 5});
  CHECK(gap(gp.leave_one_out().sd(), dense.leave_one_out().sd()) < 1e-7);
  CHECK(gap(gp.predict(queries).mean_gradient(), dense.predict(queries).mean_gradient()) < 1e-4);
  CHECK(gap(gp.predict(queries).variance_gradient(), dense.predict(queries).variance_gradient()) <
        1e-4);
}

TEST_CASE("A state-space form must agree with the kernel's call", "[gp]") {
  struct Mistaken : ResonantKernel {
    MaternTerm<0> state_space() const { return {1.75, 1 / length}; }
  };
  const Data data = noisy_sine(5);
  CHECK_THROWS_WITH(fit(Model{Mistaken{}}, data.x, data.y, {}, StateSpace{}),
                    mentions("make the two agree"));
}

TEST_CASE("Each particle's filter has its own lane", "[gp]") {
  const Data data = noisy_sine(30);
  const Fit gp = fit(data.x, data.y, {.particles = 37}, StateSpace{});
  const Predictor dense(Model{}, data.x, data.y, gp.particles());
  for (const VectorXd& queries : {column({-1, 0.5}), column({4, 5})}) {
    CHECK(gap(gp.predict(queries).mean(), dense.predict(queries).mean()) < 1e-8);
    CHECK(gap(gp.covariance(queries), dense.covariance(queries)) < 1e-8);
  }
}

TEST_CASE("Points may join a state-space fit at the end or anywhere else", "[gp]") {
  const Model model{Matern52{0.8, 1.4}, ConstantMean{0.3}, Noise{0.15}};
  const VectorXd x = column({0, 1, 2, 2, 3.5, 0.5, 4, 5, 6, -2, 4.5, 7});
  const VectorXd y = normal_matrix(12, 1, 1);
  Fit gp = fit(model, x.head(2), y.head(2), {}, StateSpace{});
  Index seen = 2;
  for (const Index count : {1, 1, 1, 1, 3, 2, 1}) {
    gp.update(x.segment(seen, count), y.segment(seen, count));
    seen += count;
    const ReferenceGp reference{matern(5, 0.8, 1.4), 0.3, 0.15, x.head(seen), y.head(seen)};
    CHECK_THAT(gp.log_evidence(), WithinAbs(reference.log_likelihood(), 1e-8));
    check_posterior(gp, reference, column({8, 9}), 1e-8);
  }
}

TEST_CASE("The state-space solver needs one input", "[gp]") {
  const Data data = noisy_sine(5, 2);
  CHECK_THROWS_WITH(fit(data.x, data.y, {}, StateSpace{}), mentions("StateSpace needs one"));
}
