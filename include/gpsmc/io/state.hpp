#pragma once

// The state of a Fit, a Prediction or a Detector as JSON. docs/saving.md describes the format.

#include <optional>
#include <string>
#include <utility>

#include <gpsmc/changepoint/detector.hpp>
#include <gpsmc/io/json.hpp>
#include <gpsmc/io/signature.hpp>
#include <gpsmc/io/specification.hpp>

namespace gpsmc::detail {

struct Archive {
  static Json save(const Fit& fit) {
    Json state = save(*fit.engine_.prior, fit.engine_.solver.get());
    state["model"] = encode(Signature::of(fit.engine_));
    state["input_names"] = fit.input_names_;
    state["seed"] = fit.seed_;
    state["sampler"] = encode(fit.ensemble_);
    return state;
  }

  /// `make_engine(blueprint, inputs, scale)` supplies the model.
  template <class MakeEngine>
  static Fit load_fit(const Json& state, const Json& notes, const std::string& source,
                      const MakeEngine& make_engine) {
    const auto inputs = state.at("data").at("x").at("columns").get<Index>();
    const Blueprint blueprint = state.contains("blueprint")
                                    ? decoded<Blueprint>(state.at("blueprint"))
                                    : Blueprint::of_older_file(state.at("model"), notes);
    const auto seed = state.at("seed").get<std::uint64_t>();
    Fit fit(make_engine(blueprint, inputs, load_scale(state, blueprint, inputs)), {.seed = seed});
    require_same_model(state.at("model"), fit.engine_, source);
    load_rows(state, fit.engine_);
    if (const auto names = state.value("input_names", std::vector<std::string>{}); !names.empty())
      fit.name_inputs(names);

    // Where the file does not say what a move has learnt, it starts as a new fit's would.
    const auto runs =
        static_cast<int>(std::max<std::size_t>(state.at("sampler").at("runs").size(), 1));
    fit.ensemble_ = {HyperparameterProblem(fit.engine_), {.seed = seed, .runs = runs}, 2};
    decode(state.at("sampler"), fit.ensemble_);
    expect(fit.ensemble_.resume(HyperparameterProblem(fit.engine_)), "the particles do not match");
    require_same_likelihood(fit.engine_, fit.ensemble_.first_run(), source);
    fit.refresh_mixture();
    return fit;
  }

  /// As the question and all that answered it, or where those are not kept, as the answer.
  static Json save(const Prediction& prediction) {
    const Components& components = prediction.components_;
    const Source* source = components.source.get();
    Json state = {{"blueprint", nullptr}};
    if (source != nullptr && source->snapshot.solver != nullptr) {
      source->snapshot.with([&](const Solver& solver) { state = save(*source->prior, &solver); });
    } else {
      if (source != nullptr) state = save(*source->prior, nullptr);
      state["moments"] = encode(*components.moments);
    }
    state["weights"] = encode(components.weights);
    if (source == nullptr) return state;
    require(!source->prior->spelled().empty(),
            "this prediction comes from a policy or a prior of your own, which cannot be saved; "
            "save the fit instead");
    state["thetas"] = encode(source->thetas);
    state["x"] = encode(source->x);
    state["noisy"] = source->noisy;
    state["error_bars"] = encode(source->error_bars);
    return state;
  }

  template <class Reader = Parser<>>
  static Prediction load_prediction(const Json& state, const AnyExecutor& executor) {
    const auto weights = decoded<VectorXd>(state.at("weights"));
    const auto answer = [&](Index rows_each) {
      const auto moments = std::make_shared<const MatrixXd>(decoded<MatrixXd>(state.at("moments")));
      expect(weights.size() > 0 && moments->cols() == weights.size() &&
                 moments->rows() % rows_each == 0,
             "the moments do not match the weights");
      return Components{moments->rows() / rows_each, weights, moments, nullptr, executor};
    };
    if (state.at("blueprint").is_null()) return Prediction(answer(2));  // a detector's

    const auto blueprint = decoded<Blueprint>(state.at("blueprint"));
    const auto x = decoded<MatrixXd>(state.at("x"));
    const auto thetas = decoded<MatrixXd>(state.at("thetas"));
    const auto error_bars = decoded<VectorXd>(state.at("error_bars"));
    Engine engine =
        blueprint.build<Reader>(x.cols(), load_scale(state, blueprint, x.cols()), executor);
    expect(weights.size() > 0 && thetas.cols() == weights.size() &&
               thetas.rows() == std::ssize(engine.prior->names()),
           "the particles do not match");
    if (state.contains("moments"))
      return Prediction(left_out_components(answer(3), engine, thetas));
    load_rows(state, engine);
    const Request request{x, state.at("noisy").get<bool>(), error_bars};
    request.check(engine);
    return Prediction(components_of(engine, {thetas, weights}, request));
  }

