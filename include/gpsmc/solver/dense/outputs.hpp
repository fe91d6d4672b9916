#pragma once

// Outputs that are independent draws from one GP. They share K, and so its factor.

#include <vector>

#include <gpsmc/solver/dense/gp.hpp>

namespace gpsmc::detail {

/// Their values, of which a Dataset holds only the first output's.
struct SharedOutputs {
  Index count;
  std::vector<double> offsets{};  // from the first output's value, for one row after another

  /// Makes row j of `z` the whitened residuals of output j, with zeros past the factor's last row.
  template <class T>
  void whiten(const DenseGpOf<T>& gp, const CholeskyOf<T>& factor, PanelBlockOf<T>& z) const {
    const Index tiles = panels_for<T>(factor.size());
    z.set_zero(panels_for<T>(count), tiles);
    for (Index i = 0; i < factor.size(); ++i) {
      const double first = gp.term(i).value;
      for (Index j = 0; j < count; ++j) z(j, i) = static_cast<T>(first + offsets[i * count + j]);
    }
    factor.solve(z.panels(), z.count());
    for (Index i = factor.size(); i < tiles * panel_height<T>; ++i) {
      for (Index j = 0; j < count; ++j) z(j, i) = 0;
    }
  }

  /// Of all the outputs in rows [first, last), given the rows before.
  template <class T>
  double log_density(const CholeskyOf<T>& factor, const PanelBlockOf<T>& z, Index first,
                     Index last) const {
    double sum = 0;
    for (Index i = first; i < last; ++i) {
      const double of_zero = factor.log_densities()[i] + square(factor.whitened()[i]) / 2;
      for (Index j = 0; j < count; ++j) sum += of_zero - square(z(j, i)) / 2;
    }
    return sum;
  }
};

}  // namespace gpsmc::detail
