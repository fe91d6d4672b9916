#include "fitting.hpp"
#include "frozen.hpp"

namespace gpsmc::python {
namespace {

using GuardedFit = Guarded<Fit>;

/// The arguments of `fit` and of `fit_auto`.
struct Task {
  AnyModel model;
  MatrixXd X;
  Targets y;
  Options options;
  SomeSolver solver;

  auto run(const auto& fitter) const {
    const auto with = [&](const auto& chosen) { return fitter(model, X, y, options, chosen); };
    return released([&] { return std::visit(with, solver); });
  }
};

Targets targets_of(const VectorXd& y, const VectorXd& bars, const VectorXd& exposures) {
  Targets targets(y, bars);
  targets.exposures = exposures;
  return targets;
}

void bind_solvers(nb::module_& module) {
  nb::class_<AnySize>(module, "AnySize").def(nb::init<bool, Callback<void, const std::string&>>());
  nb::class_<Dense>(module, "Dense")
      .def(nb::init<>())
      .def_rw("memory_budget", &Dense::memory_budget);
  nb::class_<StateSpace>(module, "StateSpace").def(nb::init<>());
  nb::enum_<SparseMethod>(module, "SparseMethod")
      .value("projected_process", SparseMethod::projected_process)
      .value("subset_of_regressors", SparseMethod::subset_of_regressors)
      .value("subset_of_data", SparseMethod::subset_of_data);
  nb::class_<Sparse>(module, "Sparse")
      .def(nb::init<>())
      .def_rw("subset", &Sparse::subset)
      .def_rw("method", &Sparse::method)
      .def_rw("components", &Sparse::components)
      .def_rw("memory_budget", &Sparse::memory_budget);
  nb::class_<Neighbours>(module, "Neighbours")
      .def(nb::init<>())
      .def_rw("count", &Neighbours::count);
}

void bind_options(nb::module_& module) {
  using namespace nb::literals;
  nb::enum_<Coordinate>(module, "Coordinate")
      .value("linear", Coordinate::linear)
      .value("logarithmic", Coordinate::logarithmic)
      .value("latitude", Coordinate::latitude)
      .value("longitude", Coordinate::longitude);
  nb::enum_<Keep>(module, "Keep")
      .value("recent", Keep::recent)
      .value("informative", Keep::informative);
  nb::class_<Options>(module, "Options")
      .def(
          "__init__",
          [](Options* self, std::optional<Index> particles, std::uint64_t seed, int threads,
             int runs, std::optional<int> max_moves, const Listener& progress) {
            new (self) Options{.particles = particles,
                               .seed = seed,
                               .threads = threads,
                               .runs = runs,
                               .max_moves = max_moves,
                               .progress = callback_for(progress)};
          },
          "particles"_a.none(), "seed"_a, "threads"_a, "runs"_a, "max_moves"_a.none(),
          "progress"_a.none())
      .def_rw("prediction_tolerance", &Options::prediction_tolerance)
      .def_rw("single_precision", &Options::single_precision)
      .def_rw("max_rows", &Options::max_rows)
      .def_rw("keep", &Options::keep);
}

void bind_summary(nb::module_& module) {
  nb::class_<Summary>(module, "Summary")
      .def("text", [](const Summary& self) { return printed(self); })
      .def("figures",
           [](const Summary& self) {
             return std::tuple(self.observations, self.particles, self.runs, self.ess,
                               self.failures, self.log_evidence, self.log_evidence_error);
           })
      .def("parameters",
           [](const Summary& self) {
             std::vector<std::tuple<std::string, Marginal, std::string>> rows;
             rows.reserve(self.parameters.size());
             for (const auto& [name, posterior, prior] : self.parameters)
               rows.emplace_back(name, posterior, prior);
             return rows;
           })
      .def("leave_one_out",
           [](const Summary& self) {
             return self.leave_one_out ? std::optional(scores_of(*self.leave_one_out))
                                       : std::nullopt;
           })
      .def("findings", [](const Summary& self) { return findings_of(self.findings); })
      .def("units",
           [](const Summary& self) {
             return each_as_tuple(self.parameter_units, [](const Summary::Unit& unit) {
               return std::tuple(unit.symbol, unit.size);
             });
           })
      .def_ro("plan", &Summary::plan)
      .def_ro("parameter_inputs", &Summary::parameter_inputs);
}

void bind_predictions(nb::class_<GuardedFit>& fit) {
  const auto drawing = [](const GuardedFit& self, const MatrixXd& X, Index count,
                          std::uint64_t seed, const VectorXd& bars) {
    return self.predict([&](const Predictor& gp) { return gp.draw(X, count, seed, bars); });
  };
  const auto drawing_latent = [](const GuardedFit& self, const MatrixXd& X, Index count,
                                 std::uint64_t seed) {
    return self.predict([&](const Predictor& gp) { return gp.draw_latent(X, count, seed); });
  };
  fit.def("predict", predicting(nb::overload_cast<const MatrixXd&, const VectorXd&>(
                         &Predictor::predict, nb::const_)))
      .def("predict_counts",
           [](const GuardedFit& self, const MatrixXd& X, const VectorXd& exposures) {
             return self.predict(
                 [&](const Predictor& gp) { return gp.predict(X, Exposure(exposures)); });
           })
      .def("predict_latent",
           predicting(nb::overload_cast<const MatrixXd&>(&Predictor::predict_latent, nb::const_)))
      .def("covariance", predicting(&Predictor::covariance))
      .def("covariance_latent", predicting(&Predictor::covariance_latent))
      .def("draw", drawing)
      .def("draw_latent", drawing_latent)
      .def("check_queries",
           [](const GuardedFit& self, const MatrixXd& X) {
             return findings_of(predicting(&Predictor::check_queries)(self, X));
           })
      .def("freeze",
           [](const GuardedFit& self, Index particles) {
             return self.predict([&](const Predictor& gp) {
               return Frozen{gp.freeze(particles), gp.snapshot(particles)};
             });
           })
      .def("draw_function",
           [](const GuardedFit& self, std::uint64_t seed) {
             return Draws{{predicting(&Predictor::draw_function)(self, seed)}};
           })
      .def("predicting_particles",
           [](const GuardedFit& self) {
             const Particles few = predicting(&Predictor::predicting_particles)(self);
             return std::tuple(few.names, few.values, few.weights);
           })
      .def("leave_one_out", reading<Fit>(&Fit::leave_one_out))
      .def("outlier_probabilities", reading<Fit>(&Fit::outlier_probabilities));
}

void bind_description(nb::class_<GuardedFit>& fit) {
  fit.def("log_evidence_error", reading<Fit>(&Fit::log_evidence_error))
      .def("solver", reading<Fit>(&Fit::solver))
      .def("name_inputs",
           [](GuardedFit& self, const std::vector<std::string>& names) {
             self.write([&](Fit& gp) { gp.name_inputs(names); });
           })
      .def("parameter",
           [](const GuardedFit& self, const std::string& name) {
             return self.read([&](const Fit& gp) { return gp.parameter(name); });
           })
      .def("data",
           [](const GuardedFit& self) {
             Observations data = self.read([](const Fit& gp) { return gp.data(); });
             return std::tuple(std::move(data.X), std::move(data.y.values),
                               std::move(data.y.error_bars));
           })
      .def("exposures",
           [](const GuardedFit& self) {
             return self.read([](const Fit& gp) { return gp.data().y.exposures; });
           })
      .def("particles",
           [](const GuardedFit& self) {
             const Particles all = self.read([](const Fit& gp) { return gp.particles(); });
             return std::tuple(all.names, all.values, all.weights);
           })
      .def("steps", [](const GuardedFit& self) {
        return each_as_tuple(self.read([](const Fit& gp) { return gp.steps(); }),
                             [](const Step& step) {
                               return std::tuple(step.run, step.points, step.tempering, step.ess,
                                                 step.resampled, step.moves, step.acceptance,
                                                 step.correlation, step.failures, step.guided);
                             });
      });
}

auto unpacked(Comparison all) {
  const std::string table = printed(all);
  return std::tuple(table, std::move(all.notes), std::move(all.structure),
                    each_as_tuple(std::move(all.entries), [](Comparison::Entry& entry) {
                      return std::tuple(entry.name, guarded(std::move(entry.fit)),
                                        entry.log_evidence_error, entry.log_density,
                                        entry.log_density_error, entry.gain_error);
                    }));
}

}  // namespace

void bind_fit(nb::module_& module) {
  using namespace nb::literals;
  bind_solvers(module);
  bind_options(module);
  bind_summary(module);

  nb::class_<GuardedFit> fit = bind_fitted<Fit>(module, "Fit");
  bind_predictions(fit);
  bind_description(fit);
  bind_forecast(module, fit);
  fit.def(
         "update",
         [](GuardedFit& self, const MatrixXd& X, const VectorXd& y, const VectorXd& bars,
            const VectorXd& exposures, const Listener& listener) {
           const ProgressCallback progress = callback_for(listener);
           return self.update([&](Fit& gp) {
             gp.update(X, targets_of(y, bars, exposures), progress);
             return gp.observations();
           });
         },
         "X"_a, "y"_a, "error_bars"_a, "exposures"_a, "progress"_a.none())
      .def_static("load",
                  [](const std::filesystem::path& path, int threads) {
                    return guarded(released([&] { return load_fit(path, {.threads = threads}); }));
                  })
      .def_static("from_text", [](const std::string& text, int threads) {
        std::istringstream in(text);
        return guarded(released([&] { return load_fit(in, {.threads = threads}); }));
      });

  nb::class_<Task>(module, "Task")
      .def(
          "__init__",
          [](Task* self, const AnyModel& model, MatrixXd X, const VectorXd& y, const VectorXd& bars,
             const VectorXd& exposures, const Options& options, const SomeSolver& solver) {
            new (self) Task{model, std::move(X), targets_of(y, bars, exposures), options, solver};
          })
      .def("fit",
           [](const Task& task) {
             return guarded(task.run([](const auto&... all) { return gpsmc::fit(all...); }));
           })
      .def("fit_auto", [](const Task& task) {
        return unpacked(task.run([](const auto&... all) { return fit_auto(all...); }));
      });
}

}  // namespace gpsmc::python
