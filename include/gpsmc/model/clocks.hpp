#pragma once

// Which of a model's kernels follow the local clock.

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include <gpsmc/kernel/any_kernel.hpp>
#include <gpsmc/model/input_column.hpp>

namespace gpsmc::detail {

/// Whether a kernel that sees these inputs follows the local clock by default.
inline bool has_local_time(std::span<const InputColumn> inputs) {
  return inputs.size() == 1 && !inputs[0].clock.changes.empty();
}

/// It reads as the default clock does. Its name makes the model's text say `clock=utc`, without
/// which that text would read back as a model in local time.
inline Clock utc_by_choice() { return {.zone = "UTC"}; }

/// What a kernel sees through a map: plain numbers, but for the inputs that are passed on.
inline std::vector<InputColumn> mapped_inputs(const MapFunction& map,
                                              std::vector<InputColumn> inputs) {
  const Index logarithms = map.logarithms();
  if (logarithms == 0 && !inputs.empty()) {
    const Index outputs = map.outputs(std::ssize(inputs));
    inputs.clear();
    for (Index d = 0; d < outputs; ++d) inputs.emplace_back("from " + std::string(map.name()));
  }
  for (Index d = 0; d < std::min(logarithms, std::ssize(inputs)); ++d)
    inputs[d] = InputColumn(inputs[d].name);
  return inputs;
}

/// What a node's operands see of its `inputs`. Empty if those are not known, or do not suit it.
inline std::vector<InputColumn> operand_inputs(const AnyKernel& node,
                                               const std::vector<InputColumn>& inputs) {
  if (node.map) return mapped_inputs(*node.map, inputs);
  if (node.kind != AnyKernel::Kind::restriction) return inputs;
  std::vector<InputColumn> chosen;
  for (const Index column : node.columns) {
    if (column < 0 || column >= std::ssize(inputs)) return {};
    chosen.push_back(inputs[column]);
  }
  return chosen;
}

/// From left to right.
inline void for_each_clock(AnyKernel& kernel, const std::function<void(Clock&)>& use) {
  struct Visitor final : SlotVisitor {
    explicit Visitor(decltype(use) function) : call(function) {}
    void slot(const char* /*name*/, Parameter& /*slot*/, Role /*role*/) override {}
    void slot(const char* /*name*/, InputParameter& /*slot*/, Role /*role*/) override {}
    void clock(Clock& clock) override { call(clock); }
    decltype(use) call;
  } visitor(use);
  kernel.parameters(visitor);
}

/// The table of each `clock=local` in the kernel's text, in turn.
inline std::vector<Clock> local_clocks(AnyKernel kernel) {
  std::vector<Clock> clocks;
  for_each_clock(kernel, [&](const Clock& clock) {
    if (!clock.changes.empty()) clocks.push_back(clock);
  });
  return clocks;
}

/// For a kernel that was built by hand, in which the default clock stands for UTC.
inline void mark_choices_of_utc(AnyKernel& kernel, const std::vector<InputColumn>& inputs) {
  for (AnyKernel& operand : kernel.operands)
    mark_choices_of_utc(operand, operand_inputs(kernel, inputs));
  if (!kernel.leaf || !has_local_time(inputs)) return;
  for_each_clock(kernel, [](Clock& clock) {
    if (clock.changes.empty()) clock = utc_by_choice();
  });
}

}  // namespace gpsmc::detail
