#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gpsmc/kernel/any_kernel.hpp>
#include <gpsmc/kernel/composite_features.hpp>
#include <gpsmc/kernel/mapped_features.hpp>
#include <gpsmc/kernel/scalar_features.hpp>

namespace gpsmc::detail {

/// Visits the operands of a chain such as a + b + c, which are numbered from the left, starting at
/// `number`. Returns the next number.
inline int visit_operands(AnyKernel& chain, AnyVisitor visit, int number) {
  for (AnyKernel& operand : chain.operands) {
    if (operand.kind == chain.kind) {
      number = visit_operands(operand, visit, number);
      continue;
    }
    // A product has the units of y² only if all factors but one have none.
    visit.part(std::to_string(number), operand,
               chain.kind == AnyKernel::Kind::product && number > 0);
    ++number;
  }
  return number;
}

GPSMC_INLINE void AnyKernel::parameters(AnyVisitor visit) {
  if (kind == Kind::leaf) return leaf->parameters(visit);
  if (kind == Kind::restriction) return visit.restricted(columns, operands[0]);
  if (kind == Kind::map) return visit.mapped(*map, operands[0]);
  visit_operands(*this, visit, 0);
}

GPSMC_INLINE void AnyKernel::bind(const double* theta) {
  if (leaf) leaf->bind(theta);
  if (map) map->bind(theta);
  for (AnyKernel& operand : operands) operand.bind(theta);
}

GPSMC_INLINE double AnyKernel::operator()(Point a, Point b) const {
  if (kind == Kind::leaf) return (*leaf)(a, b);
  if (kind == Kind::restriction) return operands[0](select(a, columns), select(b, columns));
  if (kind == Kind::map) return operands[0](image_of(*map, a), image_of(*map, b));
  const double left = operands[0](a, b);
  const double right = operands[1](a, b);
  return kind == Kind::sum ? left + right : left * right;
}

GPSMC_INLINE std::shared_ptr<Features> AnyKernel::features() const {
  switch (kind) {
    case Kind::sum:
      return std::make_shared<CombinedFeatures<Plus>>(operands[0].features(),
                                                      operands[1].features());
    case Kind::product:
      return std::make_shared<CombinedFeatures<Times>>(operands[0].features(),
                                                       operands[1].features());
    case Kind::restriction:
      return std::make_shared<RestrictedFeatures>(columns, operands[0].features());
    case Kind::map:
      return std::make_shared<MappedFeatures>(map, [this] { return operands[0].features(); });
    case Kind::leaf:
      break;
  }
  if (std::shared_ptr<Features> built_in = leaf->vector_code()) return built_in;
  return std::make_shared<ScalarFeatures>(leaf);
}

GPSMC_INLINE AnyKernel* AnyKernel::find(std::string_view name) {
  if (leaf) return leaf->name() == name ? this : nullptr;
  for (AnyKernel& operand : operands) {
    if (AnyKernel* found = operand.find(name)) return found;
  }
  return nullptr;
}

GPSMC_INLINE bool AnyKernel::contains(std::string_view name) const {
  return leaf ? leaf->name() == name
              : std::any_of(operands.begin(), operands.end(),
                            [&](const AnyKernel& operand) { return operand.contains(name); });
}

GPSMC_INLINE const MapFunction* AnyKernel::first_map() const {
  if (map) return &*map;
  for (const AnyKernel& operand : operands) {
    if (const MapFunction* found = operand.first_map()) return found;
  }
  return nullptr;
}

GPSMC_INLINE std::vector<const AnyKernel*> AnyKernel::summands() const {
  if (kind != Kind::sum) return {this};
  std::vector<const AnyKernel*> all = operands[0].summands();
  all.push_back(&operands[1]);
  return all;
}

// Of one input a restriction leaves nothing out, so its form is its operand's.
GPSMC_INLINE std::vector<TermKind> AnyKernel::term_kinds() const {
  if (leaf) return leaf->term_kinds();
  std::vector<TermKind> kinds;
  for (const AnyKernel& operand : operands) {
    const std::vector<TermKind> own = operand.term_kinds();
    if (kind == Kind::product || kind == Kind::map || own.empty()) return {};
    for (const TermKind each : own) kinds.push_back(each);
  }
  return kinds;
}

GPSMC_INLINE TermValues<double>* AnyKernel::term_values(TermValues<double>* out) const {
  if (leaf) return leaf->term_values(out);
  for (const AnyKernel& operand : operands) out = operand.term_values(out);
  return out;
}

inline AnyKernel combined(AnyKernel::Kind kind, AnyKernel left, AnyKernel right) {
  AnyKernel both{kind};
  both.operands.push_back(std::move(left));
  both.operands.push_back(std::move(right));
  return both;
}

GPSMC_INLINE AnyKernel sum_of(AnyKernel left, AnyKernel right) {
  return combined(AnyKernel::Kind::sum, std::move(left), std::move(right));
}

GPSMC_INLINE AnyKernel product_of(AnyKernel left, AnyKernel right) {
  return combined(AnyKernel::Kind::product, std::move(left), std::move(right));
}

GPSMC_INLINE AnyKernel restricted_to(std::vector<Index> columns, AnyKernel kernel) {
  AnyKernel restriction{.kind = AnyKernel::Kind::restriction, .columns = std::move(columns)};
  restriction.operands.push_back(std::move(kernel));
  return restriction;
}

GPSMC_INLINE AnyKernel mapped_by(AnyMap map, AnyKernel kernel) {
  AnyKernel node{.kind = AnyKernel::Kind::map, .map = std::move(map)};
  node.operands.push_back(std::move(kernel));
  return node;
}

}  // namespace gpsmc::detail
