#include <sstream>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/io/save.hpp>
#include <gpsmc/solver/regression.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

bool says_single_precision(const Fit& gp) {
  return gp.summary().plan.find("single precision") != std::string::npos;
}

}  // namespace

TEST_CASE("Single precision gives the textbook's likelihood, and double precision's gradient",
          "[regression]") {
  const Index rows = GENERATE(97, 105, 209);  // which end in either half of a panel
  const bool is_sum = GENERATE(false, true);  // a sum has no vector code in single precision
  const Data data = noisy_sine(rows, 2);
  const Covariance plain = matern(5, 1.2, 0.9);
  const ReferenceGp reference{
      [&](const VectorXd& a, const VectorXd& b) { return plain(a, b) + (is_sum ? 0.25 : 0); }, 0.1,
      0.3, data.x, data.y};
  detail::Regression regression(
      parse_model(is_sum ? "matern52 + constant(amplitude=0.5)" : "matern52"), Dense{}, 2,
      detail::scale_of(data.x, data.y), {});
  regression.add(data.x, data.y);
  const MatrixXd theta = column({1.2, 1.2, 0.9, 0.1, 0.3});
  const MatrixXd x = normal_matrix(19, 2, 5);
  detail::PointSet pilots(regression.data().x().origin());
  pilots.add_rows(x, 0, x.rows());
  const double log_likelihood = reference.log_likelihood();
  const VectorXd mean = reference.mean(x);
  const VectorXd variance = reference.covariance(x).diagonal();

  for_each_width([&] {
    const VectorXd found = regression.solver->assessments()->assess({theta, true, &pilots}, {});
    CHECK(found[1] == 1);
    CHECK_THAT(found[0], WithinAbs(log_likelihood, 1e-3));
    CHECK(gap(found.segment(2, 19), mean) < 1e-4);
    CHECK(gap(found.tail(19), variance) < 1e-5);
    if (rows > 190) return;  // up to there, each row can have a probe to itself
    detail::GradientRequest request{theta, theta * 1.00001, rows, true, 192};
    const VectorXd exact = regression.solver->gradients(request, {});
    request.allows_single = true;
    const VectorXd rounded = regression.solver->gradients(request, {});
    CHECK(rounded[0] != exact[0]);
    CHECK(gap(rounded.segment(1, 5), exact.segment(1, 5)) < 1e-3 * exact.segment(1, 5).norm());
    CHECK(gap(rounded.tail(25), exact.tail(25)) < 1e-3 * exact.tail(25).norm());
  });
}

TEST_CASE("An ordinary fit uses single precision, says so, and can be told not to",
          "[regression]") {
  const Data data = noisy_sine(128, 2);
  const Fit quick = fit(data.x, data.y);
  const Fit exact = fit(data.x, data.y, {.single_precision = false});
  CHECK(says_single_precision(quick));
  CHECK(!says_single_precision(exact));
  // They have the same random numbers, but a mode's last digits may lead their draws apart.
  CHECK_THAT(quick.log_evidence(), WithinAbs(exact.log_evidence(), 0.3));

  std::stringstream file;
  save(file, quick);
  CHECK_THAT(file.str().substr(0, 40), mentions("\"version\":4"));
  CHECK(says_single_precision(load_fit(file)));
}

TEST_CASE("Data that single precision cannot hold are fitted as without it", "[regression]") {
  const std::string kind =
      GENERATE("no noise", "huge", "tiny", "two distant groups", "close pairs");
  INFO(kind);
  Data data = noisy_sine(112, 1, 1, kind == "no noise" ? 0 : kind == "close pairs" ? 1e-4 : 0.2);
  data.y *= kind == "huge" ? 1e30 : kind == "tiny" ? 1e-30 : 1;
  for (Index i = 0; i < 112; i += 2) {
    if (kind == "two distant groups") data.x(i, 0) += 1e8;
    if (kind != "close pairs") continue;
    data.x(i, 0) = data.x(i + 1, 0) + 1e-9;
    data.y[i] = data.y[i + 1];
  }
  const Model model{SquaredExponential{.length = LogNormal{0, 1}}};
  const Fit allowed = fit(model, data.x, data.y, {.particles = 64});
  const Fit exact = fit(model, data.x, data.y, {.particles = 64, .single_precision = false});
  CHECK(!says_single_precision(allowed));
  CHECK_THAT(allowed.log_evidence(), WithinAbs(exact.log_evidence(), 1));
}
