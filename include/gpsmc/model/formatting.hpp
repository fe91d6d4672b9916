#pragma once

// Prints a model in the grammar that parser.hpp reads.

#include <string>
#include <utility>
#include <vector>

#include <gpsmc/model/any_kernel.hpp>
#include <gpsmc/model/any_mean.hpp>
#include <gpsmc/model/model.hpp>

namespace gpsmc::detail {

class Formatter {
 public:
  /// Empty if any policy or prior is the user's own. The joint prior is left out. The mean and the
  /// noise are always named, so that the text does not depend on which are the default.
  GPSMC_COLD static std::string format(auto kernel, auto mean, auto noise, auto warp) {
    Formatter formatter;
    formatter.policy(kernel);
    formatter.part("; mean = ", mean);
    formatter.part("; noise = ", noise);
    if (!holds<NoWarp>(warp)) formatter.part("; warp = ", warp);
    return formatter.complete_ ? std::move(formatter.text_) : "";
  }

  // As a visitor of one policy's slots.
  GPSMC_COLD void operator()(const char* name, Parameter& slot, Role /*role*/) {
    if (SlotAccess::empty(slot)) return;
    open(name);
    value(slot, "");
  }

  GPSMC_COLD void operator()(const char* name, InputParameter& slot, Role /*role*/) {
    std::vector<Parameter>& entries = SlotAccess::entries(slot);
    if (entries.empty()) return;
    open(name);
    if (SlotAccess::shared(slot)) return value(entries[0], "shared");
    for (Parameter& entry : entries) {
      text_ += &entry == entries.data() ? "[" : ", ";
      value(entry, "default");
    }
    text_ += "]";
  }

  void origin(InputParameter& /*slot*/, bool /*centred*/) {}

 private:
  template <class Policy>
  void policy(Policy& leaf) {
    if constexpr (name_of<Policy>.empty()) {
      complete_ = false;
    } else {
      text_ += name_of<Policy>;
      leaf.parameters(*this);
      if (std::exchange(opened_, false)) text_ += ")";
    }
  }

  /// Chains group from the left, so one on the right keeps its brackets.
  template <class Operation, class Left, class Right>
  void policy(Combination<Operation, Left, Right>& both) {
    constexpr bool is_sum = std::same_as<Operation, Plus>;
    operand(both.left, !is_sum && as_chain(Plus{}, both.left) != nullptr);
    text_ += is_sum ? " + " : " * ";
    operand(both.right, as_chain(Plus{}, both.right) != nullptr ||
                            as_chain(Operation{}, both.right) != nullptr);
  }

  template <class K>
  void policy(Restricted<K>& restricted) {
    text_ += "on_inputs(";
    for (const Index& column : restricted.columns) {
      text_ += text(&column == restricted.columns.data() ? "[" : ", ", column);
    }
    text_ += "], ";
    policy(restricted.kernel);
    text_ += ")";
  }

  template <class... Leaves>
  void policy(KernelTree<Leaves...>& tree) {
    tree.with([&](auto& kernel) -> void { policy(kernel); });
  }

  void part(const char* heading, auto& choice) {
    text_ += heading;
    with_chosen(choice, [&](auto& chosen) { policy(chosen); });
  }

  void operand(auto& kernel, bool bracketed) {
    if (bracketed) text_ += "(";
    policy(kernel);
    if (bracketed) text_ += ")";
  }

  void open(const char* name) {
    text_ += text(std::exchange(opened_, true) ? ", " : "(", name, "=");
  }

  GPSMC_COLD void value(Parameter& slot, const char* if_empty) {
    const SharedPrior& prior = SlotAccess::prior(slot);
    const std::string words = prior                     ? prior->expression()
                              : SlotAccess::empty(slot) ? if_empty
                                                        : exactly(slot);
    complete_ = complete_ && !words.empty();
    text_ += words;
  }

  std::string text_;
  bool opened_ = false;  // the bracket before a policy's slots
  bool complete_ = true;
};

}  // namespace gpsmc::detail
