#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/short_vector.hpp>
#include <gpsmc/linalg/point_set.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

/// Where a gradient is to be added, times a factor. Null if none is wanted.
struct GradientSum {
  double* gradient = nullptr;
  double factor = 1;

  GradientSum times(double more) const { return {gradient, factor * more}; }

  void add(Index input, double derivative) const {
    if (gradient != nullptr) gradient[input] += factor * derivative;
  }
};

/// The gradient with respect to the point of a function that has no formula for it, by central
/// differences.
class Differences {
 public:
  Differences() = default;

  /// A step is a small part of the policy's shortest length, or of the points' range if that is
  /// less.
  Differences(Parameterized& policy, const PointSet& points) : reach_(points.inputs(), infinity) {
    ShortestLengths lengths(reach_);
    policy.parameters(lengths);
    for (Index d = 0; d < points.inputs(); ++d) {
      double range = 0;
      for (Index i = 0; i < points.size(); ++i) {
        range = std::max(range, std::abs(points[i][d] - points[0][d]));
      }
      if (range > 0) reach_[d] = std::min(reach_[d], range);
      if (reach_[d] == infinity) reach_[d] = 1;
    }
  }

  /// At the edge of a function's domain the difference is one-sided.
  void add(const auto& function, const double* x, GradientSum sum) const {
    const Index inputs = std::ssize(reach_);
    ShortVector moved(inputs, [&](Index d) { return x[d]; });
    const auto probe = [&](Index d, double step) {
      moved[d] = x[d] + step;
      const double value = function(point_at(moved.data(), inputs));
      const double place = std::exchange(moved[d], x[d]);
      if (std::isfinite(value)) return std::pair(place, value);
      return std::pair(x[d], static_cast<double>(function(point_at(x, inputs))));
    };
    for (Index d = 0; d < inputs && sum.gradient != nullptr; ++d) {
      const double step = std::max(1e-5 * reach_[d], 1e-15 * std::abs(x[d]));
      const auto [right, above] = probe(d, step);
      const auto [left, below] = probe(d, -step);
      sum.add(d, (above - below) / (right - left));
    }
  }

 private:
  struct ShortestLengths final : SlotVisitor {
    explicit ShortestLengths(std::vector<double>& lengths) : shortest(lengths) {}

    void slot(const char* name, Parameter& single, Role role) override {
      InputParameter shared(static_cast<double>(single));
      slot(name, shared, role);
    }
    void slot(const char* /*name*/, InputParameter& each, Role role) override {
      if (role != Role::length && role != Role::period) return;
      for (Index d = 0; d < std::ssize(shortest); ++d) shortest[d] = std::min(shortest[d], each[d]);
    }
    void restriction(const std::vector<Index>& /*columns*/, const Descend& /*descend*/) override {}

    std::vector<double>& shortest;
  };

  std::vector<double> reach_;
};

}  // namespace gpsmc::detail
