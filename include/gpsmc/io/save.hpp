#pragma once

// Saving and resuming. This header needs nlohmann/json (Debian: nlohmann-json3-dev).

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/state.hpp>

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
};

namespace detail {

inline void save_state(const std::filesystem::path& path, const char* kind, Json state,
                       const Notes& notes) {
  replace_file(path, seal({{"kind", kind}, {"notes", notes}, {"state", std::move(state)}}));
}

template <class Load>
auto load_state(const std::filesystem::path& path, const char* kind, const Load& load) {
  return unseal(path, [&](const Json& contents) {
    const auto found = contents.at("kind").get<std::string>();
    if (found != kind) {
      fail<FileError>(path.string(), " holds a ", found, ", not a ", kind, "; use load_", found);
    }
    return load(contents.at("state"), contents.at("notes"));
  });
}

/// `load(state, saved options)` makes the detector.
Detector restore_detector(const std::filesystem::path& path, const LoadOptions& options,
                          const auto& load) {
  require(!options.executor, "a Detector takes no executor; give it threads");
  return load_state(path, "detector", [&](const Json& state, const Json& /*notes*/) {
    return load(state,
                Archive::load_options(state, path.string(), options.hazard, options.threads));
  });
}

/// `build(blueprint, inputs, scale, executor)` makes the Engine.
Fit restore_fit(const std::filesystem::path& path, const LoadOptions& options, const auto& build) {
  require(!options.hazard, "a Fit has no hazard; leave it out");
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  const auto make_engine = [&](const Blueprint& blueprint, Index inputs,
                               const std::optional<DataScale>& scale) {
    try {
      return build(blueprint, inputs, scale, executor);
    } catch (const InvalidArgument& error) {
      fail<FileError>(path.string(), " does not suit this model: ", error.what());
    }
  };
  return together(executor, [&] {
    return load_state(path, "fit", [&](const Json& state, const Json& notes) {
      return Archive::load_fit(state, notes, path.string(), make_engine);
    });
  });
}

}  // namespace detail

/// Saves the data, the particles, the random streams and, if its policies are built in, the model.
/// If this fails or is killed, an earlier file at `path` stays whole.
inline void save(const std::filesystem::path& path, const Fit& fit, const Notes& notes = {}) {
  detail::save_state(path, "fit", detail::Archive::save(fit), notes);
}

inline void save(const std::filesystem::path& path, const Detector& detector,
                 const Notes& notes = {}) {
  detail::save_state(path, "detector", detail::Archive::save(detector), notes);
}

/// With the model and the solver that the file describes.
template <class Reader = detail::Parser<>>  // so that only programs that use it compile it
Fit load_fit(const std::filesystem::path& path, const LoadOptions& options = {}) {
  return detail::restore_fit(path, options,
                             [&](const detail::Blueprint& blueprint, const auto&... rest) {
                               detail::Archive::require_described(blueprint, path.string());
                               return blueprint.build<Reader>(rest...);
                             });
}

/// For a model with a policy of your own, or to compile less. Give the model and the solver that
/// were given to `fit`; any other is refused.
template <detail::SomeModel AModel, detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const AModel& model,
             const LoadOptions& options = {}, const S& solver = {}) {
  return detail::restore_fit(path, options,
                             [&](const detail::Blueprint& /*saved*/, const auto&... rest) {
                               return detail::Engine(model, solver, rest...);
                             });
}

/// The same for the default model.
template <detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const LoadOptions& options, const S& solver) {
  return load_fit(path, Model<>{}, options, solver);
}

/// Its options come from the file, and so does its model.
template <class Reader = detail::Parser<>>
Detector load_detector(const std::filesystem::path& path, const LoadOptions& options = {}) {
  return detail::restore_detector(
      path, options, [&](const detail::Json& state, const DetectorOptions& saved) {
        return detail::Archive::load_detector<Reader>(state, path.string(), saved);
      });
}

/// For a model with a policy of your own.
template <detail::SomeModel AModel>
Detector load_detector(const std::filesystem::path& path, const AModel& model,
                       const LoadOptions& options = {}) {
  return detail::restore_detector(
      path, options, [&](const detail::Json& state, const DetectorOptions& saved) {
        return detail::Archive::load_detector(state, path.string(), Detector(model, saved));
      });
}

/// Without loading the rest.
inline Notes load_notes(const std::filesystem::path& path) {
  return detail::unseal(
      path, [](const detail::Json& contents) { return contents.at("notes").get<Notes>(); });
}

}  // namespace gpsmc

#pragma pop_macro("max")
#pragma pop_macro("min")
