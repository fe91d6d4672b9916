#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/features.hpp>
#include <gpsmc/kernel/on_inputs.hpp>

namespace gpsmc::detail {

/// Entry by entry, a ← a + b or a ← a b.
template <class Operation>
void combine(Index count, double* a, const double* b) {
  with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
    using P = PanelColumn<Set>;
    for (Index i = 0; i < count; i += panel_rows) {
      Operation::apply(P::load(a + i), P::load(b + i)).store(a + i);
    }
  });
}

/// Of a sum or a product.
template <class Operation>
class CombinedFeatures final : public Features {
  static constexpr bool is_sum = std::same_as<Operation, Plus>;

 public:
  CombinedFeatures(std::shared_ptr<Features> left, std::shared_ptr<Features> right)
      : left_(std::move(left)), right_(std::move(right)) {}

  void embed(const PointSet& points, Index count) override {
    left_->embed(points, count);
    right_->embed(points, count);
  }

  double variance(Index i) const override {
    return Operation::apply(left_->variance(i), right_->variance(i));
  }

  void fill(const Features& columns, Tiles tiles, double* out) const override {
    constexpr Index chunk = TileBuffer::tiles;
    const auto& theirs = static_cast<const CombinedFeatures&>(columns);
    TileBuffer other;
    for (Index t = tiles.first; t < tiles.last; t += chunk, out += chunk * tile_size) {
      const Tiles part{tiles.panel, t, std::min(tiles.last, t + chunk)};
      left_->fill(*theirs.left_, part, out);
      right_->fill(*theirs.right_, part, other);
      combine<Operation>(part.entries(), out, other);
    }
  }

  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const override {
    if constexpr (is_sum) {
      left_->differentiate(tiles, weights, sums);
      right_->differentiate(tiles, weights, sums);
    } else {  // the product rule: each factor weighs the other's derivatives
      TileBuffer other;
      right_->fill(*right_, tiles, other);
      combine<Times>(tiles.entries(), other, weights);
      left_->differentiate(tiles, other, sums);
      left_->fill(*left_, tiles, other);
      combine<Times>(tiles.entries(), other, weights);
      right_->differentiate(tiles, other, sums);
    }
  }

  void prepare_queries(const PointSet& points) override {
    left_->prepare_queries(points);
    right_->prepare_queries(points);
  }

  void cross_covariance(const PointSet& points, const CrossCovariance& cross) const override {
    TileBuffer other;
    if (is_sum || cross.weights == nullptr) {
      left_->cross_covariance(points, cross);
      right_->cross_covariance(points, cross.with(other, cross.weights));
    } else {
      TileBuffer weights;
      right_->cross_covariance(points, cross.with(weights, nullptr));
      combine<Times>(cross.size(), weights, cross.weights);
      left_->cross_covariance(points, cross.with(cross.values, weights));
      std::copy_n(cross.values, cross.size(), weights.values);
      combine<Times>(cross.size(), weights, cross.weights);
      right_->cross_covariance(points, cross.with(other, weights));
    }
    combine<Operation>(cross.size(), cross.values, other);
  }

  double variance_at(const double* x, GradientSum sum) const override {
    const double factor = is_sum || sum.gradient == nullptr ? 1 : right_->variance_at(x, {});
    const double left = left_->variance_at(x, sum.times(factor));
    return Operation::apply(left, right_->variance_at(x, sum.times(is_sum ? 1 : left)));
  }

 private:
  std::shared_ptr<Features> left_;
  std::shared_ptr<Features> right_;
};

/// Of a kernel that sees only some `columns` of the inputs.
class RestrictedFeatures final : public Features {
 public:
  RestrictedFeatures(const std::vector<Index>& columns, std::shared_ptr<Features> inner)
      : columns_(columns), inner_(std::move(inner)) {}

  void embed(const PointSet& points, Index count) override {
    if (chosen_.inputs() == 0) chosen_ = PointSet(select(points.origin(), columns_));
    chosen_.truncate(0);
    for (Index i = 0; i < count; ++i) chosen_.add([&](Index d) { return points[i][columns_[d]]; });
    inner_->embed(chosen_, count);
  }

  double variance(Index i) const override { return inner_->variance(i); }

  void fill(const Features& columns, Tiles tiles, double* out) const override {
    inner_->fill(*static_cast<const RestrictedFeatures&>(columns).inner_, tiles, out);
  }

  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const override {
    inner_->differentiate(tiles, weights, sums);
  }

  void prepare_queries(const PointSet& /*points*/) override { inner_->prepare_queries(chosen_); }

  void cross_covariance(const PointSet& /*points*/, const CrossCovariance& cross) const override {
    narrowed(cross.x, cross.gradient, [&](const double* x, double* gradient) {
      inner_->cross_covariance(
          chosen_, {x, cross.first, cross.panels, cross.values, cross.weights, gradient});
    });
  }

  double variance_at(const double* at, GradientSum sum) const override {
    double variance = 0;
    narrowed(at, sum.gradient, [&](const double* x, double* gradient) {
      variance = inner_->variance_at(x, {gradient, sum.factor});
    });
    return variance;
  }

 private:
  /// Calls `use` on the chosen entries of a point and of a gradient, which may be null.
  void narrowed(const double* x, double* gradient, const auto& use) const {
    ShortVector chosen(chosen_.inputs(), [&](Index d) { return x[columns_[d]]; });
    if (gradient == nullptr) return use(chosen.data(), nullptr);
    ShortVector own(chosen_.inputs());
    use(chosen.data(), own.data());
    for (Index d = 0; d < chosen_.inputs(); ++d) gradient[columns_[d]] += own[d];
  }

  const std::vector<Index>& columns_;
  PointSet chosen_;
  std::shared_ptr<Features> inner_;
};

}  // namespace gpsmc::detail
