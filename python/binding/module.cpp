// gpsmc._core: the library's public interface in plain arrays, numbers and tuples. The Python
// around it gives those their names.

#include <cstring>

#include "binding.hpp"

namespace gpsmc::python {
namespace {

void raise_in_python(const char* name, const Error& error) {
  const nb::object kind = nb::module_::import_("gpsmc._errors").attr(name);
  const auto length = static_cast<Py_ssize_t>(std::strlen(error.what()));
  const nb::object message = nb::steal(PyUnicode_DecodeUTF8(error.what(), length, "replace"));
  PyErr_SetObject(kind.ptr(), message.ptr());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InvalidArgument& error) {
    raise_in_python("InvalidArgument", error);
  } catch (const NumericalError& error) {
    raise_in_python("NumericalError", error);
  } catch (const TooLarge& error) {
    raise_in_python("TooLarge", error);
  } catch (const FileError& error) {
    raise_in_python("FileError", error);
  } catch (const Cancelled& error) {
    raise_in_python("Cancelled", error);
  } catch (const Error& error) {
    raise_in_python("Error", error);
  }
}

void bind_model(nb::module_& module) {
  nb::enum_<InputKind>(module, "InputKind")
      .value("number", InputKind::number)
      .value("seconds", InputKind::seconds)
      .value("category", InputKind::category);
  nb::class_<InputColumn>(module, "InputColumn")
      .def(nb::init<std::string, InputKind>())
      .def("encode", &InputColumn::encode)
      .def_ro("name", &InputColumn::name)
      .def_ro("kind", &InputColumn::kind)
      .def_rw("holds_dates", &InputColumn::holds_dates)
      .def_rw("zone", &InputColumn::zone)
      .def_rw("levels", &InputColumn::levels)
      .def("clock",
           [](const InputColumn& self) {
             return std::pair(self.clock.zone,
                              each_as_tuple(self.clock.changes, [](const Clock::Change& change) {
                                return std::pair(change.instant, change.offset);
                              }));
           })
      .def("set_clock", [](InputColumn& self, const std::string& zone,
                           const std::vector<std::pair<double, double>>& changes) {
        self.clock = {zone};
        for (const auto& [instant, offset] : changes)
          self.clock.changes.push_back({instant, offset});
      });
  nb::class_<AnyModel>(module, "AnyModel")
      .def("text", &AnyModel::text)
      .def("is_discrete", &AnyModel::is_discrete)
      .def("display", &AnyModel::display);

  using namespace nb::literals;
  using Clause = const std::optional<std::string>&;
  module.def(
      "parse_model",
      [](Clause kernel, Clause mean, Clause noise, Clause warp, Clause likelihood,
         const std::vector<InputColumn>& inputs, const VectorXd& y) {
        return parse_model(model_text({kernel, mean, noise, warp, likelihood}, y), inputs);
      },
      "kernel"_a.none(), "mean"_a.none(), "noise"_a.none(), "warp"_a.none(), "likelihood"_a.none(),
      "inputs"_a, "y"_a);
}

}  // namespace
}  // namespace gpsmc::python

NB_MODULE(_core, module) {  // NOLINT: the names in this macro are Python's
  using namespace gpsmc::python;
  nb::set_leak_warnings(false);  // notebooks and tracebacks keep objects to the end
  nb::register_exception_translator(translate);
  bind_model(module);
  bind_prediction(module);
  bind_frozen(module);
  bind_fit(module);
  bind_optimizer(module);
  bind_outputs(module);
  bind_detector(module);
  module.def("load_kind", [](const std::filesystem::path& path) {
    return released([&] { return gpsmc::load_kind(path); });
  });
  module.def("load_notes", [](const std::filesystem::path& path) {
    return released([&] { return gpsmc::load_notes(path); });
  });
}
