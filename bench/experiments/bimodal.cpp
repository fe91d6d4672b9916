// Nine points with two explanations: what each point estimate says, and what averaging says.

#include "support/bimodal.hpp"

#include "experiments/experiments.hpp"
#include "rivals/point_estimate.hpp"

namespace bench {
namespace {

using gpsmc::Fit;
using plot::values;

/// The exact posterior over (length, noise sd), on a grid that is even in their logarithms.
struct Landscape {
  VectorXd lengths = Eigen::ArrayXd::LinSpaced(70, std::log(0.12), std::log(30.0)).exp();
  VectorXd noises = Eigen::ArrayXd::LinSpaced(60, std::log(0.008), std::log(3.0)).exp();
  VectorXd mass;
  double short_share = 0;

  explicit Landscape(const Data& data) {
    VectorXd logs(lengths.size() * noises.size());
    for (Index i = 0; i < logs.size(); ++i) {
      const double length = lengths[i % lengths.size()];
      const double noise = noises[i / lengths.size()];
      const double at[] = {std::log(length), 0, std::log(noise)};
      logs[i] = support::bimodal_length.log_density(length) +
                support::bimodal_noise.log_density(noise) + at[0] + at[2];
      if (data.y.size() > 0)
        logs[i] += PointProblem{data.x.data(), data.y.data(), data.y.size(), 1}.log_likelihood(
            at, nullptr);
    }
    gpsmc::detail::normalize(logs, mass);
    for (Index i = 0; i < mass.size(); ++i)
      short_share += lengths[i % lengths.size()] < support::bimodal_valley ? mass[i] : 0;
  }

  void draw(plot::Panel& panel, const gpsmc::Particles& particles) const {
    const VectorXd radii =
        1.3 * (particles.weights * static_cast<double>(particles.weights.size())).cwiseSqrt();
    panel.x_axis({"length", plot::Scale::log, lengths[0], lengths.maxCoeff()})
        .y_axis({"noise sd", plot::Scale::log, noises[0], noises.maxCoeff()})
        .heat_map(values(lengths), values(noises), values(mass.cwiseSqrt()))
        .sized_points(values(particles.values.col(0)), values(particles.values.col(1)),
                      values(radii), {.color = plot::colors::black, .opacity = 0.55});
  }
};

void draw_bimodal_fit(plot::Panel& panel, const gpsmc::Predictor& gp, const Data& data,
                      plot::Color color) {
  const VectorXd grid = VectorXd::LinSpaced(160, -5, 5);
  const gpsmc::Prediction p = gp.predict_latent(grid);
  panel.x_axis({.min = -5, .max = 5}).y_axis({.min = -2.4, .max = 3.4});
  plot::draw_prediction(panel, grid, p, color);
  panel.points(values(data.x.col(0)), values(data.y), {.color = plot::colors::black, .size = 3.2});
}

}  // namespace

void bimodal(const Arguments& /*arguments*/) {
  const Data data = support::bimodal_data();
  const auto model = support::bimodal_model();
  Fit gp = gpsmc::fit(model, MatrixXd(0, 1), VectorXd());

  plot::Figure stages(1100, 520);
  std::printf("points  mass of short lengths: exact  particles\n");
  for (int stage = 0; stage <= 3; ++stage) {
    if (stage > 0) gp.update(data.x.middleRows(3 * stage - 3, 3), data.y.segment(3 * stage - 3, 3));
    const Data seen = data.rows(0, 3 * stage);
    const Landscape exact(seen);
    const gpsmc::Particles particles = gp.particles();
    const double share = (particles.values.col(0).array() < support::bimodal_valley)
                             .select(particles.weights, 0)
                             .sum();
    std::printf("%6d  %28.3f  %9.3f\n", 3 * stage, exact.short_share, share);
    exact.draw(stages.add_panel({0, stage}).title(gpsmc::detail::text(3 * stage, " points")),
               particles);
    draw_bimodal_fit(stages.add_panel({1, stage}), gp, seen, plot::colors::blue);
  }
  save_figure(stages, "stages");

  plot::Figure why(1100, 290);
  plot::Panel& posterior = why.add_panel({0, 2}).title("The posterior has both");
  Landscape(data).draw(posterior, gp.particles());
  for (const int mode : {0, 1}) {
    const plot::Color color = mode == 0 ? plot::colors::vermilion : plot::colors::green;
    const PointEstimate found =
        maximize_likelihood({data.x.data(), data.y.data(), 9, 1},
                            {mode == 0 ? -0.3 : 1.5, 0, mode == 0 ? -2.0 : -0.5}, 1);
    const VectorXd theta = Eigen::Array2d(found.parameters[0], found.parameters[2]).exp();
    std::printf("point estimate: length %.2f, noise sd %.3f, log likelihood %.2f\n", theta[0],
                theta[1], found.log_likelihood);
    const gpsmc::Predictor point(model, data.x, data.y,
                                 {gp.particles().names, theta.transpose(), VectorXd::Ones(1)});
    draw_bimodal_fit(why.add_panel({0, mode}).title(mode == 0 ? "Optimized: it is all signal"
                                                              : "Optimized again: it is noise"),
                     point, data, color);
    posterior.points(values(theta.head(1)), values(theta.tail(1)),
                     {.color = color, .size = 6, .opacity = 1});
  }
  draw_bimodal_fit(why.add_panel({0, 3}).title("gpsmc averages over it"), gp, data,
                   plot::colors::blue);
  save_figure(why, "why");
}

}  // namespace bench
