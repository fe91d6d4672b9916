#pragma once

#include <concepts>
#include <filesystem>
#include <functional>
#include <optional>
#include <ostream>
#include <string>

#include <gpsmc/io/detector_file.hpp>
#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/fit_file.hpp>
#include <gpsmc/io/multi_fit_file.hpp>
#include <gpsmc/io/optimizer_file.hpp>
#include <gpsmc/io/prediction_file.hpp>
#include <gpsmc/io/save.hpp>

namespace gpsmc {

namespace detail {

template <class T>
inline constexpr const char* kind_of = std::same_as<T, Fit>         ? "fit"
                                       : std::same_as<T, MultiFit>  ? "multi_fit"
                                       : std::same_as<T, Detector>  ? "detector"
                                       : std::same_as<T, Optimizer> ? "optimizer"
                                                                    : "prediction";

template <class T>
std::string sealed(const T& object, Notes notes) {
  if constexpr (requires { object.input_columns(); })
    write_input_notes(object.input_columns(), notes);
  return seal({{"kind", kind_of<T>}, {"notes", notes}, {"state", save_state(object)}});
}

inline void write(std::ostream& out, const std::string& bytes) {
  if (!(out << bytes << std::flush))
    fail<FileError>("cannot save: the stream has failed; check what it writes to");
}

/// `load(state, notes)` makes the T.
template <class T>
T load_object(const Origin& origin, const std::function<T(const Json&, const Json&)>& load) {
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
  return load_object<Detector>(origin, [&](const Json& state, const Json& /*notes*/) {
    DetectorOptions saved = load_options(state, origin.name(), options.hazard, options.threads);
    saved.tolerant = saved.tolerant || options.tolerant;
    return load(state, saved);
  });
}

template <class...>
Detector restore_described_detector(const Origin& origin, const LoadOptions& options) {
  return restore_detector(origin, options, [&](const Json& state, const DetectorOptions& saved) {
    return load_detector_state(state, origin.name(), saved);
  });
}

/// `build(specification, inputs, scale, executor)` makes a Regression. For a MultiFit,
/// `model(specification)` makes the model of all its outputs.
template <class T>
T restore_fit(const Origin& origin, const LoadOptions& options, const auto& build,
              [[maybe_unused]] const auto& model) {
  require(!options.hazard, "a Fit has no hazard; leave it out");
  const AnyExecutor executor = choose_executor(options.executor, options.threads);
  const auto refusing = [&](const auto& work) {
    try {
      return work();
    } catch (const InvalidArgument& error) {
      fail<FileError>(origin.name(), " does not suit this model: ", error.what());
    }
  };
  const auto make = [&](const Specification& specification, Index inputs,
                        const std::optional<DataScale>& scale) {
    return refusing([&] { return build(specification, inputs, scale, executor); });
  };
  return together(executor, [&] {
    return load_object<T>(origin, [&](const Json& state, const Json& notes) {
      if constexpr (std::same_as<T, Fit>) {
        return load_fit_state(state, notes, origin.name(), make);
      } else {
        return refusing([&] {
          const ModelParts parts = model(decoded<Specification>(state.at("blueprint")));
          return load_multi_state(state, notes, origin.name(), parts, make, executor);
        });
      }
    });
  });
}

template <class T, class... None>
T restore_described(const Origin& origin, const LoadOptions& options) {
  const auto complete = [&](const Specification& specification) -> const Specification& {
    specification.require_complete(origin.name());
    return specification;
  };
  return restore_fit<T>(
      origin, options,
      [&](const Specification& saved, const auto&... rest) {
        return complete(saved).template build<None...>(rest...);
      },
      [&](const auto& saved) { return complete(saved).template parts<None...>(); });
}

template <class T>
T restore_with(const std::filesystem::path& path, const ModelParts& model, const AnySolver& solver,
               const LoadOptions& options) {
  return restore_fit<T>(
      {path}, options,
      [&](const Specification& /*saved*/, const auto&... rest) {
        return Regression(model, solver, rest...);
      },
      [&](const Specification& /*saved*/) { return model; });
}

inline Optimizer restore_optimizer(const Origin& origin, const LoadOptions& options) {
  require(!options.executor && !options.hazard,
          "an Optimizer takes no executor or hazard; give it only threads");
  return load_object<Optimizer>(origin, [&](const Json& state, const Json& /*notes*/) {
    return load_optimizer_state(state, options.threads);
  });
}

GPSMC_INLINE Fit load_fit_with(const std::filesystem::path& path, const ModelParts& model,
                               const AnySolver& solver, const LoadOptions& options) {
  return restore_with<Fit>(path, model, solver, options);
}

GPSMC_INLINE MultiFit load_multi_fit_with(const std::filesystem::path& path,
                                          const ModelParts& model, const AnySolver& solver,
                                          const LoadOptions& options) {
  return restore_with<MultiFit>(path, model, solver, options);
}

GPSMC_INLINE Detector load_detector_with(const std::filesystem::path& path, const ModelParts& model,
                                         const AnySolver& state_space, const LoadOptions& options) {
  return restore_detector({path}, options, [&](const Json& state, const DetectorOptions& saved) {
    return load_detector_into(state, path.string(), {model, state_space, saved});
  });
}

}  // namespace detail

GPSMC_INLINE void save(const std::filesystem::path& path, const Fit& fit, const Notes& notes) {
  detail::replace_file(path, detail::sealed(fit, notes));
}

GPSMC_INLINE void save(const std::filesystem::path& path, const Detector& detector,
                       const Notes& notes) {
  detail::replace_file(path, detail::sealed(detector, notes));
}

GPSMC_INLINE void save(std::ostream& out, const Fit& fit, const Notes& notes) {
  detail::write(out, detail::sealed(fit, notes));
}

GPSMC_INLINE void save(const std::filesystem::path& path, const MultiFit& fit, const Notes& notes) {
  detail::replace_file(path, detail::sealed(fit, notes));
}

GPSMC_INLINE void save(std::ostream& out, const MultiFit& fit, const Notes& notes) {
  detail::write(out, detail::sealed(fit, notes));
}

GPSMC_INLINE void save(std::ostream& out, const Detector& detector, const Notes& notes) {
  detail::write(out, detail::sealed(detector, notes));
}

GPSMC_INLINE void save(std::ostream& out, const Prediction& prediction, const Notes& notes) {
  detail::write(out, detail::sealed(prediction, notes));
}

GPSMC_ON_DEMAND Fit load_fit(const std::filesystem::path& path, const LoadOptions& options) {
  return detail::restore_described<Fit>({path}, options);
}

GPSMC_ON_DEMAND Fit load_fit(std::istream& in, const LoadOptions& options) {
  return detail::restore_described<Fit>({.stream = &in}, options);
}

GPSMC_ON_DEMAND MultiFit load_multi_fit(const std::filesystem::path& path,
                                        const LoadOptions& options) {
  return detail::restore_described<MultiFit>({path}, options);
}

GPSMC_ON_DEMAND MultiFit load_multi_fit(std::istream& in, const LoadOptions& options) {
  return detail::restore_described<MultiFit>({.stream = &in}, options);
}

GPSMC_ON_DEMAND Detector load_detector(const std::filesystem::path& path,
                                       const LoadOptions& options) {
  return detail::restore_described_detector({path}, options);
}

GPSMC_ON_DEMAND Detector load_detector(std::istream& in, const LoadOptions& options) {
  return detail::restore_described_detector({.stream = &in}, options);
}

GPSMC_ON_DEMAND Prediction load_prediction(std::istream& in, const LoadOptions& options) {
  const AnyExecutor executor = detail::choose_executor(options.executor, options.threads);
  return detail::load_object<Prediction>(
      {.stream = &in}, [&](const detail::Json& state, const detail::Json& /*notes*/) {
        return detail::load_prediction_state(state, detail::local(executor));
      });
}

GPSMC_INLINE void save(const std::filesystem::path& path, const Optimizer& optimizer,
                       const Notes& notes) {
  detail::replace_file(path, detail::sealed(optimizer, notes));
}

GPSMC_INLINE void save(std::ostream& out, const Optimizer& optimizer, const Notes& notes) {
  detail::write(out, detail::sealed(optimizer, notes));
}

GPSMC_INLINE Optimizer load_optimizer(const std::filesystem::path& path,
                                      const LoadOptions& options) {
  return detail::restore_optimizer({path}, options);
}

GPSMC_INLINE Optimizer load_optimizer(std::istream& in, const LoadOptions& options) {
  return detail::restore_optimizer({.stream = &in}, options);
}

GPSMC_INLINE Notes load_notes(const std::filesystem::path& path) {
  return detail::unseal({path}, false, [](const detail::Json& contents) {
    return contents.at("notes").get<Notes>();
  });
}

GPSMC_INLINE std::string load_kind(const std::filesystem::path& path) {
  return detail::unseal({path}, false, [](const detail::Json& contents) {
    return contents.at("kind").get<std::string>();
  });
}

}  // namespace gpsmc
