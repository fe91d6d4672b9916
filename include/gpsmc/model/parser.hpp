#pragma once

// Reads a model from text. slot_reader.hpp has the rest of the grammar.
//
//     model   = sum { ";" ( "mean" | "noise" | "warp" ) "=" name slots }
//     sum     = product { "+" product }
//     product = factor { "*" factor }
//     factor  = name slots | "(" sum ")" | "on_inputs" "(" inputs "," sum ")"
//     inputs  = input | "[" input { "," input } "]"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/model/any_kernel.hpp>
#include <gpsmc/model/any_mean.hpp>
#include <gpsmc/model/model.hpp>
#include <gpsmc/model/slot_reader.hpp>
#include <gpsmc/noise/robust_noise.hpp>
#include <gpsmc/noise/varying_noise.hpp>
#include <gpsmc/warp/log_warp.hpp>
#include <gpsmc/warp/yeo_johnson.hpp>

namespace gpsmc::detail {

using AnyNoise = Choice<Noise, VaryingNoise, RobustNoise>;
using AnyWarp = WarpChoice<NoWarp, LogWarp, BoxCox, YeoJohnson>;

template <class K = AnyKernel, class M = AnyMean, class N = AnyNoise, class W = AnyWarp,
          class Slots = BuiltInSlots>
class Parser;

template <class... Leaves, class M, class N, class W, class Slots>
class Parser<KernelTree<Leaves...>, M, N, W, Slots> {
  using Tree = KernelTree<Leaves...>;
  using Inputs = std::vector<InputColumn>;

 public:
  using Result = Model<Tree, M, IndependentPrior, N, W>;

  // The tree is walked by recursion, so these bound the stack that any text can take.
  static constexpr int most_kernels = 64;
  static constexpr int most_nesting = 16;

  /// `inputs` is empty if they are not known.
  GPSMC_COLD static Result parse(std::string_view expression, const Inputs& inputs = {}) {
    return Parser(expression).model(inputs);
  }

  /// Calls `use` on the prior that `expression` spells.
  static void read_prior(std::string_view expression, const auto& use) {
    Scanner scanner(expression);
    Slots(scanner, {}).prior(Role::shape, {}, use);
  }

 private:
  explicit Parser(std::string_view expression) : scanner_(expression) {}

  Result model(const Inputs& inputs) {
    Result result(sum(inputs, 0), {ConstantMean{}});
    std::vector<std::string> given;
    while (scanner_.take(';') && !scanner_.at_end()) {
      const Scanner::Token word = scanner_.name("mean, noise or warp");
      const std::string part = folded(word.text);
      if (part != "mean" && part != "noise" && part != "warp")
        scanner_.unknown(word, "part of a model", {"mean", "noise", "warp"});
      if (std::count(given.begin(), given.end(), part) > 0)
        scanner_.refuse(word, text("the ", part, " is given twice"));
      given.push_back(part);
      scanner_.expect('=', "\"=\"");
      if (part == "mean") choice("mean", "a mean", inputs, result.mean);
      if (part == "noise") choice("kind of noise", "a kind of noise", inputs, result.noise);
      if (part == "warp") choice("warp", "a warp", inputs, result.warp);
    }
    if (scanner_.at(')')) scanner_.refuse(scanner_.upcoming(), "this bracket closes nothing");
    if (!scanner_.at_end())
      scanner_.missing(!given.empty() ? "\";\" or the end" : "\"+\", \"*\", \";\" or the end");
    return result;
  }

  GPSMC_COLD Tree sum(const Inputs& inputs, int depth) {
    Tree tree = product(inputs, depth);
    while (scanner_.take('+')) tree = Tree(std::in_place, std::move(tree) + product(inputs, depth));
    return tree;
  }

  GPSMC_COLD Tree product(const Inputs& inputs, int depth) {
    Tree tree = factor(inputs, depth);
    while (scanner_.take('*')) tree = Tree(std::in_place, std::move(tree) * factor(inputs, depth));
    return tree;
  }

