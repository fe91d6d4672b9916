#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <gpsmc/core/math.hpp>
#include <gpsmc/smc/surrogate/axis.hpp>

namespace gpsmc::detail {

/// The factor exp(shift · φ − precision · φ²/2).
struct NormalFactor {
  double precision = 0;
  double shift = 0;
};

/// A distribution along one Axis, close to its prior times a normal factor in φ, with an exact
/// density and quantiles. Its log density is straight between nodes, and its tails are exponential.
class Conditional {
 public:
  struct Draw {
    double x;
    double log_density;
  };

  /// The nodes spread out from `start`, which should have some density.
  ///
  /// Toward a plateau a true likelihood often falls more slowly than the factor, and a draw there
  /// would get a huge weight. So on that side a `cautious` conditional falls like Student's t
  /// instead.
  Conditional(const Axis& axis, NormalFactor factor, double start, bool cautious) {
    const double anchor = axis.feature(start);
    const double slope = factor.shift - factor.precision * anchor;
    const auto place = [&](int node, double x) {
      const double feature = axis.feature(x);
      x_[node] = x;
      double fall = factor.precision * square(feature - anchor) / 2;
      if (cautious && (x > start) == (axis.power < clearly_positive))
        fall = tail_power * std::log1p(fall / tail_power);
      log_[node] = axis.log_prior(x) + slope * (feature - anchor) - fall;
      top_ = std::max(top_, log_[node]);
      const double stretch = axis.stretch(feature);
      const double bend = axis.power * stretch * (factor.shift - factor.precision * feature);
      // The next node is about one local standard deviation away.
      return 0.9 / std::sqrt(factor.precision * square(stretch) + std::abs(bend) +
                             1 / square(axis.prior_sd) + square(axis.power));
    };
    const double first_gap = place(side, start);
    for (const int way : {1, -1}) {
      int& end = way > 0 ? last_ : first_;
      double gap = first_gap;
      for (int taken = 0; taken < side; ++taken) {
        end += way;
        gap = place(end, x_[end - way] + way * gap) * (taken < 10 ? 1 : square(taken - 8));
        if (log_[end] < top_ - depth && log_[end] < log_[end - way]) break;
      }
    }
    integrate();
  }

  double log_density(double x) const {
    const auto node =
        static_cast<int>(std::upper_bound(&x_[first_], &x_[last_] + 1, x) - x_.data());
    return along(node, x);
  }

  /// The quantile at the probability of the standard normal `z`.
  Draw at(double z) const {
    const double tail = std::max(normal_cdf(-std::abs(z)), 1e-300) * total_;
    const double mass = z < 0 ? tail : total_ - tail;
    const auto node = static_cast<int>(std::upper_bound(&below_[first_], &below_[last_] + 1, mass) -
                                       below_.data());
    const double slope = slopes_[node];
    double x = 0;
    if (node == first_) {
      x = x_[first_] + std::log(mass / below_[first_]) / slope;
    } else if (node > last_) {
      x = x_[last_] + std::log((z < 0 ? total_ - tail : tail) / right_tail_) / slope;
    } else {  // from the denser end, where nothing overflows
      const int from = slope > 0 ? node : node - 1;
      const double run = (mass - below_[from]) / density_[from];
      x = x_[from] + (slope == 0 ? run : std::log1p(std::max(slope * run, -1.0)) / slope);
      x = std::clamp(x, x_[node - 1], x_[node]);
    }
    return {x, along(node, x)};
  }

  /// Calls `use(x, probability)` on the points of a quadrature rule.
  void each_point(const auto& use) const {
    for (int node = first_ + 1; node <= last_; ++node) {
      const double gap = x_[node] - x_[node - 1];
      for (const double share : {0.2113, 0.7887}) {  // Gauss's two points
        const double x = x_[node - 1] + share * gap;
        use(x, std::exp(along(node, x)) * gap / 2);
      }
    }
  }

 private:
  static constexpr int side = 24;     // the most nodes each way
  static constexpr double depth = 5;  // in nats below the top, where the exponential tails begin
  static constexpr double tail_power = 8;  // of the cautious side: Student's t with 15 degrees
  /// Unless the axis's power is above this, its plateau is taken to lie toward large values.
  static constexpr double clearly_positive = 0.15;

  /// On the piece that ends at `node`.
  double along(int node, double x) const {
    const int from = std::min(node, last_);
    return log_[from] - top_ + slopes_[node] * (x - x_[from]) - log_total_;
  }

  void integrate() {
    for (int node = first_; node <= last_; ++node) density_[node] = std::exp(log_[node] - top_);
    for (int node = first_ + 1; node <= last_; ++node) {
      slopes_[node] = (log_[node] - log_[node - 1]) / (x_[node] - x_[node - 1]);
    }
    // The tails fall half as fast as the last pieces, which keeps the weights there bounded.
    const double least = 1 / (x_[last_] - x_[first_]);
    slopes_[first_] = std::max(slopes_[first_ + 1] / 2, least);
    slopes_[last_ + 1] = std::min(slopes_[last_] / 2, -least);
    below_[first_] = density_[first_] / slopes_[first_];
    for (int node = first_ + 1; node <= last_; ++node) {
      const bool flat = std::abs(log_[node] - log_[node - 1]) < 1e-6;
      below_[node] =
          below_[node - 1] + (flat ? density_[node] * (x_[node] - x_[node - 1])
                                   : (density_[node] - density_[node - 1]) / slopes_[node]);
    }
    right_tail_ = -density_[last_] / slopes_[last_ + 1];
    total_ = below_[last_] + right_tail_;
    log_total_ = std::log(total_);
  }

  using Nodes = std::array<double, 2 * side + 2>;

  int first_ = side;
  int last_ = side;
  Nodes x_;
  Nodes log_;
  Nodes density_;  // relative to the top
  Nodes slopes_;   // of the piece that ends at each node
  Nodes below_;    // the mass up to each node
  double top_ = -infinity;
  double right_tail_ = 0;
  double total_ = 0;
  double log_total_ = 0;
};

}  // namespace gpsmc::detail