  static Json save(const Detector& detector) {
    Json state = encode(detector);
    state["model"] = encode(Signature::of(main_engine(detector)));
    state["blueprint"] =
        detector.has_own_model_ ? encode(Blueprint::of(main_engine(detector))) : Json();
    state["options"] = save(detector.options_);
    state["original"] = detector.original_;
    const std::vector<Track>& tracks = detector.tracks_.all_;
    state["filter"] = tracks.empty() ? Json() : save(tracks[0].filter);
    state["history"] = encode(tracks.empty() ? History() : tracks[0].history);
    if (tracks.size() > 1) {
      state["fallback"] = {{"filter", save(tracks[1].filter)},
                           {"history", encode(tracks[1].history)}};
    }
    return state;
  }

  /// With the model that the file describes. Once a detector has started, even a preset's models
  /// come from there.
  template <class Reader = Parser<>, class Presets = PresetRecipe<>>
  static Detector load_detector(const Json& state, const std::string& source,
                                const DetectorOptions& options) {
    const Json own = state.value("blueprint", Json());
    if (!state.contains("blueprint"))
      return load_detector(state, source, Detector(SegmentRecipe(Presets{}), options));
    if (!own.is_null()) require_described(decoded<Blueprint>(own), source);
    Detector detector = own.is_null()
                            ? Detector(SegmentRecipe(Presets{}), options)
                            : Detector(decoded<Blueprint>(own).policies<Reader>(), options);
    std::vector<SegmentModel> models;
    for (const Json* track : tracks_in(state)) {
      const Json& saved = track->at("filter").at("segment");
      const auto blueprint = decoded<Blueprint>(saved.at("blueprint"));
      Engine engine = blueprint.build<Reader>(1, load_scale(saved, blueprint, 1),
                                              choose_executor({}, options.threads));
      decode(saved, models.emplace_back(SegmentModel{std::move(engine), 0}));
    }
    return resume(state, source, std::move(detector), std::move(models));
  }

  /// Into a new `detector`, which must have the model that made the file.
  static Detector load_detector(const Json& state, const std::string& source, Detector detector) {
    detector.original_ = state.value("original", true);
    require_same_model(state.at("model"), main_engine(detector), source);
    return resume(state, source, std::move(detector), {});
  }

  static DetectorOptions load_options(const Json& state, const std::string& source,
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
    return options;
  }

  static void require_described(const Blueprint& blueprint, const std::string& source) {
    if (!blueprint.model.empty()) return;
    fail<FileError>(source,
                    " was saved from a model with a policy or a prior of your own, which a file "
                    "cannot hold; load it from C++, and pass that model");
  }

 private:
  static std::optional<DataScale> load_scale(const Json& state, const Blueprint& blueprint,
                                             Index inputs) {
    auto scale = decoded<std::optional<DataScale>>(state.at("scale"));
    expect(inputs > 0 && (!scale || scale->suits(inputs)), "the inputs do not match");
    if (scale) scale->saved = blueprint.default_priors;
    return scale;
  }

  static std::vector<const Json*> tracks_in(const Json& state) {
    if (state.at("filter").is_null()) return {};
    if (!state.contains("fallback")) return {&state};
    return {&state, &state.at("fallback")};
  }

  /// Without `models`, they come from the detector's recipe.
  static Detector resume(const Json& state, const std::string& source, Detector detector,
                         std::vector<SegmentModel> models) {
    detector.original_ = state.value("original", true);
    decode(state, detector);
    const std::vector<const Json*> tracks = tracks_in(state);
    if (tracks.empty()) return detector;

    detector.start(decoded<SavedScale>(state.at("filter").at("scale")), std::move(models));
    expect(tracks.size() == detector.tracks_.all_.size(), "a model's filter is missing");
    for (int k = 0; auto& [filter, history] : detector.tracks_.all_) {
      const Json& saved = *tracks[k++];
      load(saved.at("filter"), filter);
      decode(saved.at("history"), history);
      expect(history.moments().empty() == filter.candidates().empty(),
             "the history does not match the candidates");
      if (filter.candidates().empty()) continue;
      require_same_likelihood(filter.candidates()[0].engine, filter.candidates()[0].run, source);
    }
    return detector;
  }

  struct SavedScale : SeriesScale {
    void fields(auto& visit) {
      visit("level", level);
      visit("spread", spread);
      visit("interval", interval);
      visit("step", step);
    }
  };

  static Engine main_engine(const Detector& detector) {
    return detector.recipe_({}, detector.options_, detector.original_).front().engine;
  }

  static void require_same_model(const Json& saved, const Engine& engine,
                                 const std::string& source) {
    const auto signature = decoded<Signature>(saved);
    expect(signature.thetas.rows() == std::ssize(signature.names) && signature.y.size() > 0 &&
               signature.x.rows() == signature.y.size() &&
               signature.x.cols() == engine.data().x().inputs(),
           "the model's probe has the wrong shape");
    const std::string difference = signature.difference(engine);
    if (!difference.empty()) refuse_model(source, difference);
  }

