#pragma once

// Reads a model from text. slot_reader.hpp has the rest of the grammar.
//
//     model   = sum { ";" ( "mean" | "noise" | "warp" ) "=" name slots }
//     sum     = product { "+" product }
//     product = factor { "*" factor }
//     factor  = name slots | "(" sum ")" | "on_inputs" "(" inputs "," sum ")"
//             | "on_log" "(" inputs "," sum [ "," "beside" "=" inputs ] ")"
//             | "on_sphere" "(" inputs "," sum ")" | "rotated" "(" sum { "," slot } ")"
//     inputs  = input | "[" input { "," input } "]"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/model/model_parts.hpp>
#include <gpsmc/model/slot_reader.hpp>

namespace gpsmc::detail {

/// One of each policy and prior that a text may name, with its slots at their defaults.
struct Vocabulary {
  std::vector<Polymorphic<KernelFunction>> kernels;
  std::vector<AnyMean> means;
  std::vector<AnyNoise> noises;
  std::vector<AnyWarp> warps;
  std::vector<PriorEntry> priors;
  AnyMap (*logarithms)(Index count);
  AnyMap sphere;
  AnyMap rotation;
};

class Parser {
  using Inputs = std::vector<InputColumn>;

 public:
  // The tree is walked by recursion, so these bound the stack that any text can take.
  static constexpr int most_kernels = 64;
  static constexpr int most_nesting = 16;

  /// For a model whose inputs are not known, `clocks` has the table of each `clock=local` in turn.
  Parser(std::string_view expression, const Vocabulary& vocabulary,
         std::span<const Clock> clocks = {})
      : scanner_(expression), vocabulary_(vocabulary), clocks_(clocks) {}

  /// Reads the text as one prior.
  SharedPrior prior() {
    return SlotReader(scanner_, {}, vocabulary_.priors).prior(Role::shape, {});
  }

  /// Reads it as a model. `inputs` is empty if they are not known.
  ModelParts model(const Inputs& inputs = {}) {
    ModelParts result{sum(inputs, 0), erase_mean(ConstantMean{}), erase_noise(Noise{}),
                      erase_warp(NoWarp{})};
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
      if (part == "mean") result.mean = policy("mean", "a mean", inputs, vocabulary_.means);
      if (part == "noise")
        result.noise = policy("kind of noise", "a kind of noise", inputs, vocabulary_.noises);
      if (part == "warp") result.warp = policy("warp", "a warp", inputs, vocabulary_.warps);
    }
    if (scanner_.at(')')) scanner_.refuse(scanner_.upcoming(), "this bracket closes nothing");
    if (!scanner_.at_end())
      scanner_.missing(!given.empty() ? "\";\" or the end" : "\"+\", \"*\", \";\" or the end");
    return result;
  }

 private:
  static constexpr std::array wrappers{"on_inputs", "on_log", "on_sphere", "rotated"};

  AnyKernel sum(const Inputs& inputs, int depth) {
    AnyKernel tree = product(inputs, depth);
    while (scanner_.take('+')) tree = sum_of(std::move(tree), product(inputs, depth));
    return tree;
  }

  AnyKernel product(const Inputs& inputs, int depth) {
    AnyKernel tree = factor(inputs, depth);
    while (scanner_.take('*')) tree = product_of(std::move(tree), factor(inputs, depth));
    return tree;
  }

  AnyKernel factor(const Inputs& inputs, int depth) {
    const Scanner::Token start = scanner_.upcoming();
    const std::string word = folded(start.text);
    const bool is_wrapper = std::any_of(wrappers.begin(), wrappers.end(),
                                        [&](const char* name) { return scanner_.take(name); });
    if (!is_wrapper && !scanner_.take('(')) return leaf(inputs);
    if (depth == most_nesting)
      scanner_.refuse(start, text("brackets may nest at most ", most_nesting, " deep"));
    AnyKernel tree = !is_wrapper         ? sum(inputs, depth + 1)
                     : word == "rotated" ? rotation(inputs, depth + 1)
                                         : restriction(word, inputs, depth + 1);
    scanner_.expect(')', "\"+\", \"*\" or \")\"");
    return tree;
  }

  AnyKernel leaf(const Inputs& inputs) {
    if (++kernels_ > most_kernels)
      scanner_.refuse(scanner_.upcoming(),
                      text("a model may have at most ", most_kernels, " kernels"));
    for (const char* wrapper : wrappers) {
      if (edit_distance(folded(scanner_.upcoming().text), folded(wrapper)) >= 3) continue;
      std::vector<std::string> names = names_of(vocabulary_.kernels);
      names.insert(names.begin(), wrappers.begin(), wrappers.end());
      scanner_.unknown(scanner_.upcoming(), "kernel", names);
    }
    return {.leaf = policy("kernel", "a kernel, such as matern52", inputs, vocabulary_.kernels)};
  }

