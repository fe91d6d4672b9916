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
    return load(contents.at("state"));
  });
}

template <class... Models>
Detector restore_detector(const std::filesystem::path& path, const LoadOptions& options,
                          const Models&... model) {
  require(!options.executor, "a Detector takes no executor; give it threads");
  return load_state(path, "detector", [&](const Json& state) {
    return Archive::load_detector(
        state, path.string(), options.hazard, options.threads,
        [&](const DetectorOptions& saved) { return Detector(model..., saved); });
  });
}

}  // namespace detail

/// Saves the data, the particles and the random streams, but not the model, which is code. If this
/// fails or is killed, an earlier file at `path` stays whole.
inline void save(const std::filesystem::path& path, const Fit& fit, const Notes& notes = {}) {
  detail::save_state(path, "fit", detail::Archive::save(fit), notes);
}

inline void save(const std::filesystem::path& path, const Detector& detector,
                 const Notes& notes = {}) {
  detail::save_state(path, "detector", detail::Archive::save(detector), notes);
}

/// Give the model and the solver that were given to `fit`; any other is refused.
template <class K, class M, class P, detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const Model<K, M, P>& model,
             const LoadOptions& options = {}, const S& solver = {}) {
  detail::require(!options.hazard, "a Fit has no hazard; leave it out");
  const AnyExecutor executor = detail::choose_executor(options.executor, options.threads);
  const auto make_engine = [&](Index inputs, const std::optional<detail::DataScale>& scale) {
    try {
      return detail::Engine(model, solver, inputs, scale, executor);
    } catch (const InvalidArgument& error) {
      detail::fail<FileError>(path.string(), " does not suit this model: ", error.what());
    }
  };
  return detail::together(executor, [&] {
    return detail::load_state(path, "fit", [&](const detail::Json& state) {
      return detail::Archive::load_fit(state, path.string(), make_engine);
    });
  });
}

/// For a fit of the default model.
template <detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const LoadOptions& options = {},
             const S& solver = {}) {
  return load_fit(path, Model<>{}, options, solver);
}

/// For a detector that had a preset's model. Its options come from the file.
inline Detector load_detector(const std::filesystem::path& path, const LoadOptions& options = {}) {
  return detail::restore_detector(path, options);
}

template <class K, class M, class P>
Detector load_detector(const std::filesystem::path& path, const Model<K, M, P>& model,
                       const LoadOptions& options = {}) {
  return detail::restore_detector(path, options, model);
}

/// Needs no model, so the notes can say which one to load with.
inline Notes load_notes(const std::filesystem::path& path) {
  return detail::unseal(
      path, [](const detail::Json& contents) { return contents.at("notes").get<Notes>(); });
}

}  // namespace gpsmc

#pragma pop_macro("max")
#pragma pop_macro("min")
