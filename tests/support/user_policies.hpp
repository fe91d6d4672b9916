#pragma once

// Policies as a user would write them.

#include <cmath>
#include <functional>
#include <numbers>
#include <tuple>
#include <vector>

#include <gpsmc/gpsmc.hpp>

namespace support {

/// A squared exponential. `mischief(length)` multiplies it, for tests of kernels that misbehave.
struct UserKernel {
  gpsmc::Parameter length{};
  gpsmc::Parameter amplitude{};
  std::function<double(double)> mischief{};

  void parameters(auto& visit) {
    visit("length", length, gpsmc::Role::length);
    visit("amplitude", amplitude, gpsmc::Role::amplitude);
  }

  double operator()(gpsmc::Point a, gpsmc::Point b) const {
    const double factor = mischief ? mischief(length) : 1;
    return factor * amplitude * amplitude *
           std::exp(-(a - b).squaredNorm() / (2 * length * length));
  }
};

struct UserBlockKernel : UserKernel {
  void fill(gpsmc::Points a, gpsmc::Points b, Eigen::Ref<gpsmc::MatrixXd> out) const {
    for (gpsmc::Index j = 0; j < b.cols(); ++j) {
      out.col(j) = (a.colwise() - b.col(j)).colwise().squaredNorm().transpose();
    }
    out = amplitude * amplitude * (out.array() / (-2 * length * length)).exp();
  }
};

/// A damped oscillation over a rough wander, with its own state-space form.
struct ResonantKernel {
  gpsmc::Parameter length{};
  gpsmc::Parameter period{};
  double sine = 0;

  void parameters(auto& visit) {
    visit("length", length, gpsmc::Role::length);
    visit("period", period, gpsmc::Role::period);
  }

  double operator()(gpsmc::Point a, gpsmc::Point b) const {
    const double lag = std::abs(a[0] - b[0]);
    const double phase = 2 * std::numbers::pi * lag / period;
    return std::exp(-lag / length) * (1.5 * std::cos(phase) + sine * std::sin(phase) + 0.25);
  }

  auto state_space() const {
    return std::tuple(gpsmc::OscillationTerm{1.5, 1 / length, 2 * std::numbers::pi / period, sine},
                      gpsmc::MaternTerm<0>{0.25, 1 / length});
  }
};

struct GrowingNoise {
  gpsmc::Parameter sd{};

  void parameters(auto& visit) { visit("sd", sd, gpsmc::Role::noise); }
  double operator()(gpsmc::Point x) const { return sd * (1 + x[0]); }
};

struct CubeRoot {
  void parameters(auto& /*visit*/) {}
  double operator()(double y) const { return std::cbrt(y); }
  double slope(double y) const { return 1 / (3 * std::cbrt(y * y)); }
  double inverse(double z) const { return z * z * z; }
};

struct Exponential {
  double rate = 1;

  gpsmc::Support support() const { return gpsmc::Support::positive(); }
  double log_density(double x) const { return -rate * x; }
  double draw(gpsmc::Random& random) const { return -std::log(random.uniform()) / rate; }
};

/// ln length ~ N(0, 0.7²) and ln noise ~ N(ln length − 1.5, 0.4²), named in the other order.
struct TiedPrior {
  std::vector<gpsmc::Variable> variables() const {
    return {{"noise.sd", gpsmc::Support::positive()},
            {"kernel.length", gpsmc::Support::positive()}};
  }
  double log_density(const gpsmc::VectorXd& theta) const {
    return gpsmc::LogNormal{0, 0.7}.log_density(theta[1]) +
           gpsmc::LogNormal{std::log(theta[1]) - 1.5, 0.4}.log_density(theta[0]);
  }
  gpsmc::VectorXd draw(gpsmc::Random& random) const {
    const double length = gpsmc::LogNormal{0, 0.7}.draw(random);
    return Eigen::Vector2d(gpsmc::LogNormal{std::log(length) - 1.5, 0.4}.draw(random), length);
  }
};

}  // namespace support
