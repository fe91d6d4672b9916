#pragma once

#include <memory>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/input_map.hpp>
#include <gpsmc/kernel/kernel_function.hpp>
#include <gpsmc/kernel/on_inputs.hpp>

namespace gpsmc::detail {

/// A kernel as a value: a tree of sums, products, restrictions to some inputs and maps of them.
struct AnyKernel {
  enum class Kind { leaf, sum, product, restriction, map };

  Kind kind = Kind::leaf;
  Polymorphic<KernelFunction> leaf{};
  std::vector<AnyKernel> operands{};  // two for a sum or a product, and else one or none
  std::vector<Index> columns{};       // of a restriction
  AnyMap map{};

  void parameters(AnyVisitor visit);
  void bind(const double* theta);
  double operator()(Point a, Point b) const;

  /// The result refers to this kernel, and so follows its θ.
  std::shared_ptr<Features> features() const;

  /// The first leaf from the left that has that name, or null.
  AnyKernel* find(std::string_view name);
  bool contains(std::string_view name) const;

  /// The first map from the left, or null.
  const MapFunction* first_map() const;

  /// The operands of its outermost sum from the left, or itself if it is no sum. A sum in brackets
  /// on the right is one summand, and so is a restriction of a sum.
  std::vector<const AnyKernel*> summands() const;

  /// The kinds of term in its state-space form in one input; none if it has no such form.
  std::vector<TermKind> term_kinds() const;
  TermValues<double>* term_values(TermValues<double>* out) const;
};

AnyKernel sum_of(AnyKernel left, AnyKernel right);
AnyKernel product_of(AnyKernel left, AnyKernel right);
AnyKernel restricted_to(std::vector<Index> columns, AnyKernel kernel);
AnyKernel mapped_by(AnyMap map, AnyKernel kernel);

template <Kernel K>
AnyKernel erase_kernel(K kernel) {
  if constexpr (is_chain<Plus, K>) {
    return sum_of(erase_kernel(std::move(kernel.left)), erase_kernel(std::move(kernel.right)));
  } else if constexpr (is_chain<Times, K>) {
    return product_of(erase_kernel(std::move(kernel.left)), erase_kernel(std::move(kernel.right)));
  } else if constexpr (is_restriction<K>) {
    return restricted_to(std::move(kernel.columns), erase_kernel(std::move(kernel.kernel)));
  } else if constexpr (is_mapped<K>) {
    return mapped_by(std::move(kernel.map), erase_kernel(std::move(kernel.kernel)));
  } else {
    return {.leaf = Polymorphic<KernelFunction>::make<KernelHolder<K>>(std::move(kernel))};
  }
}

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/any_kernel-inl.hpp>
#endif
