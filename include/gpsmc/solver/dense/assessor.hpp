#pragma once

#include <cmath>

#include <gpsmc/solver/dense/gp.hpp>

namespace gpsmc::detail {

/// Below this, so little of a likelihood's time is in the vector loops that nothing is gained.
inline constexpr Index least_rows_for_single_precision = 96;

/// Answers an Assessment in one precision, with the scratch space that one thread needs.
template <class T>
class Assessor {
 public:
  Assessor(const Process& process, const Dataset& data) : gp_(process, data) {}

  /// Writes one column. Returns false where single precision will not do.
  bool run(const double* theta, Index rows, const Queries& pilots, double* out) {
    gp_.bind(theta, rows);
    if constexpr (Single<T>) {
      if (!(gp_.rounding_error() < most_rounding_error)) return false;
    }
    factor_.clear();
    gp_.extend(factor_);
    out[0] = gp_.log_density(factor_, 0, rows);
    out[1] = Single<T> ? 1 : 0;
    gp_.marginals(factor_, pilots, out + Assessment::leading_rows);
    return std::isfinite(out[0]);
  }

 private:
  DenseGpOf<T> gp_;
  CholeskyOf<T> factor_;
};

}  // namespace gpsmc::detail
