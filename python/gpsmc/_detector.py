"""Change points in a stream."""

import math
from collections.abc import Callable, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from . import _core, _html
from ._arrays import Floats, vector_of
from ._changes import Alarm, Reading, RunLength, Segment, SeriesScale, Stretch, Time
from ._errors import InvalidArgument, seed_of, warn, whole
from ._fit import Fit
from ._measure import Measure
from ._model import model_of
from ._notes import merged
from ._prediction import Prediction
from ._progress import Reporter, Watcher
from ._tables import times_in_index, warn_if_misaligned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Hazard: TypeAlias = float | Callable[[int], float]

_COUNTS = ("stuck_after", "warm_up", "candidates", "history", "segment_memory", "particles")
_NUMBERS = ("alarm_probability", "outlier_probability", "resolution")


def core_hazard(hazard: Hazard | None) -> Hazard | None:
    if callable(hazard):
        return lambda length: float(hazard(length))
    return None if hazard is None else float(vector_of("hazard", hazard)[0])


class Detector:
    """Finds the changes in a stream as its samples arrive, in bounded time and memory for each.

    The stream is taken to be a chain of segments, each a Gaussian process of its own. What is left
    as None comes from the preset.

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
    """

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
        model = None
        if (kernel, mean, noise) != (None, None, None):
            model = model_of(kernel, mean, noise)
        self._hold(_core.Detector.start(model, options), {}, hazard)

    def _hold(self, core: _core.Detector, notes: dict[str, str], hazard: Hazard | None) -> None:
        self._core = core
        self._notes = notes
        self._hazard = hazard if callable(hazard) else None  # a file cannot hold a function

    def update(self, *samples: Any, progress: Watcher = False) -> list[Alarm]:
        """Takes `(value)`, `(time, value)`, `(values)` or `(times, values)`; returns the alarms.

        Times are numbers, dates or durations. They may be uneven or repeat, but not go back.
        Without them a sample's time is its number, unless a Series has an index of dates,
        durations or floats. Integers there may only be the numbers of rows, so they are not used.
        """
        if len(samples) not in (1, 2) or (len(samples) == 1 and isinstance(samples[0], tuple)):
            raise TypeError("update takes values, or times and values as two arguments")
        *times, given = samples
        if times:
            warn_if_misaligned(times[0], given, None)
        else:
            times = times_in_index(given, self.samples())
        values = vector_of("values", given)
        seconds, time_notes = self._times_for_update(times)
        if np.ndim(given) == 0 and (seconds is None or len(seconds) == 1):
            alarms = self._core.update_one(None if seconds is None else seconds[0], values[0])
        else:
            if seconds is None:
                seconds = self.samples() + np.arange(len(values), dtype=np.float64)
            if len(values) > (history := self._core.options().history):
                warn(
                    f"segments() and other smoothed results will cover only the last {history} of "
                    f"these {len(values)} samples. For all, give the Detector a longer history."
                )
            with Reporter(progress) as reporter:
                alarms = self._core.update(seconds, values, reporter.listener)
        if len(values) > 0:
            self._notes.update(time_notes)
        return self._alarms(alarms)

    def end_warm_up(self) -> list[Alarm]:
        """Sets the scale from the samples so far, as after a series that was too short for it."""
        return self._alarms(self._core.end_warm_up())

    def samples(self) -> int:
        """How many there have been, missing ones included."""
        return self._core.samples()

    def last_time(self) -> Time:
        """That of the latest sample, and -inf before the first."""
        return self._time(self._core.last_time())

    def scale(self) -> SeriesScale | None:
        """None during the warm-up."""
        fields = self._core.scale()
        return SeriesScale(*fields) if fields else None

    def options(self) -> dict[str, Any]:
        """The settings by their keywords, with the defaults filled in."""
        options = self._core.options()
        names = (*_COUNTS, *_NUMBERS, "skip_missing", "seed", "threads")
        rest = {name: getattr(options, name) for name in names}
        return {"preset": options.preset.name, "hazard": self._hazard or options.hazard(1), **rest}

    def run_lengths(self) -> list[RunLength]:
        """The posterior over the start of the current segment, oldest first."""
        return [RunLength(*run) for run in self._core.run_lengths()]

    def recent_change_probability(self, count: int) -> float:
        """That a new segment began at one of the last `count` samples."""
        return self._core.recent_change_probability(whole("count", count))

    def predict(self, time: Any) -> Prediction:
        """The next sample, if it comes at `time` and is no outlier."""
        return Prediction(self._core.predict(self._seconds(time)))

    def stuck(self) -> bool:
        """Whether the last `stuck_after` values have been the same."""
        return self._core.stuck()

    def log_evidence(self) -> float:
        """ln p(all samples)."""
        return self._core.log_evidence()

    def pruned_probability(self) -> float:
        """Summed over all samples. Much more than 0.01 a sample calls for more candidates."""
        return self._core.pruned_probability()

    def remembered(self) -> Stretch:
        """The samples that smoothing covers."""
        return Stretch(*self._core.remembered())

    def readings(self) -> list[Reading]:
        """Those of them that are not missing."""
        return [Reading(i, self._time(time), value) for i, time, value in self._core.readings()]

    def change_probabilities(self) -> Floats:
        """For each remembered sample, the probability that a new segment begins there."""
        return self._core.change_probabilities()

    def draw_changes(self, seed: int = 0) -> list[int]:
        """The changes of one segmentation, drawn from the posterior."""
        return self._core.draw_changes(seed_of(seed))

    def segments(self) -> list[Segment]:
        """The most probable segmentation."""
        return [
            Segment(first, end, self._time(time), probability, outliers)
            for first, end, time, probability, outliers in self._core.segments()
        ]

    def stuck_stretches(self) -> list[Stretch]:
        """Where the sensor was stuck."""
        return [Stretch(*ends) for ends in self._core.stuck_stretches()]

    def fit(
        self,
        segment: Segment,
        *,
        particles: int | None = None,
        seed: int = 0,
        threads: int = 0,
        runs: int = 1,
        max_moves: int | None = None,
        progress: Watcher = False,
    ) -> Fit:
        """One segment's GP, without its outliers. Its input is the time since `segment.time`.

        For dates that is in seconds.
        For its level, predict: the presets keep that in the kernel.
        """
        start = self._seconds(segment.time)
        with Reporter(progress) as reporter:
            options = reporter.options(particles, seed, threads, runs, max_moves)
            core = self._core.fit(segment.first, segment.end, start, segment.outliers, options)
        return Fit(core, {}, threads, check=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the remembered samples, with the changes and the outliers."""
        from ._plot import plot_detector

        return plot_detector(self, ax)

    def _measure(self) -> Measure:
        return Measure.from_notes(self._notes, "time_")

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

    def _seconds(self, time: object) -> float:
        """For a time that may be one of those reported, which are in UTC but have no zone."""
        measure = self._measure()
        if isinstance(time, np.datetime64):
            measure = Measure(measure.kind)
        seconds = measure.encode("time", time)
        if len(seconds) != 1:
            raise InvalidArgument(f"there are {len(seconds)} times; give one")
        return float(seconds[0])

    def _time(self, seconds: float) -> Time:
        measure = self._measure()
        is_plain = measure.kind == "numbers" or not math.isfinite(seconds)
        return seconds if is_plain else measure.decode([seconds])[0]

    def _alarms(self, alarms: list[tuple[int, float, float, int]]) -> list[Alarm]:
        return [Alarm(i, self._time(time), p, raised_at) for i, time, p, raised_at in alarms]

    def _save(self, path: Path, notes: Mapping[str, str]) -> None:
        self._core.save(path, merged(self._notes, notes, self._notes.copy))

    def __repr__(self) -> str:
        state = f"{len(self.segments())} segment(s)" if self.scale() else "still warming up"
        return f"<gpsmc.Detector after {self.samples()} sample(s): {state}>"

    def _repr_html_(self) -> str:
        header = ["first", "end", "time", "probability", "outliers"]
        rows = (
            (s.first, s.end, str(s.time), s.probability, len(s.outliers)) for s in self.segments()
        )
        return _html.paragraph(repr(self)[1:-1]) + _html.table(header, rows)

    def __copy__(self) -> "Detector":
        twin = Detector.__new__(type(self))
        twin._hold(self._core.copy(), dict(self._notes), self._hazard)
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