  GPSMC_COLD Tree factor(const Inputs& inputs, int depth) {
    const Scanner::Token start = scanner_.upcoming();
    const bool restricts = scanner_.take("on_inputs");
    if (!restricts && !scanner_.take('(')) return leaf(inputs);
    if (depth == most_nesting)
      scanner_.refuse(start, text("brackets may nest at most ", most_nesting, " deep"));
    Tree tree = restricts ? restriction(inputs, depth + 1) : sum(inputs, depth + 1);
    scanner_.expect(')', "\"+\", \"*\" or \")\"");
    return tree;
  }

  GPSMC_COLD Tree leaf(const Inputs& inputs) {
    if (++kernels_ > most_kernels)
      scanner_.refuse(scanner_.upcoming(),
                      text("a model may have at most ", most_kernels, " kernels"));
    if (edit_distance(folded(scanner_.upcoming().text), "oninputs") < 3) {
      scanner_.unknown(scanner_.upcoming(), "kernel",
                       {"on_inputs", std::string(name_of<Leaves>)...});
    }
    std::optional<Tree> tree;
    policy<Leaves...>("kernel", "a kernel, such as matern52", inputs,
                      [&](auto kernel) { tree.emplace(std::in_place, std::move(kernel)); });
    return std::move(*tree);
  }

  GPSMC_COLD Tree restriction(const Inputs& inputs, int depth) {
    scanner_.expect('(', "\"(\", as in on_inputs([0, 2], matern52)");
    std::vector<Index> columns;
    Inputs chosen;
    const bool is_list = scanner_.take('[');
    do {
      const bool is_quoted = scanner_.at('"') || scanner_.at('\'');
      const Scanner::Token word = scanner_.label();
      const Index column = column_called(word, is_quoted, inputs);
      if (std::count(columns.begin(), columns.end(), column) > 0)
        scanner_.refuse(word, "this input is named twice");
      columns.push_back(column);
      if (!inputs.empty()) chosen.push_back(inputs[column]);
    } while (is_list && scanner_.take(','));
    if (is_list) scanner_.expect(']', "\",\" or \"]\"");
    scanner_.expect(',', "\",\" and a kernel");
    return {std::in_place, on_inputs(std::move(columns), sum(chosen, depth))};
  }

  /// By its number, or else by its name. Printed models use numbers, so a name that is one needs
  /// quotes.
  Index column_called(const Scanner::Token& word, bool is_quoted, const Inputs& inputs) const {
    const double number = number_from(std::string(word.text));
    const double end = inputs.empty() ? 1e9 : static_cast<double>(inputs.size());
    if (!is_quoted && number >= 0 && number < end && number == std::floor(number))
      return static_cast<Index>(number);
    std::vector<std::string> names;
    for (const InputColumn& input : inputs) {
      if (input.name == word.text) return std::ssize(names);
      names.push_back(input.name);
    }
    if (!inputs.empty())
      scanner_.unknown(word, "input here, by its name or its number from 0", names);
    scanner_.refuse(
        word, "expected the number of an input, from 0; to use names, pass them to parse_model");
  }

  template <class... Policies>
  void policy(const char* kind, const char* wanted, const Inputs& inputs, const auto& use) {
    choose<Policies...>(scanner_, kind, wanted, [&](auto chosen) {
      Slots(scanner_, inputs).read(chosen);
      use(std::move(chosen));
    });
  }

  template <class... Policies>
  GPSMC_COLD void choice(const char* kind, const char* wanted, const Inputs& inputs,
                         Choice<Policies...>& part) {
    policy<Policies...>(kind, wanted, inputs,
                        [&](auto chosen) { part.chosen = std::move(chosen); });
  }

  Scanner scanner_;
  int kernels_ = 0;
};

}  // namespace gpsmc::detail
