#pragma once

// The covariance B between outputs, for the intrinsic model of coregionalization: k(x, x′) B.

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include <gpsmc/kernel/features.hpp>
#include <gpsmc/kernel/kernel_function.hpp>
#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/prior/uniform.hpp>

namespace gpsmc::detail {

/// The output that a number names. Any number names one, since a saved file's probe is made up.
inline Index output_at(double number, Index outputs) {
  return static_cast<Index>(std::clamp(number, 0.0, static_cast<double>(outputs - 1)));
}

/// A kernel of one input, which numbers the outputs. B = S R S, where S has the outputs' scales
/// beside the first's, and R their correlations. Its parameters are the partial correlations of
/// each pair given the outputs before both, since any such numbers make a valid R (Lewandowski,
/// Kurowicka and Joe 2009).
class Coregion final : public KernelFunction {
 public:
  static constexpr std::string_view kernel_name = "coregion";

  explicit Coregion(Index outputs)
      : log_scales_(outputs - 1), partials_(outputs * (outputs - 1) / 2, Uniform{-1, 1}) {}

  Index outputs() const { return std::ssize(log_scales_) + 1; }

  /// The lower triangular L with L Lᵀ = B.
  const MatrixXd& root() const { return root_; }
  const MatrixXd& covariance() const { return covariance_; }

  std::string_view name() const override { return kernel_name; }

  void parameters(AnyVisitor visit) override {
    auto partial = partials_.begin();
    for (Index a = 1; a < outputs(); ++a) {
      visit(text("log_scale[", a, "]").c_str(), log_scales_[a - 1], Role::weight);
      for (Index b = 0; b < a; ++b)
        visit(text("partial_correlation[", a, "][", b, "]").c_str(), *partial++, Role::weight);
    }
    visit("contrast", contrast_, Role::contrast);
  }

  void bind(const double* theta) override {
    const auto bound = [&](Parameter& slot) {
      Binder{theta}("", slot, Role::weight);
      return static_cast<double>(slot);
    };
    root_.setIdentity(outputs(), outputs());
    auto partial = partials_.begin();
    for (Index a = 1; a < outputs(); ++a) {
      double rest = std::exp(bound(log_scales_[a - 1]));
      for (Index b = 0; b < a; ++b) {
        const double rho = std::clamp(bound(*partial++), -1.0, 1.0);
        root_(a, b) = rest * rho;
        rest *= std::sqrt((1 - rho) * (1 + rho));
      }
      root_(a, a) = rest;
    }
    covariance_ = product(root_, transposed(root_));
  }

  double operator()(Point a, Point b) const override {
    return covariance_(output_at(a[0], outputs()), output_at(b[0], outputs()));
  }

  std::shared_ptr<Features> vector_code() const override;
  void fill(Points /*a*/, Points /*b*/, Eigen::Ref<MatrixXd> /*out*/) const override {}
  std::vector<TermKind> term_kinds() const override { return {}; }
  TermValues<double>* term_values(TermValues<double>* out) const override { return out; }
  const Periodic* as_periodic() const override { return nullptr; }

 private:
  std::vector<Parameter> log_scales_;
  std::vector<Parameter> partials_;
  Parameter contrast_ = 0.0;  // it only marks the input as a category
  MatrixXd root_;
  MatrixXd covariance_;
};

/// Each entry is looked up in B. The derivatives of B are differences.
class CoregionFeatures final : public Features {
 public:
  explicit CoregionFeatures(const Coregion& kernel) : kernel_(kernel) {}

  void embed(const PointSet& points, Index count) override {
    outputs_.assign(panels_for(count) * panel_rows, 0);
    for (Index i = 0; i < count; ++i) outputs_[i] = output_at(points[i][0], kernel_.outputs());
    columns_.resize(std::ssize(outputs_), kernel_.outputs());
    for (Index i = 0; i < columns_.rows(); ++i)
      columns_.row(i) = kernel_.covariance().row(outputs_[i]);
    changes_.clear();
  }

  double variance(Index i) const override { return columns_(i, outputs_[i]); }

  void fill(const Features& columns, Tiles tiles, double* out) const override {
    const std::vector<Index>& theirs = static_cast<const CoregionFeatures&>(columns).outputs_;
    for (Index j = tiles.first * panel_rows; j < tiles.last * panel_rows; ++j, out += panel_rows)
      Lanes::Map(out) = Lanes::Map(&columns_(tiles.panel * panel_rows, theirs[j]));
  }

  void differentiate(Tiles tiles, const double* weights, RowSums& sums) const override {
    if (changes_.empty()) find_changes(sums);
    by_output_.setZero(panel_rows, kernel_.outputs());
    for (Index j = tiles.first * panel_rows; j < tiles.last * panel_rows; ++j) {
      Lanes::Map(column_of(by_output_, outputs_[j])) +=
          Lanes::Map(weights + (j - tiles.first * panel_rows) * panel_rows);
    }
    for (const auto& [k, change] : changes_) {
      for (Index lane = 0; lane < panel_rows; ++lane) {
        const Index own = outputs_[tiles.panel * panel_rows + lane];
        for (Index b = 0; b < change.rows(); ++b)
          sums(lane, k) += by_output_(lane, b) * change(b, own);
      }
    }
  }

  void cross_covariance(const PointSet& /*points*/, const CrossCovariance& cross) const override {
    const Index output = output_at(cross.x[0], kernel_.outputs());
    std::copy_n(&columns_(cross.first * panel_rows, output), cross.size(), cross.values);
  }

  double variance_at(const double* x, GradientSum /*sum*/) const override {
    return kernel_(point_at(x, 1), point_at(x, 1));
  }

 private:
  using Lanes = Eigen::Array<double, panel_rows, 1>;

  /// Of B, for the step in one coordinate of θ.
  struct Change {
    Index coordinate;
    MatrixXd covariance;
  };

  void find_changes(const RowSums& sums) const {
    Coregion moved = kernel_;
    for (const Index k : coordinates_of(moved)) {
      VectorXd theta = sums.theta();
      theta[k] = sums.perturbed()[k];
      moved.bind(theta.data());
      changes_.push_back({k, moved.covariance() - kernel_.covariance()});
    }
  }

  const Coregion& kernel_;
  std::vector<Index> outputs_;  // of each point, in whole panels
  MatrixXd columns_;            // each point's covariance with each output
  mutable std::vector<Change> changes_;
  mutable MatrixXd by_output_;  // scratch: the sums of the weights
};

inline std::shared_ptr<Features> Coregion::vector_code() const {
  return std::make_shared<CoregionFeatures>(*this);
}

}  // namespace gpsmc::detail
