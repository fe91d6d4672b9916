#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/core/clock.hpp>
#include <gpsmc/prior/any_prior.hpp>

namespace gpsmc {

namespace detail {
struct SlotAccess;
class MapFunction;
}  // namespace detail

/// What a parameter means. That sets its units, its valid values and its default prior.
enum class Role {
  length,       ///< a positive distance between inputs
  period,       ///< a positive distance after which the function repeats
  position,     ///< a place among the inputs
  amplitude,    ///< a standard deviation of the function, in units of y
  noise,        ///< a standard deviation of the observations, in units of y
  level,        ///< a value of the function, in units of y
  slope,        ///< a change of y per unit of input
  slope_sd,     ///< the standard deviation of such a slope
  shape,        ///< a positive number without units
  weight,       ///< a number of either sign without units
  contrast,     ///< minus the log correlation between two categories
  probability,  ///< from 0 up to but excluding 1; its slot cannot be left empty
  power,        ///< a number without units that is positive or 0
};

/// A slot for one hyperparameter. A number fixes it and a prior marginalizes it. Left empty, it
/// gets a default prior scaled to the data. Inside a policy it reads as a double.
class Parameter {
 public:
  Parameter() = default;
  Parameter(double value) : value_(value), empty_(false) {}
  template <detail::MeantAsPrior P>
  Parameter(P prior) : prior_(detail::erase_prior(std::move(prior))), empty_(false) {}

  operator double() const { return value_; }

 private:
  friend detail::SlotAccess;

  double value_ = detail::not_a_number;
  detail::SharedPrior prior_;
  Index coordinate_ = -1;  // its place in θ, once it has one
  bool empty_ = true;
};

/// One parameter for each input: `PerInput{0.5, Gamma{2, 1}}`. A single entry is repeated, so
/// `PerInput{Gamma{2, 1}}` gives every input a parameter of its own with that prior.
struct PerInput {
  PerInput() = default;
  PerInput(std::initializer_list<Parameter> list) : entries(list) {}
  explicit PerInput(std::vector<Parameter> list) : entries(std::move(list)) {}

  std::vector<Parameter> entries;
};

/// One parameter for all inputs, with the default prior.
struct Shared {};

/// A slot that may differ between inputs, such as a length. A number, a prior or `Shared{}` gives
/// one parameter for all inputs. `PerInput{…}`, or leaving it empty, gives one for each.
class InputParameter {
 public:
  InputParameter() = default;
  InputParameter(PerInput each) : entries_(std::move(each.entries)) {}
  InputParameter(Shared /*unused*/) : entries_(1), shared_(true) {}
  InputParameter(double value) : entries_(1, value), shared_(true) {}
  template <detail::MeantAsPrior P>
  InputParameter(P prior) : entries_(1, Parameter(std::move(prior))), shared_(true) {}

  /// The value for input column `input`.
  double operator[](Index input) const {
    const Index entry = entries_.size() == 1 ? 0 : input;
    return entry < std::ssize(entries_) ? static_cast<double>(entries_[entry])
                                        : detail::not_a_number;
  }

 private:
  friend detail::SlotAccess;

  std::vector<Parameter> entries_;
  bool shared_ = false;
};

namespace detail {

/// The library's view inside the slots.
struct SlotAccess {
  static Parameter holding(SharedPrior prior) {
    Parameter slot;
    slot.prior_ = std::move(prior);
    slot.empty_ = false;
    return slot;
  }
  static double& value(Parameter& slot) { return slot.value_; }
  static SharedPrior& prior(Parameter& slot) { return slot.prior_; }
  static Index& coordinate(Parameter& slot) { return slot.coordinate_; }
  static Index coordinate(const Parameter& slot) { return slot.coordinate_; }
  static const Parameter& entry(const InputParameter& slot, Index input) {
    return slot.entries_[slot.entries_.size() == 1 ? 0 : input];
  }
  static std::vector<Parameter>& entries(InputParameter& slot) { return slot.entries_; }
  static bool shared(const InputParameter& slot) { return slot.shared_; }
  static bool empty(const Parameter& slot) { return slot.empty_; }
  static bool empty(const InputParameter& slot) {
    for (const Parameter& entry : slot.entries_) {
      if (!entry.empty_) return false;
    }
    return true;
  }
};

/// Something that walks a model's slots: to lay out θ, to print them, or to fill them from text.
class SlotVisitor {
 public:
  /// Visits the slots of one part with the visitor that it is given.
  using Descend = std::function<void(SlotVisitor&)>;

