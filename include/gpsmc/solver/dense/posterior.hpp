#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/kernel/features.hpp>
#include <gpsmc/linalg/cholesky.hpp>
#include <gpsmc/mean/differentiable_mean.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/posterior.hpp>

namespace gpsmc::detail {

/// The algebra of an exact or a sparse GP on k, the covariances of a query with the rows of L.
///
/// The mean is α·k. With v = L⁻¹k and w = C⁻¹v, the variance is k(x, x) − v·v for an exact GP, w·w
/// for the subset of regressors, and the sum of both for the projected process. Either way it is
/// quadratic in k, so that its gradient is −2β·∂k for some β.
class Conditioning {
 public:
  /// `weights` is C, or null for an exact GP. `keeps_rest` says whether k(x, x) − v·v counts.
  Conditioning(const Cholesky& factor, const Cholesky* weights, bool keeps_rest)
      : factor_(std::make_shared<const Cholesky>(factor)),
        keeps_rest_(keeps_rest),
        alpha_(panels_for(factor.size()) * panel_rows) {
    if (weights != nullptr) weights_.emplace(*weights);
    std::copy_n((weights_ ? *weights_ : factor).whitened(), factor.size(), alpha_.data());
    if (weights_) weights_->solve_back(alpha_.data());
    factor_->solve_back(alpha_.data());
  }

  /// For an exact GP whose factor others share, with its own z.
  Conditioning(std::shared_ptr<const Cholesky> factor, const double* whitened)
      : factor_(std::move(factor)),
        keeps_rest_(true),
        alpha_(whitened, whitened + panels_for(factor_->size()) * panel_rows) {
    factor_->solve_back(alpha_.data());
  }

  /// In whole panels.
  Index size() const { return std::ssize(alpha_); }

  const double* alpha() const { return alpha_.data(); }
  double share_of_prior() const { return keeps_rest_ ? 1 : 0; }

  double mean(const double* k) const { return dot(alpha(), k); }

  /// The variance less the prior's share. Overwrites k: with −2β, if that is wanted.
  double variance(double* k, bool wants_derivative) const {
    factor_->solve(k);
    double result = -share_of_prior() * dot(k, k);
    double* w = k + size();
    if (weights_) {
      weights_->solve(std::copy_n(k, size(), w) - size());
      result += dot(w, w);
    }
    if (!wants_derivative) return result;
    if (weights_) weights_->solve_back(w);
    for (Index j = 0; j < size(); ++j) k[j] = 2 * ((weights_ ? w[j] : 0) - share_of_prior() * k[j]);
    factor_->solve_back(k);
    return result;
  }

 private:
  double dot(const double* a, const double* b) const {
    using P = PanelColumn<Portable>;
    P sum = 0.0;
    for (Index j = 0; j < size(); j += panel_rows)
      sum = add_product(sum, P::load(a + j), P::load(b + j));
    return sum_of_lanes(sum);
  }

  std::shared_ptr<const Cholesky> factor_;
  std::optional<Cholesky> weights_;
  bool keeps_rest_;
  std::vector<double> alpha_;
};

/// Computes a query's covariances with all the rows, and leaves the rest to a Conditioning or the
/// like.
template <class Algebra>
class KernelPosterior final : public Posterior {
 public:
  /// `process` is bound to θ. The `algebra` is for the first `count` of `points`.
  KernelPosterior(const Process& process, const PointSet& points, Index count, Algebra algebra)
      : kernel_(process.kernel()),
        mean_(process.mean(), points),
        algebra_(std::move(algebra)),
        features_(kernel_.features()) {
    points_.assign(points, 0, count);
    features_->embed(points_, points_.size());
    features_->prepare_queries(points_);
  }

  void answer(const double* x, double* k, PointPrediction& result) const override {
    cross_covariance(x, k, algebra_.alpha(), result.mean_gradient);
    result.mean = mean_(x, {result.mean_gradient}) + algebra_.mean(k);
    if (!result.wants_variance) return;
    const double share = algebra_.share_of_prior();
    const double prior =
        features_->variance_at(x, {result.variance_gradient, share + (result.noisy ? nugget : 0)});
    result.variance =
        at_least(share * prior + algebra_.variance(k, result.variance_gradient != nullptr), 0.0);
    if (result.noisy) result.variance += nugget * prior;
    if (result.variance_gradient != nullptr)
      cross_covariance(x, nullptr, k, result.variance_gradient);
  }

 private:
  /// As for a CrossCovariance over all the points. `values` and `gradient` may be null.
  void cross_covariance(const double* x, double* values, const double* weights,
                        double* gradient) const {
    TileBuffer unwanted;
    const Index panels = panels_for(points_.size());
    for (Index first = 0; first < panels; first += CrossCovariance::most_panels) {
      features_->cross_covariance(
          points_, {x, first, std::min(CrossCovariance::most_panels, panels - first),
                    values != nullptr ? values + first * panel_rows : unwanted.values,
                    gradient != nullptr ? weights + first * panel_rows : nullptr, gradient});
    }
  }

  AnyKernel kernel_;
  DifferentiableMean mean_;
  Algebra algebra_;
  PointSet points_;
  std::shared_ptr<Features> features_;
};

/// The arguments are as for a Conditioning on the first of `points`.
inline std::unique_ptr<const Posterior> dense_posterior(const Process& process,
                                                        const PointSet& points,
                                                        const Cholesky& factor,
                                                        const Cholesky* weights = nullptr,
                                                        bool keeps_rest = true) {
  return std::make_unique<const KernelPosterior<Conditioning>>(
      process, points, factor.size(), Conditioning(factor, weights, keeps_rest));
}

}  // namespace gpsmc::detail
