#pragma once

#include <memory>

#include <gpsmc/kernel/cross_covariance.hpp>
#include <gpsmc/kernel/derivatives.hpp>
#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc::detail {

/// Features in single precision, as far as a likelihood and its gradient need them. The functions
/// are those of Features.
class SingleFeatures {
 public:
  SingleFeatures() = default;
  SingleFeatures(const SingleFeatures&) = delete;
  SingleFeatures& operator=(const SingleFeatures&) = delete;
  virtual ~SingleFeatures() = default;

  virtual void embed(const PointSet& points, Index count) = 0;
  virtual double variance(Index i) const = 0;
  virtual void fill(const SingleFeatures& columns, Tiles tiles, float* out) const = 0;
  virtual void differentiate(Tiles tiles, const float* weights, RowSumsOf<float>& sums) const = 0;

  /// If the points themselves are rounded: how many lengths they reach from the origin.
  virtual double reach() const { return 0; }
};

/// A set of points as a kernel sees them at one θ. What can be done for each point, such as
/// dividing by the lengths, is done once here rather than for each pair.
///
/// Solvers reach a kernel through these virtual functions. A call covers whole tiles, so its
/// overhead is next to nothing.
class Features {
 public:
  Features() = default;
  Features(const Features&) = delete;
  Features& operator=(const Features&) = delete;
  virtual ~Features() = default;

  /// Takes the first `count` of `points`, which must outlive the calls below.
  virtual void embed(const PointSet& points, Index count) = 0;

  /// k(xᵢ, xᵢ).
  virtual double variance(Index i) const = 0;

  /// Writes the covariances of these points, as rows, with `columns`, which are of the same kernel.
  virtual void fill(const Features& columns, Tiles tiles, double* out) const = 0;

  /// Adds Σⱼ weights(i, j) ∂k(xᵢ, xⱼ) to row i of `sums`, for each free slot, over a few tiles of
  /// these points against themselves.
  virtual void differentiate(Tiles tiles, const double* weights, RowSums& sums) const = 0;

  /// After `embed`, makes ready for the two calls below.
  virtual void prepare_queries(const PointSet& /*points*/) {}

  /// See CrossCovariance. `points` are those that were embedded.
  virtual void cross_covariance(const PointSet& points, const CrossCovariance& cross) const = 0;

  /// k(x, x), and its gradient.
  virtual double variance_at(const double* x, GradientSum sum) const = 0;

  /// New features of the same kernel. Null unless it has vector code in single precision.
  virtual std::shared_ptr<SingleFeatures> in_single_precision() const { return nullptr; }
};

}  // namespace gpsmc::detail