  AnyKernel rotation(const Inputs& inputs, int depth) {
    scanner_.expect('(', "\"(\", as in rotated(matern52)");
    AnyMap map = vocabulary_.rotation;
    AnyKernel inside = sum(mapped_inputs(*map, inputs), depth);
    if (scanner_.take(',')) SlotReader(scanner_, {}, vocabulary_.priors).read_list(*map);
    return mapped_by(std::move(map), std::move(inside));
  }

  /// For on_inputs, on_log or on_sphere, whose name is the `word`.
  AnyKernel restriction(const std::string& word, const Inputs& inputs, int depth) {
    scanner_.expect('(', word == "oninputs" ? "\"(\", as in on_inputs([0, 2], matern52)"
                                            : "\"(\", a list of inputs and a kernel");
    const Scanner::Token start = scanner_.upcoming();
    std::vector<Index> columns;
    read_columns(inputs, columns);
    if (word == "onsphere" && columns.size() != 2)
      scanner_.refuse(scanner_.since(start), "give two inputs, the latitude and the longitude");
    for (const Index column : columns) {
      if (word != "oninputs" && !inputs.empty() && inputs[column].kind == InputKind::category)
        scanner_.refuse(scanner_.since(start),
                        inputs[column].name + " is a category, not a number");
    }
    AnyMap map;
    if (word == "onsphere") map = vocabulary_.sphere;
    if (word == "onlog") map = vocabulary_.logarithms(std::ssize(columns));
    scanner_.expect(',', "\",\" and a kernel");

    // The kernel sees the inputs that are named after it too, so those are read first.
    std::optional<Scanner> end;
    if (word == "onlog") end = read_beside(inputs, columns);
    Inputs chosen;
    for (std::size_t k = 0; k < columns.size() && !inputs.empty(); ++k)
      chosen.push_back(inputs[columns[k]]);
    AnyKernel inside = sum(map ? mapped_inputs(*map, chosen) : chosen, depth);
    if (end && !scanner_.at(',')) scanner_.missing("\"+\", \"*\" or \",\"");
    if (end) scanner_ = *end;
    if (word == "onsphere" && scanner_.at(',')) {
      scanner_.refuse(scanner_.upcoming(),
                      "on_sphere takes just two inputs and a kernel; for another input, multiply "
                      "it by a kernel such as on_inputs([height], se(amplitude=1))");
    }
    if (map) inside = mapped_by(std::move(map), std::move(inside));
    return restricted_to(std::move(columns), std::move(inside));
  }

  /// Looks past the next kernel for `, beside=…`, and returns where that ends, if it is there.
  std::optional<Scanner> read_beside(const Inputs& inputs, std::vector<Index>& columns) {
    const Scanner start = scanner_;
    scanner_.skip_argument();
    const bool is_there = scanner_.take(',');
    if (is_there) {
      if (!scanner_.take("beside") || !scanner_.take('='))
        scanner_.missing("beside= and a list of inputs");
      read_columns(inputs, columns);
    }
    const Scanner end = std::exchange(scanner_, start);
    return is_there ? std::optional(end) : std::nullopt;
  }

  /// Appends to `columns`.
  void read_columns(const Inputs& inputs, std::vector<Index>& columns) {
    const bool is_list = scanner_.take('[');
    do {
      const bool is_quoted = scanner_.at('"') || scanner_.at('\'');
      const Scanner::Token word = scanner_.label();
      const Index column = column_called(word, is_quoted, inputs);
      if (std::count(columns.begin(), columns.end(), column) > 0)
        scanner_.refuse(word, "this input is named twice");
      columns.push_back(column);
    } while (is_list && scanner_.take(','));
    if (is_list) scanner_.expect(']', "\",\" or \"]\"");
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

  template <class Erased>
  static std::vector<std::string> names_of(const std::vector<Erased>& policies) {
    std::vector<std::string> names;
    names.reserve(policies.size());
    for (const Erased& policy : policies) names.emplace_back(policy->name());
    return names;
  }

  /// Reads the name of one of the `choices`, and its slots.
  template <class Erased>
  Erased policy(const char* kind, const char* wanted, const Inputs& inputs,
                const std::vector<Erased>& choices) {
    Erased chosen = choices[choose(scanner_, kind, wanted, names_of(choices))];
    SlotReader(scanner_, inputs, vocabulary_.priors).read(*chosen, clocks_);
    return chosen;
  }

  Scanner scanner_;
  const Vocabulary& vocabulary_;
  std::span<const Clock> clocks_;
  int kernels_ = 0;
};

}  // namespace gpsmc::detail
