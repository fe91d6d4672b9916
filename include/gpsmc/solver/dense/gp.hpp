#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/kernel/rounded_features.hpp>
#include <gpsmc/linalg/panel_block.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/dataset.hpp>
#include <gpsmc/solver/interfaces.hpp>

namespace gpsmc::detail {

/// Exact GP regression at one θ at a time, with the scratch space that one thread needs for it.
///
/// With K + noise = L Lᵀ, z = L⁻¹(y − m) and v = L⁻¹k(X, x), the posterior of f(x) has mean
/// m(x) + v·z and variance k(x, x) − v·v (Rasmussen and Williams 2006, algorithm 2.1).
template <class T>
class DenseGpOf {
 public:
  DenseGpOf(Process process, const Dataset& data)
      : process_(std::move(process)), data_(data), training_(make_features()) {}
  DenseGpOf(const DenseGpOf&) = delete;  // the features refer to this very kernel
  DenseGpOf& operator=(const DenseGpOf&) = delete;

  const Process& process() const { return process_; }

  /// Moves to θ, on the first `rows` observations.
  void bind(const double* theta, Index rows) {
    assert(rows <= data_.size());
    process_.bind(theta);
    rows_ = rows;
    training_->embed(data_.x(), rows);
  }

  PseudoObservation term(Index i) const {
    return process_.residual(data_.x()[i], data_.observation(i));
  }

  /// Grows `factor`, which is empty or belongs to this θ, to all those rows.
  void extend(CholeskyOf<T>& factor, bool noisy = true) const {
    factor.extend(rows_, [&](Index p, T* panel, T* residual) {
      training_->fill(*training_, {p, 0, p + 1}, panel);
      const Index first = p * panel_height<T>;
      const Index count = std::min<Index>(panel_height<T>, rows_ - first);
      const auto set = [&](Index lane, double value, double variance) {
        T& diagonal = panel[(first + lane) * panel_height<T> + lane];
        diagonal += static_cast<T>(variance + nugget * diagonal);
        residual[lane] = static_cast<T>(value);
      };
      if (!noisy) {
        for (Index k = 0; k < count; ++k) set(k, 0, std::numeric_limits<double>::min());
      } else if (process_.constant_mean() && process_.constant_variance()) {  // the usual case
        const double level = *process_.constant_mean();
        const double variance = *process_.constant_variance();
        for (Index k = 0; k < count; ++k)
          set(k, data_.y(first + k) - level, variance + data_.error_variance(first + k));
      } else {
        for (Index k = 0; k < count; ++k) {
          const PseudoObservation row = term(first + k);
          set(k, row.value, row.variance);
        }
      }
      for (Index k = count; k < panel_height<T>; ++k) set(k, 0, 1);
    });
  }

  /// ln p(yᵢ | the rows before it), given the factor.
  double log_density(const CholeskyOf<T>& factor, Index i) const {
    return factor.log_densities()[i] + (process_.has_log_factors() ? term(i).log_factor : 0);
  }

  /// Of rows [first, last).
  double log_density(const CholeskyOf<T>& factor, Index first, Index last) const {
    const double* normal = factor.log_densities();
    if (!process_.has_log_factors()) return std::accumulate(normal + first, normal + last, 0.0);
    double sum = 0;
    for (Index i = first; i < last; ++i) sum += log_density(factor, i);
    return sum;
  }

  /// Calls `use(first, count, block)` for consecutive blocks of `points`. Row i of the block is
  /// v = L⁻¹k(X, x) for point first + i.
  template <class Use>
  void whiten(const CholeskyOf<T>& factor, const PointSet& points, const Use& use) {
    cross_covariances(points, rows_at_once,
                      [&](Index first, Index count, const PanelBlockOf<T>& block) {
                        factor.solve(block.panels(), block.count());
                        use(first, count, block);
                      });
  }

  /// Writes the queries' means, and then their variances.
  void marginals(const CholeskyOf<T>& factor, const Queries& queries, double* out) {
    whiten(factor, queries.points, [&](Index first, Index count, const PanelBlockOf<T>& v) {
      const ProjectionsOf<T> along_z = v.project(factor.whitened(), rows_);
      for (Index k = 0, i = first; k < count; ++k, ++i) {
        const double prior = prior_variance(k);
        out[i] = process_.mean(queries.points[i]) + along_z.dots[k];
        out[queries.size() + i] =
            at_least(prior - along_z.squares[k], 0.0) + queries.noise(process_, prior, i);
      }
    });
  }

