// The neighbour solver: against the dense one, against a subset, and as the rows grow.

#include <gpsmc/neighbours.hpp>

#include "experiments/experiments.hpp"
#include "support/fields.hpp"

namespace bench {
namespace {

using namespace gpsmc;

/// A Matérn 5/2 field in the unit square, with noise of 0.1 and so many rows to a square of its
/// length.
Data square_field(Index rows, double density, std::uint64_t seed) {
  const double length = std::sqrt(density / static_cast<double>(rows));
  return support::field_at(support::uniform_matrix(rows + 2000, 2, seed),
                           VectorXd::Constant(2, length), 5, 0.1, seed, 500);
}

double nlpd(const Fit& gp, const Data& test) {
  return -gp.predict(test.x).log_density(test.y).mean();
}

}  // namespace

void neighbours(const Arguments& /*arguments*/) {
  std::printf("2,000 rows in two inputs\nrows to a length squared   dense NLPD   neighbours\n");
  for (std::uint64_t seed = 1; const double density : {2, 20, 200}) {
    const Data all = square_field(2000, density, seed++);
    const Data data = all.rows(0, 2000);
    const Data test = all.rows(2000, 2000);
    std::printf("%24.0f %12.4f %12.4f\n", density, nlpd(fit(data.x, data.y), test),
                nlpd(fit(data.x, data.y, {}, Neighbours{}), test));
  }

  std::printf("\nSARCOS\nsolver                                seconds    RMSE    NLPD\n");
  const Data data = support::read_data("sarcos/train_part.csv");
  const Data test = support::read_data("sarcos/test.csv");
  const auto report = [&](const auto& solver) {
    std::optional<Fit> gp;
    std::optional<Prediction> p;
    const double time =
        seconds([&] { p = (gp = fit(data.x, data.y, {}, solver))->predict(test.x); });
    std::printf("%-36s %8.1f %7.3f %7.3f\n", gp->solver().c_str(), time,
                (p->mean() - test.y).norm() / std::sqrt(static_cast<double>(test.y.size())),
                -p->log_density(test.y).mean());
  };
  report(AnySize{});
  report(Sparse{1024});
}

void growth(const Arguments& /*arguments*/) {
  std::printf(
      "     rows  fit, s  summary, s  peak MB    NLPD  a new row, us: median    mean  model\n");
  for (const Index rows : {10'000, 100'000, 1'000'000}) {
    const Data all = square_field(rows, 5, 1);
    const Data data = all.rows(0, rows);
    reset_peak();
    std::optional<Fit> gp;
    const double fitting = seconds([&] { gp = fit(data.x, data.y, {}, AnySize{}); });
    const double checking = seconds([&] { gp->summary(); });
    const double score = nlpd(*gp, all.rows(rows, 2000));
    std::vector<double> times;
    for (Index i = rows; i < rows + 300; ++i)
      times.push_back(1e6 * seconds([&] { gp->update(all.x.row(i), all.y[i]); }));
    std::printf("%9td %7.1f %11.1f %8.0f %7.3f %22.0f %7.0f  %s, %s\n", rows, fitting, checking,
                peak_megabytes(), score, median(times), mean(times), gp->solver().c_str(),
                gp->model().value_or(AnyModel()).text().c_str());
  }
}

}  // namespace bench
