#include "fitting.hpp"

namespace gpsmc::python {
namespace {

using GuardedDetector = Guarded<Detector>;
using AnyHazard = std::optional<std::variant<double, Callback<double, Index>>>;
using ScaleFields = std::tuple<double, double, double, double>;

std::optional<Hazard> hazard_from(const AnyHazard& given) {
  if (!given) return std::nullopt;
  return std::visit([](const auto& hazard) { return Hazard(hazard); }, *given);
}

std::optional<ScaleFields> fields_of(const std::optional<SeriesScale>& scale) {
  if (!scale) return std::nullopt;
  return ScaleFields(scale->level, scale->spread, scale->interval, scale->step);
}

auto fields_of(std::vector<Alarm> alarms) {
  return each_as_tuple(std::move(alarms), [](const Alarm& alarm) {
    return std::tuple(alarm.index, alarm.time, alarm.probability, alarm.raised_at, alarm.columns,
                      to_string(alarm.kind), alarm.size);
  });
}

/// A function that lists structs, as one that lists their `fields`.
auto listing(auto function, auto fields) {
  return [=](const GuardedDetector& self) {
    return each_as_tuple(reading<Detector>(function)(self), fields);
  };
}

void bind_detector_options(nb::module_& module) {
  using Settings = DetectorOptions;
  nb::enum_<Preset>(module, "Preset")
      .value("recorded", Preset::recorded)
      .value("sensor", Preset::sensor);
  nb::enum_<AlarmKind>(module, "Fault")
      .value("spike", AlarmKind::spike)
      .value("stuck", AlarmKind::stuck)
      .value("silent", AlarmKind::silent);
  nb::class_<Settings>(module, "DetectorOptions")
      .def(nb::init<>())
      .def_rw("preset", &Settings::preset)
      .def_rw("alarm_probability", &Settings::alarm_probability)
      .def_rw("outlier_probability", &Settings::outlier_probability)
      .def_rw("skip_missing", &Settings::skip_missing)
      .def_rw("stuck_after", &Settings::stuck_after)
      .def_rw("warm_up", &Settings::warm_up)
      .def_rw("resolution", &Settings::resolution)
      .def_rw("candidates", &Settings::candidates)
      .def_rw("history", &Settings::history)
      .def_rw("segment_memory", &Settings::segment_memory)
      .def_rw("particles", &Settings::particles)
      .def_rw("threads", &Settings::threads)
      .def_rw("baseline", &Settings::baseline)
      .def_rw("columns", &Settings::columns)
      .def_rw("inputs", &Settings::inputs)
      .def_rw("report", &Settings::report)
      .def_rw("tolerant", &Settings::tolerant)
      .def_prop_rw(
          "seed", [](const Settings& self) -> std::uint64_t { return self.seed; },
          [](Settings& self, std::uint64_t seed) { self.seed = seed; })
      .def("set_scale",
           [](Settings& self, double level, double spread, double interval, double step) {
             self.scale = SeriesScale{level, spread, interval, step};
           })
      .def("with_names",
           [](Settings self, std::vector<std::string> columns, std::vector<std::string> inputs) {
             self.columns = std::move(columns);
             self.inputs = std::move(inputs);
             return self;
           })
      .def("set_hazard",
           [](Settings& self, const AnyHazard& hazard) { self.hazard = hazard_from(hazard); })
      .def("hazard",
           [](const Settings& self, Index length) { return self.hazard.value()(length); });
}

void bind_updates(nb::class_<GuardedDetector>& detector) {
  using namespace nb::literals;
  detector
      .def(
          "update_one",
          [](GuardedDetector& self, std::optional<double> time, double value) {
            return fields_of(self.write(
                [&](Detector& it) { return time ? it.update(*time, value) : it.update(value); }));
          },
          "time"_a.none(), "value"_a)
      .def(
          "update",
          [](GuardedDetector& self, const VectorXd& times, const MatrixXd& values,
             const MatrixXd& inputs, const Listener& listener) {
            const ProgressCallback progress = callback_for(listener);
            return fields_of(self.write([&](Detector& it) {
              return it.update(Samples{times, values, inputs}, progress);
            }));
          },
          "times"_a, "values"_a, "inputs"_a, "progress"_a.none())
      .def(
          "renew_baseline",
          [](GuardedDetector& self, std::optional<Index> rows) {
            self.write([&](Detector& it) { it.renew_baseline(rows); });
          },
          "rows"_a.none())
      .def("hold_against",
           [](GuardedDetector& self, const Guarded<Fit>& baseline) {
             const Fit fit = baseline.read([](const Fit& it) { return it; });
             self.write([&](Detector& it) { it.renew_baseline(fit); });
           })
      .def("end_warm_up", [](GuardedDetector& self) {
        return fields_of(self.write([](Detector& it) { return it.end_warm_up(); }));
      });
}

void bind_findings(nb::class_<GuardedDetector>& detector) {
  const auto ends = [](const Stretch& stretch) { return std::tuple(stretch.first, stretch.end); };
  detector.def("options", reading<Detector>(&Detector::options))
      .def("samples", reading<Detector>(&Detector::samples))
      .def("last_time", reading<Detector>(&Detector::last_time))
      .def("recent_change_probability", reading<Detector>(&Detector::recent_change_probability))
      .def("predict", reading<Detector>(&Detector::predict))
      .def("stuck", reading<Detector>(&Detector::stuck))
      .def("pruned_probability", reading<Detector>(&Detector::pruned_probability))
      .def("change_probabilities", reading<Detector>(&Detector::change_probabilities))
      .def("structure", reading<Detector>(&Detector::structure))
      .def("warnings",
           [](const GuardedDetector& self) {
             return findings_of(reading<Detector>(&Detector::warnings)(self));
           })
      .def("changes",
           [](const GuardedDetector& self) {
             return fields_of(reading<Detector>(&Detector::changes)(self));
           })
      .def("faults",
           [](const GuardedDetector& self, Index since) {
             return fields_of(reading<Detector>(&Detector::faults)(self, since));
           })
      .def("expectations",
           [](const GuardedDetector& self) {
             const Expectations all = reading<Detector>(&Detector::expectations)(self);
             return std::tuple(all.indices, all.times, all.values, all.mean, all.sd);
           })
      .def("scale",
           [](const GuardedDetector& self) {
             return fields_of(reading<Detector>(&Detector::scale)(self));
           })
      .def("remembered",
           [ends](const GuardedDetector& self) {
             return ends(reading<Detector>(&Detector::remembered)(self));
           })
      .def("stuck_stretches", listing(&Detector::stuck_stretches, ends))
      .def("run_lengths", listing(&Detector::run_lengths,
                                  [](const RunLength& run) {
                                    return std::tuple(run.first, run.length, run.probability);
                                  }))
      .def("readings", listing(&Detector::readings,
                               [](const Reading& sample) {
                                 return std::tuple(sample.index, sample.time, sample.value);
                               }))
      .def("segments", listing(&Detector::segments,
                               [](const Segment& segment) {
                                 return std::tuple(segment.first, segment.end, segment.time,
                                                   segment.probability, segment.outliers);
                               }))
      .def("draw_changes",
           [](const GuardedDetector& self, std::uint64_t seed) {
             return self.read([&](const Detector& it) { return it.draw_changes(seed); });
           })
      .def("fit", [](const GuardedDetector& self, Index first, Index end, double time,
                     const std::vector<Index>& outliers, const Options& options) {
        return guarded(self.read([&](const Detector& it) {
          return it.fit({first, end, time, 0, outliers}, options);
        }));
      });
}

}  // namespace

void bind_detector(nb::module_& module) {
  using namespace nb::literals;
  bind_detector_options(module);
  nb::class_<GuardedDetector> detector = bind_saved<Detector>(module, "Detector");
  bind_updates(detector);
  bind_findings(detector);
  detector
      .def_static(
          "start",
          [](const std::optional<AnyModel>& model, const DetectorOptions& options) {
            return guarded(
                released([&] { return model ? Detector(*model, options) : Detector(options); }));
          },
          "model"_a.none(), "options"_a)
      .def_static(
          "start_from",
          [](const Guarded<Fit>& baseline, const DetectorOptions& options) {
            return baseline.read([&](const Fit& fit) { return guarded(Detector(fit, options)); });
          })
      .def_static(
          "load",
          [](const std::filesystem::path& path, int threads, const AnyHazard& hazard) {
            const LoadOptions options{.threads = threads, .hazard = hazard_from(hazard)};
            return guarded(released([&] { return load_detector(path, options); }));
          },
          "path"_a, "threads"_a, "hazard"_a.none())
      .def_static(
          "from_text",
          [](const std::string& text, int threads, const AnyHazard& hazard) {
            const LoadOptions options{.threads = threads, .hazard = hazard_from(hazard)};
            std::istringstream in(text);
            return guarded(released([&] { return load_detector(in, options); }));
          },
          "text"_a, "threads"_a, "hazard"_a.none());
}

}  // namespace gpsmc::python
