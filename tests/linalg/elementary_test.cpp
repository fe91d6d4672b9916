#include <gpsmc/linalg/elementary.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

struct Elementary {
  double exp, log, log1p;
};

Elementary in_vector_code(double x) {
  Elementary result{};
  detail::with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = detail::Pack<Set>;
    double lanes[3][P::size];
    exponential(P(x)).store(lanes[0]);
    logarithm(P(x)).store(lanes[1]);
    log_one_plus(P(x)).store(lanes[2]);
    result = {lanes[0][P::size - 1], lanes[1][P::size - 1], lanes[2][P::size - 1]};
  });
  return result;
}

}  // namespace

TEST_CASE("The vector exp and ln match the standard library's", "[linalg]") {
  for_each_width([] {
    Random random(1);
    Elementary worst{};
    for (int i = 0; i < 5000; ++i) {
      const double x = 700 * std::pow(2 * random.uniform() - 1, 3);
      const double y = std::exp(x);
      worst.exp = std::max(worst.exp, std::abs(in_vector_code(x).exp / y - 1) / (1 + std::abs(x)));
      worst.log =
          std::max(worst.log, std::abs(in_vector_code(y).log - std::log(y)) / (1 + std::abs(x)));
      worst.log1p = std::max(worst.log1p, std::abs(in_vector_code(y).log1p / std::log1p(y) - 1));
    }
    CHECK(worst.exp < 1e-15);
    CHECK(worst.log < 1e-15);
    CHECK(worst.log1p < 1e-15);
  });
}

TEST_CASE("The vector exp is exact at the ends and keeps NaN", "[linalg]") {
  for_each_width([] {
    CHECK(in_vector_code(0).exp == 1);
    CHECK(in_vector_code(-800).exp == 0);
    CHECK(in_vector_code(-detail::infinity).exp == 0);
    CHECK(std::isnan(in_vector_code(NAN).exp));
    CHECK(std::isnan(in_vector_code(NAN).log));
  });
}
