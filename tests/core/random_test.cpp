#include <gpsmc/core/random.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

// These pin the streams, which must not vary with the standard library, the processor or the
// release.
TEST_CASE("A seed gives the same draws everywhere", "[core]") {
  Random random(7, 3);
  CHECK(random.bits() == 1271686109182243577U);
  CHECK(random.uniform() == 0.42051292997113199);
  CHECK_THAT(random.normal(), WithinRel(-0.68660920170043116, 1e-14));
  CHECK_THAT(random.gamma(0.7), WithinRel(0.37492310810831242, 1e-14));
  CHECK(random.permutation(6) == std::vector<Index>{0, 3, 2, 5, 1, 4});
}

TEST_CASE("Normal draws have the normal distribution", "[core]") {
  constexpr int count = 100'000;
  for (const double z : {-3.0, -1.0, 0.0, 0.3, 2.0}) {
    Random random(1);
    double below = 0;
    for (int i = 0; i < count; ++i) below += random.normal() < z ? 1.0 / count : 0;
    const double p = std::erfc(-z / std::sqrt(2.0)) / 2;
    CHECK_THAT(below, WithinAbs(p, 4.5 * std::sqrt(p * (1 - p) / count)));
  }
}

TEST_CASE("Streams of one seed are uncorrelated", "[core]") {
  constexpr int count = 20'000;
  Random a(5, 1);
  Random b(5, 2);
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += a.normal() * b.normal();
  CHECK(std::abs(sum) < 4.5 * std::sqrt(count));
}
