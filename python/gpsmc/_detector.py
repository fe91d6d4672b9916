"""Change points in a stream."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._arrays import Floats, vector_of
from ._changes import Alarm, SeriesScale
from ._detected import AlarmFields, Detected
from ._errors import InvalidArgument, seed_of, warn, whole
from ._fit import Fit
from ._measure import Measure
from ._model import model_of
from ._notes import merged
from ._progress import Reporter, Watcher
from ._sensors import matrix_of, names_in, names_of
from ._tables import times_in_index, warn_if_misaligned

Hazard: TypeAlias = float | Callable[[int], float]


_COUNTS = ("stuck_after", "warm_up", "candidates", "history", "segment_memory", "particles")
_NUMBERS = ("alarm_probability", "outlier_probability", "resolution")


def core_hazard(hazard: Hazard | None) -> Hazard | None:
    if callable(hazard):
        return lambda length: float(hazard(length))
    return None if hazard is None else float(vector_of("hazard", hazard)[0])


def _faults_named(names: list[str]) -> list[_core.Fault]:
    if unknown := [name for name in names if name not in _core.Fault.__members__]:
        raise InvalidArgument(f'report holds {unknown[0]!r}; give "spike", "stuck" or "silent"')
    return [_core.Fault[name] for name in names]


def _core_of(baseline: Fit) -> _core.Fit:
    if any(each.levels is not None for each in baseline._inputs):
        raise InvalidArgument("a baseline's fit can have no category; fit each level apart")
    return baseline._core


class Detector(Detected):
    """Finds the changes in a stream as its samples arrive, in bounded time and memory for each.

    The stream is taken to be a chain of segments, each a Gaussian process of its own. Given a
    healthy baseline, it is held against that instead, and may then have several sensors. What is
    left as None comes from the preset.

    Args:
        kernel, mean, noise: A model of a segment, as for `fit`, in place of the preset's.
        preset: "recorded", for some hundreds of samples, or "sensor", for long and dense series.
        hazard: The prior probability of a change at a sample, or a function of the segment's
            length. Lower it if there are too many alarms.
        alarm_probability: An alarm fires when a change since the last one is this probable.
        outlier_probability: The prior probability that a sample is an outlier.
        skip_missing: Whether NaN stands for a missing sample. Otherwise it is an error.
        stuck_after: A sensor counts as stuck after this many equal values.
        scale: The units of the series. Without it, the first `warm_up` samples set them.
        resolution: No segment counts as quieter than this standard deviation.
        candidates: The most starts of a segment that are weighed at once.
        history: How many of the latest samples are kept for smoothing, as by `segments`.
        segment_memory: The most samples of a segment that its Gaussian process holds.
        particles: For each candidate.
        baseline: A number of healthy first rows, or a fit to healthy rows. Its cycles, inputs and
            correlations are held, and alarms are departures from them.
        columns: The sensors' names, or their number. By default the first rows show them.
        inputs: The same for what the sensors depend on, such as a pump's speed.
        report: Which of "spike", "stuck" and "silent" raise alarms too.
        tolerant: For a live stream: a bad value counts as missing, and the clock may go back. Each
            gets a warning instead of an error.
    """

    _unstarted: _core.DetectorOptions | None  # until the first rows show the columns

    def __init__(
        self,
        kernel: str | None = None,
        *,
        mean: str | None = None,
        noise: str | None = None,
        preset: Literal["recorded", "sensor"] = "recorded",
        hazard: Hazard | None = None,
        alarm_probability: float | None = None,
        outlier_probability: float | None = None,
        skip_missing: bool = False,
        stuck_after: int | None = None,
        scale: SeriesScale | None = None,
        warm_up: int | None = None,
        resolution: float | None = None,
        candidates: int | None = None,
        history: int | None = None,
        segment_memory: int | None = None,
        particles: int | None = None,
        seed: int = 0,
        threads: int = 0,
        baseline: int | Fit | None = None,
        columns: Sequence[str] | int | None = None,
        inputs: Sequence[str] | int | None = None,
        report: Sequence[str] = (),
        tolerant: bool = False,
    ) -> None:
        given = dict(locals())
        if preset not in _core.Preset.__members__:
            raise InvalidArgument(f'preset is {preset!r}; give "recorded" or "sensor"')
        options = _core.DetectorOptions()
        options.preset = _core.Preset[preset]
        options.skip_missing = bool(skip_missing)
        options.seed = seed_of(seed)
        options.threads = whole("threads", threads)
        for name in _COUNTS + _NUMBERS:
            if (value := given[name]) is not None:
                setattr(options, name, whole(name, value) if name in _COUNTS else float(value))
        if hazard is not None:
            options.set_hazard(core_hazard(hazard))
        if scale is not None:
            options.set_scale(*(vector_of("scale", field)[0] for field in astuple(scale)))
        options.columns, options.inputs = names_of("columns", columns), names_of("inputs", inputs)
        options.report = _faults_named(names_of("report", report))
        options.tolerant = bool(tolerant)
        model = None
        if (kernel, mean, noise) != (None, None, None):
            model = model_of(kernel, mean, noise)
        if isinstance(baseline, Fit):
            if model is not None:
                raise InvalidArgument("a baseline's fit has its own model; leave this one out")
            core = _core.Detector.start_from(_core_of(baseline), options)
        else:
            options.baseline = None if baseline is None else whole("baseline", baseline)
            core = _core.Detector.start(model, options)
        self._hold(core, {}, hazard)
        if model is None and not isinstance(baseline, Fit):
            self._unstarted = options

    def _hold(self, core: _core.Detector, notes: dict[str, str], hazard: Hazard | None) -> None:
        self._core = core
        self._notes = notes
        self._hazard = hazard if callable(hazard) else None  # a file cannot hold a function
        self._unstarted = None
        options = core.options()
        self._columns, self._inputs = options.columns or [""], options.inputs
        self._is_tolerant = options.tolerant
        self._may_warn = options.tolerant or options.baseline is not None
        self._warned: set[tuple[str, object]] = set()
        self._warn()

    def update(self, *samples: Any, inputs: Any = None, progress: Watcher = False) -> list[Alarm]:
        """Takes `(value)`, `(time, value)`, `(values)` or `(times, values)`; returns the alarms.

        For several sensors, the values are a table or one row of it. It may hold the `inputs` too,
        if those were named.

        Times are numbers, dates or durations. They may be uneven or repeat, but not go back.
        Without them a sample's time is its number, unless a Series or a frame has an index of
        dates, durations or floats. Integers there may only be the numbers of rows, so they are not
        used.
        """
        if len(samples) not in (1, 2) or (len(samples) == 1 and type(samples[0]) is tuple):
            raise TypeError("update takes values, or times and values as two arguments")
        *times, given = samples
        if times:
            warn_if_misaligned(times[0], given, None)
        elif len(self._columns) == 1 or np.ndim(given) > 1:
            times = times_in_index(given, self.samples())
        seconds, time_notes = self._times_for_update(times)
        is_one = isinstance(given, float) and (seconds is None or len(seconds) == 1)
        if is_one and inputs is None:
            alarms = self._core.update_one(None if seconds is None else seconds[0], given)
            self._unstarted = None
        else:
            alarms = self._update_rows(seconds, given, inputs, progress)
        if self.samples() > 0:
            self._notes.update(time_notes)
        self._warn()
        return self._alarms(alarms)

    def _update_rows(
        self, seconds: Floats | None, given: Any, inputs: Any, progress: Watcher
    ) -> list[AlarmFields]:
        twin = self._for_columns_of(given, inputs)
        values = matrix_of("values", given, twin._columns, self._is_tolerant)
        others = np.empty((0, 0))
        if inputs is not None or twin._inputs:
            if inputs is None and not all(
                name and name in names_in("values", given) for name in twin._inputs
            ):
                raise InvalidArgument("this detector has inputs; give them as inputs=")
            others = matrix_of(
                "inputs", given if inputs is None else inputs, twin._inputs, self._is_tolerant
            )
        if seconds is None:
            seconds = self.samples() + np.arange(len(values), dtype=np.float64)
        elif len(seconds) != len(values):
            raise InvalidArgument(
                f"there are {len(seconds)} times and {len(values)} values; give one time for each "
                "value"
            )
        if len(values) > 1 and len(values) > (history := self._core.options().history):
            warn(
                f"segments() and other smoothed results will cover only the last {history} of "
                f"these {len(values)} samples. For all, give the Detector a longer history."
            )
        with Reporter(progress) as reporter:
            listener = reporter.listener if len(values) > 1 else None
            alarms = twin._core.update(
                seconds, np.asfortranarray(values), np.asfortranarray(others), listener
            )
        if len(values) > 0:
            vars(self).update(vars(twin), _unstarted=None)
        return alarms

    def _for_columns_of(self, given: Any, inputs: Any) -> "Detector":
        """This one, or a new one like it, if the first rows have columns that are new to it."""
        if self._unstarted is None:
            return self
        options = self._unstarted
        named = options.inputs or ([] if inputs is None else names_in("inputs", inputs))
        found = [name for name in names_in("values", given) if not name or name not in named]
        if named == options.inputs and (options.columns or (len(found) == 1 and not named)):
            return self
        twin = Detector.__new__(Detector)
        core = _core.Detector.start(None, options.with_names(options.columns or found, named))
        twin._hold(core, self._notes, self._hazard)
        return twin

    def _warn(self) -> None:
        """Each warning is given once, and that of a count again whenever it has grown tenfold."""
        for finding in self.warnings() if self._may_warn else ():
            is_count = math.isfinite(finding.value)
            key = finding.code, len(str(int(finding.value))) if is_count else finding.text
            if key not in self._warned:
                self._warned.add(key)
                warn(finding.text, finding.code)

    def renew_baseline(self, baseline: int | Fit | None = None) -> None:
        """After maintenance: a fit, or so many next rows, by default as many as before."""
        if isinstance(baseline, Fit):
            self._core.hold_against(_core_of(baseline))
        else:
            self._core.renew_baseline(None if baseline is None else whole("baseline", baseline))
        self._unstarted = None
        self._warned = {key for key in self._warned if not key[0].endswith("baseline")}
        self._warn()

    def end_warm_up(self) -> list[Alarm]:
        """Sets the scale or the baseline from the samples so far, though they are too few."""
        alarms = self._core.end_warm_up()
        self._warn()
        return self._alarms(alarms)

    def options(self) -> dict[str, Any]:
        """The settings by their keywords, with the defaults filled in."""
        options = self._core.options()
        names = (*_COUNTS, *_NUMBERS, "skip_missing", "seed", "threads")
        rest = {
            name: getattr(options, name)
            for name in (*names, "baseline", "columns", "inputs", "tolerant")
        }
        rest["report"] = [fault.name for fault in options.report]
        return {"preset": options.preset.name, "hazard": self._hazard or options.hazard(1), **rest}

    def _times_for_update(self, times: list[object]) -> tuple[Floats | None, dict[str, str]]:
        """And what to note of them. As in the program, the kind is empty if there are none."""
        kind = self._notes.get("time_kind") if self.samples() > 0 else None
        if not times:
            if kind:
                raise InvalidArgument(
                    "the samples so far had times; give one for each of these too"
                )
            return None, {"time_kind": ""}
        if kind is not None:
            return self._measure().encode("times", times[0]), {"time_kind": kind or "numbers"}
        measure = Measure.of("times", times[0])
        return measure.encode("times", times[0]), {"time_kind": "numbers", **measure.notes("time_")}

    def _save(self, path: Path, notes: Mapping[str, str]) -> None:
        self._core.save(path, merged(self._notes, notes, self._notes.copy))

    def __repr__(self) -> str:
        state = f"{len(self.segments())} segment(s)" if self.scale() else "still warming up"
        return f"<gpsmc.Detector after {self.samples()} sample(s): {state}>"

    def __copy__(self) -> "Detector":
        twin = Detector.__new__(type(self))
        vars(twin).update(
            vars(self), _core=self._core.copy(), _notes=dict(self._notes), _warned=set(self._warned)
        )
        return twin

    def __deepcopy__(self, _memo: object) -> "Detector":
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        text, threads = self._core.to_text({}), self._core.options().threads
        return {"text": text, "notes": self._notes, "threads": threads, "hazard": self._hazard}

    def __setstate__(self, state: dict[str, Any]) -> None:
        core = _core.Detector.from_text(
            state["text"], state["threads"], core_hazard(state["hazard"])
        )
        self._hold(core, state["notes"], state["hazard"])
