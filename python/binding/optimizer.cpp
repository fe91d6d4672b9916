#include "binding.hpp"

namespace gpsmc::python {

void bind_optimizer(nb::module_& module) {
  using GuardedOptimizer = Guarded<Optimizer>;
  nb::enum_<BoundKind>(module, "BoundKind")
      .value("real", BoundKind::real)
      .value("log", BoundKind::log)
      .value("integer", BoundKind::integer)
      .value("category", BoundKind::category);
  nb::class_<Bound>(module, "Bound")
      .def(nb::init<double, double, BoundKind, std::string, std::vector<std::string>>())
      .def_ro("lower", &Bound::lower)
      .def_ro("upper", &Bound::upper)
      .def_ro("kind", &Bound::kind)
      .def_ro("name", &Bound::name)
      .def_ro("levels", &Bound::levels);

  nb::class_<GuardedOptimizer>(module, "Optimizer")
      .def("__init__",
           [](GuardedOptimizer* self, const std::vector<Bound>& bounds, Index constraints,
              std::uint64_t seed, int threads) {
             new (self) GuardedOptimizer(Optimizer(bounds, {constraints, seed, threads}));
           })
      .def("ask",
           [](GuardedOptimizer& self, Index count) {
             return self.write([&](Optimizer& optimizer) { return optimizer.ask(count); });
           })
      .def("tell",
           [](GuardedOptimizer& self, const MatrixXd& X, const MatrixXd& y) {
             self.write([&](Optimizer& optimizer) { optimizer.tell(X, y); });
           })
      .def("set_pending",
           [](GuardedOptimizer& self, const MatrixXd& X) {
             self.write([&](Optimizer& optimizer) { optimizer.set_pending(X); });
           })
      .def("best",
           [](const GuardedOptimizer& self) {
             const Optimum best =
                 self.read([](const Optimizer& optimizer) { return optimizer.best(); });
             return std::tuple(best.x, best.value, best.sd, best.feasibility, best.trial);
           })
      .def("points", reading<Optimizer>(&Optimizer::points))
      .def("results", reading<Optimizer>(&Optimizer::results))
      .def("pending", reading<Optimizer>(&Optimizer::pending))
      .def("bounds", reading<Optimizer>(&Optimizer::bounds))
      .def("options",
           [](const GuardedOptimizer& self) {
             const OptimizerOptions options = reading<Optimizer>(&Optimizer::options)(self);
             return std::pair(options.constraints, options.threads);
           })
      .def("save",
           [](const GuardedOptimizer& self, const std::filesystem::path& path, const Notes& notes) {
             self.read([&](const Optimizer& optimizer) { save(path, optimizer, notes); });
           })
      .def("to_text",
           [](const GuardedOptimizer& self) {
             return self.read([](const Optimizer& optimizer) { return saved(optimizer, {}); });
           })
      .def_static(
          "load",
          [](const std::filesystem::path& path, int threads) {
            return guarded(released([&] { return load_optimizer(path, {.threads = threads}); }));
          })
      .def_static("from_text", [](const std::string& text, int threads) {
        std::istringstream in(text);
        return guarded(released([&] { return load_optimizer(in, {.threads = threads}); }));
      });
}

}  // namespace gpsmc::python
