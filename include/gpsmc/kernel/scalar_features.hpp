#pragma once

#include <algorithm>

#include <gpsmc/kernel/features.hpp>
#include <gpsmc/kernel/kernel_function.hpp>

namespace gpsmc::detail {

/// The Features of a user's kernel, which has only its values. Derivatives are differences.
class ScalarFeatures final : public Features {
 public:
  explicit ScalarFeatures(const Polymorphic<KernelFunction>& kernel) : kernel_(kernel) {}

  void embed(const PointSet& points, Index count) override {
    points_ = &points;
    count_ = count;
  }

  double variance(Index i) const override { return (*kernel_)((*points_)[i], (*points_)[i]); }

  void fill(const Features& columns, Tiles tiles, double* out) const override {
    fill_by(*kernel_, static_cast<const ScalarFeatures&>(columns), tiles, out);
  }

  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const override {
    TileBuffer here;
    TileBuffer there;
    fill_by(*kernel_, *this, tiles, here);
    Polymorphic<KernelFunction> moved = kernel_;
    VectorXd theta = sums.theta();
    for (const Index k : coordinates_of(*moved)) {
      theta[k] = sums.perturbed()[k];
      moved->bind(theta.data());
      theta[k] = sums.theta()[k];
      fill_by(*moved, *this, tiles, there);
      for (Index i = 0; i < tiles.entries(); ++i) {
        sums(i % panel_rows, k) += weights[i] * (there[i] - here[i]);
      }
    }
  }

  void prepare_queries(const PointSet& points) override {
    Polymorphic<KernelFunction> copy = kernel_;
    differences_ = {*copy, points};
  }

  void cross_covariance(const PointSet& points, const CrossCovariance& cross) const override {
    const KernelFunction& kernel = *kernel_;
    const Index first = cross.first * panel_rows;
    const Index count = std::min(cross.size(), count_ - first);
    const auto x = point_at(cross.x, points.inputs());
    for (Index j = 0; j < cross.size(); ++j)
      cross.values[j] = j < count ? kernel(x, points[first + j]) : 0;
    if (cross.weights == nullptr) return;
    const auto weighted = [&](Point moved) {
      double sum = 0;
      for (Index j = 0; j < count; ++j) sum += cross.weights[j] * kernel(moved, points[first + j]);
      return sum;
    };
    differences_.add(weighted, cross.x, {cross.gradient});
  }

  double variance_at(const double* x, GradientSum sum) const override {
    const auto variance = [&](Point at) { return (*kernel_)(at, at); };
    differences_.add(variance, x, sum);
    return variance(point_at(x, points_->inputs()));
  }

 private:
  void fill_by(const KernelFunction& kernel, const ScalarFeatures& columns, Tiles tiles,
               double* out) const {
    const Index row = tiles.panel * panel_rows;
    const Index column = tiles.first * panel_rows;
    const Index height = std::min<Index>(panel_rows, count_ - row);
    const Index width = std::min(tiles.last * panel_rows, columns.count_) - column;
    std::fill_n(out, tiles.entries(), 0.0);
    Eigen::Map<MatrixXd, 0, Eigen::OuterStride<panel_rows>> block(out, height, width);
    kernel.fill(points_->range(row, height), columns.points_->range(column, width), block);
  }

  const Polymorphic<KernelFunction>& kernel_;
  Differences differences_;
  const PointSet* points_ = nullptr;
  Index count_ = 0;
};

}  // namespace gpsmc::detail
