#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/kernel/input_map.hpp>

namespace gpsmc {
namespace detail {

/// z = c + R (x − c) / scale, with c the centre of the first data. R turns the axes in each plane
/// of two inputs in turn: (0, 1), (0, 2), (1, 2), (0, 3) and so on (Givens rotations).
class Rotation {
 public:
  static constexpr const char* domain = "its inputs are too large";
  static constexpr Index most_inputs = 10;

  explicit Rotation(InputParameter angle = {}, InputParameter scale = {})
      : angle_(std::move(angle)), scale_(std::move(scale)) {}

  void parameters(auto& visit) {
    // Once prepared there is an angle for each plane, and not for each input.
    if (names_.empty()) visit("angle", angle_, Role::weight);
    for (std::size_t k = 0; k < names_.size(); ++k)
      visit(names_[k].c_str(), SlotAccess::entries(angle_)[k], Role::weight);
    visit("scale", scale_, Role::shape);
  }

  void prepare(const std::vector<Spread>& inputs, bool has_lengths) {
    const Index count = std::ssize(inputs);
    require(count >= 2 && count <= most_inputs, "rotated has ", count,
            " input(s); it takes from 2 to ", most_inputs, ", which on_inputs can choose");
    for (const Spread& input : inputs) centre_.push_back(input.centre);
    if (SlotAccess::entries(scale_).empty())
      scale_ = has_lengths || !SlotAccess::empty(angle_) ? 1.0 : scale_for(inputs);

    const Index planes = count * (count - 1) / 2;
    std::vector<Parameter>& angles = SlotAccess::entries(angle_);
    require(angles.size() <= 1 || std::ssize(angles) == planes, "the angle of rotated has ",
            angles.size(), " entries, but ", count, " inputs have ", planes,
            " pair(s); give one entry, or one for each pair");
    angles.resize(planes, angles.empty() ? Parameter{} : Parameter(angles[0]));
    for (Index k = 0; k < planes; ++k) {
      // A quarter turn only swaps two lengths. This prior is nearly even over one quarter turn, and
      // gives little weight to the copies of a mode that lie further out.
      if (SlotAccess::empty(angles[k])) angles[k] = Normal{0, 0.5};
      names_.push_back(planes == 1 ? "angle" : text("angle[", k, "]"));
    }
  }

  void operator()(Point x, MappedPoint z) const {
    for (Index d = 0; d < x.size(); ++d) z[d] = (x[d] - centre(d)) / scale(d);
    for (Index j = 1; j < x.size(); ++j) {
      for (Index i = 0; i < j; ++i) turn(angle(i, j), z[i], z[j]);
    }
    for (Index d = 0; d < x.size(); ++d) z[d] += centre(d);
  }

  void add_gradient(Point x, Point by_output, double* gradient) const {
    ShortVector back(x.size(), [&](Index d) { return by_output[d]; });
    for (Index j = x.size() - 1; j > 0; --j) {
      for (Index i = j - 1; i >= 0; --i) turn(-angle(i, j), back[i], back[j]);
    }
    for (Index d = 0; d < x.size(); ++d) gradient[d] += back[d] / scale(d);
  }

 private:
  /// Inputs of very different spreads seldom share a unit, and any angle would let one swamp the
  /// others. They are then measured in their standard deviations.
  static InputParameter scale_for(const std::vector<Spread>& inputs) {
    constexpr double most_ratio = 4;
    PerInput sds;
    double least = infinity;
    double most = 0;
    for (const Spread& input : inputs) {
      sds.entries.emplace_back(input.sd);
      least = std::min(least, input.sd);
      most = std::max(most, input.sd);
    }
    return most > most_ratio * least ? InputParameter(std::move(sds)) : InputParameter(1.0);
  }

  static void turn(double angle, double& first, double& second) {
    const double cosine = std::cos(angle);
    const double sine = std::sin(angle);
    const double along = cosine * first + sine * second;
    second = cosine * second - sine * first;
    first = along;
  }

  double angle(Index i, Index j) const { return angle_[j * (j - 1) / 2 + i]; }
  double centre(Index d) const { return centre_.empty() ? 0 : centre_[d]; }
  double scale(Index d) const {
    return centre_.empty() && SlotAccess::empty(scale_) ? 1 : scale_[d];
  }

  InputParameter angle_;
  InputParameter scale_;
  std::vector<double> centre_;
  std::vector<std::string> names_;
};

template <>
inline constexpr std::string_view name_of<Rotation> = "rotated";

}  // namespace detail

/// `kernel`, with its lengths along axes that are turned. There is an `angle` in radians for each
/// pair of inputs. The inputs are first divided by `scale`, which is 1 unless their spreads differ
/// greatly.
template <Kernel K>
auto rotated(K kernel, InputParameter angle = {}, InputParameter scale = {}) {
  return mapped(detail::Rotation(std::move(angle), std::move(scale)), std::move(kernel));
}

}  // namespace gpsmc
