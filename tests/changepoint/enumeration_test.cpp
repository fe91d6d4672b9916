// With fixed hyperparameters and no pruning, the detector is exact.

#include "support/checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

double rising_hazard(Index length) { return 0.1 + 0.04 * static_cast<double>(length); }

/// Every segmentation of a short series; bit i − 1 of its number says that one begins at sample i.
struct Enumeration {
  Enumeration(const VectorXd& times, const VectorXd& values)
      : size(values.size()), weights(1 << (size - 1)) {
    for (Index number = 0; number < weights.size(); ++number) {
      double log_joint = 0;
      for (Index first = 0, end = 1; end <= size; ++end) {
        const bool ends = end == size || changes_at(number, end);
        const double hazard = rising_hazard(end - first);
        if (end < size) log_joint += std::log(ends ? hazard : 1 - hazard);
        if (!ends) continue;
        log_joint += ReferenceGp{matern(5, 3, 1.5), 0.5, 0.3, times.segment(first, end - first),
                                 values.segment(first, end - first)}
                         .log_likelihood();
        first = end;
      }
      weights[number] = std::exp(log_joint);
    }
    log_evidence = std::log(weights.sum());
    weights /= weights.sum();
  }

  static bool changes_at(Index number, Index i) { return i > 0 && (number >> (i - 1) & 1) == 1; }

  template <class Event>
  double probability(const Event& event) const {
    double sum = 0;
    for (Index number = 0; number < weights.size(); ++number)
      sum += event(number) ? weights[number] : 0;
    return sum;
  }

  Index size;
  VectorXd weights;
  double log_evidence;
};

void check_enumeration(Detector detector) {
  const VectorXd times = column({0, 1, 1, 2.5, 3, 5, 5.5, 6, 8});
  const VectorXd values = column({0.1, 0.3, -0.1, 1.4, 1.7, 1.5, -0.2, 0.1, 0.8});
  for (Index i = 0; i < 9; ++i) {
    const double before = detector.log_evidence();
    const double predicted = detector.predict(times[i]).log_density(values.segment(i, 1))[0];
    detector.update(times[i], values[i]);
    CHECK_THAT(detector.log_evidence() - before, WithinAbs(predicted, 1e-9));
  }
  const Enumeration truth(times, values);
  CHECK_THAT(detector.log_evidence(), WithinAbs(truth.log_evidence, 1e-9));
  CHECK(detector.pruned_probability() == 0);
  REQUIRE(detector.run_lengths().size() == 9);
  for (const RunLength& run : detector.run_lengths()) {
    const auto is_last = [&](Index number) {
      return static_cast<Index>(std::bit_width(std::uint64_t(number))) == run.first;
    };
    CHECK_THAT(run.probability, WithinAbs(truth.probability(is_last), 1e-9));
    CHECK(run.length == 8 - run.first);
  }
  CHECK_THAT(detector.recent_change_probability(3),
             WithinAbs(truth.probability([](Index number) { return number >= 32; }), 1e-9));
  for (Index i = 0; i < 9; ++i) {
    const auto changes = [&](Index number) { return Enumeration::changes_at(number, i); };
    CHECK_THAT(detector.change_probabilities()[i], WithinAbs(truth.probability(changes), 1e-9));
  }

  Index best = 0;
  truth.weights.maxCoeff(&best);
  Index found = 0;
  for (const Segment& segment : detector.segments()) found |= (Index{1} << segment.first) >> 1;
  CHECK(found == best);

  constexpr int draws = 4000;
  VectorXd shares = VectorXd::Zero(256);
  for (int seed = 0; seed < draws; ++seed) {
    Index number = 0;
    for (const Index change : detector.draw_changes(seed)) number |= Index{1} << (change - 1);
    shares[number] += 1.0 / draws;
  }
  CHECK(gap(shares, truth.weights) < 4.5 * std::sqrt(truth.weights[best] / draws));
}

/// The same function as Matern52, but unknown to the state-space solver.
struct OpaqueMatern : Matern52 {};

}  // namespace

TEST_CASE("The detector matches the enumeration of all segmentations", "[changepoint]") {
  const DetectorOptions options{
      .hazard = rising_hazard, .outlier_probability = 0, .scale = SeriesScale{}, .resolution = 0};
  check_enumeration(Detector(Model{Matern52{3.0, 1.5}, ConstantMean{0.5}, Noise{0.3}}, options));
  check_enumeration(
      Detector(Model{OpaqueMatern{{3.0, 1.5}}, ConstantMean{0.5}, Noise{0.3}}, options));
}
