#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/random.hpp>
#include <gpsmc/optimize/bound.hpp>

namespace gpsmc::detail {

/// The bounds, and the map from the user's x to the model's u. That runs from 0 to 1 between the
/// bounds, except that a category keeps its number. Each whole number has an equal share of it.
class SearchSpace {
 public:
  static constexpr Index most_inputs = 256;  // those of a frozen predictor

  explicit SearchSpace(std::vector<Bound> bounds) : bounds_(std::move(bounds)) {
    require(size() > 0 && size() <= most_inputs, "bounds has ", size(),
            " entries; give a lower and an upper bound for each of 1 to ", most_inputs, " inputs");
    for (Index d = 0; d < size(); ++d) {
      check_bound(d);
      (bounds_[d].kind == BoundKind::category ? categories_ : ordered_).push_back(d);
      if (!is_discrete(d)) continuous_.push_back(d);
    }
  }

  Index size() const { return std::ssize(bounds_); }
  const std::vector<Bound>& bounds() const { return bounds_; }
  const std::vector<Index>& categories() const { return categories_; }
  const std::vector<Index>& ordered() const { return ordered_; }
  const std::vector<Index>& continuous() const { return continuous_; }

  bool is_category(Index d) const { return bounds_[d].kind == BoundKind::category; }
  bool is_discrete(Index d) const {
    return is_category(d) || bounds_[d].kind == BoundKind::integer;
  }

  /// How many values a discrete input has.
  double values(Index d) const { return bounds_[d].upper - bounds_[d].lower + 1; }

  /// Points may lie outside the bounds, as earlier results often do, if the model can place them.
  void check_points(const MatrixXd& x) const {
    require(x.cols() == size() || x.rows() == 0, "X is ", x.rows(), " x ", x.cols(),
            ", but there are bounds for ", size(), " inputs; give a row for each point, with ",
            size(), " columns");
    require_finite("X", x);
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index d = 0; d < size(); ++d) {
        const bool lacks_log = bounds_[d].kind == BoundKind::log && x(i, d) <= 0;
        if (!lacks_log && (!is_category(d) || allows(d, x(i, d)))) continue;
        fail("X is ", x(i, d), " at row ", i, " (counting from 0) for ", name(d), "; give ",
             lacks_log ? "a positive number, since it is logarithmic"
                       : text("the number of a choice, from 0 to ", bounds_[d].upper));
      }
    }
  }

  bool contains(const VectorXd& x) const {
    for (Index d = 0; d < size(); ++d) {
      if (!allows(d, x[d])) return false;
    }
    return true;
  }

  VectorXd to_unit(VectorXd x) const {
    constexpr double farthest = 1e3;  // beyond which a point says nothing of the rest anyway
    for (const Index d : ordered_) {
      const auto [first, last] = ends(d);
      const double value = bounds_[d].kind == BoundKind::log ? std::log(x[d]) : x[d];
      x[d] = std::clamp((value - first) / (last - first), -farthest, farthest);
    }
    return x;
  }

  VectorXd from_unit(VectorXd u) const {
    for (const Index d : ordered_) {
      const Bound& bound = bounds_[d];
      const auto [first, last] = ends(d);
      double value = std::lerp(first, last, u[d]);
      if (bound.kind == BoundKind::log) value = std::exp(value);
      if (bound.kind == BoundKind::integer) value = std::round(value) + 0.0;  // never −0
      u[d] = u[d] <= 0   ? bound.lower
             : u[d] >= 1 ? bound.upper
                         : std::clamp(value, bound.lower, bound.upper);
    }
    return u;
  }

  /// The nearest u that stands for a point within the bounds.
  VectorXd snapped(VectorXd u) const {
    for (const Index d : ordered_) {
      u[d] = std::clamp(u[d], 0.0, 1.0);
      if (is_discrete(d))
        u[d] = (std::min(std::floor(u[d] * values(d)), values(d) - 1) + 0.5) / values(d);
    }
    return u;
  }

  VectorXd draw(Random& random) const {
    VectorXd u(size());
    for (Index d = 0; d < size(); ++d)
      u[d] = is_category(d) ? std::floor(random.uniform() * values(d)) : random.uniform();
    return snapped(std::move(u));
  }

  /// The greatest difference in any input. It is infinite if a discrete one differs.
  double distance(const VectorXd& u, const VectorXd& v) const {
    double most = 0;
    for (Index d = 0; d < size(); ++d) {
      const double gap = std::abs(u[d] - v[d]);
      if (is_discrete(d) && gap * values(d) > 0.5) return infinity;
      if (!is_discrete(d)) most = std::max(most, gap);
    }
    return most;
  }

 private:
  std::string name(Index d) const {
    return bounds_[d].name.empty() ? text("input ", d) : text("'", bounds_[d].name, "'");
  }

  std::pair<double, double> ends(Index d) const {
    const Bound& bound = bounds_[d];
    if (bound.kind == BoundKind::log) return {std::log(bound.lower), std::log(bound.upper)};
    const double margin = bound.kind == BoundKind::integer ? 0.5 : 0;
    return {bound.lower - margin, bound.upper + margin};
  }

  bool allows(Index d, double x) const {
    return x >= bounds_[d].lower && x <= bounds_[d].upper &&
           (!is_discrete(d) || x == std::round(x));
  }

  void check_bound(Index d) const {
    constexpr double most_levels = 1000;
    constexpr double largest_integer = 1e15;
    const auto& [lower, upper, kind, own_name, levels] = bounds_[d];
    const std::string given = text("the bounds of ", name(d), " are ", lower, " and ", upper, "; ");
    require(std::isfinite(upper - lower), given, "give finite numbers");
    require(lower < upper, given,
            lower == upper ? "give a range, or leave out an input that is fixed"
                           : "give the lower one first");
    require(kind != BoundKind::log || (lower > 0 && std::log(lower) < std::log(upper)), given,
            "give positive numbers that differ, since it is logarithmic");
    require(!is_discrete(d) || (allows(d, lower) && allows(d, upper) &&
                                std::max(-lower, upper) <= largest_integer),
            given, "give whole numbers, of at most 15 digits");
    require(!is_category(d) || (lower == 0 && upper < most_levels), given,
            "number a category's choices from 0, and give at most ", most_levels);
    require(levels.empty() || (is_category(d) && static_cast<double>(levels.size()) == values(d)),
            given, "that does not suit its ", levels.size(),
            " levels, so name each choice of a category, or none");
    for (const std::string& level : levels) {
      require(std::count(levels.begin(), levels.end(), level) == 1, name(d), " has the choice '",
              level, "' twice; give each once");
    }
    for (Index earlier = 0; earlier < d; ++earlier) {
      require(own_name.empty() || own_name != bounds_[earlier].name, "two inputs are called ",
              name(d), "; give each its own name");
    }
  }

  std::vector<Bound> bounds_;
  std::vector<Index> categories_;
  std::vector<Index> ordered_;  // all the others
  std::vector<Index> continuous_;
};

}  // namespace gpsmc::detail
