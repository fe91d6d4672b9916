// The SARCOS arm's first torque from 21 inputs, set up as by Rasmussen and Williams (2006, 8.3.7).

#include <array>

#include "experiments/experiments.hpp"
#include "rivals/point_estimate.hpp"
#include "table/table.hpp"

namespace bench {
namespace {

constexpr Index joints = 21;
constexpr std::array estimators{"point estimate", "Algorithm 1", "default"};
constexpr std::array predictors{"subset of data", "subset of regressors", "projected process"};

/// The first 21 columns and the next, so the published file's other six torques do no harm.
Data read_arm(const std::filesystem::path& path) {
  const auto table = gpsmc::table::Table::read(path);
  gpsmc::detail::require(std::ssize(table.names()) > joints, path.string(), " needs 22 columns");
  MatrixXd all(table.rows(), joints + 1);
  for (Index k = 0; k <= joints; ++k)
    all.col(k) = VectorXd::Map(table.numbers(k).data(), all.rows());
  return {all.leftCols(joints), all.col(joints)};
}

void standardize(Data& training, Data& test) {
  const Eigen::RowVectorXd centre = training.x.colwise().mean();
  const Eigen::RowVectorXd sd =
      (training.x.rowwise() - centre).colwise().norm() / std::sqrt(training.y.size());
  const double level = training.y.mean();
  for (Data* data : {&training, &test}) {
    data->x = (data->x.rowwise() - centre).array().rowwise() / sd.array();
    data->y.array() -= level;
  }
}

// The paper's N(3, 3) on each ln length and on ln amplitude², and N(1, 1) on ln noise variance.
constexpr gpsmc::LogNormal arm_length{3, std::numbers::sqrt3};
constexpr gpsmc::LogNormal arm_amplitude{1.5, std::numbers::sqrt3 / 2};
constexpr gpsmc::LogNormal arm_noise{0.5, 0.5};

auto arm_model() {
  return gpsmc::Model{gpsmc::SquaredExponential{gpsmc::PerInput{arm_length}, arm_amplitude},
                      gpsmc::ZeroMean{}, gpsmc::Noise{arm_noise}};
}

gpsmc::Particles estimate(std::size_t estimator, const Data& subset, int seed) {
  if (estimator == 1) {
    return gpsmc::fit(arm_model(), subset.x, subset.y,
                      {.particles = 15, .seed = seed, .schedule = gpsmc::Schedule{20, 5}})
        .particles();
  }
  if (estimator == 2)
    return gpsmc::fit(arm_model(), subset.x, subset.y, {.seed = seed}).particles();
  // A start scaled to the data, which serves the optimizer better than a draw from the prior.
  const double log_sd = std::log(subset.y.norm() / std::sqrt(subset.y.size()));
  std::vector<double> start(joints, std::log(joints) / 2);
  start.insert(start.end(), {log_sd, log_sd - 1.5});
  const PointEstimate found =
      maximize_likelihood({subset.x.data(), subset.y.data(), subset.y.size(), joints}, start);
  const gpsmc::Fit prior = gpsmc::fit(arm_model(), MatrixXd(0, joints), VectorXd());
  return {prior.particles().names,
          Eigen::RowVectorXd::Map(found.parameters.data(), joints + 2).array().exp(),
          VectorXd::Ones(1)};
}

struct Scores {
  std::vector<double> smse, msll;

  void add(const gpsmc::Prediction& p, const Data& training, const Data& test) {
    const double variance = training.y.squaredNorm() / static_cast<double>(training.y.size());
    const double trivial =
        -(test.y.array().square().mean() / variance + std::log(2 * std::numbers::pi * variance)) /
        2;
    smse.push_back((p.mean() - test.y).squaredNorm() /
                   (test.y.array() - test.y.mean()).square().sum());
    msll.push_back(trivial - p.log_density(test.y).mean());
  }
};

/// Returns the mean MSLL of each predictor.
std::array<double, 3> report(std::size_t estimator, Index m, const Data& training,
                             const Data& test) {
  std::array<Scores, 3> scores;
  std::vector<double> times;
  for (int seed = 0; seed < (m < 2048 ? 10 : 3); ++seed) {
    const Data shuffled = training.shuffled(seed);
    gpsmc::Particles particles;
    times.push_back(seconds([&] { particles = estimate(estimator, shuffled.rows(0, m), seed); }));
    for (std::size_t p = 0; p < 3; ++p) {
      const gpsmc::Sparse solver{m, static_cast<gpsmc::SparseMethod>(p), 4};
      scores[p].add(gpsmc::Predictor(arm_model(), shuffled.x, shuffled.y, particles, {}, solver)
                        .predict(test.x),
                    training, test);
    }
  }
  for (std::size_t p = 0; p < 3; ++p) {
    const auto& [smse, msll] = scores[p];
    std::printf("%5ld  %-15s %-21s %.4f ± %.4f  %6.3f ± %.3f  %6.3f  %6.2f ± %.2f\n",
                static_cast<long>(m), estimators[estimator], predictors[p], mean(smse), sd(smse),
                mean(msll), sd(msll), *std::max_element(msll.begin(), msll.end()), mean(times),
                sd(times));
  }
  return {mean(scores[0].msll), mean(scores[1].msll), mean(scores[2].msll)};
}

}  // namespace

void sarcos(const Arguments& arguments) {
  std::filesystem::path training_file = support::data_folder() / "sarcos/train_part.csv";
  std::vector<double> sizes;
  std::size_t first_estimator = 0;
  for (const std::string& argument : arguments) {
    if (argument == "smc") {
      first_estimator = 1;
    } else if (argument.find_first_not_of("0123456789") == std::string::npos) {
      sizes.push_back(std::stod(argument));
    } else {
      training_file = argument;
    }
  }
  if (sizes.empty()) sizes = {256, 512, 1024, 2048};
  Data training = read_arm(training_file);
  Data test = read_arm(support::data_folder() / "sarcos/test.csv");
  gpsmc::detail::require(
      *std::max_element(sizes.begin(), sizes.end()) <= static_cast<double>(training.y.size()),
      "a subset is larger than the ", training.y.size(), " training rows");
  standardize(training, test);

  std::printf("%5s  %-15s %-21s %-15s  %-14s  %6s  %s\n", "m", "θ by", "prediction", "SMSE", "MSLL",
              "worst", "seconds for θ");
  std::vector<double> curves[3][3];
  for (const double m : sizes) {
    for (std::size_t e = first_estimator; e < 3; ++e) {
      const std::array<double, 3> msll = report(e, static_cast<Index>(m), training, test);
      for (std::size_t p = 0; p < 3; ++p) curves[p][e].push_back(msll[p]);
    }
  }
  plot::Figure figure(1100, 360);
  for (int p = 0; p < 3; ++p) {
    plot::Panel& panel = figure.add_panel({0, p})
                             .title(predictors[p])
                             .x_axis({"m", plot::Scale::log})
                             .y_axis({"MSLL"});
    for (std::size_t e = first_estimator; e < 3; ++e)
      panel.line(sizes, curves[p][e], {.label = estimators[e]}).points(sizes, curves[p][e]);
  }
  save_figure(figure, "sarcos");
}

}  // namespace bench
