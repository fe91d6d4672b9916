#pragma once

#include <memory>

#include <gpsmc/kernel/features.hpp>

namespace gpsmc::detail {

/// Each built-in kernel specializes this. The functions are those of Features, with the kernel as a
/// first argument.
template <class K>
class VectorCode;

/// The part of the VectorCode of a built-in kernel whose k(x, x) is amplitude² everywhere.
struct StationaryFeatures {
  double variance(const auto& kernel, Index /*point*/) const { return square(kernel.amplitude); }

  double variance_at(const auto& kernel, const double* /*x*/, GradientSum /*slope*/) const {
    return square(kernel.amplitude);
  }
};

template <class K>
class BuiltInFeatures final : public Features {
 public:
  explicit BuiltInFeatures(const K& kernel) : kernel_(kernel) {}

  void embed(const PointSet& points, Index count) override { code_.embed(kernel_, points, count); }
  double variance(Index i) const override { return code_.variance(kernel_, i); }
  void fill(const Features& columns, Tiles tiles, double* out) const override {
    code_.fill(kernel_, static_cast<const BuiltInFeatures&>(columns).code_, tiles, out);
  }
  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const override {
    code_.differentiate(kernel_, tiles, weights, sums);
  }
  void cross_covariance(const PointSet& points, const CrossCovariance& cross) const override {
    code_.cross_covariance(kernel_, points, cross);
  }
  double variance_at(const double* x, GradientSum sum) const override {
    return code_.variance_at(kernel_, x, sum);
  }

  std::shared_ptr<SingleFeatures> in_single_precision() const override {
    if constexpr (requires { typename VectorCode<K>::InSinglePrecision; })
      return std::make_shared<typename VectorCode<K>::InSinglePrecision>(kernel_);
    return nullptr;
  }

 private:
  const K& kernel_;
  VectorCode<K> code_;
};

template <class K>
std::shared_ptr<Features> vector_features(const K& kernel) {
  return std::make_shared<BuiltInFeatures<K>>(kernel);
}

}  // namespace gpsmc::detail
