// The calls that overhead.py makes from Python, made and timed in C++.

#include <chrono>
#include <optional>
#include <string_view>

#include <gpsmc/neighbours.hpp>

/// Returns the seconds, and in `result` a number by which to see that the work was the same. `x`
/// holds column after column. A "fit" is kept for the calls after it.
extern "C" __attribute__((visibility("default"))) double gpsmc_timed_call(
    const char* name, const double* x, const double* y, long rows, long inputs, double* result) {
  using namespace gpsmc;
  static std::optional<Fit> kept;
  const std::string_view call = name;
  const MatrixXd points = MatrixXd::Map(x, rows, inputs);
  const VectorXd targets = VectorXd::Map(y, rows);
  if (call.starts_with("fit")) kept.reset();

  const auto start = std::chrono::steady_clock::now();
  if (call.starts_with("fit")) {
    kept = fit(points, targets, {}, AnySize{});
    *result = call == "fit" ? kept->log_evidence() : kept->summary().log_evidence;
  } else if (call == "update") {
    kept->update(points, targets);
    *result = kept->log_evidence();
  } else {
    const Prediction prediction = kept->predict(points);
    *result = call == "predict" ? prediction.mean()[0] : prediction.quantile(0.975)[0];
  }
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}
