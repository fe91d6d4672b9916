#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/kernel/features.hpp>
#include <gpsmc/linalg/panel_block.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// Exact GP regression at one θ at a time, with the scratch space that one thread needs for it.
///
/// With K + noise = L Lᵀ, z = L⁻¹(y − m) and v = L⁻¹k(X, x), the posterior of f(x) has mean
/// m(x) + v·z and variance k(x, x) − v·v (Rasmussen and Williams 2006, algorithm 2.1).
class DenseGp {
 public:
  DenseGp(Process process, const Dataset& data)
      : process_(std::move(process)), data_(data), training_(process_.kernel().features()) {}
  DenseGp(const DenseGp&) = delete;  // the features refer to this very kernel
  DenseGp& operator=(const DenseGp&) = delete;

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
  void extend(Cholesky& factor, bool noisy = true) const {
    factor.extend(rows_, [&](Index p, double* panel, double* residual) {
      training_->fill(*training_, {p, 0, p + 1}, panel);
      const Index first = p * panel_rows;
      const Index count = std::min<Index>(panel_rows, rows_ - first);
      const auto set = [&](Index lane, double value, double variance) {
        double& diagonal = panel[(first + lane) * panel_rows + lane];
        diagonal += variance + nugget * diagonal;
        residual[lane] = value;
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
      for (Index k = count; k < panel_rows; ++k) set(k, 0, 1);
    });
  }

  /// ln p(yᵢ | the rows before it), given the factor.
  double log_density(const Cholesky& factor, Index i) const {
    return factor.log_densities()[i] + (process_.has_log_factors() ? term(i).log_factor : 0);
  }

  /// Of rows [first, last).
  double log_density(const Cholesky& factor, Index first, Index last) const {
    const double* normal = factor.log_densities();
    if (!process_.has_log_factors()) return std::accumulate(normal + first, normal + last, 0.0);
    double sum = 0;
    for (Index i = first; i < last; ++i) sum += log_density(factor, i);
    return sum;
  }

  /// Calls `use(first, count, block)` for consecutive blocks of `points`. Row i of the block is
  /// v = L⁻¹k(X, x) for point first + i.
  template <class Use>
  void whiten(const Cholesky& factor, const PointSet& points, const Use& use) {
    [[maybe_unused]] const FlushSubnormals flush;
    constexpr Index step = PanelBlock::most_rows;
    const Index tiles = panels_for(rows_);
    for (Index first = 0; first < points.size(); first += step) {
      if (first > 0) stop_if_cancelled();
      const Index count = std::min(step, points.size() - first);
      part_.assign(points, first, count);
      embed_others(part_);
      block_.resize(panels_for(count), tiles);
      for (Index p = 0; p < block_.count() && tiles > 0; ++p) {
        others_->fill(*training_, {p, 0, tiles}, block_.panels()[p]);
      }
      factor.solve(block_.panels(), block_.count());
      use(first, count, block_);
    }
  }

  /// Calls `use(i, j, k(xᵢ, xⱼ))` for each pair of `points` with j ≤ i.
  template <class Use>
  void prior_covariance(const PointSet& points, const Use& use) {
    embed_others(points);
    block_.resize(1, panels_for(points.size()));
    for (Index i = 0; i < points.size(); ++i) {
      if (const Index p = i / panel_rows; i % panel_rows == 0) {
        others_->fill(*others_, {p, 0, p + 1}, block_.panels()[0]);
      }
      for (Index j = 0; j <= i; ++j) use(i, j, block_(i % panel_rows, j));
    }
  }

  /// The kernel's derivatives on the training rows, as for Features.
  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const {
    training_->differentiate(tiles, weights, sums);
  }

  /// k(x, x) for row i of the block that `whiten` is handing out.
  double prior_variance(Index i) const { return others_->variance(i); }

 private:
  void embed_others(const PointSet& points) {
    if (!others_) others_ = process_.kernel().features();
    others_->embed(points, points.size());
  }

  Process process_;
  const Dataset& data_;
  Index rows_ = 0;
  std::shared_ptr<Features> training_;
  PointSet part_;
  std::shared_ptr<Features> others_;  // made when first needed
  PanelBlock block_;
};

}  // namespace gpsmc::detail
