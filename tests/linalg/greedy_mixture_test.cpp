#include <numeric>

#include <gpsmc/linalg/greedy_mixture.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("A greedy mixture has the least-squares weights of those that it chose", "[linalg]") {
  constexpr Index count = 37;
  constexpr Index entries = 30;
  MatrixXd vectors = MatrixXd::Zero(40, entries);
  vectors.topRows(count) = normal_matrix(count, entries, 1);
  vectors.topRows(count).rowwise() -= vectors.topRows(count).colwise().mean().eval();
  const VectorXd importance = VectorXd::LinSpaced(entries, 0.5, 2);
  const MatrixXd gram = vectors * importance.asDiagonal() * vectors.transpose();
  std::vector<Index> all(entries);
  std::iota(all.begin(), all.end(), 0);

  for_each_width([&] {
    detail::GreedyMixture mixture(vectors, count, all, importance);
    Index shortest = 0;
    double last = gram.diagonal().head(count).minCoeff(&shortest) + 1e-9;
    for (Index size = 1; size <= 10; ++size) {
      REQUIRE(mixture.add());
      const MatrixXd own = gram(mixture.chosen(), mixture.chosen());
      const VectorXd best = solve(own, VectorXd::Ones(size));  // by a Lagrange multiplier
      CHECK(gap(mixture.weights(), best / best.sum()) < 1e-10);
      CHECK(mixture.weights().minCoeff() > 0);
      CHECK(1 / best.sum() < last);
      last = 1 / best.sum();
    }
    CHECK(mixture.chosen()[0] == shortest);
  });
}
