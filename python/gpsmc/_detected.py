"""What a Detector can tell of the samples that it has taken."""

import math
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _core, _html
from ._arrays import Floats
from ._changes import Alarm, Expectations, Reading, RunLength, Segment, SeriesScale, Stretch, Time
from ._errors import InvalidArgument, seed_of, whole
from ._fit import Fit
from ._measure import Measure
from ._prediction import Prediction
from ._progress import Reporter, Watcher
from ._summary import Finding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AlarmFields: TypeAlias = tuple[int, float, float, int, list[int], str, float]


class Detected:
    """The part of a `Detector` that changes nothing."""

    _core: _core.Detector
    _notes: dict[str, str]
    _columns: list[str]

    def structure(self) -> str:
        """What the baseline has shown, such as "flow: a daily cycle". It may be empty."""
        return self._core.structure()

    def warnings(self) -> list[Finding]:
        """Of a baseline that is too short or not healthy, and of what a tolerant detector met."""
        return [Finding(*fields) for fields in self._core.warnings()]

    def changes(self) -> list[Alarm]:
        """What to report of a recording. With a baseline these are the alarms.

        Without one they are the changes of `segments`, and `raised_at` is -1 for no alarm.
        """
        return self._alarms(self._core.changes())

    def faults(self, since: int = 0) -> list[Alarm]:
        """The spikes, and the sensors found stuck or silent, whether or not they are reported."""
        return self._alarms(self._core.faults(whole("since", since)))

    def expectations(self) -> Expectations:
        """What the baseline expects of each reading, or else its prediction from those before."""
        indices, seconds, values, mean, sd = self._core.expectations()
        times = np.asarray(self._measure().decode(seconds))
        return Expectations(np.array(indices, dtype=np.intp), times, values, mean, sd)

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
        """Whether a sensor has kept one value for too long."""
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
        """Draws the remembered samples, with the changes and the outliers.

        With a baseline it draws each sensor and what was expected, and returns the first axes.
        """
        from ._plot_detector import plot_detector

        return plot_detector(self, ax)

    def _measure(self) -> Measure:
        return Measure.from_notes(self._notes, "time_")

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

    def _alarms(self, alarms: list[AlarmFields]) -> list[Alarm]:
        return [
            Alarm(
                i,
                self._time(time),
                p,
                raised_at,
                tuple(self._columns[j] or j for j in columns),
                kind,
                size,
            )
            for i, time, p, raised_at, columns, kind, size in alarms
        ]

    def _repr_html_(self) -> str:
        header = ["first", "end", "time", "probability", "outliers"]
        rows = (
            (s.first, s.end, str(s.time), s.probability, len(s.outliers)) for s in self.segments()
        )
        return _html.paragraph(repr(self)[1:-1]) + _html.table(header, rows)
