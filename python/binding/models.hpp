#pragma once

// The calls that compile every kernel and solver. They know nothing of Python.

#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <gpsmc/io/save.hpp>
#include <gpsmc/neighbours.hpp>

namespace gpsmc::python {

using AnySolver = std::variant<AnySize, Dense, StateSpace, Sparse, Neighbours>;

struct Task {
  AnyModel model;
  MatrixXd X;
  Targets y;
  Options options;
  AnySolver solver;
};

AnyModel model_from(const std::string& expression, const std::vector<InputColumn>& inputs);
Fit fit_one(const Task& task);
Comparison fit_several(const Task& task);
Detector detector_for(const std::optional<AnyModel>& model, const DetectorOptions& options);

Fit fit_in(const std::filesystem::path& path, const LoadOptions& options);
Fit fit_in(std::istream& in, const LoadOptions& options);
Detector detector_in(const std::filesystem::path& path, const LoadOptions& options);
Detector detector_in(std::istream& in, const LoadOptions& options);
Prediction prediction_in(std::istream& in, const LoadOptions& options);

}  // namespace gpsmc::python
