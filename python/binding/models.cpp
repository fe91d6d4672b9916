#include "models.hpp"

namespace gpsmc::python {

AnyModel model_from(const std::string& expression, const std::vector<InputColumn>& inputs) {
  return parse_model(expression, inputs);
}

Fit fit_one(const Task& task) {
  return std::visit(
      [&](const auto& solver) { return fit(task.model, task.X, task.y, task.options, solver); },
      task.solver);
}

Comparison fit_several(const Task& task) {
  return std::visit(
      [&](const auto& solver) {
        return fit_auto(task.model, task.X, task.y, task.options, solver);
      },
      task.solver);
}

Detector detector_for(const std::optional<AnyModel>& model, const DetectorOptions& options) {
  return model ? Detector(*model, options) : Detector(options);
}

Fit fit_in(const std::filesystem::path& path, const LoadOptions& options) {
  return load_fit(path, options);
}

Fit fit_in(std::istream& in, const LoadOptions& options) { return load_fit(in, options); }

Detector detector_in(const std::filesystem::path& path, const LoadOptions& options) {
  return load_detector(path, options);
}

Detector detector_in(std::istream& in, const LoadOptions& options) {
  return load_detector(in, options);
}

Prediction prediction_in(std::istream& in, const LoadOptions& options) {
  return load_prediction(in, options);
}

}  // namespace gpsmc::python