  static void require_same_likelihood(const Engine& engine, const Run<AdaptiveMove>& run,
                                      const std::string& source) {
    if (gives_saved_likelihood(HyperparameterProblem(engine), run.population())) return;
    refuse_model(source, "its kernel or its mean differs somewhere in the data");
  }

  [[noreturn]] static void refuse_model(const std::string& source, const std::string& difference) {
    fail<FileError>(source, " was saved from another model: ", difference,
                    "; load it with the model and the solver that made it");
  }

  /// The model and, if there is a solver, its rows.
  static Json save(const ModelPrior& prior, const Solver* solver) {
    Json state = {{"blueprint", encode(Blueprint::of(prior, solver))},
                  {"scale", encode(prior.scale())}};
    if (solver == nullptr) return state;
    state["data"] = save(solver->data());
    state["row_numbers"] = solver->data().numbers();
    state["suspicions"] = encode(solver->data().suspicions());
    if (const auto* local = dynamic_cast<const LocalSolver*>(solver))
      state["blocks"] = encode(local->blocks());
    return state;
  }

  static void load_rows(const Json& state, Engine& engine) {
    load(state.at("data"), engine);
    load_row_notes(state, engine);
    load_blocks(state, engine);
  }

  static Json save(const Dataset& data) {
    const auto [x, y] = data.rows(0, data.size());
    return {{"x", encode(x)}, {"y", encode(y.values)}, {"error_bars", encode(y.error_bars)}};
  }

  static void load(const Json& data, Engine& engine) {
    const auto x = decoded<MatrixXd>(data.at("x"));
    const Targets y(decoded<VectorXd>(data.at("y")), decoded<VectorXd>(data.at("error_bars")));
    check_observations(x, y);
    check_inputs(x, 0, engine.data().x().inputs());
    engine.add(x, y, {.is_provisional = true});
  }

  static void load_blocks(const Json& state, Engine& engine) {
    if (engine.local() == nullptr) return;
    auto blocks = decoded<Blocks>(state.at("blocks"));
    expect(blocks.cover(engine.data().size(), engine.data().x().inputs()),
           "the blocks do not match the data");
    engine.local()->start_over(std::move(blocks), engine.executor);
  }

  static void load_row_notes(const Json& state, Engine& engine) {
    const Index n = engine.data().size();
    std::vector<Index> numbers = state.value("row_numbers", std::vector<Index>(n, -1));
    expect(std::ssize(numbers) == n, "the rows' numbers do not match the data");
    // Those that are unknown come first, and the others are each in the range of the rest, once.
    const Index unknown = std::count(numbers.begin(), numbers.end(), -1);
    std::vector<char> taken(n);
    for (Index i = unknown; i < n; ++i) {
      expect(numbers[i] >= unknown && numbers[i] < n && std::exchange(taken[numbers[i]], 1) == 0,
             "the rows' numbers do not match the data");
    }
    engine.solver->renumber(std::move(numbers));
    if (!engine.prior->kind().robust) return;
    const auto suspicions = decoded<std::vector<Suspicion>>(state.at("suspicions"));
    expect(std::ssize(suspicions) == n, "the suspicions do not match the data");
    engine.suspect(0, suspicions);
  }

  static void plain_options(DetectorOptions& options, const auto& visit) {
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

  static Json save(DetectorOptions options) {
    Json saved = {{"preset", options.preset == Preset::sensor ? "sensor" : "recorded"},
                  {"hazard", encode(options.hazard->constant_)}};
    plain_options(options,
                  [&](const char* name, const auto& value) { saved[name] = encode(value); });
    return saved;
  }

  static Json save(const RunLengthFilter& filter) {
    Json state = encode(filter);
    state["scale"] = encode(SavedScale{filter.scale_});
    state["segment"] = encode(filter.model());
    state["segment"]["blueprint"] = encode(Blueprint::of(filter.empty_engine()));
    state["segment"]["scale"] = encode(filter.empty_engine().prior->scale());
    state["candidates"] = Json::array();
    for (const Candidate& candidate : filter.candidates_) {
      state["candidates"].push_back({{"standing", encode(candidate.standing)},
                                     {"volatility", encode(candidate.volatility)},
                                     {"data", save(candidate.engine.data())},
                                     {"run", encode(candidate.run)}});
    }
    return state;
  }

  static void load(const Json& state, RunLengthFilter& filter) {
    const auto take_up = [&](Candidate& candidate) {
      expect(candidate.run.resume(HyperparameterProblem(candidate.engine)) &&
                 candidate.run.weights().size() == filter.unborn_.run.weights().size(),
             "the particles do not match");
    };
    decode(state, filter);
    take_up(filter.unborn_);
    for (const Json& saved : state.at("candidates")) {
      Candidate& candidate = filter.candidates_.emplace_back(filter.unborn_);
      decode(saved.at("standing"), candidate.standing);
      if (saved.contains("volatility")) decode(saved.at("volatility"), candidate.volatility);
      load(saved.at("data"), candidate.engine);
      decode(saved.at("run"), candidate.run);
      take_up(candidate);
    }
  }
};

}  // namespace gpsmc::detail
