#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/model/parser.hpp>
#include <gpsmc/model/spelling.hpp>

namespace gpsmc {

class AnyModel;
class Predictor;

/// Reads an expression such as "matern52 + periodic(period=1) * se(amplitude=1); mean = linear".
/// Given the `inputs`, it may call them by their names, and its units are checked against them.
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

  bool operator==(const AnyModel&) const = default;

  friend std::ostream& operator<<(std::ostream& out, const AnyModel& model) {
    return out << model.text_;
  }

 private:
  friend Predictor;
  template <class Parser>
  friend AnyModel parse_model(std::string_view, const std::vector<InputColumn>&);

  explicit AnyModel(std::string spelled) : text_(std::move(spelled)) {}

  std::string text_ = "matern52; mean = constant; noise = constant";
};

template <class Parser>
AnyModel parse_model(std::string_view expression, const std::vector<InputColumn>& inputs) {
  constexpr std::size_t most_characters = 100'000;
  const auto check_length = [&](std::string_view text) {
    detail::require(text.size() <= most_characters, "the model has ", text.size(),
                    " characters; give at most ", most_characters);
  };
  check_length(expression);
  const auto read = Parser::parse(expression, inputs);
  AnyModel model(detail::Speller::spell(read.kernel, read.mean, read.noise, read.warp));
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
