#pragma once

// A kernel as a function of one point, with its slopes there. A query allocates nothing, up to
// 256 inputs.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/linalg/point_set.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc::detail {

/// A point x against the points xⱼ of some panels. A kernel's `cross_covariance` writes each k(x,
/// xⱼ) to `values` and, unless `weights` is null, adds Σⱼ weightsⱼ ∂k(x, xⱼ)/∂x to `gradient`.
struct CrossCovariance {
  static constexpr Index most_panels = TileBuffer::tiles * panel_rows;  // a TileBuffer's worth

  const double* x;
  Index first;
  Index panels;
  double* values;
  const double* weights;  // zero past the last point
  double* gradient;

  Index size() const { return panels * panel_rows; }

  CrossCovariance with(double* other_values, const double* other_weights) const {
    return {x, first, panels, other_values, other_weights, gradient};
  }
};

/// Where a gradient is to be added, times a factor. Null if none is wanted.
struct GradientSum {
  double* gradient = nullptr;
  double factor = 1;

  GradientSum times(double more) const { return {gradient, factor * more}; }

  void add(Index input, double derivative) const {
    if (gradient != nullptr) gradient[input] += factor * derivative;
  }
};

/// A number for each input, on the stack unless there are very many.
class ShortVector {
 public:
  static constexpr Index most_on_stack = 256;

  /// Entry d is `entry(d)`.
  ShortVector(Index size, const auto& entry) : size_(size) {
    if (size > most_on_stack) heap_.resize(size);
    for (Index d = 0; d < size; ++d) data()[d] = entry(d);
  }
  explicit ShortVector(Index size) : ShortVector(size, [](Index) { return 0.0; }) {}

  double* data() { return size_ > most_on_stack ? heap_.data() : stack_.data(); }
  double& operator[](Index d) { return data()[d]; }

 private:
  Index size_;
  std::array<double, most_on_stack> stack_;
  std::vector<double> heap_;
};

inline Eigen::Map<const VectorXd> point_at(const double* x, Index inputs) { return {x, inputs}; }

/// The slopes of a user's policy, by central differences.
class Differences {
 public:
  Differences() = default;

  /// A step is a small part of the policy's shortest length, or of the points' range if that is
  /// less.
  GPSMC_COLD Differences(auto policy, const PointSet& points) : reach_(points.inputs(), infinity) {
    policy.parameters(*this);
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
  void add(const auto& function, const double* x, GradientSum slope) const {
    const Index inputs = std::ssize(reach_);
    ShortVector moved(inputs, [&](Index d) { return x[d]; });
    const auto probe = [&](Index d, double step) {
      moved[d] = x[d] + step;
      const double value = function(point_at(moved.data(), inputs));
      const double place = std::exchange(moved[d], x[d]);
      if (std::isfinite(value)) return std::pair(place, value);
      return std::pair(x[d], static_cast<double>(function(point_at(x, inputs))));
    };
    for (Index d = 0; d < inputs && slope.gradient != nullptr; ++d) {
      const double step = std::max(1e-5 * reach_[d], 1e-15 * std::abs(x[d]));
      const auto [right, above] = probe(d, step);
      const auto [left, below] = probe(d, -step);
      slope.add(d, (above - below) / (right - left));
    }
  }

  // As a visitor of the policy's slots.
  void operator()(const char* name, Parameter& slot, Role role) {
    InputParameter shared(static_cast<double>(slot));
    (*this)(name, shared, role);
  }
  void operator()(const char* /*name*/, InputParameter& slot, Role role) {
    if (role != Role::length && role != Role::period) return;
    for (Index d = 0; d < std::ssize(reach_); ++d) reach_[d] = std::min(reach_[d], slot[d]);
  }
  void part(int /*number*/, auto& kernel, bool /*unitless*/) { kernel.parameters(*this); }
  void restricted(const std::vector<Index>& /*columns*/, auto& /*kernel*/) {}
  void origin(InputParameter& /*slot*/, bool /*centred*/) {}

 private:
  std::vector<double> reach_;
};

/// The sum of a pack's lanes.
template <class Set, int Count>
GPSMC_ALWAYS_INLINE double sum_of(const Pack<Set, Count>& pack) {
  double lanes[Pack<Set, Count>::size];
  pack.store(lanes);
  double sum = 0;
  GPSMC_UNROLL for (const double lane : lanes) sum += lane;
  return sum;
}

/// Σⱼ weightsⱼ (feature f of xⱼ − centre), over a cross-covariance.
template <class Set>
GPSMC_ALWAYS_INLINE double weighted_sum(const CrossCovariance& cross, const double* weights,
                                        const auto& features, Index f, double centre) {
  using P = PanelColumn<Set>;
  P sum = 0.0;
  P other = 0.0;  // the two take turns, so that neither waits for the other
  for (Index p = 0; p < cross.panels; ++p) {
    const P gap = P::load(features.panel(cross.first + p) + f * panel_rows) - centre;
    const P next = add_product(other, P::load(weights + p * panel_rows), gap);
    other = sum;
    sum = next;
  }
  return sum_of(sum + other);
}

}  // namespace gpsmc::detail
