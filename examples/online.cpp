// Predict each reading before it arrives, then learn from it.

#include <cmath>
#include <cstdio>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

int main() {
  // With a prior in every slot, a fit can start from no data at all.
  const Model model{Matern52{.length = LogNormal{0, 1}, .amplitude = HalfNormal{2}},
                    ConstantMean{.level = 0.0}, Noise{.sd = LogNormal{-2, 1}}};
  Fit gp = fit(model, MatrixXd(0, 1), VectorXd());

  Random random(1);
  std::puts("time  reading  predicted  noise sd (truly 0.1)");
  for (int i = 0; i <= 100; ++i) {
    const double time = 0.2 * i;
    const double reading = std::sin(time) + 0.1 * random.normal();
    const Prediction p = gp.predict(VectorXd{{time}});
    gp.update(time, reading);
    if (i % 10 != 0) continue;
    std::printf("%4.1f  %6.2f  %5.2f±%.2f  %.3f±%.3f\n", time, reading, p.mean()[0], p.sd()[0],
                gp.parameter("noise.sd").mean(), gp.parameter("noise.sd").sd());
  }
}
