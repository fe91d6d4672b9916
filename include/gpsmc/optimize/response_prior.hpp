#pragma once

// The parts of the optimizer's model that differ from those of a plain fit.

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

/// g(y) = ln(1 + (e^bend − 1) y / top) / bend from 0 to `top`, and straight lines beyond. Its slope
/// at 0 is e^bend times that at `top`. So a positive bend is a shifted logarithm, for values that
/// span decades; a negative one widens a plateau around narrow wells; and 0 changes nothing.
struct BendWarp {
  Parameter bend{};
  double top = 1;
  double most_bend = 400;  // with more, or less than −20, a double cannot resolve the warp

  void parameters(auto& visit) { visit("bend", bend, Role::weight); }

  double operator()(double y) const {
    const double inside = std::clamp(y, 0.0, top);
    const double beyond = y == inside ? 0 : slope(inside) * (y - inside);
    return std::log1p(growth() * (inside / top)) / limited() + beyond;
  }
  double slope(double y) const {
    const double k = growth();
    return k / (limited() * (top + k * std::clamp(y, 0.0, top)));
  }
  double inverse(double z) const {
    const double inside = std::clamp(z, 0.0, 1.0);
    const double y = top * (std::expm1(limited() * inside) / growth());
    return y + (z - inside) / slope(y);
  }

 private:
  double limited() const {
    return std::abs(bend) < 1e-9 ? 1e-9 : std::clamp<double>(bend, -20, most_bend);
  }
  double growth() const {
    if (bend != known_bend_) known_growth_ = std::expm1(limited());
    known_bend_ = bend;
    return known_growth_;
  }

  mutable double known_bend_ = not_a_number;  // each thread binds its own copy
  mutable double known_growth_ = 0;
};

/// The logarithms of the lengths share a normal term, and each has one of its own. Those are either
/// slight or large, so a few trials teach all lengths at once unless they show that inputs differ.
struct PooledLengths {
  std::vector<std::string> names;
  double centre = 0;

  static constexpr double shared_sd = 0.8;
  static constexpr std::array<double, 2> own_sds{0.15, 1.0};

  std::vector<Variable> variables() const {
    std::vector<Variable> all;
    all.reserve(names.size());
    for (const std::string& name : names) all.push_back({name, Support::positive()});
    return all;
  }

  double log_density(const VectorXd& lengths) const {
    const auto count = static_cast<double>(lengths.size());
    double sum = 0;
    double squares = 0;
    for (const double length : lengths) {
      const double offset = std::log(length) - centre;
      sum += offset;
      squares += square(offset);
    }
    const auto component = [&](double own_sd) {
      const double of_mean = square(shared_sd) + square(own_sd) / count;
      return normal_log_density(sum / count, 0, of_mean) - (count - 1) * std::log(own_sd) -
             (squares - square(sum) / count) / (2 * square(own_sd));
    };
    return log_add(component(own_sds[0]), component(own_sds[1])) - sum;
  }

  VectorXd draw(Random& random) const {
    const double shared = centre + shared_sd * random.normal();
    const double own_sd = own_sds[random.below(2)];
    VectorXd lengths(std::ssize(names));
    for (double& length : lengths) length = std::exp(shared + own_sd * random.normal());
    return lengths;
  }
};

}  // namespace gpsmc::detail
