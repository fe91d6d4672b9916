#pragma once

#include <algorithm>
#include <functional>
#include <numbers>
#include <utility>
#include <vector>

#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/linalg/probed_inverse.hpp>
#include <gpsmc/solver/dense/outputs.hpp>
#include <gpsmc/solver/log_factor_gradient.hpp>

namespace gpsmc::detail {

/// The derivatives of the exact log marginal likelihood, with the scratch space that one thread
/// needs.
///
/// With α = K⁻¹(y − m), and Kₖ and mₖ the derivatives by coordinate k, the gradient is
///
///     ½ Σᵢⱼ (ααᵀ − K⁻¹)ᵢⱼ (Kₖ)ᵢⱼ + α·mₖ.
///
/// The information is tⱼᵀK⁻¹tₖ, for the tangents tₖ = Kₖα/√2 + mₖ. Among the kernel's parameters
/// that is the average of the observed and the expected information, in which the traces cancel.
/// Nothing here but the factorization costs more than O(n²).
///
/// Given some first rows, whose own α is β, the likelihood and its gradient are differences. The
/// tangents are then Kₖ(β + (α − β)/√2) + mₖ, since β moves only the conditional mean.
///
/// Several outputs add their gradients. Their informations are alike, so that of one random mixture
/// of them stands for each.
template <class T>
class DenseGradient {
 public:
  /// `outputs` is null if there is just one.
  DenseGradient(const Process& process, const Dataset& data, const SharedOutputs* outputs = nullptr)
      : gp_(process, data),
        moved_(process),
        other_coordinates_(moved_.other_coordinates()),
        data_(data),
        outputs_(outputs) {}

  /// Answers column i of the request. Returns false where single precision will not do.
  bool run(const GradientRequest& request, Index i, double* out) {
    [[maybe_unused]] const FlushSubnormals flush;
    const Index d = request.thetas.rows();
    rows_ = request.stage;
    gp_.bind(column_of(request.thetas, i), rows_);
    if constexpr (Single<T>) {
      if (!(gp_.rounding_error() < most_rounding_error)) return false;
    }
    factor_.clear();
    gp_.extend(factor_);
    std::fill_n(out, request.results(), 0.0);
    if (outputs_ != nullptr) outputs_->whiten(gp_, factor_, whitened_);
    out[0] = outputs_ != nullptr ? outputs_->log_density(factor_, whitened_, 0, rows_)
                                 : gp_.log_density(factor_, request.given, rows_);
    if (!std::isfinite(out[0])) return false;

    Random random(request.seed, i);
    inverse_.probe(factor_, request.given, request.probes, random, &whitened_, outputs());
    set_solutions(random);
    sums_.reset(column_of(request.thetas, i), column_of(request.perturbed, i), d);
    tangents_.set_zero(panels_for<T>(d), panels_for<T>(rows_) + panels_for<T>(d));
    add_kernel_gradient(out + 1);
    if (request.information) add_kernel_tangents();
    terms_.resize(rows_);
    for (Index row = 0; row < rows_; ++row) terms_[row] = gp_.term(row);
    for (const Index k : other_coordinates_) out[1 + k] = through_terms(k);
    if (request.information)
      inverse_quadratic_forms(factor_, request.given, tangents_, d, out + 1 + d);
    for (Index k = 1 + d; k < request.results(); ++k) out[k] *= static_cast<double>(outputs());
    add_log_factor_gradient(moved_, data_, rows_, request, i, out);
    return std::isfinite(std::accumulate(out, out + request.results(), 0.0));
  }

 private:
  Index dimension() const { return sums_.theta().size(); }

  Index outputs() const { return outputs_ != nullptr ? outputs_->count : 1; }

  void set_solutions(Random& random) {
    VectorXd mixture = VectorXd::Ones(outputs());
    for (Index j = 0; j < outputs() && outputs() > 1; ++j) mixture[j] = random.normal();
    mixture /= mixture.norm();
    const Index padded = panels_for<T>(rows_) * panel_height<T>;
    solutions_.setZero(padded);
    directions_.resize(padded);
    for (Index i = 0; i < padded; ++i) {
      const double given = inverse_.given_solution(i);
      double mixed = 0;
      for (Index j = 0; j < outputs(); ++j) {
        solutions_[i] += inverse_.solution(i, j) - given;
        mixed += mixture[j] * inverse_.solution(i, j);
      }
      directions_[i] = given + (mixed - given) * (std::numbers::sqrt2 / 2);
    }
  }

