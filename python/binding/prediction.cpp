#include "binding.hpp"

namespace gpsmc::python {

void bind_prediction(nb::module_& module) {
  nb::class_<Prediction>(module, "Prediction")
      .def("size", &Prediction::size)
      .def("mean", &Prediction::mean)
      .def("variance", computing(&Prediction::variance))
      .def("sd", computing(&Prediction::sd))
      .def("quantile", computing(&Prediction::quantile))
      .def("cdf", computing(&Prediction::cdf))
      .def("log_density", computing(&Prediction::log_density))
      .def("expected_improvement", computing(&Prediction::expected_improvement))
      .def("log_expected_improvement", computing(&Prediction::log_expected_improvement))
      .def("mean_gradient", computing(&Prediction::mean_gradient))
      .def("variance_gradient", computing(&Prediction::variance_gradient))
      .def("expected_improvement_gradient", computing(&Prediction::expected_improvement_gradient))
      .def("log_expected_improvement_gradient",
           computing(&Prediction::log_expected_improvement_gradient))
      .def("to_text",
           [](const Prediction& self) { return released([&] { return saved(self, {}); }); })
      .def_static("from_text", [](const std::string& text) {
        std::istringstream in(text);
        return released([&] { return load_prediction(in); });
      });

  nb::class_<Marginal>(module, "Marginal")
      .def(nb::init<const VectorXd&, const VectorXd&, double>())
      .def("mean", &Marginal::mean)
      .def("variance", &Marginal::variance)
      .def("sd", &Marginal::sd)
      .def("quantile", &Marginal::quantile)
      .def("standard_error", &Marginal::standard_error)
      .def("particles", &Marginal::particles);
}

}  // namespace gpsmc::python
