#pragma once

// What the bindings of a Fit and of a MultiFit have alike.

#include <string>
#include <variant>
#include <vector>

#include <gpsmc/neighbours.hpp>

#include "binding.hpp"

namespace gpsmc::python {

using SomeSolver = std::variant<AnySize, Dense, StateSpace, Sparse, Neighbours>;

inline std::string in_python(Remedy remedy) {
  switch (remedy) {
    case Remedy::warp:
      return R"(warp="box-cox")";
    case Remedy::robust_noise:
      return R"(noise="robust")";
    case Remedy::varying_noise:
      return R"(noise="varying")";
    case Remedy::fit_auto:
      return "fit_auto";
    case Remedy::time_zone:
      return "time_zone";
  }
  return {};
}

inline auto findings_of(std::vector<FitWarning> warnings) {
  return each_as_tuple(std::move(warnings), [](const FitWarning& warning) {
    return std::tuple(to_string(warning.code), warning.text(in_python), warning.rows,
                      warning.parameters, warning.input, warning.value);
  });
}

inline auto scores_of(const Summary::LeaveOneOut& scores) {
  return std::tuple(scores.rmse, scores.log_density, scores.log_density_error, scores.coverage,
                    scores.discounted, scores.outliers);
}

template <class T>
nb::class_<Guarded<T>> bind_fitted(nb::module_& module, const char* name) {
  using namespace nb::literals;
  return bind_saved<T>(module, name)
      .def("summary",
           [](const Guarded<T>& self) {
             auto summary = reading<T>(&T::summary)(self);
             summary.reword(in_python);
             return summary;
           })
      .def("model", reading<T>(&T::model))
      .def("observations", reading<T>(&T::observations))
      .def("inputs", reading<T>(&T::inputs))
      .def("input_names", reading<T>(&T::input_names))
      .def("input_columns", reading<T>(&T::input_columns))
      .def("describe_inputs",
           [](Guarded<T>& self, const std::vector<InputColumn>& columns) {
             self.write([&](T& gp) { gp.describe_inputs(columns); });
           })
      .def("max_rows", reading<T>(&T::max_rows))
      .def("keep", reading<T>(&T::keep))
      .def("is_behind", reading<T>(&T::is_behind))
      .def(
          "catch_up",
          [](Guarded<T>& self, const Listener& listener) {
            const ProgressCallback progress = callback_for(listener);
            self.write([&](T& gp) { gp.catch_up(progress); });
          },
          "progress"_a.none())
      .def(
          "remove",
          [](Guarded<T>& self, const std::vector<Index>& rows, const Listener& listener) {
            const ProgressCallback progress = callback_for(listener);
            self.write([&](T& gp) { gp.remove(rows, progress); });
          },
          "rows"_a, "progress"_a.none())
      .def("predict_uncertain", [](const Guarded<T>& self, const VectorXd& mean,
                                   const MatrixXd& covariance, Index points, bool latent) {
        const UncertainPrediction found = self.read([&](const T& gp) {
          return gp.predict_uncertain({mean, covariance, points, latent});
        });
        return std::tuple(found.mean, found.covariance, found.cross_covariance, found.error);
      });
}

}  // namespace gpsmc::python
