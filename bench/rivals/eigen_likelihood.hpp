#pragma once

// The rival: what a careful user of Eigen would write, built with -O3 -march=native. Only plain
// pointers cross this interface, since Eigen's types differ between instruction sets.

#include <memory>

namespace bench {

class EigenLikelihood {
 public:
  /// Which is faster depends on the size, so the benchmark times both.
  enum class Fill { differences, matrix_product };

  /// `x` is column-major.
  EigenLikelihood(const double* x, const double* y, long rows, long inputs);
  ~EigenLikelihood();

  /// For a squared exponential kernel; θ is the lengths, the amplitude and the noise sd.
  double operator()(const double* theta, Fill fill);

 private:
  struct Workspace;
  std::unique_ptr<Workspace> workspace_;
};

}  // namespace bench