  /// Writes m(x) + α·k(X, x) for each point, in O(n) each. With several `outputs`, one α follows
  /// another in whole panels, and so do their means.
  void means(const T* alpha, const PointSet& points, double* out, Index outputs = 1) {
    constexpr Index step = 3 * panel_height<T>;  // few, so that they stay in cache
    cross_covariances(points, step, [&](Index first, Index count, const PanelBlockOf<T>& k) {
      for (Index j = 0; j < outputs; ++j) {
        const T* own = alpha + j * panels_for<T>(rows_) * panel_height<T>;
        T dots[step];
        with_isa_for<T>([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
          for (Index p = 0; p < k.count(); ++p)
            panel_times<Set>(k.panels()[p], own, rows_).store(dots + p * panel_height<T>);
        });
        for (Index i = 0; i < count; ++i)
          out[j * points.size() + first + i] = process_.mean(points[first + i]) + dots[i];
      }
    });
  }

  /// About how far single precision would move the log likelihood at this θ, in nats.
  ///
  /// Each covariance is rounded by a share ε of the signal's variance, and counts against the
  /// noise's. Each point is also moved by ε times its distance from the origin, in lengths.
  double rounding_error() const
    requires Single<T>
  {
    constexpr double epsilon = 0x1p-24;
    constexpr double safe_range =
        1e20;  // in which products of variances neither overflow nor vanish
    double ratios = 0;
    for (Index i = 0; i < rows_; ++i) {
      const double noise = process_.constant_variance()
                               ? *process_.constant_variance() + data_.error_variance(i)
                               : term(i).variance;
      const double signal = training_->variance(i);
      if (!(noise > 1 / safe_range && signal + noise < safe_range)) return infinity;
      ratios += signal / noise;
    }
    return epsilon * (ratios + training_->reach() * std::sqrt(ratios));
  }

  /// Calls `use(i, j, k(xᵢ, xⱼ))` for each pair of `points` with j ≤ i.
  template <class Use>
  void prior_covariance(const PointSet& points, const Use& use) {
    embed_others(points);
    block_.resize(1, panels_for<T>(points.size()));
    for (Index p = 0; p < panels_for<T>(points.size()); ++p) {
      others_->fill(*others_, {p, 0, p + 1}, block_.panels()[0]);
      const Index first = p * panel_height<T>;
      const Index end = std::min(first + panel_height<T>, points.size());
      for (Index j = 0; j < end; ++j) {
        for (Index i = std::max(first, j); i < end; ++i) use(i, j, block_(i - first, j));
      }
    }
  }

  /// The kernel's derivatives on the training rows, as for Features.
  void differentiate(Tiles tiles, const T* weights, RowSumsOf<T>& sums) const {
    training_->differentiate(tiles, weights, sums);
  }

  /// k(x, x) for row i of the block that `whiten` is handing out.
  double prior_variance(Index i) const { return others_->variance(i); }

 private:
  using KernelFeatures = std::conditional_t<Single<T>, SingleFeatures, Features>;

  std::shared_ptr<KernelFeatures> make_features() const {
    if constexpr (Single<T>) {
      return single_features(process_.kernel().features());
    } else {
      return process_.kernel().features();
    }
  }

  /// Calls `use(first, count, block)` for blocks of at most `step` of the points. Row i of the
  /// block is k(X, x) for point first + i.
  template <class Use>
  void cross_covariances(const PointSet& points, Index step, const Use& use) {
    [[maybe_unused]] const FlushSubnormals flush;
    const Index tiles = panels_for<T>(rows_);
    for (Index first = 0; first < points.size(); first += step) {
      if (first > 0 && first % rows_at_once == 0) stop_if_cancelled();
      const Index count = std::min(step, points.size() - first);
      part_.assign(points, first, count);
      embed_others(part_);
      block_.resize(panels_for<T>(count), tiles);
      for (Index p = 0; p < block_.count() && tiles > 0; ++p)
        others_->fill(*training_, {p, 0, tiles}, block_.panels()[p]);
      use(first, count, block_);
    }
  }

  void embed_others(const PointSet& points) {
    if (!others_) others_ = make_features();
    others_->embed(points, points.size());
  }

  Process process_;
  const Dataset& data_;
  Index rows_ = 0;
  std::shared_ptr<KernelFeatures> training_;
  PointSet part_;
  std::shared_ptr<KernelFeatures> others_;  // made when first needed
  PanelBlockOf<T> block_;
};

using DenseGp = DenseGpOf<double>;

}  // namespace gpsmc::detail
