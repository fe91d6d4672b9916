#include "fitting.hpp"
#include "frozen.hpp"

namespace gpsmc::python {
namespace {

using GuardedMulti = Guarded<MultiFit>;

void bind_multi_prediction(nb::module_& module) {
  // The matrices of all the points, side by side.
  const auto stacked = [](std::vector<MatrixXd> (MultiPrediction::*function)() const) {
    return [function](const MultiPrediction& self) {
      const std::vector<MatrixXd> each = computing(function)(self);
      const Index columns = each.empty() ? 0 : each[0].cols();
      MatrixXd all(self.outputs(), self.size() * columns);
      for (Index i = 0; i < self.size(); ++i) all.middleCols(i * columns, columns) = each[i];
      return all;
    };
  };
  nb::class_<MultiPrediction>(module, "MultiPrediction")
      .def("size", &MultiPrediction::size)
      .def("outputs", &MultiPrediction::outputs)
      .def("mean", &MultiPrediction::mean)
      .def("variance", computing(&MultiPrediction::variance))
      .def("quantile", computing(&MultiPrediction::quantile))
      .def("cdf", computing(&MultiPrediction::cdf))
      .def("log_density", computing(&MultiPrediction::log_density))
      .def("covariance", stacked(&MultiPrediction::covariance))
      .def("jacobian", stacked(&MultiPrediction::jacobian));
}

void bind_multi_summary(nb::module_& module) {
  nb::class_<MultiSummary>(module, "MultiSummary")
      .def("text", [](const MultiSummary& self) { return printed(self); })
      .def("figures",
           [](const MultiSummary& self) {
             return std::tuple(self.observations, self.log_evidence, self.correlations,
                               self.correlation_sds);
           })
      .def("outputs",
           [](const MultiSummary& self) {
             return each_as_tuple(self.outputs, [](const MultiSummary::Output& output) {
               return std::tuple(output.name, output.measured, output.centre, output.unit,
                                 scores_of(output.leave_one_out));
             });
           })
      .def("groups",
           [](const MultiSummary& self) {
             return each_as_tuple(self.groups, [](const MultiSummary::Group& group) {
               return std::tuple(group.outputs, group.summary);
             });
           })
      .def("findings", [](const MultiSummary& self) { return findings_of(self.findings); });
}

}  // namespace

void bind_outputs(nb::module_& module) {
  using namespace nb::literals;
  nb::enum_<Outputs>(module, "Outputs")
      .value("correlated", Outputs::correlated)
      .value("shared", Outputs::shared)
      .value("independent", Outputs::independent);
  bind_multi_prediction(module);
  bind_multi_summary(module);

  bind_fitted<MultiFit>(module, "MultiFit")
      .def("predict", reading<MultiFit>(&MultiFit::predict))
      .def("predict_latent", reading<MultiFit>(&MultiFit::predict_latent))
      .def("check_queries",
           [](const GuardedMulti& self, const MatrixXd& X) {
             return findings_of(reading<MultiFit>(&MultiFit::check_queries)(self, X));
           })
      .def("freeze",
           [](const GuardedMulti& self, Index particles) {
             return FrozenOutputs{reading<MultiFit>(&MultiFit::freeze)(self, particles)};
           })
      .def("draw_function",
           [](const GuardedMulti& self, std::uint64_t seed) {
             return Draws{reading<MultiFit>(&MultiFit::draw_function)(self, seed)};
           })
      .def("coupling", reading<MultiFit>(&MultiFit::coupling))
      .def("outputs", reading<MultiFit>(&MultiFit::outputs))
      .def("output_names", reading<MultiFit>(&MultiFit::output_names))
      .def("name_outputs",
           [](GuardedMulti& self, const std::vector<std::string>& names) {
             self.write([&](MultiFit& gp) { gp.name_outputs(names); });
           })
      .def("data",
           [](const GuardedMulti& self) {
             const MultiObservations data = reading<MultiFit>(&MultiFit::data)(self);
             return std::tuple(data.X, data.Y.values, data.Y.error_bars);
           })
      .def(
          "update",
          [](GuardedMulti& self, const MatrixXd& X, const MatrixXd& Y, const MatrixXd& bars,
             const Listener& listener) {
            const ProgressCallback progress = callback_for(listener);
            return self.write([&](MultiFit& gp) {
              gp.update(X, {Y, bars}, progress);
              return gp.observations();
            });
          },
          "X"_a, "Y"_a, "error_bars"_a, "progress"_a.none())
      .def_static(
          "load",
          [](const std::filesystem::path& path, int threads) {
            return guarded(released([&] { return load_multi_fit(path, {.threads = threads}); }));
          })
      .def_static("from_text", [](const std::string& text, int threads) {
        std::istringstream in(text);
        return guarded(released([&] { return load_multi_fit(in, {.threads = threads}); }));
      });

  module.def("fit_outputs",
             [](const AnyModel& model, const MatrixXd& X, const MatrixXd& Y, const MatrixXd& bars,
                Outputs outputs, const Options& options, const SomeSolver& solver) {
               const auto with = [&](const auto& chosen) {
                 return fit(model, X, {Y, bars}, outputs, options, chosen);
               };
               return guarded(released([&] { return std::visit(with, solver); }));
             });
}

}  // namespace gpsmc::python
