#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <type_traits>
#include <vector>

#include <gpsmc/predict/accumulators.hpp>
#include <gpsmc/predict/components.hpp>

namespace gpsmc {

struct Moments {
  double mean;
  double variance;
};

/// A few particles' GPs, made ready to answer one query at a time, as `Predictor::freeze` returns
/// them. No call allocates, locks or starts a thread, and any number of threads may call at once.
/// Copies share their memory.
///
/// A point `x`, and a gradient to be written, is any vector with an entry for each input: Eigen's,
/// a `std::array` or a `std::span`. With one input a double will do.
class FrozenPredictor {
 public:
  /// Of a new observation y. That is also the mean of f, unless there is a warp.
  double mean(const auto& x) const { return moments(x, {false, true}).mean; }

  double mean(const auto& x, auto&& gradient) const {
    detail::ShortVector slopes(checked(gradient, "gradient"));
    const Moments found = moments(x, {false, true, slopes.data()});
    copy(slopes, gradient);
    return found.mean;
  }

  /// Of a new observation y.
  Moments predict(const auto& x) const { return moments(x, {.noisy = true}); }
  Moments predict(const auto& x, auto&& mean_gradient, auto&& variance_gradient) const {
    return sloped(x, true, mean_gradient, variance_gradient);
  }

  /// Of the function f.
  Moments predict_latent(const auto& x) const { return moments(x, {}); }
  Moments predict_latent(const auto& x, auto&& mean_gradient, auto&& variance_gradient) const {
    return sloped(x, false, mean_gradient, variance_gradient);
  }

  /// ln E max(best − f(x), 0).
  double log_expected_improvement(const auto& x, double best) const {
    return improvement(x, best, nullptr);
  }

  double log_expected_improvement(const auto& x, double best, auto&& gradient) const {
    detail::ShortVector slopes(checked(gradient, "gradient"));
    const double found = improvement(x, best, slopes.data());
    copy(slopes, gradient);
    return found;
  }

  Index inputs() const { return inputs_; }

  /// How many differ, which may be fewer than were asked for.
  Index particles() const { return parts_->weights.size(); }

 private:
  friend class Predictor;

  /// All scratch is on the stack.
  static constexpr Index most_rows = 4096;

  struct Parts {
    VectorXd weights;
    std::vector<detail::ParticlePredictor> predictors;
  };

  GPSMC_COLD FrozenPredictor(const detail::Regression& regression,
                             const detail::WeightedThetas& mixture)
      : inputs_(regression.data().x().inputs()) {
    const detail::Solver& solver = *regression.solver;
    const Index count = mixture.weights.size();
    detail::require(
        solver.freezes(), "the solver ", solver.describe(),
        " searches and factors for each query, and cannot be frozen; use predict, or fit "
        "with a Sparse solver");
    detail::require(inputs_ <= detail::ShortVector::most_on_stack, "there are ", inputs_,
                    " inputs, and a frozen predictor takes at most ",
                    detail::ShortVector::most_on_stack, "; use predict");
    detail::require(solver.posterior_rows() <= most_rows, "the GP's matrix has ",
                    solver.posterior_rows(), " rows, and a frozen predictor takes at most ",
                    most_rows, "; fit with a Sparse solver of no more");
    detail::require_memory(solver.posterior_bytes() * static_cast<double>(count),
                           "freeze fewer particles", "a frozen predictor of ", count, " particles");
    const auto parts =
        std::make_shared<Parts>(Parts{mixture.weights, decltype(Parts::predictors)(count)});
    detail::compute_columns(
        regression.executor, 0, count, solver.work(solver.stages()),
        [&](detail::ColumnQueue& queue) {
          queue.each([&](Index i, double* /*out*/) {
            parts->predictors[i] = {
                solver.posterior(detail::columns_of(mixture.thetas, i, 1)),
                regression.prior->likelihood(detail::column_of(mixture.thetas, i))};
          });
        });
    parts_ = parts;
  }

  template <class Vector>
  static decltype(auto) entry(Vector& vector, [[maybe_unused]] Index d) {
    if constexpr (std::is_arithmetic_v<Vector>) {
      return (vector);
    } else {
      return vector[d];
    }
  }

  template <class Vector>
  Index checked([[maybe_unused]] const Vector& vector, const char* name) const {
    Index size = 1;
    if constexpr (!std::is_arithmetic_v<Vector>) size = std::ssize(vector);
    if (size == inputs_) return size;
    detail::fail(name, " has ", size, " entries, but there are ", inputs_,
                 " inputs; give one for each");
  }

  void copy(detail::ShortVector& from, auto& to) const {
    for (Index d = 0; d < inputs_; ++d) entry(to, d) = from[d];
  }

  Moments sloped(const auto& x, bool noisy, auto& mean_gradient, auto& variance_gradient) const {
    detail::ShortVector of_mean(checked(mean_gradient, "mean_gradient"));
    detail::ShortVector of_variance(checked(variance_gradient, "variance_gradient"));
    const Moments found = moments(x, {true, noisy, of_mean.data(), of_variance.data()});
    copy(of_mean, mean_gradient);
    copy(of_variance, variance_gradient);
    return found;
  }

  Moments moments(const auto& x, const detail::PointPrediction& question) const {
    detail::MomentAccumulator accumulator{inputs_, question.mean_gradient,
                                          question.variance_gradient};
    gather(x, question, accumulator);
    return {accumulator.mean(), accumulator.variance()};
  }

  double improvement(const auto& x, double best, double* gradient) const {
    detail::require_finite("best", best);
    detail::require_no_negative(parts_->weights);
    detail::ImprovementAccumulator accumulator{best, inputs_, gradient};
    gather(x, {true, false, gradient, gradient}, accumulator);
    return accumulator.logarithm;
  }

  /// The question's gradients only say which are wanted.
  void gather(const auto& given, const detail::PointPrediction& question, auto& accumulator) const {
    detail::ShortVector x(checked(given, "x"), [&](Index d) { return entry(given, d); });
    for (Index d = 0; d < inputs_; ++d) detail::require_finite("an entry of x", x[d]);
    [[maybe_unused]] const detail::FlushSubnormals flush;
    alignas(64) std::array<double, 2 * most_rows> scratch;
    for (Index i = 0; i < particles(); ++i) {
      detail::ShortVector of_mean(inputs_);
      detail::ShortVector of_variance(inputs_);
      detail::PointPrediction answer = question;
      if (question.mean_gradient != nullptr) answer.mean_gradient = of_mean.data();
      const detail::ParticlePredictor& predictor = parts_->predictors[i];
      const detail::Likelihood* warp =
          predictor.likelihood->kind.warped ? predictor.likelihood.get() : nullptr;
      if ((warp != nullptr ? question.mean_gradient : question.variance_gradient) != nullptr)
        answer.variance_gradient = of_variance.data();
      predictor.answer(x.data(), scratch.data(), answer);
      const double both = answer.mean + answer.variance;
      detail::require_computed(&both, 1);
      accumulator.add(parts_->weights[i], answer, warp);
    }
    accumulator.finish();
  }

  Index inputs_;
  std::shared_ptr<const Parts> parts_;
};

}  // namespace gpsmc
