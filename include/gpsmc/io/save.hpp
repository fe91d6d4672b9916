#pragma once

// Saving and resuming. This header needs nlohmann/json (Debian: nlohmann-json3-dev).

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <filesystem>
#include <iosfwd>
#include <istream>
#include <map>
#include <optional>
#include <ostream>
#include <string>

#include <gpsmc/gpsmc.hpp>

namespace gpsmc {

/// Text of your own to keep in a saved file, such as the names of the columns.
using Notes = std::map<std::string, std::string>;

/// What a file does not hold.
struct LoadOptions {
  /// 0 uses as many as OpenMP offers.
  int threads = 0;
  /// For a Fit: replaces OpenMP and `threads`.
  AnyExecutor executor{};
  /// For a Detector: replaces the saved hazard. Needed if that was a function.
  std::optional<Hazard> hazard{};
  /// For a Detector: makes it `tolerant`, if it was not.
  bool tolerant = false;
};

/// Saves the data, the particles, the random streams and, if its policies are built in, the model.
/// If this fails or is killed, an earlier file at `path` stays whole.
void save(const std::filesystem::path& path, const Fit& fit, const Notes& notes = {});
void save(const std::filesystem::path& path, const MultiFit& fit, const Notes& notes = {});
void save(const std::filesystem::path& path, const Detector& detector, const Notes& notes = {});

/// Saves the bounds, the seed, the trials and the pending points.
void save(const std::filesystem::path& path, const Optimizer& optimizer, const Notes& notes = {});
Optimizer load_optimizer(const std::filesystem::path& path, const LoadOptions& options = {});

/// With the model and the solver that the file describes.
GPSMC_ON_DEMAND Fit load_fit(const std::filesystem::path& path, const LoadOptions& options = {});
GPSMC_ON_DEMAND MultiFit load_multi_fit(const std::filesystem::path& path,
                                        const LoadOptions& options = {});

/// Its options come from the file, and so does its model.
GPSMC_ON_DEMAND Detector load_detector(const std::filesystem::path& path,
                                       const LoadOptions& options = {});

/// Without loading the rest.
Notes load_notes(const std::filesystem::path& path);

/// Likewise: "fit", "multi_fit", "detector" or "optimizer", whichever `load_` function reads it.
std::string load_kind(const std::filesystem::path& path);

// The same bytes through a stream, as for another process; there a Prediction can go too. A stream
// holds one object, of built-in policies, and is read to its end.

void save(std::ostream& out, const Fit& fit, const Notes& notes = {});
void save(std::ostream& out, const MultiFit& fit, const Notes& notes = {});
void save(std::ostream& out, const Detector& detector, const Notes& notes = {});
void save(std::ostream& out, const Optimizer& optimizer, const Notes& notes = {});
void save(std::ostream& out, const Prediction& prediction, const Notes& notes = {});

GPSMC_ON_DEMAND Fit load_fit(std::istream& in, const LoadOptions& options = {});
GPSMC_ON_DEMAND MultiFit load_multi_fit(std::istream& in, const LoadOptions& options = {});
GPSMC_ON_DEMAND Detector load_detector(std::istream& in, const LoadOptions& options = {});
GPSMC_ON_DEMAND Prediction load_prediction(std::istream& in, const LoadOptions& options = {});
Optimizer load_optimizer(std::istream& in, const LoadOptions& options = {});

namespace detail {

Fit load_fit_with(const std::filesystem::path& path, const ModelParts& model,
                  const AnySolver& solver, const LoadOptions& options);

MultiFit load_multi_fit_with(const std::filesystem::path& path, const ModelParts& model,
                             const AnySolver& solver, const LoadOptions& options);

Detector load_detector_with(const std::filesystem::path& path, const ModelParts& model,
                            const AnySolver& state_space, const LoadOptions& options);

}  // namespace detail

/// For a model with a policy of your own. Give the model and the solver that were given to `fit`;
/// any other is refused.
template <detail::SomeModel AModel, detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const AModel& model,
             const LoadOptions& options = {}, const S& solver = {}) {
  return detail::load_fit_with(path, detail::parts_of(model), detail::any_solver(solver, model),
                               options);
}

/// The same for the default model.
template <detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const LoadOptions& options, const S& solver) {
  return load_fit(path, Model<>{}, options, solver);
}

/// Likewise for several outputs.
template <detail::SomeModel AModel, detail::SolverChoice S = Dense>
MultiFit load_multi_fit(const std::filesystem::path& path, const AModel& model,
                        const LoadOptions& options = {}, const S& solver = {}) {
  return detail::load_multi_fit_with(path, detail::parts_of(model),
                                     detail::any_solver(solver, model), options);
}

/// For a model with a policy of your own.
template <detail::SomeModel AModel>
Detector load_detector(const std::filesystem::path& path, const AModel& model,
                       const LoadOptions& options = {}) {
  return detail::load_detector_with(path, detail::parts_of(model),
                                    detail::state_space_if_suited(model), options);
}

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/io/save-inl.hpp>
#endif

#pragma pop_macro("max")
#pragma pop_macro("min")
