#pragma once

#include <concepts>
#include <memory>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <gpsmc/model/input_column.hpp>
#include <gpsmc/model/model_parts.hpp>

namespace gpsmc {

/// A model of built-in policies that is chosen at run time, by `parse_model`. It goes wherever a
/// `Model` does, and gives the same results.
class AnyModel {
 public:
  /// The same as `Model{}`.
  AnyModel();

  /// In the one form that all equal models share, which `parse_model` reads back.
  const std::string& text() const { return text_; }

  /// That text for people: where an input is a time, its lengths and periods have units, as in
  /// `period=1d`, and six digits. The inputs are those given here, or else `inputs()`.
  std::string display(const std::vector<InputColumn>& inputs = {}) const;

  // The parts of `text()`, such as "matern52", "linear", "robust" and "none".
  std::string kernel() const;
  std::string mean() const;
  std::string noise() const;
  std::string warp() const;

  /// Whether y is a class or a count, so that `noise()` is a likelihood such as "poisson".
  bool is_discrete() const { return state_->noise->family().has_value(); }

  /// Those that `parse_model` was given. They tell `fit_auto` which input holds dates.
  const std::vector<InputColumn>& inputs() const { return state_->inputs; }

  bool operator==(const AnyModel& other) const { return text_ == other.text_; }

  friend std::ostream& operator<<(std::ostream& out, const AnyModel& model) {
    return out << model.display();
  }

 private:
  friend detail::Access;

  explicit AnyModel(detail::ModelParts parts);

  std::shared_ptr<const detail::ModelParts> state_;
  std::string text_;
};

/// Reads an expression such as "matern52 + periodic(period=1) * se(amplitude=1); mean = linear".
/// Given the `inputs`, it may call them by their names, and its units are checked against them.
/// A periodic kernel on one input that has a clock follows it, unless it says `clock=utc`.
/// Unless it says `categorical` itself, it is for the inputs that are no categories; each level
/// then gets an offset, and a function of those inputs that is more or less like the other levels'.
GPSMC_ON_DEMAND AnyModel parse_model(std::string_view expression,
                                     const std::vector<InputColumn>& inputs = {});

namespace detail {

template <std::same_as<AnyModel> Any>
const ModelParts& parts_of(const Any& model) {
  return Access::state(model);
}

/// Reads a model whose inputs are not known. `clocks` has the table of each `clock=local` in turn.
GPSMC_ON_DEMAND ModelParts parse_parts(std::string_view expression,
                                       const std::vector<Clock>& clocks = {});

/// Reads the text of a prior, such as "Gamma(2, 1)".
GPSMC_ON_DEMAND SharedPrior parse_prior(std::string_view expression);

/// Makes an AnyModel of built-in parts. Refuses a model that has grown past the limits of the
/// grammar, since a file could not hold it.
GPSMC_ON_DEMAND AnyModel readable_model(ModelParts parts);

/// A `Model` or an `AnyModel`.
template <class T>
concept SomeModel = requires(const T& model) { parts_of(model); };

}  // namespace detail

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/model/any_model-inl.hpp>
#endif
