// A controller that learns a pendulum's friction while it swings it along a path.
//
// The control loop runs at 500 Hz on a frozen predictor, and never allocates or waits. Another
// thread takes its measurements, updates the fit, and leaves a newer predictor for it to pick up.

#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <functional>
#include <mutex>
#include <numbers>
#include <thread>
#include <utility>
#include <vector>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;
using namespace std::chrono_literals;

/// Torques are per unit of inertia, so they are accelerations.
struct Pendulum {
  static constexpr double gravity = 9.81;
  double angle = 0;
  double speed = 0;

  /// Returns the acceleration. The controller knows all of this but the friction.
  double advance(double torque, double seconds) {
    const double friction = 1.5 * std::tanh(speed / 0.4) + 0.3 * speed * std::abs(speed);
    const double acceleration = torque - gravity * std::sin(angle) - friction;
    speed += acceleration * seconds;
    angle += speed * seconds;
    return acceleration;
  }
};

struct Measurement {
  double speed;
  double friction;
};

/// Where the two threads meet. Both only swap here, so the learner does all freeing of memory.
struct Mailbox {
  std::mutex mutex{};
  std::vector<Measurement> measurements{};
  FrozenPredictor predictor;
  bool is_newer = false;
  std::atomic<bool> done = false;
};

constexpr std::size_t room = 256;  // for measurements that wait

void learn(Fit gp, Mailbox& mailbox) {
  std::vector<Measurement> taken;
  taken.reserve(room);
  while (!mailbox.done) {
    std::this_thread::sleep_for(50ms);
    for (const auto& [speed, friction] : taken) gp.update(speed, friction);
    taken.clear();
    FrozenPredictor newer = gp.freeze(8);
    const std::lock_guard lock(mailbox.mutex);
    taken.swap(mailbox.measurements);
    std::swap(newer, mailbox.predictor);
    mailbox.is_newer = true;
  }
}

int main() {
  // Learning starts from no data, so the priors have to be given.
  const Model model{Matern52{.length = LogNormal{0, 1}, .amplitude = LogNormal{1, 1}}, ZeroMean{},
                    Noise{.sd = LogNormal{-2, 1}}};
  Fit gp = fit(model, MatrixXd(0, 1), VectorXd(0));
  FrozenPredictor friction = gp.freeze(8);
  Mailbox mailbox{.predictor = friction};
  mailbox.measurements.reserve(room);
  std::thread learner(learn, std::move(gp), std::ref(mailbox));

  constexpr double period = 0.002;
  constexpr int ticks_a_swing = 1000;
  constexpr double rate = 2 * std::numbers::pi / (ticks_a_swing * period);
  Pendulum pendulum{.speed = rate};
  Random noise(1);
  double squared_errors = 0;
  auto deadline = std::chrono::steady_clock::now();
  for (int tick = 1; tick <= 4 * ticks_a_swing; ++tick) {
    const double phase = rate * period * (tick - 1);
    const double error = std::sin(phase) - pendulum.angle;
    const double wanted_speed = rate * std::cos(phase);

    // The learnt friction is fed forward. Its gradient is damping that the gain need not supply.
    double gradient = 0;
    const double expected = friction.mean(wanted_speed, gradient);
    const double known = Pendulum::gravity * std::sin(pendulum.angle);
    const double torque = known - rate * rate * std::sin(phase) + expected + 36 * error +
                          (12 - gradient) * (wanted_speed - pendulum.speed);

    const double speed = pendulum.speed;
    const double acceleration = pendulum.advance(torque, period) + 0.1 * noise.normal();
    if (const std::unique_lock lock(mailbox.mutex, std::try_to_lock); lock) {
      if (tick % 17 == 0 && mailbox.measurements.size() < room)
        mailbox.measurements.push_back({speed, torque - known - acceleration});
      if (std::exchange(mailbox.is_newer, false)) std::swap(friction, mailbox.predictor);
    }

    squared_errors += error * error;
    if (tick % ticks_a_swing == 0) {
      const Moments at_one = friction.predict_latent(1.0);
      std::printf(
          "swing %d: off by %4.1f mrad; the friction at 1 rad/s, 1.78, looks like %.2f +/- %.2f\n",
          tick / ticks_a_swing, 1e3 * std::sqrt(std::exchange(squared_errors, 0) / ticks_a_swing),
          at_one.mean, std::sqrt(at_one.variance));
    }
    std::this_thread::sleep_until(deadline += 2ms);
  }
  mailbox.done = true;
  learner.join();
}
