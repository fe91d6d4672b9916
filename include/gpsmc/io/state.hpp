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
    Json state = save(*fit.regression_.prior, fit.regression_.solver.get());
    state["model"] = encode(Signature::of(fit.regression_));
    state["input_names"] = fit.input_names_;
    state["seed"] = fit.seed_;
    state["sampler"] = encode(fit.ensemble_);
    return state;
  }

  /// `make_regression(specification, inputs, scale)` supplies the model.
  template <class MakeEngine>
  static Fit load_fit(const Json& state, const Json& notes, const std::string& source,
                      const MakeEngine& make_regression) {
    const auto inputs = state.at("data").at("x").at("columns").get<Index>();
    const Specification specification =
        state.contains("blueprint") ? decoded<Specification>(state.at("blueprint"))
                                    : Specification::of_older_file(state.at("model"), notes);
    const auto seed = state.at("seed").get<std::uint64_t>();
    Fit fit(make_regression(specification, inputs, load_scale(state, specification, inputs)),
            {.seed = seed});
    require_same_model(state.at("model"), fit.regression_, source);
    load_rows(state, fit.regression_);
    if (const auto names = state.value("input_names", std::vector<std::string>{}); !names.empty())
      fit.name_inputs(names);

    // Where the file does not say what a move has learnt, it starts as a new fit's would.
    const auto runs =
        static_cast<int>(std::max<std::size_t>(state.at("sampler").at("runs").size(), 1));
    fit.ensemble_ = {HyperparameterProblem(fit.regression_), {.seed = seed, .runs = runs}, 2};
    decode(state.at("sampler"), fit.ensemble_);
    expect(fit.ensemble_.resume(HyperparameterProblem(fit.regression_)),
           "the particles do not match");
    require_same_likelihood(fit.regression_, fit.ensemble_.first_run(), source);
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
    require(!source->prior->expression().empty(),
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

    const auto specification = decoded<Specification>(state.at("blueprint"));
    const auto x = decoded<MatrixXd>(state.at("x"));
    const auto thetas = decoded<MatrixXd>(state.at("thetas"));
    const auto error_bars = decoded<VectorXd>(state.at("error_bars"));
    Regression regression =
        specification.build<Reader>(x.cols(), load_scale(state, specification, x.cols()), executor);
    expect(weights.size() > 0 && thetas.cols() == weights.size() &&
               thetas.rows() == std::ssize(regression.prior->names()),
           "the particles do not match");
    if (state.contains("moments"))
      return Prediction(leave_one_out_components(answer(3), regression, thetas));
    load_rows(state, regression);
    const Request request{x, state.at("noisy").get<bool>(), error_bars};
    request.check(regression);
    return Prediction(components_of(regression, {thetas, weights}, request));
  }

  static Json save(const Detector& detector) {
    Json state = encode(detector);
    state["model"] = encode(Signature::of(main_regression(detector)));
    state["blueprint"] =
        detector.has_own_model_ ? encode(Specification::of(main_regression(detector))) : Json();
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
    if (!own.is_null()) require_described(decoded<Specification>(own), source);
    Detector detector = own.is_null()
                            ? Detector(SegmentRecipe(Presets{}), options)
                            : Detector(decoded<Specification>(own).policies<Reader>(), options);
    std::vector<SegmentModel> models;
    for (const Json* track : tracks_in(state)) {
      const Json& saved = track->at("filter").at("segment");
      const auto specification = decoded<Specification>(saved.at("blueprint"));
      Regression regression = specification.build<Reader>(1, load_scale(saved, specification, 1),
                                                          choose_executor({}, options.threads));
      decode(saved, models.emplace_back(SegmentModel{std::move(regression), 0}));
    }
    return resume(state, source, std::move(detector), std::move(models));
  }

  /// Into a new `detector`, which must have the model that made the file.
  static Detector load_detector(const Json& state, const std::string& source, Detector detector) {
    detector.original_ = state.value("original", true);
    require_same_model(state.at("model"), main_regression(detector), source);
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

  static void require_described(const Specification& specification, const std::string& source) {
    if (!specification.model.empty()) return;
    fail<FileError>(source,
                    " was saved from a model with a policy or a prior of your own, which a file "
                    "cannot hold; load it from C++, and pass that model");
  }

 private:
  static std::optional<DataScale> load_scale(const Json& state, const Specification& specification,
                                             Index inputs) {
    auto scale = decoded<std::optional<DataScale>>(state.at("scale"));
    expect(inputs > 0 && (!scale || scale->suits(inputs)), "the inputs do not match");
    if (scale) scale->saved = specification.default_priors;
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
      require_same_likelihood(filter.candidates()[0].regression, filter.candidates()[0].run,
                              source);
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

  static Regression main_regression(const Detector& detector) {
    return detector.recipe_({}, detector.options_, detector.original_).front().regression;
  }

  static void require_same_model(const Json& saved, const Regression& regression,
                                 const std::string& source) {
    const auto signature = decoded<Signature>(saved);
    expect(signature.thetas.rows() == std::ssize(signature.names) && signature.y.size() > 0 &&
               signature.x.rows() == signature.y.size() &&
               signature.x.cols() == regression.data().x().inputs(),
           "the model's probe has the wrong shape");
    const std::string difference = signature.difference(regression);
    if (!difference.empty()) refuse_model(source, difference);
  }

  static void require_same_likelihood(const Regression& regression, const Run<AdaptiveMove>& run,
                                      const std::string& source) {
    if (gives_saved_likelihood(HyperparameterProblem(regression), run.population())) return;
    refuse_model(source, "its kernel or its mean differs somewhere in the data");
  }

  [[noreturn]] static void refuse_model(const std::string& source, const std::string& difference) {
    fail<FileError>(source, " was saved from another model: ", difference,
                    "; load it with the model and the solver that made it");
  }

  /// The model and, if there is a solver, its rows.
  static Json save(const ModelPrior& prior, const Solver* solver) {
    Json state = {{"blueprint", encode(Specification::of(prior, solver))},
                  {"scale", encode(prior.scale())}};
    if (solver == nullptr) return state;
    state["data"] = save(solver->data());
    state["row_numbers"] = solver->data().numbers();
    state["suspicions"] = encode(solver->data().beliefs());
    if (const auto* local = dynamic_cast<const NeighbourGraph*>(solver))
      state["blocks"] = encode(local->blocks());
    return state;
  }

  static void load_rows(const Json& state, Regression& regression) {
    load(state.at("data"), regression);
    load_row_notes(state, regression);
    load_blocks(state, regression);
  }

  static Json save(const Dataset& data) {
    const auto [x, y] = data.rows(0, data.size());
    return {{"x", encode(x)}, {"y", encode(y.values)}, {"error_bars", encode(y.error_bars)}};
  }

  static void load(const Json& data, Regression& regression) {
    const auto x = decoded<MatrixXd>(data.at("x"));
    const Targets y(decoded<VectorXd>(data.at("y")), decoded<VectorXd>(data.at("error_bars")));
    check_observations(x, y);
    check_inputs(x, 0, regression.data().x().inputs());
    regression.add(x, y, {.is_provisional = true});
  }

  static void load_blocks(const Json& state, Regression& regression) {
    if (regression.local() == nullptr) return;
    auto blocks = decoded<Blocks>(state.at("blocks"));
    expect(blocks.cover(regression.data().size(), regression.data().x().inputs()),
           "the blocks do not match the data");
    regression.local()->start_over(std::move(blocks), regression.executor);
  }

  static void load_row_notes(const Json& state, Regression& regression) {
    const Index n = regression.data().size();
    std::vector<Index> numbers = state.value("row_numbers", std::vector<Index>(n, -1));
    expect(std::ssize(numbers) == n, "the rows' numbers do not match the data");
    // Those that are unknown come first, and the others are each in the range of the rest, once.
    const Index unknown = std::count(numbers.begin(), numbers.end(), -1);
    std::vector<char> taken(n);
    for (Index i = unknown; i < n; ++i) {
      expect(numbers[i] >= unknown && numbers[i] < n && std::exchange(taken[numbers[i]], 1) == 0,
             "the rows' numbers do not match the data");
    }
    regression.solver->renumber(std::move(numbers));
    if (!regression.prior->kind().robust) return;
    const auto beliefs = decoded<std::vector<OutlierBelief>>(state.at("suspicions"));
    expect(std::ssize(beliefs) == n, "the suspicions do not match the data");
    regression.set_beliefs(0, beliefs);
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
    state["segment"]["blueprint"] = encode(Specification::of(filter.empty_regression()));
    state["segment"]["scale"] = encode(filter.empty_regression().prior->scale());
    state["candidates"] = Json::array();
    for (const Candidate& candidate : filter.candidates_) {
      state["candidates"].push_back({{"standing", encode(candidate.state)},
                                     {"volatility", encode(candidate.volatility)},
                                     {"data", save(candidate.regression.data())},
                                     {"run", encode(candidate.run)}});
    }
    return state;
  }

  static void load(const Json& state, RunLengthFilter& filter) {
    const auto take_up = [&](Candidate& candidate) {
      expect(candidate.run.resume(HyperparameterProblem(candidate.regression)) &&
                 candidate.run.weights().size() == filter.prototype_.run.weights().size(),
             "the particles do not match");
    };
    decode(state, filter);
    take_up(filter.prototype_);
    for (const Json& saved : state.at("candidates")) {
      Candidate& candidate = filter.candidates_.emplace_back(filter.prototype_);
      decode(saved.at("standing"), candidate.state);
      if (saved.contains("volatility")) decode(saved.at("volatility"), candidate.volatility);
      load(saved.at("data"), candidate.regression);
      decode(saved.at("run"), candidate.run);
      take_up(candidate);
    }
  }
};

}  // namespace gpsmc::detail
