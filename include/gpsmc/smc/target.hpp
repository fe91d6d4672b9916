#pragma once

#include <concepts>
#include <type_traits>
#include <utility>
#include <vector>

#include <gpsmc/core/parallel.hpp>
#include <gpsmc/smc/problem.hpp>

namespace gpsmc {

/// A Bayesian model for the Sampler: a JointPrior, a number of observations, and
/// `log_likelihood(θ, i)` = ln p(yᵢ | y₀, …, yᵢ₋₁, θ). That is called from several threads at once;
/// NaN counts as a failure. A likelihood that does not split is a single observation.
///
/// Optional: `void log_likelihoods(const VectorXd& θ, Index first, VectorXd& terms) const` fills in
/// consecutive terms, for models such as filters that get them more cheaply together.
template <class T>
concept Target = requires(const T& target, const VectorXd& theta) {
  requires JointPrior<std::remove_cvref_t<decltype(target.prior())>>;
  { target.observations() } -> std::convertible_to<Index>;
  { target.log_likelihood(theta, Index{0}) } -> std::convertible_to<double>;
};

namespace detail {

/// A user's Target as the sampler sees it.
template <Target T>
class TargetProblem final : public Problem {
 public:
  TargetProblem(const T& target, const AnyExecutor& executor)
      : target_(target),
        prior_(target.prior()),
        variables_(prior_.variables()),
        executor_(executor) {}

  const std::vector<Variable>& variables() const override { return variables_; }
  double log_prior(const VectorXd& theta) const override { return prior_.log_density(theta); }
  VectorXd draw(Random& random) const override { return prior_.draw(random); }
  Index stages() const override { return static_cast<Index>(target_.observations()); }

  MatrixXd terms(const MatrixXd& thetas, Index first, Index last) const override {
    const Index count = std::min(last - first, most_terms);
    return for_each(thetas, count, first, count, [&](const VectorXd& terms, double* out) {
      std::copy_n(terms.data(), count, out);
    });
  }

  MatrixXd totals(const MatrixXd& thetas, Index stage, Index next) const override {
    return for_each(thetas, 2, 0, stage + next, [&](const VectorXd& terms, double* out) {
      out[0] = terms.head(stage).sum();
      out[1] = terms.tail(next).sum();
    });
  }

 private:
  static constexpr Index most_terms = 4096;

  /// Computes `count` terms from `first` on for each θ, and lets `store` make a column of them.
  template <class Store>
  MatrixXd for_each(const MatrixXd& thetas, Index rows, Index first, Index count,
                    const Store& store) const {
    // The cost of a user's likelihood is unknown, so it is always shared out.
    return compute_columns(executor_, rows, thetas.cols(), infinity, [&](ColumnQueue& queue) {
      VectorXd theta;
      VectorXd terms(count);
      queue.each([&](Index i, double* out) {
        theta = thetas.col(i);
        if constexpr (requires { target_.log_likelihoods(theta, first, terms); }) {
          target_.log_likelihoods(theta, first, terms);
          require(terms.size() == count, "log_likelihoods resized its terms; fill them in place");
        } else {
          for (Index k = 0; k < count; ++k) terms[k] = target_.log_likelihood(theta, first + k);
        }
        store(terms, out);
      });
    });
  }

  const T& target_;
  std::remove_cvref_t<decltype(std::declval<const T&>().prior())> prior_;
  std::vector<Variable> variables_;
  const AnyExecutor& executor_;
};

}  // namespace detail
}  // namespace gpsmc
