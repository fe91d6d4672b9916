// Five points and seven hyperparameters: how fast each method converges.

#include <functional>

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/smc/ensemble.hpp>

#include "experiments/experiments.hpp"
#include "rivals/integrators.hpp"
#include "rivals/point_estimate.hpp"

namespace bench {
namespace {

using gpsmc::Particles;
using gpsmc::Random;

/// A slow and a quick squared exponential, a linear mean and noise.
class FivePoints {
 public:
  Data data{VectorXd{{-3.2, -2.6, -0.4, 1.9, 2.5}}, VectorXd{{-1.9, -1.2, 0.9, 0.5, 1.4}}};
  VectorXd queries = VectorXd::LinSpaced(51, -5, 5);
  // Of the normal priors on the parameters, or on their logarithms.
  VectorXd centres{{1, 0, -0.5, -1, 0, 0, -2}};
  VectorXd widths{{1, 1, 1, 1, 1, 0.5, 1}};

  auto model() const {
    const auto positive = [&](Index k) { return gpsmc::LogNormal{centres[k], widths[k]}; };
    const auto real = [&](Index k) { return gpsmc::Normal{centres[k], widths[k]}; };
    return gpsmc::Model{gpsmc::SquaredExponential{positive(0), positive(1)} +
                            gpsmc::SquaredExponential{positive(2), positive(3)},
                        gpsmc::LinearMean{real(4), real(5)}, gpsmc::Noise{positive(6)}};
  }

  /// From coordinates in which the prior is standard normal.
  MatrixXd thetas(const MatrixXd& positions) const {
    MatrixXd all = (widths.asDiagonal() * positions).colwise() + centres;
    for (const Index k : {0, 1, 2, 3, 6}) all.row(k) = all.row(k).array().exp();
    return all;
  }

  gpsmc::detail::Regression regression() const {
    gpsmc::detail::Regression made(model(), gpsmc::Dense{}, 1, std::nullopt, {});
    made.add(data.x, data.y);
    return made;
  }

  /// The mean and the sd of f. Negative weights can make a variance negative, which counts as 0.
  MatrixXd moments(const Particles& particles) const {
    const gpsmc::Prediction p =
        gpsmc::Predictor(model(), data.x, data.y, particles).predict_latent(queries);
    MatrixXd both(queries.size(), 2);
    both << p.mean(), p.sd();
    return both;
  }
};

/// The sampler's view of the problem, with every likelihood counted, on however few points.
struct CountedProblem final : gpsmc::detail::Problem {
  explicit CountedProblem(const gpsmc::detail::Regression& regression) : inner(regression) {}
  const std::vector<gpsmc::Variable>& variables() const override { return inner.variables(); }
  double log_prior(const VectorXd& theta) const override { return inner.log_prior(theta); }
  VectorXd draw(Random& random) const override { return inner.draw(random); }
  Index stages() const override { return inner.stages(); }
  double work(Index stage) const override { return inner.work(stage); }
  MatrixXd terms(const MatrixXd& thetas, Index first, Index last) const override {
    count += thetas.cols();
    return inner.terms(thetas, first, last);
  }
  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next) const override {
    count += thetas.cols();
    return inner.totals(thetas, stage, next);
  }

  gpsmc::detail::HyperparameterProblem inner;
  mutable Index count = 0;
};

/// One method at one budget, with the settings among which it is tuned.
struct Entry {
  std::string name;
  std::vector<double> settings;
  std::function<Particles(double setting, int seed)> run;
};

class ModelComparison {
 public:
  ModelComparison() : regression_(five.regression()), problem_(regression_) {}

  FivePoints five;

  Index take_count() const { return std::exchange(problem_.count, 0); }

  Entry smc(Index particles, std::optional<gpsmc::Schedule> schedule) const {
    return {gpsmc::detail::text(schedule ? "Algorithm 1" : "adaptive SMC", ", N = ", particles),
            {0},
            [=, this](double, int seed) {
              gpsmc::detail::Ensemble runs(
                  problem_, {.particles = particles, .seed = seed, .schedule = schedule},
                  particles);
              runs.adopt(runs.advanced(problem_, {}));
              return runs.particles();
            }};
  }

  Entry rival(const std::string& name, std::vector<double> settings,
              const std::function<Nodes(const Integrand&, double, Random&)>& method) const {
    return {name, std::move(settings), [=, this](double setting, int seed) {
              Random random(seed);
              const Integrand integrand{7, [&](const MatrixXd& at) -> VectorXd {
                                          return problem_.totals(five.thetas(at), 5, 0).row(0);
                                        }};
              const Nodes nodes = method(integrand, setting, random);
              return Particles{regression_.prior->names(), five.thetas(nodes.positions).transpose(),
                               nodes.weights};
            }};
  }

  /// The best of several searches, each from a draw from the prior.
  Entry point(int starts) const {
    return rival(
        gpsmc::detail::text("point, ", starts, " start(s)"), {0},
        [=, this](const Integrand&, double, Random& random) {
          PointEstimate best{{}, -HUGE_VAL, 0};
          for (int search = 0; search < starts; ++search) {
            std::vector<double> start(7);
            for (Index k = 0; k < 7; ++k)
              start[k] = five.centres[k] + five.widths[k] * random.normal();
            const PointEstimate found =
                maximize_likelihood({five.data.x.data(), five.data.y.data(), 5, 1, 2, true}, start);
            problem_.count += found.evaluations;
            if (found.log_likelihood > best.log_likelihood) best = found;
          }
          return Nodes{
              (VectorXd::Map(best.parameters.data(), 7) - five.centres).cwiseQuotient(five.widths),
              VectorXd::Ones(1)};
        });
  }

