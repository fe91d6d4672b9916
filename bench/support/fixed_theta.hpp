#pragma once

// The library's inner work on its own, without the sampler around it.

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/solver/regression.hpp>

#include "support/measure.hpp"
#include "support/simulated.hpp"

namespace bench {

/// Log likelihoods as the sampler asks for them: for a cloud of θ, on one thread. The model has a
/// length for each input, an amplitude and a noise sd, and θ holds them in that order.
class Likelihoods {
 public:
  template <class K, class Solver>
  Likelihoods(K kernel, const Solver& solver, const Data& data)
      : regression_(gpsmc::Model{kernel, gpsmc::ZeroMean{}}, solver, data.x.cols(),
                    gpsmc::detail::scale_of(data.x, data.y), {}) {
    regression_.add(data.x, data.y);
  }

  VectorXd operator()(const MatrixXd& thetas) const {
    return regression_.solver->totals(thetas, regression_.solver->stages(), 0, {}).row(0);
  }

  VectorXd in_single_precision(const MatrixXd& thetas) const {
    return regression_.solver->assessments()->assess({thetas, true}, {}).row(0);
  }

 private:
  gpsmc::detail::Regression regression_;
};

/// `count` θ in that order, scattered about plausible values.
inline MatrixXd plausible_thetas(Index inputs, Index count, double length) {
  gpsmc::Random random(2);
  MatrixXd thetas(inputs + 2, count);
  for (double& value : thetas.reshaped()) value = std::exp(0.2 * random.normal());
  thetas.topRows(inputs) *= length;
  thetas.bottomRows(1) *= 0.2;
  return thetas;
}

/// The core's best rate of fused multiply-adds, in operations a second, on the active instruction
/// set: 12 independent chains that never touch memory.
inline double measure_peak() {
  constexpr Index rounds = 200'000;
  double operations = 0;
  volatile double opaque = 1e-9;
  const double taken = seconds([&] {
    gpsmc::detail::with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      using P = gpsmc::detail::Pack<Set>;
      const P small = double{opaque};
      P sums[12];
      GPSMC_UNROLL for (P& sum : sums) sum = double{opaque};
      for (Index round = 0; round < rounds; ++round) {
        GPSMC_UNROLL for (P& sum : sums) sum = add_product(sum, small, small);
      }
      double lanes[P::size];
      GPSMC_UNROLL for (const P& sum : sums) {
        sum.store(lanes);
        opaque = lanes[0] * 1e-3;
      }
      operations = 2.0 * 12 * P::size * rounds;
    });
  });
  return operations / taken;
}

}  // namespace bench
