#pragma once

#include <memory>
#include <type_traits>
#include <utility>
#include <variant>

#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/kernel/on_inputs.hpp>
#include <gpsmc/kernel/periodic.hpp>
#include <gpsmc/kernel/rational_quadratic.hpp>
#include <gpsmc/kernel/squared_exponential.hpp>

namespace gpsmc::detail {

/// One of some kernels, the `Leaves`, or a sum, a product or a restriction of such choices. It
/// holds the very policies that a templated model would, and chooses among them once for a block of
/// covariances. It is a template so that only programs that use it compile it.
template <class... Leaves>
class KernelTree {
 public:
  using Sum = Combination<Plus, KernelTree, KernelTree>;
  using Product = Combination<Times, KernelTree, KernelTree>;

  /// `List<...>` of `Each<K>` for all that a node can be.
  template <template <class...> class List, template <class> class Each>
  struct Choices {
    using Type = List<Each<Leaves>..., Each<Sum>, Each<Product>, Each<Restricted<KernelTree>>>;
  };

  KernelTree(std::in_place_t /*tag*/, auto kernel) : node_(new Node{std::move(kernel)}) {}
  KernelTree(const KernelTree& other) : node_(std::make_unique<Node>(*other.node_)) {}
  KernelTree(KernelTree&&) noexcept = default;
  KernelTree& operator=(KernelTree other) noexcept {
    node_.swap(other.node_);
    return *this;
  }
  ~KernelTree() = default;

  /// Calls `use` on the kernel at the top of the tree.
  template <class Result = void>
  Result with(const auto& use) {
    return std::visit(use, node_->kernel);
  }
  template <class Result = void>
  Result with(const auto& use) const {
    return std::visit(use, std::as_const(node_->kernel));
  }

  template <class K>
  K* get_if() const {
    return std::get_if<K>(&node_->kernel);
  }

  void parameters(auto& visit) {
    with([&](auto& kernel) -> void { kernel.parameters(visit); });
  }

  double operator()(Point a, Point b) const {
    return with<double>([&](const auto& kernel) -> double { return kernel(a, b); });
  }

 private:
  struct Node {
    typename Choices<std::variant, std::type_identity_t>::Type kernel;
  };

  std::unique_ptr<Node> node_;
};

template <class Operation, class... Leaves>
auto* as_chain(Operation /*operation*/, KernelTree<Leaves...>& tree) {
  using Tree = KernelTree<Leaves...>;
  return tree.template get_if<Combination<Operation, Tree, Tree>>();
}

template <class... Leaves>
class Features<KernelTree<Leaves...>> {
  using Tree = KernelTree<Leaves...>;

 public:
  void embed(const Tree& tree, const PointSet& points, Index count) {
    tree.with([&]<class K>(const K& kernel) -> void {
      if (!node_) node_.reset(new Node{Variant<>(std::in_place_type<Features<K>>)});
      of<K>().embed(kernel, points, count);
    });
  }

  double variance(const Tree& tree, Index point) const {
    return tree.template with<double>(
        [&]<class K>(const K& kernel) -> double { return of<K>().variance(kernel, point); });
  }

  void fill(const Tree& tree, const Features& columns, Tiles tiles, double* out) const {
    tree.with([&]<class K>(const K& kernel) -> void {
      of<K>().fill(kernel, columns.template of<K>(), tiles, out);
    });
  }

  void differentiate(const Tree& tree, Tiles tiles, const double* weights, RowSums& sums) const {
    tree.with([&]<class K>(const K& kernel) -> void {
      of<K>().differentiate(kernel, tiles, weights, sums);
    });
  }

  /// Built-in kernels need nothing.
  void prepare_queries(const Tree& /*tree*/, const PointSet& /*points*/) {}

  void cross_covariance(const Tree& tree, const PointSet& points,
                        const CrossCovariance& cross) const {
    tree.with(
        [&]<class K>(const K& kernel) -> void { of<K>().cross_covariance(kernel, points, cross); });
  }

  double variance_at(const Tree& tree, const double* x, GradientSum slope) const {
    return tree.template with<double>(
        [&]<class K>(const K& kernel) -> double { return of<K>().variance_at(kernel, x, slope); });
  }

 private:
  template <class T = Tree>
  using Variant = typename T::template Choices<std::variant, detail::Features>::Type;

  struct Node {
    Variant<> features;
  };

  template <class K>
  Features<K>& of() const {
    return std::get<Features<K>>(node_->features);
  }

  std::unique_ptr<Node> node_;
};

using AnyKernel = KernelTree<Matern12, Matern32, Matern52, SquaredExponential, RationalQuadratic,
                             Periodic, Constant, Linear, Categorical>;

}  // namespace gpsmc::detail
