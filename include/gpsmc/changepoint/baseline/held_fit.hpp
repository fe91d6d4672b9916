#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>

namespace gpsmc::detail {

/// What a sensor should read, given the time and the inputs: a fit that takes in no more rows.
struct HeldFit {
  /// The solver's time goes with their number, and the doubt about θ matters little here.
  static constexpr Index particles = 2;

  std::shared_ptr<const Fit> fit{};  // null if the sensor depends on nothing
  Index time_input = -1;             // the time's place among the fit's inputs, if it has one
  double centre = 0;                 // of its predictions in the baseline
  double swing = 0;                  // and their sd
  double usual_variance = 0;         // of f, where the baseline's errors were measured
  /// A period that is not known exactly loses its phase, by so many radians for each unit of time
  /// since `middle`.
  double dephasing = 0;
  double middle = 0;

  struct Expected {
    double mean = 0;
    double doubt = 0;  // the variance that the baseline's errors do not show
  };

  /// To be called once the fit is set.
  void prepare() { few_ = std::make_shared<const PredictorSnapshot>(fit->snapshot(particles)); }

  MatrixXd point(double time, std::vector<double> inputs) const {
    if (time_input >= 0) inputs.insert(inputs.begin() + time_input, time);
    return MatrixXd::Map(inputs.data(), 1, std::ssize(inputs));
  }

  /// The mean is NaN if an input is.
  Expected at(double time, const std::vector<double>& inputs) const {
    if (!fit) return {};
    const MatrixXd x = point(time, inputs);
    if (!x.allFinite()) return {not_a_number};
    const Prediction p = few_->predictor().predict_latent(x);
    const double in_phase = std::exp(-0.5 * square(dephasing * (time - middle)));
    return {
        centre + in_phase * (p.median()[0] - centre),
        std::max(variance_of(p)[0] - usual_variance, 0.0) + square(swing) * (1 - square(in_phase))};
  }

  /// From the quantiles, since under a warp the variance need not exist.
  static VectorXd variance_of(const Prediction& p) {
    VectorXd half_width = (p.quantile(0.8413) - p.quantile(0.1587)) / 2;
    return half_width.cwiseProduct(half_width);
  }

  /// All but the fit.
  void fields(auto& visit) {
    visit("time_input", time_input);
    visit("centre", centre);
    visit("swing", swing);
    visit("usual_variance", usual_variance);
    visit("dephasing", dephasing);
    visit("middle", middle);
  }

 private:
  std::shared_ptr<const PredictorSnapshot> few_;
};

}  // namespace gpsmc::detail
