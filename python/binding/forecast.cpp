#include "binding.hpp"

namespace gpsmc::python {
namespace {

auto fields_of_scores(const Backtest::Scores& scores) {
  const auto fields = [](const Backtest::Errors& errors) {
    return std::tuple(errors.mae, errors.rmse, errors.mape);
  };
  return std::tuple(scores.rows, fields(scores.forecast), fields(scores.naive), scores.coverage);
}

void bind_backtest(nb::module_& module) {
  nb::class_<Backtest>(module, "Backtest")
      .def("text", [](const Backtest& self) { return printed(self); })
      .def("origins",
           [](const Backtest& self) {
             return each_as_tuple(self.origins, [](const Backtest::Origin& origin) {
               return std::tuple(origin.time, origin.label, origin.fitted_rows,
                                 fields_of_scores(origin.scores));
             });
           })
      .def("overall", [](const Backtest& self) { return fields_of_scores(self.overall); })
      .def_ro("horizon", &Backtest::horizon)
      .def_ro("naive", &Backtest::naive);
}

}  // namespace

void bind_forecast(nb::module_& module, nb::class_<Guarded<Fit>>& fit) {
  using namespace nb::literals;
  nb::enum_<Horizon::Unit>(module, "HorizonUnit")
      .value("rows", Horizon::Unit::rows)
      .value("seconds", Horizon::Unit::seconds)
      .value("input", Horizon::Unit::input);
  nb::class_<Horizon>(module, "Horizon").def(nb::init<double, Horizon::Unit>());
  module.def("parse_horizon", [](const std::string& text) { return parse_horizon(text); });
  bind_backtest(module);

  fit.def("predict_terms",
          [](const Guarded<Fit>& self, const MatrixXd& X) {
            return each_as_tuple(
                predicting(&Predictor::predict_terms)(self, X),
                [](const Predictor::Term& term) { return std::tuple(term.name, term.prediction); });
          })
      .def("cycles",
           [](const Guarded<Fit>& self) {
             return each_as_tuple(predicting(&Predictor::cycles)(self),
                                  [](const Predictor::Cycle& cycle) {
                                    return std::tuple(cycle.input, cycle.period, cycle.name);
                                  });
           })
      .def("time_input", predicting(&Predictor::time_input))
      .def("coordinates", predicting(&Predictor::coordinates))
      .def("future_times",
           [](const Guarded<Fit>& self, const Horizon& horizon) {
             return self.predict([&](const Predictor& gp) { return future_times(gp, horizon); });
           })
      .def(
          "backtest",
          [](const Guarded<Fit>& self, Index origins, const std::optional<Horizon>& horizon,
             const Listener& listener) {
            const ProgressCallback progress = callback_for(listener);
            return self.read(
                [&](const Fit& gp) { return backtest(gp, origins, horizon, progress); });
          },
          "origins"_a, "horizon"_a.none(), "progress"_a.none());
}

}  // namespace gpsmc::python
