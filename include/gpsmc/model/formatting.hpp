#pragma once

// Prints a model in the grammar that parser.hpp reads.

#include <string>
#include <vector>

#include <gpsmc/model/model_parts.hpp>

namespace gpsmc::detail {

/// Writes what a policy's slots hold, as in "(length=2, amplitude=Gamma(2, 1))".
class SlotFormatter final : public SlotVisitor {
 public:
  void slot(const char* name, Parameter& slot, Role /*role*/) override {
    if (SlotAccess::empty(slot)) return;
    open(name);
    value(slot, "");
  }

  void slot(const char* name, InputParameter& slot, Role /*role*/) override {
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

  std::string result() const { return text_.empty() ? "" : text_ + ")"; }
  bool has_own_prior() const { return has_own_prior_; }

 private:
  void open(const char* name) { text_ += text(text_.empty() ? "(" : ", ", name, "="); }

  void value(Parameter& slot, const char* if_empty) {
    const SharedPrior& prior = SlotAccess::prior(slot);
    const std::string words = prior                     ? prior->expression()
                              : SlotAccess::empty(slot) ? if_empty
                                                        : exactly(slot);
    has_own_prior_ = has_own_prior_ || words.empty();
    text_ += words;
  }

  std::string text_;
  bool has_own_prior_ = false;
};

// Each function below returns nothing if a policy or a prior in it is the user's own.

inline std::string expression_of(Policy& policy) {
  if (policy.name().empty()) return {};
  SlotFormatter slots;
  policy.parameters(slots);
  return slots.has_own_prior() ? "" : std::string(policy.name()) + slots.result();
}

inline std::string expression_of(AnyKernel& kernel) {
  using Kind = AnyKernel::Kind;
  if (kernel.kind == Kind::leaf) return expression_of(*kernel.leaf);
  std::string left = expression_of(kernel.operands[0]);
  if (left.empty()) return {};
  if (kernel.kind == Kind::restriction) {
    std::string columns;
    for (const Index column : kernel.columns) columns += text(columns.empty() ? "" : ", ", column);
    return text("on_inputs([", columns, "], ", left, ")");
  }
  std::string right = expression_of(kernel.operands[1]);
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
inline std::string expression_of(ModelParts model) {
  const std::string kernel = expression_of(model.kernel);
  const std::string mean = expression_of(*model.mean);
  const std::string noise = expression_of(*model.noise);
  const std::string warp = expression_of(*model.warp);
  if (kernel.empty() || mean.empty() || noise.empty() || warp.empty()) return {};
  return text(kernel, "; mean = ", mean, "; noise = ", noise,
              model.warp->is<NoWarp>() ? "" : "; warp = " + warp);
}

}  // namespace gpsmc::detail
