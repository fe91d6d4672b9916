// A controller that knows nothing of its pendulum, and learns it at 100 Hz while it swings it along
// a path. Half-way the payload doubles. The fit keeps only the last two seconds, so it recovers,
// and neither its memory nor the time of an update grows.
//
//   pendulum [PLOT.svg]

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <vector>

#include <gpsmc/gpsmc.hpp>

#include "plot/figure.hpp"

using namespace gpsmc;

constexpr double period = 0.01;
constexpr Index ticks_a_swing = 200;
constexpr Index ticks = 10 * ticks_a_swing;

struct Pendulum {
  double payload = 1;
  double angle = 0;
  double speed = 0;

  /// Holds the torque for one period. Returns the mean rates of change of the angle and the speed.
  Eigen::Vector2d advance(double torque) {
    const Eigen::Vector2d before(angle, speed);
    for (int step = 0; step < 10; ++step) {
      const double friction = 1.5 * std::tanh(speed / 0.8) + 0.3 * speed * std::abs(speed);
      speed += ((torque - friction) / payload - 9.81 * std::sin(angle)) * period / 10;
      angle += speed * period / 10;
    }
    return (Eigen::Vector2d(angle, speed) - before) / period;
  }
};

/// One step of Newton's method toward the torque that the model says gives that acceleration.
double torque_for(const MultiFit& gp, const Pendulum& pendulum, double last, double acceleration) {
  const MultiPrediction at_last =
      gp.predict(Eigen::RowVector3d(pendulum.angle, pendulum.speed, last));
  const double gain = std::clamp(at_last.jacobian()[0](1, 2), 0.4, 2.0);  // a plausible 1 / payload
  return std::clamp(last + (acceleration - at_last.mean()(1)) / gain, -40.0, 40.0);
}

/// An entry for each tick.
struct Record {
  std::vector<double> seconds, off_path, errors, lower, upper, behind, milliseconds;
};

void draw(const Record& record, const char* path) {
  plot::Figure figure(900, 620, "A pendulum, learnt at 100 Hz. Its payload doubles at 10 s");
  std::vector<double> ends = record.seconds;
  for (double& end : ends) end += period;
  figure.add_panel({0, 0, 2})
      .y_axis({.label = "error of the acceleration, rad/s²", .min = -2, .max = 2})
      .spans(record.seconds, ends, record.behind,
             {.label = "is_behind()", .color = plot::colors::orange})
      .band(record.seconds, record.lower, record.upper, {.label = "95% interval"})
      .points(record.seconds, record.errors,
              {.label = "measured", .color = plot::colors::black, .size = 0.9});
  figure.add_panel({2, 0})
      .x_axis({.min = 0, .max = ends.back()})
      .y_axis({.label = "off the path, mrad"})
      .line(record.seconds, record.off_path);
  figure.add_panel({3, 0})
      .x_axis({.label = "seconds", .min = 0, .max = ends.back()})
      .y_axis({.label = "update, ms"})
      .points(record.seconds, record.milliseconds, {.size = 0.9});
  figure.save(path);
}

void report(const Record& record, Index first) {
  const auto swing = [&](const std::vector<double>& all) {
    return Eigen::ArrayXd::Map(all.data() + first, ticks_a_swing);
  };
  const auto covered =
      swing(record.errors) > swing(record.lower) && swing(record.errors) < swing(record.upper);
  std::printf(
      "%4.0f s: %5.1f mrad off; predictions err by %.2f and cover %3.0f%%; updates take %.1f ms\n",
      record.seconds.back(), std::sqrt(swing(record.off_path).square().mean()),
      std::sqrt(swing(record.errors).square().mean()), 100 * covered.cast<double>().mean(),
      swing(record.milliseconds).mean());
}

int main(int argc, char** argv) {
  Pendulum pendulum;
  Random random(1);
  // The inputs are the angle, the speed and the torque, and the outputs the state's derivatives.
  Eigen::RowVector3d x;
  const auto measure = [&](double torque) -> Eigen::RowVector2d {
    x << pendulum.angle, pendulum.speed, torque + random.normal();  // dither shows what torque does
    return pendulum.advance(x[2]) + Eigen::Vector2d(0.02 * random.normal(), 0.1 * random.normal());
  };

  MatrixXd first_x(20, 3);
  MatrixXd first_y(20, 2);
  for (Index i = 0; i < 20; ++i) {
    first_y.row(i) = measure(5);
    first_x.row(i) = x;
  }
  MultiFit gp = fit(first_x, first_y, Outputs::independent, {.max_rows = ticks_a_swing});

  Record record;
  for (Index tick = 0; tick < ticks; ++tick) {
    constexpr double rate = 2 * std::numbers::pi / (ticks_a_swing * period);
    const double now = period * static_cast<double>(tick);
    if (tick == ticks / 2) pendulum.payload = 2;
    const double off_path = std::sin(rate * now) - pendulum.angle;
    const double wanted = -rate * rate * std::sin(rate * now) + 36 * off_path +
                          12 * (rate * std::cos(rate * now) - pendulum.speed);
    const Eigen::RowVector2d y = measure(torque_for(gp, pendulum, x[2], wanted));

    const MultiPrediction expected = gp.predict(x);
    const auto start = std::chrono::steady_clock::now();
    gp.update(x, y);
    const std::chrono::duration<double, std::milli> taken =
        std::chrono::steady_clock::now() - start;

    record.seconds.push_back(now);
    record.off_path.push_back(1e3 * off_path);
    record.errors.push_back(y[1] - expected.mean()(1));
    record.lower.push_back(expected.quantile(0.025)(1) - expected.mean()(1));
    record.upper.push_back(expected.quantile(0.975)(1) - expected.mean()(1));
    record.behind.push_back(gp.is_behind() ? 1 : 0);
    record.milliseconds.push_back(taken.count());
    if ((tick + 1) % ticks_a_swing == 0) report(record, tick + 1 - ticks_a_swing);
  }
  if (argc > 1) draw(record, argv[1]);
}
