#pragma once

#include <memory>
#include <tuple>
#include <vector>

#include <gpsmc/kernel/kernel.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc {
struct Periodic;
}

namespace gpsmc::detail {

/// A kernel that is no sum, product, restriction or map, with its type erased.
class KernelFunction : public Policy {
 public:
  virtual double operator()(Point a, Point b) const = 0;

  /// Null for a kernel without vector code, such as a user's. Its matrix comes from `fill`.
  virtual std::shared_ptr<Features> vector_code() const = 0;

  /// For such a kernel: out(i, j) = k(a.col(i), b.col(j)).
  virtual void fill(Points a, Points b, Eigen::Ref<MatrixXd> out) const = 0;

  /// The kinds of term in its state-space form; none if it has no such form.
  virtual std::vector<TermKind> term_kinds() const = 0;

  /// Writes the values of those terms, and returns their end.
  virtual TermValues<double>* term_values(TermValues<double>* out) const = 0;

  /// Null for any other kernel.
  virtual const Periodic* as_periodic() const = 0;
};

template <Kernel K>
class KernelHolder final : public PolicyHolder<KernelFunction, K> {
  using PolicyHolder<KernelFunction, K>::policy_;

 public:
  using PolicyHolder<KernelFunction, K>::PolicyHolder;

  double operator()(Point a, Point b) const override { return policy_(a, b); }

  std::shared_ptr<Features> vector_code() const override {
    if constexpr (has_vector_code<K>) return vector_features(policy_);
    return nullptr;
  }

  void fill([[maybe_unused]] Points a, [[maybe_unused]] Points b,
            [[maybe_unused]] Eigen::Ref<MatrixXd> out) const override {
    if constexpr (requires(const K& kernel) { kernel.fill(a, b, out); }) {
      policy_.fill(a, b, out);
    } else if constexpr (!has_vector_code<K>) {
      for (Index j = 0; j < b.cols(); ++j) {
        for (Index i = 0; i < a.cols(); ++i)
          out(i, j) =
              policy_(point_at(&a.coeffRef(0, i), a.rows()), point_at(&b.coeffRef(0, j), b.rows()));
      }
    }
  }

  std::vector<TermKind> term_kinds() const override {
    std::vector<TermKind> kinds;
    each_term([&](const auto& term) { kinds.push_back(term.kind); });
    return kinds;
  }

  TermValues<double>* term_values(TermValues<double>* out) const override {
    each_term([&](const auto& term) { *out++ = term.values; });
    return out;
  }

  const Periodic* as_periodic() const override {
    if constexpr (std::same_as<K, Periodic>) return &policy_;
    return nullptr;
  }

 private:
  void each_term([[maybe_unused]] const auto& use) const {
    if constexpr (HasForm<K>)
      std::apply([&](const auto&... terms) { (use(typed(terms)), ...); },
                 as_tuple(policy_.state_space()));
  }
};

}  // namespace gpsmc::detail