  Entry importance(Index budget) const {
    // The whole part of a setting is the number of rounds, and the rest adds to the inflation.
    return rival(gpsmc::detail::text("AIS, N = ", budget), {1, 2, 2.15, 5, 5.15, 5.3, 10, 10.15},
                 [=](const Integrand& f, double setting, Random& random) {
                   const auto rounds = static_cast<int>(setting);
                   return adaptive_importance(f, budget / rounds, rounds, 1 + setting - rounds,
                                              random);
                 });
  }

  /// Three budgets for each method.
  std::vector<Entry> entries() const {
    std::vector<Entry> all;
    for (const Index n : {256, 1024, 4096}) all.push_back(smc(n, std::nullopt));
    for (const Index n : {16, 128, 1024}) all.push_back(smc(n, gpsmc::Schedule{5, 5}));
    for (const Index n : {500, 4000, 32'000}) all.push_back(importance(n));
    for (const Index n : {50, 200, 800}) {
      all.push_back(rival(gpsmc::detail::text("BMC, N = ", n), {0.5, 0.8, 1.2, 1.8, 2.7, 4},
                          [=](const Integrand& f, double width, Random& random) {
                            return bayesian_monte_carlo(f, n, width, random);
                          }));
    }
    for (const Index n : {2, 3, 4}) {
      all.push_back(rival(gpsmc::detail::text("grid, ", n, "^7"), {1.2, 1.6, 2, 2.5, 3, 3.6},
                          [=](const Integrand& f, double reach, Random& random) {
                            return grid(f, n, reach, random);
                          }));
    }
    for (const int n : {1, 10, 100}) all.push_back(point(n));
    return all;
  }

 private:
  gpsmc::detail::Regression regression_;
  CountedProblem problem_;
};

double root_mean_square(const MatrixXd& errors) { return errors.norm() / std::sqrt(errors.size()); }

}  // namespace

void rivals(const Arguments& /*arguments*/) {
  const ModelComparison contest;
  const FivePoints& five = contest.five;
  const MatrixXd one = five.moments(contest.importance(500'000).run(5.15, 1001));
  const MatrixXd other = five.moments(contest.importance(500'000).run(5.15, 1002));
  const MatrixXd reference = (one + other) / 2;
  std::printf(
      "error: RMS, of the mean and the sd of f, over 15 runs; the reference's own is %.4f\n",
      root_mean_square(one - other) / 2);
  std::printf("%-24s %8s %12s %9s %8s\n", "method", "setting", "likelihoods", "ms", "error");

  plot::Figure runs(1380, 630);
  plot::Figure convergence(1000, 420);
  const plot::Axis error_axis{"error", plot::Scale::log};
  plot::Panel& by_count =
      convergence.add_panel({0, 0}).x_axis({"likelihoods", plot::Scale::log}).y_axis(error_axis);
  plot::Panel& by_time =
      convergence.add_panel({0, 1}).x_axis({"milliseconds", plot::Scale::log}).y_axis(error_axis);
  std::vector<double> counts, times, errors;
  for (int number = 0; const Entry& entry : contest.entries()) {
    const auto tuning_error = [&](double setting) {  // on seeds of its own
      double sum = 0;
      for (int seed = 100; seed < 106; ++seed)
        sum += (five.moments(entry.run(setting, seed)) - reference).squaredNorm();
      return sum;
    };
    std::vector<double> scores(entry.settings.size());
    if (scores.size() > 1)
      std::transform(entry.settings.begin(), entry.settings.end(), scores.begin(), tuning_error);
    const double setting =
        entry.settings[std::min_element(scores.begin(), scores.end()) - scores.begin()];

    const plot::Color color = plot::palette[number / 3];
    plot::Panel& panel =
        runs.add_panel({number % 3, number / 3}).title(entry.name).y_axis({.min = -7, .max = 7});
    std::vector<double> taken, squares;
    contest.take_count();
    for (int seed = 0; seed < 15; ++seed) {
      Particles particles;
      taken.push_back(seconds([&] { particles = entry.run(setting, seed); }));
      const MatrixXd moments = five.moments(particles);
      squares.push_back(std::pow(root_mean_square(moments - reference), 2));
      for (const double side : {-3.0, 0.0, 3.0}) {
        panel.line(plot::values(five.queries), plot::values(moments.col(0) + side * moments.col(1)),
                   {.color = color, .size = 0.7, .opacity = side == 0 ? 0.8 : 0.4});
      }
    }
    panel.points(plot::values(five.data.x.col(0)), plot::values(five.data.y),
                 {.color = plot::colors::black});
    counts.push_back(static_cast<double>(contest.take_count()) / 15);
    times.push_back(1e3 * median(taken));
    errors.push_back(std::sqrt(mean(squares)));
    std::printf("%-24s %8.2f %12.0f %9.2f %8.4f\n", entry.name.c_str(), setting, counts.back(),
                times.back(), errors.back());
    if (++number % 3 != 0) continue;
    const auto last = [](const std::vector<double>& all) { return plot::Values(all).last(3); };
    by_count
        .line(last(counts), last(errors),
              {.label = entry.name.substr(0, entry.name.find(',')), .color = color})
        .points(last(counts), last(errors), {.color = color});
    by_time.line(last(times), last(errors), {.color = color})
        .points(last(times), last(errors), {.color = color});
  }
  save_figure(runs, "rivals");
  save_figure(convergence, "convergence");
}

}  // namespace bench
