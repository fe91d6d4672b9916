#include "frozen.hpp"

#include "binding.hpp"

namespace gpsmc::python {
namespace {

/// A row for each point. `answer(x, out)` writes `columns` numbers.
MatrixXd each_point(const MatrixXd& X, Index columns, const auto& answer) {
  const auto all = [&] {
    MatrixXd result(X.rows(), columns);
    VectorXd out(columns);
    for (Index i = 0; i < X.rows(); ++i) {
      answer(X.row(i), out);
      result.row(i) = out;
    }
    return result;
  };
  // Once it has let go of the GIL, a thread may wait milliseconds to get it back.
  return X.rows() == 1 ? all() : released(all);
}

/// A function of X, with a column for each output. `answer(output, x)` gives one entry.
template <class Several>
auto for_each_output(const auto& answer) {
  return [answer](const Several& self, const MatrixXd& X) {
    return each_point(X, std::ssize(self.each), [&](const auto& x, VectorXd& out) {
      for (Index j = 0; j < out.size(); ++j) out[j] = answer(self.each[j], x);
    });
  };
}

/// The same with one output's gradient after another. `answer(output, x, gradient)` writes one.
template <class Several>
auto gradients_of_each_output(const auto& answer) {
  return [answer](const Several& self, const MatrixXd& X) {
    return each_point(X, std::ssize(self.each) * X.cols(), [&](const auto& x, VectorXd& out) {
      for (Index j = 0; j < std::ssize(self.each); ++j)
        answer(self.each[j], x, out.segment(j * X.cols(), X.cols()));
    });
  };
}

}  // namespace

void bind_frozen(nb::module_& module) {
  const auto call = [](const FunctionDraw& f, auto&&... arguments) { return f(arguments...); };
  nb::class_<Draws>(module, "Draws")
      .def("values", for_each_output<Draws>(call))
      .def("gradients", gradients_of_each_output<Draws>(call));

  const auto mean = [](const FrozenPredictor& gp, auto&&... arguments) {
    return gp.mean(arguments...);
  };
  const auto variance = [](const FrozenPredictor& gp, const auto& x) {
    return gp.predict(x).variance;
  };
  nb::class_<FrozenOutputs>(module, "FrozenOutputs")
      .def("mean", for_each_output<FrozenOutputs>(mean))
      .def("variance", for_each_output<FrozenOutputs>(variance))
      .def("jacobian", gradients_of_each_output<FrozenOutputs>(mean));

  nb::class_<Frozen>(module, "Frozen")
      .def("particles", [](const Frozen& self) { return self.points.particles(); })
      .def("predict",
           [](const Frozen& self, const MatrixXd& X, const VectorXd& bars) {
             return released([&] { return self.whole.predictor().predict(X, bars); });
           })
      .def("predict_latent",
           [](const Frozen& self, const MatrixXd& X) {
             return released([&] { return self.whole.predictor().predict_latent(X); });
           })
      .def("mean",
           [](const Frozen& self, const MatrixXd& X) -> VectorXd {
             return each_point(X, 1,
                               [&](const auto& x, VectorXd& out) { out[0] = self.points.mean(x); });
           })
      .def("mean_gradient",
           [](const Frozen& self, const MatrixXd& X) {
             return each_point(X, X.cols(),
                               [&](const auto& x, VectorXd& out) { self.points.mean(x, out); });
           })
      .def("variance_gradient",
           [](const Frozen& self, const MatrixXd& X) {
             VectorXd unwanted(X.cols());
             return each_point(X, X.cols(), [&](const auto& x, VectorXd& out) {
               self.points.predict(x, unwanted, out);
             });
           })
      .def("log_expected_improvement",
           [](const Frozen& self, const MatrixXd& X, double best) -> VectorXd {
             return each_point(X, 1, [&](const auto& x, VectorXd& out) {
               out[0] = self.points.log_expected_improvement(x, best);
             });
           })
      .def("log_expected_improvement_gradient",
           [](const Frozen& self, const MatrixXd& X, double best) {
             return each_point(X, X.cols(), [&](const auto& x, VectorXd& out) {
               self.points.log_expected_improvement(x, best, out);
             });
           });
}

}  // namespace gpsmc::python
