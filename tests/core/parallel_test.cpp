#include <stdexcept>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/core/parallel.hpp>

#include "support/checks.hpp"
#include "support/thread_executor.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("Every column is computed once, on any number of threads", "[core]") {
  const int threads = GENERATE(1, 2, 5);
  const Index columns = GENERATE(0, 1, 37);
  std::atomic<Index> calls = 0;
  const MatrixXd result = detail::compute_columns(ThreadExecutor{threads}, 1, columns, 1e9,
                                                  [&](detail::ColumnQueue& queue) {
                                                    queue.each([&](Index i, double* out) {
                                                      *out = static_cast<double>(i);
                                                      ++calls;
                                                    });
                                                  });
  CHECK(calls == columns);
  for (Index i = 0; i < columns; ++i) CHECK(result(0, i) == static_cast<double>(i));
}

TEST_CASE("An exception in a worker reaches the caller", "[core]") {
  const auto worker = [](detail::ColumnQueue& queue) {
    queue.each([](Index i, double* /*out*/) {
      if (i == 11) throw std::domain_error("eleven");
    });
  };
  CHECK_THROWS_AS(detail::compute_columns(detail::OpenMpExecutor{2}, 1, 40, 1e9, worker),
                  std::domain_error);
}

TEST_CASE("Repeated columns are found and put back", "[core]") {
  MatrixXd all(2, 5);
  all << 1, 2, 1, 1, 2, 7, 8, 7, 9, 8;
  const detail::DistinctColumns distinct(all);
  CHECK(distinct.columns.cols() == 3);
  CHECK(gap(distinct.spread(distinct.columns), all) == 0);
}
