// Data with an accident in them: rounding, copies, or no noise at all.

#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("A column that varies only by rounding is constant", "[regression][hard]") {
  const Data data = noisy_sine(20, 1, 1, 0.05);
  MatrixXd x(20, 2);
  x << data.x, VectorXd::Constant(20, 0.7);
  const MatrixXd query{{0.5, static_cast<double>(0.7F)}};
  const double expected = fit(x, data.y).predict(query).mean()[0];
  for (Index i = 0; i < 20; i += 3) x(i, 1) = std::nextafter(0.7, 1.0);
  CHECK_THAT(fit(x, data.y).predict(query).mean()[0], WithinAbs(expected, 0.02));
}

TEST_CASE("Copies of rows get a warning that says so, and chance repeats none",
          "[regression][hard]") {
  const Data data = noisy_sine(30);
  const auto warnings_with = [](const MatrixXd& x, const VectorXd& y) {
    return fit(x, y).summary().warnings;
  };
  for (const Index copies : {30, 10}) {
    const MatrixXd x = data.x.replicate(2, 1).topRows(30 + copies);
    const auto warnings = warnings_with(x, data.y.replicate(2, 1).topRows(30 + copies));
    REQUIRE(!warnings.empty());
    CHECK_THAT(warnings.back(),
               mentions(std::to_string(copies) + " of the ") && mentions("repeated"));
  }
  const VectorXd doses = VectorXd::LinSpaced(10, 0, 9).replicate(4, 1);
  CHECK(warnings_with(doses, (doses + normal_matrix(40, 1, 2)).array().round()).empty());
}

TEST_CASE("A fresh fit is not told to fit afresh", "[regression][hard]") {
  const VectorXd x = VectorXd::LinSpaced(30, 0, 5);
  CHECK(fit(x, x.array().cos()).summary().warnings.empty());
  for (const std::string& warning : fit(x, 2 * x).summary().warnings)
    CHECK_THAT(warning, !mentions("afresh"));
}
