#pragma once

// Prints a model in the grammar that parser.hpp reads.

#include <span>
#include <string>
#include <vector>

#include <gpsmc/model/clocks.hpp>
#include <gpsmc/model/model_parts.hpp>
#include <gpsmc/model/time_units.hpp>

namespace gpsmc::detail {

/// Writes what a policy's slots hold, as in "(length=2, amplitude=Gamma(2, 1))".
class SlotFormatter final : public SlotVisitor {
 public:
  /// Given the `inputs` that the policy sees, it writes lengths of time with units.
  explicit SlotFormatter(std::span<const InputColumn> inputs) : inputs_(inputs) {}

  void slot(const char* name, Parameter& slot, Role role) override {
    if (SlotAccess::empty(slot)) return;
    open(name);
    value(slot, "", is_duration(role, inputs_));
  }

  void slot(const char* name, InputParameter& slot, Role role) override {
    std::vector<Parameter>& entries = SlotAccess::entries(slot);
    if (entries.empty()) return;
    open(name);
    if (SlotAccess::shared(slot)) return value(entries[0], "shared", is_duration(role, inputs_));
    for (std::size_t d = 0; d < entries.size(); ++d) {
      const auto own = entries.size() == inputs_.size() ? inputs_.subspan(d, 1) : inputs_;
      text_ += d == 0 ? "[" : ", ";
      value(entries[d], "default", is_duration(role, own));
    }
    text_ += "]";
  }

  void clock(Clock& clock) override {
    if (clock == Clock{}) return;
    open("clock");
    text_ += clock.changes.empty() ? "utc" : "local";
  }

  std::string result() const { return text_.empty() ? "" : text_ + ")"; }
  bool has_own_prior() const { return has_own_prior_; }

 private:
  void open(const char* name) { text_ += text(text_.empty() ? "(" : ", ", name, "="); }

  void value(Parameter& slot, const char* if_empty, bool has_unit) {
    const SharedPrior& prior = SlotAccess::prior(slot);
    const std::string words = prior                     ? prior->expression()
                              : SlotAccess::empty(slot) ? if_empty
                                                        : exactly(slot);
    has_own_prior_ = has_own_prior_ || words.empty();
    text_ += has_unit ? with_units(words) : words;
  }

  std::span<const InputColumn> inputs_;
  std::string text_;
  bool has_own_prior_ = false;
};

// Each function below returns nothing if a policy or a prior in it is the user's own. Without
// `inputs` the text is exact, as a file needs it; with them it is for display.

inline std::string expression_of(Policy& policy, const std::vector<InputColumn>& inputs = {}) {
  if (policy.name().empty()) return {};
  SlotFormatter slots(inputs);
  policy.parameters(slots);
  return slots.has_own_prior() ? "" : std::string(policy.name()) + slots.result();
}

/// Around the text of the kernel `inside`. The restriction above on_log or on_sphere names it.
inline std::string map_around(MapFunction& map, const std::string& inside) {
  const std::string own = expression_of(map);
  if (own.empty() || map.name() != "rotated") return own.empty() ? "" : inside;
  const std::size_t slots = own.find('(');
  return text("rotated(", inside, slots == std::string::npos ? ")" : ", " + own.substr(slots + 1));
}

inline std::string restriction_around(const AnyKernel& restriction, const std::string& inside) {
  const AnyMap& map = restriction.operands[0].map;
  const bool is_named = map && map->name() != "rotated";
  const Index logarithms = map ? map->logarithms() : 0;
  std::string chosen;
  std::string beside;
  for (Index k = 0; const Index column : restriction.columns) {
    std::string& list = logarithms > 0 && k++ >= logarithms ? beside : chosen;
    list += text(list.empty() ? "" : ", ", column);
  }
  return text(is_named ? std::string(map->name()) : "on_inputs", "([", chosen, "], ", inside,
              beside.empty() ? "" : text(", beside=[", beside, "]"), ")");
}

inline std::string expression_of(AnyKernel& kernel, const std::vector<InputColumn>& inputs = {}) {
  using Kind = AnyKernel::Kind;
  if (kernel.kind == Kind::leaf) return expression_of(*kernel.leaf, inputs);
  std::string left = expression_of(kernel.operands[0], operand_inputs(kernel, inputs));
  if (left.empty()) return {};
  if (kernel.kind == Kind::map) return map_around(*kernel.map, left);
  if (kernel.kind == Kind::restriction) return restriction_around(kernel, left);
  std::string right = expression_of(kernel.operands[1], inputs);
  if (right.empty()) return {};
  // Chains group from the left, so one on the right keeps its brackets.
  const Kind right_kind = kernel.operands[1].kind;
  if (kernel.kind == Kind::product && kernel.operands[0].kind == Kind::sum)
    left = text("(", left, ")");
  if (right_kind == Kind::sum || right_kind == kernel.kind) right = text("(", right, ")");
  return text(left, kernel.kind == Kind::sum ? " + " : " * ", right);
}

/// The joint prior is left out. The mean and the noise are always named, so that the text does not
/// depend on which are the default.
inline std::string expression_of(ModelParts model, const std::vector<InputColumn>& inputs = {}) {
  const std::string kernel = expression_of(model.kernel, inputs);
  const std::string mean = expression_of(*model.mean);
  const std::string noise = expression_of(*model.noise);
  const std::string warp = expression_of(*model.warp);
  if (kernel.empty() || mean.empty() || noise.empty() || warp.empty()) return {};
  return text(kernel, "; mean = ", mean, "; noise = ", noise,
              model.warp->is<NoWarp>() ? "" : "; warp = " + warp);
}

}  // namespace gpsmc::detail