  /// The matrices are symmetric, so tiles below the diagonal count twice and those above not at
  /// all.
  void add_kernel_gradient(double* gradient) {
    diagonal_.resize(panels_for<T>(rows_) * panel_height<T>);
    for (Index p = 0; p < panels_for<T>(rows_); ++p) {
      differentiate(p, p + 1, [&](Tiles tiles) {
        T* weights = inverse_.shortfall(tiles);
        if (tiles.last <= p) return weights;
        T* last = weights + tiles.entries<T>() - tile_entries<T>;
        for (Index j = 0; j < tile_entries<T>; ++j) last[j] /= 2;
        for (Index lane = 0; lane < panel_height<T>; ++lane) {
          diagonal_[p * panel_height<T> + lane] = last[lane * panel_height<T> + lane];
        }
        return weights;
      });
    }
    for (Index k = 0; k < dimension(); ++k) {
      for (Index lane = 0; lane < panel_height<T>; ++lane) gradient[k] += sums_(lane, k);
    }
  }

  void add_kernel_tangents() {
    TileBufferOf<T> weights;
    for (Index p = 0; p < panels_for<T>(rows_); ++p) {
      sums_.clear();
      differentiate(p, panels_for<T>(rows_), [&](Tiles tiles) -> T* {
        for (Index j = 0; j < tiles.entries<T>() / panel_height<T>; ++j) {
          std::fill_n(weights + j * panel_height<T>, panel_height<T>,
                      static_cast<T>(directions_[tiles.first * panel_height<T> + j]));
        }
        return weights;
      });
      for (Index lane = 0; lane < panel_height<T>; ++lane) {
        for (Index k = 0; k < dimension(); ++k) {
          tangents_(k, p * panel_height<T> + lane) = sums_(lane, k);
        }
      }
    }
  }

  /// Goes along tiles [0, end) of panel p. The nugget makes the diagonal count a little more.
  void differentiate(Index p, Index end, const std::function<T*(Tiles)>& weigh) {
    for (Index t = 0; t < end; t += TileBufferOf<T>::tiles) {
      const Tiles tiles{p, t, std::min(end, t + TileBufferOf<T>::tiles)};
      T* weights = weigh(tiles);
      for (Index lane = 0; lane < panel_height<T> && p >= t && p < tiles.last; ++lane) {
        weights[(p - t) * tile_entries<T> + lane * panel_height<T> + lane] *=
            static_cast<T>(1 + nugget);
      }
      gp_.differentiate(tiles, weights, sums_);
    }
  }

  /// The mean, the noise and the warp cost only O(n), so differences do. Sets coordinate k's
  /// tangent; returns its entry of the gradient.
  double through_terms(Index k) {
    VectorXd theta = sums_.theta();
    theta[k] = sums_.perturbed()[k];
    moved_.bind(theta.data());
    double slope = 0;
    for (Index i = 0; i < rows_; ++i) {
      const PseudoObservation moved = moved_.residual(data_.x()[i], data_.observation(i));
      const double variance = moved.variance - terms_[i].variance;
      const double mean = terms_[i].value - moved.value;
      slope += diagonal_[i] * variance + solutions_[i] * mean;
      tangents_(k, i) = static_cast<T>(variance * directions_[i] + mean);
    }
    return slope;
  }

  DenseGpOf<T> gp_;
  Process moved_;
  std::vector<Index> other_coordinates_;
  const Dataset& data_;
  const SharedOutputs* outputs_;
  Index rows_ = 0;
  CholeskyOf<T> factor_;
  PanelBlockOf<T> whitened_;  // of several outputs
  VectorXd solutions_;        // α − β, summed over the outputs
  VectorXd directions_;       // what Kₖ multiplies in a tangent
  ProbedInverse<T> inverse_;
  RowSumsOf<T> sums_;
  std::vector<PseudoObservation> terms_;
  VectorXd diagonal_;         // of ½ (ααᵀ − K⁻¹)
  PanelBlockOf<T> tangents_;  // one a row
};

}  // namespace gpsmc::detail
