#pragma once

#include <cmath>

#include "plots.hpp"

namespace gpsmc::cli {

/// The axis of one input in a regression's plot, as the kernel sees that input.
class InputAxis {
 public:
  /// It spans the training rows and the queries, with a `share` of that as a margin.
  InputAxis(const Regression& regression, Index d, double share)
      : input_(regression.columns.inputs[d]), coordinate_(regression.gp.coordinates()[d]) {
    plot::Interval eastward;
    for (const MatrixXd* x : {&regression.training.x, &regression.queries.x}) {
      for (Index i = 0; i < x->rows(); ++i) {
        span_.widen((*x)(i, d));
        eastward.widen(east_of_greenwich((*x)(i, d)));
      }
    }
    const double width = span_.high - span_.low;
    is_eastward_ = coordinate_ == Coordinate::longitude && eastward.high - eastward.low < width / 2;
    if (is_eastward_) span_ = eastward;
    // A margin could reach a dose below 0, or a latitude beyond 90.
    if (coordinate_ == Coordinate::linear) {
      const double margin = width > 0 ? share * width : 1;
      span_ = {span_.low - margin, span_.high + margin};
    } else if (width == 0) {  // so it is widened toward the middle of its domain
      span_.widen(span_.low == 0 ? 1 : 0.9 * span_.low);
    }
  }

  plot::Interval span() const { return span_; }

  plot::Axis axis() const {
    const plot::Scale plain = input_.holds_dates ? plot::Scale::date : plot::Scale::linear;
    return {input_.name, is_logarithmic() ? plot::Scale::log : plain, span_.low, span_.high};
  }

  /// Evenly spaced on the axis.
  VectorXd grid(Index size) const {
    if (!is_logarithmic()) return VectorXd::LinSpaced(size, span_.low, span_.high);
    return VectorXd::LinSpaced(size, std::log(span_.low), std::log(span_.high)).array().exp();
  }

  VectorXd places(const VectorXd& values) const {
    return is_eastward_ ? values.unaryExpr(&east_of_greenwich).eval() : values;
  }

 private:
  static double east_of_greenwich(double longitude) {
    return longitude < 0 ? longitude + 360 : longitude;
  }

  bool is_logarithmic() const { return coordinate_ == Coordinate::logarithmic; }

  const InputColumn& input_;
  Coordinate coordinate_;
  plot::Interval span_;
  bool is_eastward_ = false;  // longitudes then run from 0 to 360, to join at the date line
};

}  // namespace gpsmc::cli
