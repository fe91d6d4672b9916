#pragma once

// Saving and resuming. This header needs nlohmann/json (Debian: nlohmann-json3-dev).

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <filesystem>
#include <istream>
#include <map>
#include <optional>
#include <ostream>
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

template <class T>
inline constexpr const char* kind_of = std::same_as<T, Fit>        ? "fit"
                                       : std::same_as<T, Detector> ? "detector"
                                                                   : "prediction";

template <class T>
std::string sealed(const T& object, const Notes& notes) {
  return seal({{"kind", kind_of<T>}, {"notes", notes}, {"state", Archive::save(object)}});
}

/// `load(state, notes)` makes the T.
template <class T>
T load_state(const Origin& origin, const auto& load) {
  return unseal(origin, true, [&](const Json& contents) {
    const auto found = contents.at("kind").get<std::string>();
    if (found != kind_of<T>)
      fail<FileError>(origin.name(), " holds a ", found, ", not a ", kind_of<T>, "; use load_",
                      found);
    return load(contents.at("state"), contents.at("notes"));
  });
}

/// `load(state, saved options)` makes the detector.
Detector restore_detector(const Origin& origin, const LoadOptions& options, const auto& load) {
  require(!options.executor, "a Detector takes no executor; give it threads");
  return load_state<Detector>(origin, [&](const Json& state, const Json& /*notes*/) {
    return load(state,
                Archive::load_options(state, origin.name(), options.hazard, options.threads));
  });
}

template <class Reader>
Detector restore_described_detector(const Origin& origin, const LoadOptions& options) {
  return restore_detector(origin, options, [&](const Json& state, const DetectorOptions& saved) {
    return Archive::load_detector<Reader>(state, origin.name(), saved);
  });
}

/// `build(specification, inputs, scale, executor)` makes the Regression.
Fit restore_fit(const Origin& origin, const LoadOptions& options, const auto& build) {
  require(!options.hazard, "a Fit has no hazard; leave it out");
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  const auto make_regression = [&](const Specification& specification, Index inputs,
                                   const std::optional<DataScale>& scale) {
    try {
      return build(specification, inputs, scale, executor);
    } catch (const InvalidArgument& error) {
      fail<FileError>(origin.name(), " does not suit this model: ", error.what());
    }
  };
  return together(executor, [&] {
    return load_state<Fit>(origin, [&](const Json& state, const Json& notes) {
      return Archive::load_fit(state, notes, origin.name(), make_regression);
    });
  });
}

template <class Reader>
Fit restore_described_fit(const Origin& origin, const LoadOptions& options) {
  return restore_fit(origin, options, [&](const Specification& specification, const auto&... rest) {
    Archive::require_described(specification, origin.name());
    return specification.build<Reader>(rest...);
  });
}

}  // namespace detail

/// Saves the data, the particles, the random streams and, if its policies are built in, the model.
/// If this fails or is killed, an earlier file at `path` stays whole.
inline void save(const std::filesystem::path& path, const Fit& fit, const Notes& notes = {}) {
  detail::replace_file(path, detail::sealed(fit, notes));
}

inline void save(const std::filesystem::path& path, const Detector& detector,
                 const Notes& notes = {}) {
  detail::replace_file(path, detail::sealed(detector, notes));
}

/// With the model and the solver that the file describes.
template <class Reader = detail::Parser<>>  // so that only programs that use it compile it
Fit load_fit(const std::filesystem::path& path, const LoadOptions& options = {}) {
  return detail::restore_described_fit<Reader>({path}, options);
}

/// For a model with a policy of your own, or to compile less. Give the model and the solver that
/// were given to `fit`; any other is refused.
template <detail::SomeModel AModel, detail::SolverChoice S = Dense>
Fit load_fit(const std::filesystem::path& path, const AModel& model,
             const LoadOptions& options = {}, const S& solver = {}) {
  return detail::restore_fit({path}, options,
                             [&](const detail::Specification& /*saved*/, const auto&... rest) {
                               return detail::Regression(model, solver, rest...);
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
  return detail::restore_described_detector<Reader>({path}, options);
}

/// For a model with a policy of your own.
template <detail::SomeModel AModel>
Detector load_detector(const std::filesystem::path& path, const AModel& model,
                       const LoadOptions& options = {}) {
  return detail::restore_detector(
      {path}, options, [&](const detail::Json& state, const DetectorOptions& saved) {
        return detail::Archive::load_detector(state, path.string(), Detector(model, saved));
      });
}

/// Without loading the rest.
inline Notes load_notes(const std::filesystem::path& path) {
  return detail::unseal({path}, false, [](const detail::Json& contents) {
    return contents.at("notes").get<Notes>();
  });
}

// The same bytes through a stream, as for another process; there a Prediction can go too. A stream
// holds one object, of built-in policies, and is read to its end.

template <class T>
  requires std::same_as<T, Fit> || std::same_as<T, Detector> || std::same_as<T, Prediction>
void save(std::ostream& out, const T& object, const Notes& notes = {}) {
  if (!(out << detail::sealed(object, notes) << std::flush))
    detail::fail<FileError>("cannot save: the stream has failed; check what it writes to");
}

template <class Reader = detail::Parser<>>
Fit load_fit(std::istream& in, const LoadOptions& options = {}) {
  return detail::restore_described_fit<Reader>({.stream = &in}, options);
}

template <class Reader = detail::Parser<>>
Detector load_detector(std::istream& in, const LoadOptions& options = {}) {
  return detail::restore_described_detector<Reader>({.stream = &in}, options);
}

template <class Reader = detail::Parser<>>
Prediction load_prediction(std::istream& in, const LoadOptions& options = {}) {
  const AnyExecutor executor = detail::choose_executor(options.executor, options.threads);
  return detail::load_state<Prediction>(
      {.stream = &in}, [&](const detail::Json& state, const detail::Json& /*notes*/) {
        return detail::Archive::load_prediction<Reader>(state, detail::local(executor));
      });
}

}  // namespace gpsmc

#pragma pop_macro("max")
#pragma pop_macro("min")
