// What the matched particles lose to the whole mixture, and what large jobs cost.

#include <gpsmc/neighbours.hpp>

#include "experiments/experiments.hpp"

namespace bench {
namespace {

using namespace gpsmc;

/// The mean Kullback–Leibler divergence of q from p, by the trapezoid rule.
double divergence(const Prediction& p, const Prediction& q) {
  constexpr double step = 0.25;
  const Eigen::ArrayXd sd = p.sd();
  double sum = 0;
  for (int k = -36; k <= 36; ++k) {
    const VectorXd y = p.mean().array() + k * step * sd;
    const Eigen::ArrayXd own = p.log_density(y);
    const Eigen::ArrayXd other = q.log_density(y);
    sum += (step * sd * (own.exp() * (own - other - 1) + other.exp())).mean();
  }
  return sum;
}

/// Even over a box that is so many times as wide as the data.
MatrixXd in_box(const MatrixXd& x, double times, Random& random) {
  MatrixXd points(60, x.cols());
  for (Index d = 0; d < x.cols(); ++d) {
    for (double& value : points.col(d))
      value = std::lerp(x.col(d).minCoeff(), x.col(d).maxCoeff(),
                        0.5 + times * (random.uniform() - 0.5));
  }
  return points;
}

void compare(const char* file, Index rows) {
  constexpr int subsets = 10;
  const Data all = support::read_data(file);
  Eigen::Array<double, 5, subsets> found;
  for (int seed = 0; seed < subsets; ++seed) {
    Random random(seed + 100);
    const Data shuffled = all.shuffled(seed + 200);
    const Data data = shuffled.rows(0, rows);
    const MatrixXd near = shuffled.x.middleRows(rows, std::min<Index>(all.y.size() - rows, 150));
    const MatrixXd far = in_box(data.x, 1.5, random);
    const MatrixXd further = in_box(data.x, 4, random);
    const Fit gp = fit(data.x, data.y, {.seed = seed});
    const Predictor whole(Model<>{}, data.x, data.y, gp.particles());
    found.col(seed) << static_cast<double>(gp.predicting_particles().weights.size()),
        divergence(whole.predict(near), gp.predict(near)),
        divergence(whole.predict_latent(near), gp.predict_latent(near)),
        divergence(whole.predict(far), gp.predict(far)),
        divergence(whole.predict(further), gp.predict(further));
  }
  std::printf("%-24s %5td  %4.1f (%3.0f)", file, rows, found.row(0).mean(),
              found.row(0).maxCoeff());
  for (Index k = 1; k < found.rows(); ++k)
    std::printf("  %.4f (%.4f)", found.row(k).mean(), found.row(k).maxCoeff());
  std::printf("\n");
}

}  // namespace

void matching(const Arguments& /*arguments*/) {
  std::printf(
      "The mean, and the worst, of: particles; nats lost for y and f at test rows, and for y in "
      "boxes of 1.5 and 4 times the data's size\n");
  for (const Index rows : {100, 256, 1024}) compare("sarcos/train_part.csv", rows);
  for (const Index rows : {100, 500}) compare("regression/concrete.csv", rows);
  compare("regression/yacht.csv", 200);
  compare("regression/mcycle.csv", 90);
  compare("large/power_plant.csv", 300);
}

void solver_switch(const Arguments& /*arguments*/) {
  for (const char* file : {"sarcos/train_part.csv", "large/power_plant.csv"}) {
    const Data shuffled = support::read_data(file).shuffled(0);
    const Data test = shuffled.rows(5000, 2000);
    for (const Index rows : {2400, 2401, 4096, 4097}) {
      const Data data = shuffled.rows(0, rows);
      std::string solver;
      double density = 0;
      const double taken = seconds([&] {
        const Fit gp = fit(data.x, data.y, {}, AnySize{});
        density = gp.predict(test.x).log_density(test.y).mean();
        solver = gp.solver();
      });
      std::printf("%-24s %5td rows  %5.1f s  log density %.3f  %s\n", file, rows, taken, density,
                  solver.c_str());
    }
  }
}

}  // namespace bench
