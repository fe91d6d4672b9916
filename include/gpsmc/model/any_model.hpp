#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/model/formatting.hpp>
#include <gpsmc/model/parser.hpp>

namespace gpsmc {

class AnyModel;
class Predictor;

/// Reads an expression such as "matern52 + periodic(period=1) * se(amplitude=1); mean = linear".
/// Given the `inputs`, it may call them by their names, and its units are checked against them.
/// Unless it says `categorical` itself, it is for the inputs that are no categories; each level
/// then gets an offset, and a function of those inputs that is more or less like the other levels'.
template <class Parser = detail::Parser<>>  // so that only programs that use it compile it
AnyModel parse_model(std::string_view expression, const std::vector<InputColumn>& inputs = {});

/// A model of built-in policies that is chosen at run time, by `parse_model`. It goes wherever a
/// `Model` does, and gives the same results.
class AnyModel {
 public:
  /// The same as `Model{}`.
  AnyModel() = default;

  /// In the one spelling that all equal models share, which `parse_model` reads back.
  const std::string& text() const { return text_; }

  // The parts of that text, such as "matern52", "linear", "robust" and "none".
  std::string kernel() const { return text_.substr(0, text_.find(';')); }
  std::string mean() const { return part("; mean = "); }
  std::string noise() const { return part("; noise = "); }
  std::string warp() const { return part("; warp = "); }

  bool operator==(const AnyModel&) const = default;

  friend std::ostream& operator<<(std::ostream& out, const AnyModel& model) {
    return out << model.text_;
  }

 private:
  friend Predictor;
  template <class Parser>
  friend AnyModel parse_model(std::string_view, const std::vector<InputColumn>&);

  explicit AnyModel(std::string expression) : text_(std::move(expression)) {}

  std::string part(std::string_view heading) const {
    const std::size_t place = text_.find(heading);
    if (place == std::string::npos) return "none";
    const std::size_t start = place + heading.size();
    return text_.substr(start, text_.find(';', start) - start);
  }

  std::string text_ = "matern52; mean = constant; noise = constant";
};

namespace detail {

/// The expression for all the `inputs`, given the `model` for those that are no categories.
GPSMC_COLD inline std::string with_categories(const AnyModel& model,
                                              const std::vector<InputColumn>& inputs) {
  std::vector<std::string> numbers, categories, slopes;
  for (const InputColumn& input : inputs) {
    const bool is_category = input.kind == InputKind::category;
    (is_category ? categories : numbers).push_back(text(slopes.size()));
    slopes.emplace_back(is_category ? "0" : "default");
  }
  const std::string on_levels = text("on_inputs([", listed(categories), "], categorical");
  std::string kernel = on_levels + ")";
  if (!numbers.empty())
    kernel = text("on_inputs([", listed(numbers), "], ", model.kernel(), ") * ", on_levels,
                  "(amplitude=1)) + ", kernel);
  std::string mean = model.mean();
  if (mean.starts_with("linear") &&
      mean.find("slope=") == std::string::npos)  // levels have no order
    mean = text("linear(slope=[", listed(slopes), "]",
                mean == "linear" ? ")" : ", " + mean.substr(mean.find('(') + 1));
  return text(kernel, "; mean = ", mean, "; noise = ", model.noise(), "; warp = ", model.warp());
}

}  // namespace detail

template <class Parser>
AnyModel parse_model(std::string_view expression, const std::vector<InputColumn>& inputs) {
  constexpr std::size_t most_characters = 100'000;
  const auto check_length = [&](std::string_view text) {
    detail::require(text.size() <= most_characters, "the model has ", text.size(),
                    " characters; give at most ", most_characters);
  };
  check_length(expression);
  std::vector<InputColumn> ordered = inputs;
  std::erase_if(ordered,
                [](const InputColumn& input) { return input.kind == InputKind::category; });
  if (ordered.size() < inputs.size() &&
      detail::folded(expression).find("categorical") == std::string::npos)
    return parse_model<Parser>(
        detail::with_categories(parse_model<Parser>(expression, ordered), inputs));
  const auto read = Parser::parse(expression, inputs);
  AnyModel model(detail::Formatter::format(read.kernel, read.mean, read.noise, read.warp));
  check_length(model.text());
  return model;
}

namespace detail {

/// The `Model` behind either kind of model.
template <class... Parts>
const Model<Parts...>& policies_of(const Model<Parts...>& model) {
  return model;
}

template <std::same_as<AnyModel> Any, class Reader = Parser<>>
typename Reader::Result policies_of(const Any& model) {
  return Reader::parse(model.text());
}

template <class T>
concept SomeModel = std::same_as<T, AnyModel> || requires(const T& model) { policies_of(model); };

}  // namespace detail
}  // namespace gpsmc
