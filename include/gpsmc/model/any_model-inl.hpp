#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/model/any_model.hpp>
#include <gpsmc/model/built_in.hpp>
#include <gpsmc/model/clocks.hpp>
#include <gpsmc/model/formatting.hpp>

namespace gpsmc {

GPSMC_INLINE AnyModel::AnyModel() : AnyModel(detail::parts_of(Model<>{})) {}

GPSMC_INLINE AnyModel::AnyModel(detail::ModelParts parts)
    : state_(std::make_shared<const detail::ModelParts>(std::move(parts))),
      text_(detail::expression_of(*state_)) {}

GPSMC_INLINE std::string AnyModel::display(const std::vector<InputColumn>& inputs) const {
  return detail::expression_of(*state_, inputs.empty() ? state_->inputs : inputs);
}

// A visitor may change slots, so each of these prints a copy.

GPSMC_INLINE std::string AnyModel::kernel() const {
  detail::AnyKernel copy = state_->kernel;
  return detail::expression_of(copy);
}
GPSMC_INLINE std::string AnyModel::mean() const {
  return detail::expression_of(*detail::AnyMean(state_->mean));
}
GPSMC_INLINE std::string AnyModel::noise() const {
  return detail::expression_of(*detail::AnyNoise(state_->noise));
}
GPSMC_INLINE std::string AnyModel::warp() const {
  return detail::expression_of(*detail::AnyWarp(state_->warp));
}

namespace detail {

/// The model for all the `inputs`, given that for those that are no categories.
template <class...>
ModelParts with_categories(ModelParts model, const std::vector<InputColumn>& inputs) {
  std::vector<Index> numbers;
  std::vector<Index> categories;
  std::vector<Parameter> slopes;
  for (const InputColumn& input : inputs) {
    const bool is_category = input.kind == InputKind::category;
    (is_category ? categories : numbers).push_back(std::ssize(slopes));
    slopes.push_back(is_category ? Parameter(0.0) : Parameter());  // levels have no order
  }
  const auto on_levels = [&](Categorical kernel) {
    return restricted_to(categories, erase_kernel(std::move(kernel)));
  };
  model.kernel = numbers.empty()
                     ? on_levels({})
                     : sum_of(product_of(restricted_to(numbers, std::move(model.kernel)),
                                         on_levels({.amplitude = 1})),
                              on_levels({}));

  struct SlopeSetter final : SlotVisitor {
    void slot(const char* /*name*/, Parameter& /*slot*/, Role /*role*/) override {}
    void slot(const char* /*name*/, InputParameter& slot, Role role) override {
      if (role == Role::slope && SlotAccess::entries(slot).empty()) slot = each;
    }
    PerInput each;
  } setter;
  setter.each = PerInput(std::move(slopes));
  model.mean->parameters(setter);
  return model;
}

/// The text says whether it has a place for the categories, and so which inputs it is for.
template <class...>
ModelParts read_model(std::string_view expression, const std::vector<InputColumn>& inputs) {
  const auto read = [&](const std::vector<InputColumn>& seen) {
    return Parser(expression, built_in_vocabulary()).model(seen);
  };
  std::vector<InputColumn> ordered = inputs;
  std::erase_if(ordered,
                [](const InputColumn& input) { return input.kind == InputKind::category; });
  if (ordered.size() == inputs.size()) return read(inputs);
  if (Scanner(expression).has_name(name_of<Categorical>)) {
    ModelParts model = read(inputs);
    if (model.kernel.contains(name_of<Categorical>)) return model;
  }
  return with_categories(read(ordered), inputs);
}

GPSMC_ON_DEMAND ModelParts parse_parts(std::string_view expression,
                                       const std::vector<Clock>& clocks) {
  return Parser(expression, built_in_vocabulary(), clocks).model();
}

GPSMC_ON_DEMAND SharedPrior parse_prior(std::string_view expression) {
  return Parser(expression, built_in_vocabulary()).prior();
}

inline void require_short(std::string_view expression) {
  constexpr std::size_t most_characters = 100'000;
  require(expression.size() <= most_characters, "the model has ", expression.size(),
          " characters; give at most ", most_characters);
}

GPSMC_ON_DEMAND AnyModel readable_model(ModelParts parts) {
  mark_choices_of_utc(parts.kernel, parts.inputs);
  const std::vector<Clock> clocks = local_clocks(parts.kernel);
  auto model = Access::make<AnyModel>(std::move(parts));
  require_short(model.text());
  parse_parts(model.text(), clocks);
  return model;
}

}  // namespace detail

GPSMC_ON_DEMAND AnyModel parse_model(std::string_view expression,
                                     const std::vector<InputColumn>& inputs) {
  detail::require_short(expression);
  for (const InputColumn& input : inputs) detail::require_possible(input.clock);
  detail::ModelParts model = detail::read_model(expression, inputs);
  model.inputs = inputs;
  return detail::readable_model(std::move(model));
}

}  // namespace gpsmc
