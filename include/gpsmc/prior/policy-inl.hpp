#pragma once

#include <functional>
#include <vector>

#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

GPSMC_INLINE void for_each_slot(Parameterized& policy,
                                const std::function<void(const char*, Parameter&, Role)>& use) {
  struct Visitor final : SlotVisitor {
    explicit Visitor(decltype(use) function) : call(function) {}
    void slot(const char* name, Parameter& slot, Role role) override { call(name, slot, role); }
    void slot(const char* name, InputParameter& slot, Role role) override {
      for (Parameter& entry : SlotAccess::entries(slot)) call(name, entry, role);
    }
    decltype(use) call;
  } visitor(use);
  policy.parameters(visitor);
}

GPSMC_INLINE std::vector<Index> coordinates_of(Parameterized& policy) {
  std::vector<Index> coordinates;
  for_each_slot(policy, [&](const char* /*name*/, Parameter& slot, Role /*role*/) {
    if (const Index k = SlotAccess::coordinate(slot); k >= 0) coordinates.push_back(k);
  });
  return coordinates;
}

GPSMC_INLINE bool has_empty_slots(Parameterized& policy) {
  struct Visitor final : SlotVisitor {
    void slot(const char* /*name*/, Parameter& slot, Role /*role*/) override {
      all_empty = all_empty && SlotAccess::empty(slot);
    }
    void slot(const char* /*name*/, InputParameter& slot, Role /*role*/) override {
      all_empty = all_empty && SlotAccess::entries(slot).empty();
    }
    bool all_empty = true;
  } visitor;
  policy.parameters(visitor);
  return visitor.all_empty;
}

}  // namespace gpsmc::detail