  virtual ~SlotVisitor() = default;
  virtual void slot(const char* name, Parameter& slot, Role role) = 0;
  virtual void slot(const char* name, InputParameter& slot, Role role) = 0;

  /// Comes before `slot` for an origin, which is fixed if it is empty: `centred`, or at zero.
  virtual void origin(InputParameter& /*slot*/, bool /*centred*/) {}

  /// The clock by which a kernel reads its input.
  virtual void clock(Clock& /*clock*/) {}

  /// A policy, or an operand of a sum or a product. A later factor is `unitless`.
  virtual void part(const std::string& /*label*/, bool /*unitless*/, const Descend& descend) {
    descend(*this);
  }

  /// A kernel that sees only those of the inputs.
  virtual void restriction(const std::vector<Index>& /*columns*/, const Descend& descend) {
    descend(*this);
  }

  /// A kernel that sees the inputs through a map, which has slots of its `own`.
  virtual void mapping(MapFunction& /*map*/, const Descend& own, const Descend& descend) {
    own(*this);
    descend(*this);
  }
};

/// A SlotVisitor as a policy's `parameters(visit)` receives it.
class AnyVisitor {
 public:
  AnyVisitor(SlotVisitor& visitor) : visitor_(&visitor) {}

  void operator()(const char* name, Parameter& slot, Role role) const {
    visitor_->slot(name, slot, role);
  }
  void operator()(const char* name, InputParameter& slot, Role role) const {
    visitor_->slot(name, slot, role);
  }
  void origin(InputParameter& slot, bool centred) const { visitor_->origin(slot, centred); }
  void clock(Clock& clock) const { visitor_->clock(clock); }
  void part(const std::string& label, auto& policy, bool unitless = false) const {
    visitor_->part(label, unitless, into(policy));
  }
  void restricted(const std::vector<Index>& columns, auto& kernel) const {
    visitor_->restriction(columns, into(kernel));
  }
  void mapped(auto& map, auto& kernel) const { visitor_->mapping(map, into(map), into(kernel)); }

 private:
  static SlotVisitor::Descend into(auto& policy) {
    return [&policy](SlotVisitor& inner) {
      AnyVisitor visit(inner);
      policy.parameters(visit);
    };
  }

  SlotVisitor* visitor_;
};

/// Writes θ into the slots that have a place in it. That precedes every likelihood, so this visitor
/// has no virtual calls.
struct Binder {
  const double* theta;

  void operator()(const char* /*name*/, Parameter& slot, Role /*role*/) const {
    if (const Index k = SlotAccess::coordinate(slot); k >= 0) SlotAccess::value(slot) = theta[k];
  }
  void operator()(const char* name, InputParameter& slot, Role role) const {
    for (Parameter& entry : SlotAccess::entries(slot)) (*this)(name, entry, role);
  }
  void origin(InputParameter& /*slot*/, bool /*centred*/) const {}
  void clock(Clock& /*clock*/) const {}
  void part(const std::string& /*label*/, auto& policy, bool /*unitless*/) const {
    policy.parameters(*this);
  }
  void restricted(const std::vector<Index>& /*columns*/, auto& kernel) const {
    kernel.parameters(*this);
  }
  void mapped(auto& map, auto& kernel) const {
    map.bind(theta);
    kernel.parameters(*this);
  }
};

}  // namespace detail
}  // namespace gpsmc
