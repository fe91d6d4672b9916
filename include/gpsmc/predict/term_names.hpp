#pragma once

// A fitted kernel in plain words: its cycles, and a name for each term of its sum.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/model/periods.hpp>
#include <gpsmc/predict/weighted_thetas.hpp>
#include <gpsmc/smc/marginal.hpp>

namespace gpsmc::detail {

/// A template only so that programs that never ask for names do not compile it.
template <class Kernel = AnyKernel>
class TermNames {
 public:
  struct Period {
    Index input;
    double median;
    std::string name;
  };

  /// The `kernel` has its slots laid out, and each of the `inputs` has a name.
  TermNames(const Kernel& kernel, const WeightedThetas& cloud, std::vector<InputColumn> inputs)
      : kernel_(kernel), cloud_(cloud), inputs_(std::move(inputs)), all_(inputs_.size()) {
    std::iota(all_.begin(), all_.end(), Index{0});
  }

  /// Each once, from the shortest to the longest.
  std::vector<Period> periods() const {
    std::vector<Period> found;
    for (Period& period : periods_in(kernel_, all_)) {
      const auto is_same = [&](const Period& other) {
        return other.input == period.input && other.name == period.name;
      };
      if (std::any_of(found.begin(), found.end(), is_same)) continue;
      const auto is_longer = [&](const Period& other) { return other.median > period.median; };
      found.insert(std::find_if(found.begin(), found.end(), is_longer), std::move(period));
    }
    return found;
  }

  /// The one that the inputs' kinds point to, or else the only one with cycles.
  std::optional<Index> time_input() const {
    if (const std::optional<Index> declared = declared_time(inputs_)) return declared;
    Columns cyclic;
    for (const Period& period : periods()) add_once(cyclic, period.input);
    return cyclic.size() == 1 ? std::optional(cyclic[0]) : std::nullopt;
  }

  /// "mean", and then one for each summand. No two are alike.
  std::vector<std::string> names() const {
    const std::optional<Index> time = time_input();
    std::vector<std::string> found{"mean"};
    for (const Kernel* summand : kernel_.summands()) {
      const std::string plain = words_for(*summand, all_, time).text;
      std::string name = plain;
      for (int k = 2; std::count(found.begin(), found.end(), name) > 0; ++k)
        name = text(plain, " (", k, ")");
      found.push_back(std::move(name));
    }
    return found;
  }

 private:
  using Columns = std::vector<Index>;

  /// What a part of the kernel is called after.
  enum class Subject { kernel, cycle, inputs, sum };

  struct Words {
    std::string text;
    Subject subject;
  };

  template <class T>
  static void add_once(std::vector<T>& list, const T& value) {
    if (std::count(list.begin(), list.end(), value) == 0) list.push_back(value);
  }

  static std::string joined(const std::vector<std::string>& parts, const char* between) {
    std::string all;
    for (const std::string& part : parts) all.append(all.empty() ? "" : between).append(part);
    return all;
  }

  /// The inputs that the operands of a `node` see, if it sees those `columns`.
  static Columns within(const Kernel& node, const Columns& columns) {
    if (node.kind != Kernel::Kind::restriction) return columns;
    Columns chosen;
    for (const Index d : node.columns) chosen.push_back(columns[d]);
    return chosen;
  }

  /// An estimate is never exactly a day, but is called that if it may well be.
  Period period_of(const Parameter& slot, Index input) const {
    const Index k = SlotAccess::coordinate(slot);
    const InputKind kind = inputs_[input].kind;
    if (k < 0) return {input, slot, cycle_in_words(slot, kind)};
    const Marginal posterior(cloud_.thetas.row(k).transpose(), cloud_.weights);
    const double median = posterior.quantile(0.5);
    const double leeway = std::clamp(3 * posterior.sd(), 1e-3 * median, 0.02 * median);
    double called = median;
    for (const TimeUnit& unit : time_units) {
      if (kind == InputKind::seconds && std::abs(unit.seconds - median) < leeway)
        called = unit.seconds;
    }
    return {input, median, cycle_in_words(called, kind)};
  }

  std::vector<Period> periods_in(const Kernel& node, const Columns& columns) const {
    std::vector<Period> found;
    if (node.map) return found;  // a period of mapped inputs is no cycle of the inputs
    for (const Kernel& operand : node.operands) {
      for (Period& each : periods_in(operand, within(node, columns)))
        found.push_back(std::move(each));
    }
    if (!node.leaf) return found;
    std::vector<Parameter> slots;
    auto leaf = node.leaf;  // a visitor may change slots
    for_each_slot(*leaf, [&](const char* /*name*/, Parameter& slot, Role role) {
      if (role == Role::period) slots.push_back(slot);
    });
    for (std::size_t k = 0; k < slots.size(); ++k) {
      const bool is_per_input = slots.size() == columns.size();
      for (const Index d : is_per_input ? Columns{columns[k]} : columns)
        found.push_back(period_of(slots[k], d));
    }
    return found;
  }

  Words words_for(const Kernel& node, const Columns& columns, std::optional<Index> time) const {
    if (node.leaf || node.map) return words_for_leaf(node, columns, time);
    if (node.kind == Kernel::Kind::restriction)
      return words_for(node.operands[0], within(node, columns), time);
    Words left = words_for(node.operands[0], columns, time);
    const Words right = words_for(node.operands[1], columns, time);
    if (left.subject == Subject::inputs && right.subject == Subject::inputs)
      return {left.text == right.text ? left.text : left.text + " and " + right.text, left.subject};
    if (left.subject == Subject::cycle && left.text == right.text) return left;
    if (node.kind == Kernel::Kind::sum) return {left.text + " + " + right.text, Subject::sum};
    return words_for_product(left, right);
  }

  Words words_for_leaf(const Kernel& node, const Columns& columns,
                       std::optional<Index> time) const {
    std::vector<std::string> parts;
    for (const Period& period : periods_in(node, columns)) {
      const bool is_plain = period.input == time;
      add_once(parts, is_plain ? period.name : period.name + " in " + inputs_[period.input].name);
    }
    if (!parts.empty()) return {joined(parts, " * "), Subject::cycle};
    if (columns.size() == all_.size() || (columns.size() == 1 && columns[0] == time)) {
      const std::string name(node.leaf ? node.leaf->name() : node.map->name());
      return {name.empty() ? "kernel" : name, Subject::kernel};
    }
    for (const Index d : columns) parts.push_back(inputs_[d].name);
    return {joined(parts, " and "), Subject::inputs};
  }

  /// A factor that only lets a cycle drift goes unnamed.
  static Words words_for_product(const Words& left, const Words& right) {
    const auto factor = [](const Words& words) {
      return words.subject == Subject::sum ? text("(", words.text, ")") : words.text;
    };
    for (const auto& [main, other] : {std::pair(&left, &right), std::pair(&right, &left)}) {
      if (main->subject == Subject::cycle && other->subject == Subject::kernel) return *main;
      if (other->subject == Subject::inputs)
        return {factor(*main) + " by " + other->text, main->subject};
    }
    return {factor(left) + " * " + factor(right), std::max(left.subject, right.subject)};
  }

  const Kernel& kernel_;
  const WeightedThetas& cloud_;
  std::vector<InputColumn> inputs_;
  Columns all_;
};

}  // namespace gpsmc::detail
