#pragma once

// How the binding lets go of the GIL and takes it back.
//
// Once Python is exiting, it ends any other thread that asks for the GIL. Before 3.14 it does so
// with pthread_exit, which unwinds the stack, and that aborts the process at the first destructor
// or `catch (...)` of C++. So such a thread waits here until the process ends, as from 3.14 it
// would.

#include <chrono>
#include <cstdint>
#include <memory>
#include <thread>
#include <type_traits>
#include <utility>

#include <nanobind/nanobind.h>

namespace gpsmc::python {

namespace nb = nanobind;

/// Runs a function of Python's C interface, which throws nothing, and so is only unwound to end the
/// thread.
void call_or_park(const auto& call) {
  struct Parking {
    bool has_returned = false;
    ~Parking() {
      while (!has_returned) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } parking;
  call();
  parking.has_returned = true;
}

/// Lets go of the GIL until the end of the scope.
class WithoutGil {
 public:
  WithoutGil() { release(); }
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { restore(); }

  /// Does `work` with the GIL, on any thread, whether that holds it or not.
  static auto with_gil(const auto& work) {
    if (state() == nullptr) {
      const nb::gil_scoped_acquire gil;
      return work();
    }
    struct Interlude {
      ~Interlude() { release(); }
    };
    restore();
    const Interlude interlude;
    return work();
  }

 private:
  static void release() { state() = PyEval_SaveThread(); }

  /// Unlike PyGILState_Ensure, this is safe even after the interpreter has gone.
  static void restore() {
    call_or_park([] { PyEval_RestoreThread(std::exchange(state(), nullptr)); });
  }

  static PyThreadState*& state() {
    thread_local PyThreadState* saved = nullptr;
    return saved;
  }
};

/// A Python function that C++ may copy, call and drop without the GIL.
template <class Result, class... Arguments>
class Callback {
 public:
  Callback() = default;
  explicit Callback(nb::handle function) : function_(function.inc_ref().ptr(), drop) {}

  Result operator()(Arguments... arguments) const {
    return WithoutGil::with_gil([&] {
      const nb::tuple all = nb::make_tuple(arguments...);
      PyObject* returned = nullptr;
      call_or_park([&] { returned = PyObject_CallObject(function_.get(), all.ptr()); });
      if (returned == nullptr) throw nb::python_error();
      const nb::object answer = nb::steal(returned);
      if constexpr (!std::is_void_v<Result>) return nb::cast<Result>(answer);
    });
  }

 private:
  static void drop(PyObject* function) {
    WithoutGil::with_gil([&] { call_or_park([&] { Py_DECREF(function); }); });
  }

  std::shared_ptr<PyObject> function_;
};

}  // namespace gpsmc::python

namespace nanobind::detail {

template <class Result, class... Arguments>
struct type_caster<gpsmc::python::Callback<Result, Arguments...>> {
  using Function = gpsmc::python::Callback<Result, Arguments...>;
  using Returned = std::conditional_t<std::is_void_v<Result>, void_type, Result>;
  NB_TYPE_CASTER(Function, const_name("collections.abc.Callable[[") +
                               concat(make_caster<Arguments>::Name...) + const_name("], ") +
                               make_caster<Returned>::Name + const_name("]"))

  bool from_python(handle source, std::uint32_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
    if (PyCallable_Check(source.ptr()) == 0) return false;
    value = Function(source);
    return true;
  }
};

}  // namespace nanobind::detail
