// Watch a simulated sensor, which has an outlier at sample 60 and shifts at sample 120.

#include <iostream>

#include <gpsmc/gpsmc.hpp>

using namespace gpsmc;

int main() {
  Random random(1);
  Detector detector;
  for (int i = 0; i < 200; ++i) {
    const double reading = 20 + (i == 60 ? 9 : 0) + (i >= 120 ? 2 : 0) + 0.4 * random.normal();
    for (const Alarm& alarm : detector.update(reading)) {
      std::cout << "at sample " << i << ": a change at " << alarm.index << '\n';
    }
  }
  for (const Segment& segment : detector.segments()) {
    std::cout << "samples " << segment.first << " to " << segment.end - 1 << ": "
              << segment.outliers.size() << " outlier(s), noise sd "
              << detector.fit(segment).parameter("noise.sd").mean() << '\n';
  }
}
