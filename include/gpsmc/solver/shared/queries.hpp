#pragma once

#include <algorithm>
#include <vector>

#include <gpsmc/kernel/coregion.hpp>
#include <gpsmc/solver/dense/gp.hpp>

namespace gpsmc::detail {

/// Queries whose last input names an output, as the points that the outputs share.
class SharedQueries {
 public:
  /// A run of queries at one point, for one output after another, becomes that point.
  SharedQueries(const Queries& stacked, Index outputs) : outputs_(outputs) {
    const Index inputs = std::max<Index>(stacked.points.inputs() - 1, 0);
    distinct_ = {PointSet(stacked.points.origin().head(inputs)), stacked.noisy, stacked.error_bar};
    places_.reserve(stacked.size());
    for (Index i = 0; i < stacked.size(); ++i) {
      const double* x = stacked.points[i].data();
      const Index output = output_at(x[inputs], outputs);
      if (i == 0 || output <= places_.back().output ||
          !std::equal(x, x + inputs, stacked.points[i - 1].data()))
        distinct_.points.add([&](Index d) { return x[d]; });
      places_.push_back({distinct_.size() - 1, output});
    }
  }

  const Queries& distinct() const { return distinct_; }
  Index size() const { return std::ssize(places_); }

  /// Writes the means and then the variances. Column j of `whitened` is z for output j.
  template <class T>
  void marginals(DenseGpOf<T>& gp, const CholeskyOf<T>& factor, const T* whitened, Index stride,
                 double* out) const {
    std::vector<ProjectionsOf<T>> along(outputs_);
    Index i = 0;
    gp.whiten(factor, distinct_.points, [&](Index first, Index count, const PanelBlockOf<T>& v) {
      for (Index j = 0; j < outputs_; ++j)
        along[j] = v.project(whitened + j * stride, factor.size());
      for (Index point = first; point < first + count; ++point) {
        const Index k = point - first;
        const double mean = gp.process().mean(distinct_.points[point]);
        const double prior = gp.prior_variance(k);
        const double variance = at_least(prior - along[0].squares[k], 0.0) +
                                distinct_.noise(gp.process(), prior, point);
        for (; i < size() && places_[i].point == point; ++i) {
          out[i] = mean + along[places_[i].output].dots[k];
          out[size() + i] = variance;
        }
      }
    });
  }

  /// `alphas` has α for one output after another, in whole panels.
  void means(DenseGp& gp, const double* alphas, double* out) const {
    MatrixXd all(distinct_.size(), outputs_);
    gp.means(alphas, distinct_.points, all.data(), outputs_);
    for (const auto& [point, output] : places_) *out++ = all(point, output);
  }

  /// Writes the lower half, from that of the distinct points.
  void spread_covariance(const double* among_distinct, double* out) const {
    for (Index j = 0; j < size(); ++j) {
      for (Index i = j; i < size(); ++i) {
        out[j * size() + i] =
            places_[i].output != places_[j].output
                ? 0
                : among_distinct[places_[j].point * distinct_.size() + places_[i].point];
      }
    }
  }

 private:
  struct Place {
    Index point;
    Index output;
  };

  Index outputs_;
  Queries distinct_{};
  std::vector<Place> places_;
};

}  // namespace gpsmc::detail
