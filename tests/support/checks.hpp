#pragma once

// Assertions and small inputs that many tests share.

#include <cmath>
#include <cstdlib>
#include <initializer_list>
#include <vector>

#include <gpsmc/linalg/isa.hpp>
#include <gpsmc/predict/prediction.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/reference.hpp"

/// Ends a test that needs the public data where they are absent. CTest reads the warning as a skip.
#define GPSMC_NEEDS_DATA()                                \
  if (!std::filesystem::exists(support::data_folder())) { \
    WARN("skipped: no public data; set GPSMC_DATA_DIR");  \
    return;                                               \
  }

namespace support {

inline VectorXd column(std::initializer_list<double> values) {
  return VectorXd::Map(values.begin(), std::ssize(values));
}

inline MatrixXd normal_matrix(Index rows, Index columns, std::uint64_t seed) {
  gpsmc::Random random(seed);
  MatrixXd matrix(rows, columns);
  for (Index i = 0; i < matrix.size(); ++i) matrix(i) = random.normal();
  return matrix;
}

/// A sine of the first input, with noise.
inline Data noisy_sine(Index rows, Index inputs = 1, std::uint64_t seed = 1, double noise = 0.2) {
  Data data{normal_matrix(rows, inputs, seed), noise * normal_matrix(rows, 1, seed + 1000)};
  for (Index i = 0; i < rows; ++i) data.y[i] += std::sin(2 * data.x(i, 0));
  return data;
}

/// The greatest difference between entries; infinite if shapes differ or any is NaN.
inline double gap(const MatrixXd& a, const MatrixXd& b) {
  if (a.rows() != b.rows() || a.cols() != b.cols()) return HUGE_VAL;
  double most = 0;
  for (Index i = 0; i < a.size(); ++i) {
    most = std::isnan(a(i) - b(i)) ? HUGE_VAL : std::max(most, std::abs(a(i) - b(i)));
  }
  return most;
}

/// The mean Kullback–Leibler divergence of q from p, by the trapezoid rule over p's range.
inline double divergence(const gpsmc::Prediction& p, const gpsmc::Prediction& q) {
  constexpr int steps = 48;
  const VectorXd low = p.quantile(1e-7);
  const VectorXd step = (p.quantile(1 - 1e-7) - low) / steps;
  double sum = 0;
  for (int k = 0; k <= steps; ++k) {
    const VectorXd own = p.log_density(low + k * step);
    const VectorXd other = q.log_density(low + k * step);
    for (Index i = 0; i < own.size(); ++i)
      sum += step[i] * (std::exp(own[i]) * (own[i] - other[i] - 1) + std::exp(other[i]));
  }
  return sum / static_cast<double>(p.size());
}

/// Independent estimates of one number, whose spread gives their Monte Carlo error.
class Replicates {
 public:
  void add(double value) { values_.push_back(value); }

  double mean() const { return VectorXd::Map(values_.data(), std::ssize(values_)).mean(); }

  double error() const {
    double sum = 0;
    for (const double value : values_) sum += (value - mean()) * (value - mean());
    return std::sqrt(sum / static_cast<double>(values_.size() * (values_.size() - 1)));
  }

  /// Within 4.5 standard errors, which must be below `largest_error` for that to mean anything.
  void check_against(double truth, double largest_error) const {
    CHECK_THAT(mean(), WithinAbs(truth, 4.5 * error()));
    CHECK(error() < largest_error);
  }

 private:
  std::vector<double> values_;
};

/// Runs `test` on each instruction set that this processor has.
template <class Test>
void for_each_width(const Test& test) {
  using gpsmc::detail::Isa;
  struct Restore {
    Isa isa = gpsmc::detail::active_isa();
    ~Restore() { gpsmc::detail::active_isa() = isa; }
  } const restore;
  for (const Isa isa : {Isa::portable, Isa::avx2, Isa::avx512}) {
    if (isa > gpsmc::detail::widest_isa()) continue;
    INFO("instruction set " << static_cast<int>(isa));
    gpsmc::detail::active_isa() = isa;
    test();
  }
}

}  // namespace support
