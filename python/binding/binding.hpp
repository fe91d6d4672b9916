#pragma once

// What all of the binding shares: how a call leaves Python, and how objects are kept safe
// meanwhile.

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <sstream>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <nanobind/eigen/dense.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <gpsmc/io/save.hpp>

#include "gil.hpp"

namespace gpsmc::python {

void bind_prediction(nb::module_& module);
void bind_frozen(nb::module_& module);
void bind_fit(nb::module_& module);
void bind_optimizer(nb::module_& module);
void bind_outputs(nb::module_& module);
void bind_detector(nb::module_& module);

/// Does `work` without the GIL, but takes that now and then to let Python handle its signals.
auto released(const auto& work) {
  using Clock = std::chrono::steady_clock;
  Clock::time_point last = Clock::now();
  const CancelWhen interrupted([&last] {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return false;
    WithoutGil::with_gil([] {
      int status = 0;
      call_or_park([&] { status = PyErr_CheckSignals(); });
      if (status != 0) throw nb::python_error();
    });
    last = Clock::now();
    return false;
  });
  const WithoutGil no_gil;
  return work();
}

/// Without the GIL, one Python thread may update an object while others read it.
template <class T>
class Guarded {
 public:
  explicit Guarded(T value) : value_(std::make_unique<T>(std::move(value))) {}
  Guarded(const Guarded&) = delete;
  Guarded& operator=(const Guarded&) = delete;

  /// A Fit waits for its predictions here, and they may be waiting for the GIL. While Python
  /// exits they would never get it, so then the value is left to the end of the process.
  ~Guarded() {
    if (Py_IsInitialized() == 0) {
      [[maybe_unused]] const T* left = value_.release();
      return;
    }
    const WithoutGil no_gil;
    value_.reset();
  }

  auto read(const auto& use) const {
    return locked<std::shared_lock<std::shared_mutex>>([&] { return use(std::as_const(*value_)); });
  }

  auto write(const auto& use) {
    return locked<std::unique_lock<std::shared_mutex>>([&] { return use(*value_); });
  }

  /// A change during which predictions go on, from the value as it was before.
  auto update(const auto& use) {
    return write([&](T& value) {
      struct Withdrawal {
        Guarded* self;
        ~Withdrawal() { self->publish(std::nullopt); }
      };
      publish(value.snapshot());
      const Withdrawal withdrawal{this};
      return use(value);
    });
  }

  /// As `read`, but it does not wait for an update.
  auto predict(const auto& use) const {
    const Visit visit(this);
    return released([&] {
      for (;; std::this_thread::yield()) {
        if (const std::shared_lock lock(mutex_, std::try_to_lock); lock)
          return use(static_cast<const Predictor&>(*value_));
        if (const std::optional<PredictorSnapshot> before = published())
          return use(before->predictor());
      }
    });
  }

 private:
  void publish(std::optional<PredictorSnapshot> snapshot) {
    const std::lock_guard lock(snapshot_mutex_);
    std::swap(before_update_, snapshot);
  }

  std::optional<PredictorSnapshot> published() const {
    const std::lock_guard lock(snapshot_mutex_);
    return before_update_;
  }

  /// A callback or a signal handler that came back to the same object would wait for itself.
  class Visit {
   public:
    explicit Visit(const Guarded* object) {
      if (std::count(under_way().begin(), under_way().end(), object) > 0)
        throw Error("this object is in the middle of a call; use it after that, not in a callback");
      under_way().push_back(object);
    }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { under_way().pop_back(); }

   private:
    static std::vector<const Guarded*>& under_way() {
      thread_local std::vector<const Guarded*> objects;
      return objects;
    }
  };

  template <class Lock>
  auto locked(const auto& work) const {
    const Visit visit(this);
    return released([&] {
      const Lock lock(mutex_);
      return work();
    });
  }

  std::unique_ptr<T> value_;
  mutable std::shared_mutex mutex_;
  mutable std::mutex snapshot_mutex_;
  std::optional<PredictorSnapshot> before_update_;
};

template <class T>
std::unique_ptr<Guarded<T>> guarded(T value) {
  return std::make_unique<Guarded<T>>(std::move(value));
}

/// A `const` function of T, as one of Guarded<T>.
template <class T, class Base, class Result, class... Arguments>
auto reading(Result (Base::*function)(Arguments...) const) {
  return [function](const Guarded<T>& self, Arguments... arguments) {
    return self.read([&](const T& value) { return (value.*function)(arguments...); });
  };
}

/// A function of a prediction, which never changes and so needs no lock.
template <class T, class Result, class... Arguments>
auto computing(Result (T::*function)(Arguments...) const) {
  return [function](const T& self, Arguments... arguments) {
    return released([&] { return (self.*function)(arguments...); });
  };
}

/// A function of a Predictor, as one of a Guarded<Fit>.
template <class Result, class... Arguments>
auto predicting(Result (Predictor::*function)(Arguments...) const) {
  return [function](const Guarded<Fit>& self, Arguments... arguments) {
    return self.predict([&](const Predictor& value) { return (value.*function)(arguments...); });
  };
}

void bind_forecast(nb::module_& module, nb::class_<Guarded<Fit>>& fit);

/// Takes the run, the points and the fraction.
using Listener = std::optional<Callback<bool, int, Index, double>>;

inline ProgressCallback callback_for(const Listener& listener) {
  if (!listener) return {};
  return [tell = *listener](const Progress& at) { return tell(at.run, at.points, at.fraction); };
}

/// Structs cross to Python as tuples of their `fields`.
template <class T>
auto each_as_tuple(std::vector<T> structs, const auto& fields) {
  std::vector<decltype(fields(structs[0]))> tuples;
  tuples.reserve(structs.size());
  for (T& each : structs) tuples.push_back(fields(each));
  return tuples;
}

std::string printed(const auto& value) {
  std::ostringstream out;
  out << value;
  return std::move(out).str();
}

std::string saved(const auto& value, const Notes& notes) {
  std::ostringstream out;
  save(out, value, notes);
  return std::move(out).str();
}

/// What all that can be saved have alike.
template <class T>
nb::class_<Guarded<T>> bind_saved(nb::module_& module, const char* name) {
  return nb::class_<Guarded<T>>(module, name)
      .def("copy",
           [](const Guarded<T>& self) {
             return self.read([](const T& value) { return guarded(value); });
           })
      .def("log_evidence", reading<T>(&T::log_evidence))
      .def("save",
           [](const Guarded<T>& self, const std::filesystem::path& path, const Notes& notes) {
             self.read([&](const T& value) { save(path, value, notes); });
           })
      .def("to_text", [](const Guarded<T>& self, const Notes& notes) {
        return self.read([&](const T& value) { return saved(value, notes); });
      });
}

}  // namespace gpsmc::python
