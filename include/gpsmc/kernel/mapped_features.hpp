#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/kernel/features.hpp>
#include <gpsmc/kernel/input_map.hpp>

namespace gpsmc::detail {

/// Of a kernel that sees the inputs through a map. Each point is mapped once, and the kernel's own
/// vector code does the rest.
class MappedFeatures final : public Features {
 public:
  /// `make` gives new features of the kernel inside.
  MappedFeatures(const AnyMap& map, std::function<std::shared_ptr<Features>()> make)
      : map_(map), make_(std::move(make)), image_{make_()} {
    AnyMap copy = map;  // a visitor may change slots
    for (const Index k : coordinates_of(*copy)) perturbed_.push_back({k});
  }

  void embed(const PointSet& points, Index count) override {
    points_ = &points;
    inputs_ = points.inputs();
    count_ = count;
    image_.embed(*map_, points, count);
    for (Perturbed& each : perturbed_) each.value = not_a_number;
  }

  double variance(Index i) const override { return image_.features->variance(i); }

  void fill(const Features& columns, Tiles tiles, double* out) const override {
    image_.features->fill(*static_cast<const MappedFeatures&>(columns).image_.features, tiles, out);
  }

  /// The map's own parameters are differenced.
  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const override {
    image_.features->differentiate(tiles, weights, sums);
    if (perturbed_.empty()) return;
    TileBuffer here;
    TileBuffer there;
    fill(*this, tiles, here);
    for (Perturbed& each : perturbed_) {
      const Features& moved = features_at(each, sums);
      moved.fill(moved, tiles, there);
      for (Index j = 0; j < tiles.entries(); j += panel_rows) {
        double* sum = &sums(0, each.coordinate);
        for (int i = 0; i < panel_rows; ++i)
          sum[i] += weights[j + i] * (there[j + i] - here[j + i]);
      }
    }
  }

  void prepare_queries(const PointSet& /*points*/) override {
    image_.features->prepare_queries(image_.points);
  }

  void cross_covariance(const PointSet& /*points*/, const CrossCovariance& cross) const override {
    through_map(cross.x, cross.gradient, [&](const double* z, double* gradient) {
      image_.features->cross_covariance(
          image_.points, {z, cross.first, cross.panels, cross.values, cross.weights, gradient});
    });
  }

  double variance_at(const double* x, GradientSum sum) const override {
    double variance = 0;
    through_map(x, sum.gradient, [&](const double* z, double* gradient) {
      variance = image_.features->variance_at(z, {gradient, sum.factor});
    });
    return variance;
  }

 private:
  struct Image {
    std::shared_ptr<Features> features{};
    PointSet points{};

    /// Sets that share an origin share its image too. That of a set without rows may be outside
    /// the domain.
    void embed(const MapFunction& map, const PointSet& from, Index count) {
      VectorXd z = image_of(map, from.origin());
      if (!std::isfinite(z.sum())) z.setZero();
      if (z.size() != points.inputs() || z != points.origin()) points = PointSet(z);
      points.truncate(0);
      for (Index i = 0; i < count; ++i) {
        map(from[i], MappedPoint(z.data(), z.size()));
        points.add([&](Index d) { return z[d]; });
      }
      features->embed(points, count);
    }
  };

  /// The image with one coordinate of θ moved to `value`. It serves all the tiles of a gradient.
  struct Perturbed {
    Index coordinate;
    double value = not_a_number;
    Image image{};
  };

  const Features& features_at(Perturbed& each, const RowSums& sums) const {
    const double value = sums.perturbed()[each.coordinate];
    if (each.value == value) return *each.image.features;
    VectorXd theta = sums.theta();
    theta[each.coordinate] = value;
    AnyMap moved = map_;
    moved->bind(theta.data());
    if (!each.image.features) each.image.features = make_();
    each.image.embed(*moved, *points_, count_);
    each.value = value;
    return *each.image.features;
  }

  /// Calls `use` on the image of a point, and on a gradient there unless `gradient` is null.
  void through_map(const double* at, double* gradient, const auto& use) const {
    const Index outputs = image_.points.inputs();
    const auto x = point_at(at, inputs_);
    ShortVector z(outputs);
    (*map_)(x, MappedPoint(z.data(), outputs));
    if (gradient == nullptr) return use(z.data(), nullptr);
    ShortVector by_output(outputs);
    use(z.data(), by_output.data());
    map_->add_gradient(x, point_at(by_output.data(), outputs), gradient);
  }

  const AnyMap& map_;
  std::function<std::shared_ptr<Features>()> make_;
  Image image_;
  mutable std::vector<Perturbed> perturbed_;
  const PointSet* points_ = nullptr;
  Index inputs_ = 0;
  Index count_ = 0;
};

}  // namespace gpsmc::detail
