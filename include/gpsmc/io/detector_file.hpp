#pragma once

// A Detector as JSON.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/changepoint/detector.hpp>
#include <gpsmc/changepoint/preset_detector.hpp>
#include <gpsmc/io/baseline_file.hpp>
#include <gpsmc/io/regression_file.hpp>
#include <gpsmc/io/signature.hpp>
#include <gpsmc/io/validation.hpp>

namespace gpsmc::detail {

struct SavedScale : SeriesScale {
  void fields(auto& visit) {
    visit("level", level);
    visit("spread", spread);
    visit("interval", interval);
    visit("step", step);
  }
};

inline void plain_options(DetectorOptions& options, const auto& visit) {
  visit("alarm_probability", options.alarm_probability);
  visit("outlier_probability", options.outlier_probability);
  visit("skip_missing", options.skip_missing);
  visit("stuck_after", options.stuck_after);
  visit("resolution", options.resolution);
  visit("warm_up", options.warm_up);
  visit("candidates", options.candidates);
  visit("history", options.history);
  visit("segment_memory", options.segment_memory);
  visit("particles", options.particles);
  visit("seed", options.seed.value);
}

inline void later_options(DetectorOptions& options, const auto& visit) {
  visit("baseline", options.baseline);
  visit("columns", options.columns);
  visit("inputs", options.inputs);
  visit("report", options.report);
  visit("tolerant", options.tolerant);
}

inline Json save_options(DetectorOptions options) {
  Json saved = {{"preset", options.preset == Preset::sensor ? "sensor" : "recorded"},
                {"hazard", encode(Access::state(*options.hazard))}};
  const auto keep = [&](const char* name, const auto& value) { saved[name] = encode(value); };
  plain_options(options, keep);
  later_options(options, keep);
  return saved;
}

inline DetectorOptions load_options(const Json& state, const std::string& source,
                                    const std::optional<Hazard>& hazard, int threads) {
  const Json& saved = state.at("options");
  DetectorOptions options{
      .preset = saved.at("preset") == "sensor" ? Preset::sensor : Preset::recorded,
      .hazard = hazard,
      .threads = threads};
  require(hazard || !saved.at("hazard").is_null(), source,
          " was saved with a hazard function, which a file cannot hold; pass it as `hazard`");
  if (!hazard) options.hazard = decoded<double>(saved.at("hazard"));
  plain_options(options, [&](const char* name, auto& value) { decode(saved.at(name), value); });
  later_options(options, [&](const char* name, auto& value) {
    if (saved.contains(name)) decode(saved.at(name), value);
  });
  return options;
}

inline Json save_filter(const SegmentFilter& filter) {
  Json state = encode(filter);
  state["scale"] = encode(SavedScale{filter.scale()});
  state["segment"] = encode(filter.model());
  state["segment"]["blueprint"] = encode(Specification::of(filter.empty_regression()));
  state["segment"]["scale"] = encode(filter.empty_regression().prior->scale());
  state["candidates"] = Json::array();
  for (const Candidate& candidate : filter.candidates()) {
    state["candidates"].push_back({{"standing", encode(candidate.state)},
                                   {"volatility", encode(candidate.volatility)},
                                   {"data", save_data(candidate.regression.data())},
                                   {"run", encode(candidate.run)}});
  }
  return state;
}

inline void load_filter(const Json& state, SegmentFilter& filter) {
  decode(state, filter);
  for (const Json& saved : state.at("candidates")) {
    Candidate& candidate = filter.append_candidate();
    decode(saved.at("standing"), candidate.state);
    if (saved.contains("volatility")) decode(saved.at("volatility"), candidate.volatility);
    load_data(saved.at("data"), candidate.regression);
    decode(saved.at("run"), candidate.run);
  }
  expect(filter.resume(), "the particles do not match");
}

inline Regression main_regression(const DetectorState& detector) {
  return detector.segments.recipe({}, detector.options, detector.segments.original)
      .front()
      .regression;
}

inline Json save_state(const Detector& detector) {
  const DetectorState& own = Access::state(detector);
  Json state = encode(own);
  state["options"] = save_options(own.options);
  if (own.options.baseline) {
    state["version"] = 4;
    state["blueprint"] = Json();
    state["baseline"] = save_watch(own.plant);
    return state;
  }
  state["model"] = encode(Signature::of(main_regression(own)));
  state["blueprint"] =
      own.segments.has_own_model ? encode(Specification::of(main_regression(own))) : Json();
  state["original"] = own.segments.original;
  state["repeats"] = own.log.equal_values();  // for older releases
  const std::vector<Track>& tracks = own.segments.tracks.all();
  state["filter"] = tracks.empty() ? Json() : save_filter(tracks[0].filter);
  state["history"] = encode(tracks.empty() ? History() : tracks[0].history);
  if (tracks.size() > 1) {
    state["fallback"] = {{"filter", save_filter(tracks[1].filter)},
                         {"history", encode(tracks[1].history)}};
  }
  return state;
}

inline std::vector<const Json*> tracks_in(const Json& state) {
  if (state.at("filter").is_null()) return {};
  if (!state.contains("fallback")) return {&state};
  return {&state, &state.at("fallback")};
}

/// An older file has only the readings, from which to tell where its sensor was stuck.
inline void rebuild_log(DetectorState& detector) {
  std::vector<Reading> readings = detector.segments.waiting;
  for (const FilterRecord& record : detector.history().records())
    readings.push_back(record.reading);
  std::vector<Alarm> unwanted;
  for (const auto& [index, time, value] : readings)
    detector.log.take({index, time, time, {value}}, 0, false, detector.options, unwanted);
}

/// Without `models`, they come from the detector's recipe.
inline Detector resume(const Json& state, const std::string& source, DetectorState detector,
                       std::vector<SegmentModel> models) {
  detector.segments.original = state.value("original", true);
  detector.segments.follows_scale = detector.segments.follows_resolution = false;
  decode(state, detector);
  const std::vector<const Json*> tracks = tracks_in(state);
  if (!tracks.empty()) {
    detector.segments.start(decoded<SavedScale>(state.at("filter").at("scale")), detector.options,
                            std::move(models));
    expect(tracks.size() == detector.segments.tracks.all().size(), "a model's filter is missing");
  }
  for (std::size_t k = 0; k < tracks.size(); ++k) {
    auto& [filter, history] = detector.segments.tracks.all()[k];
    load_filter(tracks[k]->at("filter"), filter);
    decode(tracks[k]->at("history"), history);
  }
  validate(detector);
  if (!state.contains("log")) rebuild_log(detector);
  for (const auto& [filter, history] : detector.segments.tracks.all()) {
    if (filter.candidates().empty()) continue;
    require_same_likelihood(filter.candidates()[0].regression, filter.candidates()[0].run, source);
  }
  return Access::make<Detector>(std::move(detector));
}

/// Into a new `detector`, which must have the model that made the file.
inline Detector load_detector_into(const Json& state, const std::string& source,
                                   DetectorState detector) {
  detector.segments.original = state.value("original", true);
  require_same_model(state.at("model"), main_regression(detector), source);
  return resume(state, source, std::move(detector), {});
}

/// With the model that the file describes. Once a detector has started, even a preset's models come
/// from there.
template <class... None>
Detector load_detector_state(const Json& state, const std::string& source,
                             const DetectorOptions& options) {
  if (options.baseline) {
    DetectorState detector = preset_detector<None...>(options);
    decode(state, detector);
    validate(detector);
    const auto make = [&](const Specification& saved, Index inputs,
                          const std::optional<DataScale>& scale) {
      saved.require_complete(source);
      return saved.template build<None...>(inputs, scale, choose_executor({}, options.threads));
    };
    load_watch(state.at("baseline"), source, make, detector);
    return Access::make<Detector>(std::move(detector));
  }
  if (!state.contains("blueprint"))
    return load_detector_into(state, source, {preset_recipe(), options});
  const auto empty_detector = [&]() -> DetectorState {
    if (state.at("blueprint").is_null()) return {preset_recipe(), options};
    const auto own = decoded<Specification>(state.at("blueprint"));
    own.require_complete(source);
    const auto model = Access::make<AnyModel>(own.parts());
    return {parts_of(model), state_space_if_suited(model), options};
  };
  DetectorState detector = empty_detector();
  std::vector<SegmentModel> models;
  for (const Json* track : tracks_in(state)) {
    const Json& saved = track->at("filter").at("segment");
    const auto specification = decoded<Specification>(saved.at("blueprint"));
    Regression regression = specification.build(1, load_scale(saved, specification, 1),
                                                choose_executor({}, options.threads));
    decode(saved, models.emplace_back(SegmentModel{std::move(regression), 0}));
  }
  return resume(state, source, std::move(detector), std::move(models));
}

}  // namespace gpsmc::detail
